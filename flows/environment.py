"""What a client and its workers must have in common."""

import sys
from functools import cache
from importlib.metadata import version

from sunshape_core.release import code_hash

_LIBRARIES = ("sunshape", "dask", "distributed", "numpy", "scipy", "pandas", "pvlib", "xarray", "zarr")


@cache
def versions() -> dict[str, str]:
    python = {"Python": "{}.{}".format(*sys.version_info)}
    return python | {name: version(name) for name in _LIBRARIES} | {"sunshape's code": code_hash()}


def mismatch(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """Empty if there is none."""
    return ", ".join(f"{name} {theirs.get(name)} (here {own})" for name, own in ours.items() if theirs.get(name) != own)
