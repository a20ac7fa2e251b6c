"""A file of one sunshape, which has neither a time nor a place."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from ..catalog.builtin import find_pyrheliometer
from ..catalog.collectors import FresnelEntry, TowerEntry
from ..catalog.load import load_equipment
from ..errors import InputError, SunshapeError
from ..optics.intercept import intercept
from ..publish.answers.query import Answer
from ..readers.parsing.files import first_bytes
from ..readers.sunshapes.sun_table import is_sun_table, read_sun_table
from .site import Request
from .summary import with_collectors


def is_single_sun(path: Path) -> bool:
    with suppress(InputError, OSError):
        return is_sun_table(first_bytes(path))
    return False


def summary_of_sun(path: Path, request: Request) -> dict[str, Any]:
    if request.keys.keys() - {"instrument"} or request.latitude is not None or request.threshold:
        raise SunshapeError(f"{path} is one sunshape, and takes no position, threshold or key but 'instrument'")
    sun, instrument = read_sun_table(path), request.keys.get("instrument", "nip")
    view = find_pyrheliometer(instrument, load_equipment(request.equipment)[1]).field_of_view()
    notes = [
        f"It is one sunshape, at normal incidence and against the pyrheliometer {instrument}.",
        f"Its CSR is over {sun.disk_rad * 1e3:.2f} to {sun.outer_rad * 1e3:.1f} mrad, without an uncertainty.",
    ]
    answers = []
    for name, entry in request.collectors.items():
        if isinstance(entry, FresnelEntry | TowerEntry):
            kind = "tower" if isinstance(entry, TowerEntry) else "linear Fresnel field"
            raise SunshapeError(
                f"a {kind} needs the sun's position; use `sunshape intercept collector {name} --sun FILE`"
            )
        result = intercept(entry.optics(), sun, view)
        factor, loss = float(result.intercept_factor), float(1 - result.intercept_factor / result.gamma_s)
        values = {"csr": float(sun.csr()), "intercept_factor": factor, "circumsolar_loss": loss, "notes": notes}
        answers.append(Answer(path.name, None, None, name, 0.0, None, **values))  # type: ignore[arg-type]
    return with_collectors(answers, [])
