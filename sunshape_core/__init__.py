"""The public interface of the sunshape library. Whatever is not named here may change between releases."""

from __future__ import annotations

from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any

from .errors import SunshapeError

if TYPE_CHECKING:
    from .publish.products.lake import Lake

# Imported on first use, so that commands start without the libraries that they do not need.
_NAMES_BY_MODULE = {
    ".physics.profile": ("Profile",),
    ".physics.sunshapes": ("standard_scan", "limb_darkened_disk", "pillbox", "gaussian", "tabulated"),
    ".physics.aureoles": ("aerosol_cloud_sun",),
    ".physics.buie": ("buie", "buie_from_chi", "chi_from_csr", "csr_from_chi"),
    ".physics.pyrheliometer": ("GeometricFieldOfView", "convert_dni"),
    ".catalog.builtin": ("pyrheliometer",),
    ".optics.collector": ("OpticalErrors",),
    ".optics.trough": ("Trough",),
    ".optics.fresnel.field": ("LinearFresnel",),
    ".optics.point_focus": ("Dish", "SharpAperture", "TabulatedAcceptance"),
    ".optics.tower.plant": ("Tower", "Heliostats"),
    ".optics.tower.receivers": ("CylinderReceiver", "FlatReceiver"),
    ".optics.intercept": ("intercept",),
    ".calls": ("estimate", "read", "query", "run_catalog"),
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

__all__ = ["SunshapeError", "chain", "open_lake", *_MODULES]


def __getattr__(name: str) -> Any:
    if name == "chain":
        return import_module(".chain", __name__)
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted(__all__)


def open_lake(path: str | PathLike[str], as_of: int | None = None) -> Lake:
    """Open a lake for reading.

    Parameters
    ----------
    path : path
        A folder, or ``s3://BUCKET/PREFIX``.
    as_of : int, optional
        The number of an earlier manifest. By default the lake is opened as its latest run left it.

    Returns
    -------
    lake : Lake
        Its methods give the products as lazy xarray datasets.
    """
    from .lake.store import Store
    from .publish.products.lake import Lake

    store = Store.at(path)
    return Lake(store, store.current(as_of))
