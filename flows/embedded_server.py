"""A private Prefect server, run as a process of its own: python -m sunshape_flows.embedded_server FOLDER [lasting].

It prints its port, and ends when its standard input closes, which also happens if its parent is killed.
"""

import asyncio
import os
import shutil
import socket
import sys
import threading
from pathlib import Path

from . import empty_database


def _end_with_parent(home: str) -> None:
    sys.stdin.read()
    # Its database dies with it, so there is nothing to shut down in order.
    shutil.rmtree(home, ignore_errors=True)
    os._exit(0)


def main(home: str, lasting: bool) -> None:
    threading.Thread(target=_end_with_parent, args=(home,), daemon=True).start()
    listener = socket.create_server(("127.0.0.1", 0))
    # Asyncio does not set this on a socket that it is handed, and each answer would wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    print(listener.getsockname()[1], flush=True)
    os.environ["PREFECT_SERVER_UI_API_URL"] = f"http://127.0.0.1:{listener.getsockname()[1]}/api"

    os.environ["PREFECT_API_DATABASE_MIGRATE_ON_START"] = "false"
    # Prefect reads settings from files in the working folder.
    os.chdir(home)
    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.server.database import provide_database_interface

    interface = provide_database_interface()
    columns = {name: table.columns.keys() for name, table in interface.Base.metadata.tables.items()}
    if not empty_database.restore(database := Path(home, "prefect.db"), columns):
        asyncio.run(interface.create_db())
        empty_database.keep(database)
    config = uvicorn.Config(create_app(ephemeral=not lasting, final=True), log_level="error", lifespan="on")
    uvicorn.Server(config).run([listener])


if __name__ == "__main__":
    main(sys.argv[1], "lasting" in sys.argv[2:])
