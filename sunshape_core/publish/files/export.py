"""Writing a user's file so that it is either whole or as it was."""

import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import xarray as xr

from ...errors import SunshapeError
from .netcdf import write_netcdf
from .tables import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WRITERS = {".nc": write_netcdf, ".csv": write_csv}
PRODUCT_ENDINGS, FIGURE_ENDINGS, PAGE_ENDINGS = tuple(_WRITERS), (".png", ".pdf", ".svg"), (".html", ".htm")


def require_ending(path: Path, endings: Sequence[str]) -> None:
    if path.suffix.lower() not in endings:
        raise SunshapeError(f"{path}: the name must end in {', '.join(endings[:-1])} or {endings[-1]}")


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
    require_ending(path, PRODUCT_ENDINGS)
    with replacing(path) as draft:
        _WRITERS[path.suffix.lower()](dataset, draft)


def save_figure(figure: "Figure", path: Path) -> None:
    require_ending(path, FIGURE_ENDINGS)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)
