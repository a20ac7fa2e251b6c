"""`sunshape services`."""

import os
from typing import Annotated

import typer

from sunshape_core.errors import SunshapeError, unknown_name
from sunshape_core.remote import without_secrets

from .terminal import SOME_REJECTED, show, show_table


def services(
    names: Annotated[list[str] | None, typer.Argument(metavar="[SERVICE]...", help="[default: all]")] = None,
    check: Annotated[
        bool, typer.Option("--check", help="Fetch and read a small sample from each live service.")
    ] = False,
) -> None:
    """List the download services, or check that they answer as sunshape expects."""
    from sunshape_core.services.providers import SERVICES

    for name in set(names or ()) - SERVICES.keys():
        raise SunshapeError(unknown_name("service", name, SERVICES))
    chosen, failed = {name: SERVICES[name] for name in names or SERVICES}, False
    if not check:
        rows = (
            [name, without_secrets(os.environ.get(one.variable) or one.base), ", ".join(one.keys.values())]
            for name, one in chosen.items()
        )
        show_table(["service", "address", "needs"], rows)
        return
    from sunshape_core.services.trial import try_service

    for name, service in chosen.items():
        if lacking := [variable for variable in service.keys.values() if not os.environ.get(variable)]:
            show(f"{name}: not checked, for want of {' and '.join(lacking)}")
            continue
        try:
            try_service(name)
            show(f"{name}: works")
        except SunshapeError as error:
            show(f"{name}: FAILS: {error}")
            failed = True
    if failed:
        raise typer.Exit(SOME_REJECTED)
