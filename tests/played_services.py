"""A loopback server that plays the download services' replies, and their failures."""

import gzip
import json
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from helpers import shared
from sunshape_core.services import client
from sunshape_core.services.providers import SERVICES

KEYS = {
    "SUNSHAPE_NSRDB_KEY": "made-up-key-0123456789",
    "SUNSHAPE_NSRDB_EMAIL": "nsrdb+user@example.org",
    "SUNSHAPE_CAMS_EMAIL": "cams.user@example.org",
}


def recorded(name):
    content = shared(f"data/{name}").read_bytes()
    return gzip.decompress(content) if name.endswith(".gz") else content


@dataclass
class Played:
    """A reply. With `stated_length` above its own it is cut, and with 0 it has none. It `stalls` before its end."""

    body: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    stated_length: int | None = None
    stalls: threading.Event | None = None


@dataclass
class Call:
    path: str
    query: dict
    raw: str
    time: float


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        call = Call(parts.path, dict(parse_qsl(parts.query, True)), self.path, time.monotonic())
        self.server.calls.append(call)
        reply = self.server.first.pop(0) if self.server.first else self.server.answer(call)
        reply = Played(status=404) if reply is None else Played(reply) if isinstance(reply, bytes) else reply
        self.send_response(reply.status)
        length = len(reply.body) if reply.stated_length is None else reply.stated_length
        for name, value in (reply.headers | ({"Content-Length": length} if reply.stated_length != 0 else {})).items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(OSError):
            self.wfile.write(reply.body)
        if reply.stalls:
            reply.stalls.wait(60)

    def log_message(self, *_):
        pass


@contextmanager
def played_services(cache):
    """The server plays those of its list `first`, and then what `answer(call)` gives. It lists its `calls`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server, pytest.MonkeyPatch.context() as patch:
        server.calls, server.first, server.answer = [], [], lambda call: None
        server.url = f"http://127.0.0.1:{server.server_port}"
        for service in SERVICES.values():
            patch.setenv(service.variable, f"{server.url}/{service.variable.split('_')[1].lower()}")
        for name, value in (KEYS | {"XDG_CACHE_HOME": str(cache)}).items():
            patch.setenv(name, value)
        patch.setattr(client, "WAITS_S", (0.01, 0.02, 0.04))
        patch.setattr(client, "_last_call", {})
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def _hours_as_keys(hours):
    """As YYYYMMDDHH, which is far quicker by arithmetic than by `strftime`."""
    return (((hours.year.astype("int64") * 100 + hours.month) * 100 + hours.day) * 100 + hours.hour).astype(str)


def as_power(call, table):
    """POWER's JSON of the parameters and days that are asked for, from hourly means on their starts."""
    asked = table[call.query["start"] : call.query["end"]].reindex(columns=call.query["parameters"].split(","))
    asked = asked.round(4).fillna(-999).set_axis(_hours_as_keys(asked.index))
    place = [float(call.query["longitude"]), float(call.query["latitude"]), 0]
    units = {name: {"units": "Wh/m^2" if "ALLSKY" in name else "dimensionless"} for name in asked}
    content = {"geometry": {"coordinates": place}, "properties": {"parameter": asked.to_dict()}}
    return json.dumps(content | {"header": {"time_standard": "UTC"}, "parameters": units}).encode()
