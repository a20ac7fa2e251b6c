"""Writing a user's file so that it is either whole or as it was."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from ..errors import SunshapeError
from .netcdf import write_netcdf
from .tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WRITERS = {".nc": write_netcdf, ".csv": write_csv}


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft beside `path`, which takes its place when the block ends without an error."""
    draft = path.with_name(f".{uuid.uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(path)
    except OSError as error:
        raise SunshapeError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if draft.exists():
            draft.unlink()


def export(dataset: xr.Dataset, path: Path) -> None:
    """Write a product as NetCDF or CSV, by the ending of `path`."""
    if path.suffix.lower() not in _WRITERS:
        raise SunshapeError(f"{path}: the name must end in {' or '.join(_WRITERS)}")
    with replacing(path) as draft:
        _WRITERS[path.suffix.lower()](dataset, draft)


def save_figure(figure: "Figure", path: Path) -> None:
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise SunshapeError(f"{path}: the name must end in .png, .pdf or .svg")
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
