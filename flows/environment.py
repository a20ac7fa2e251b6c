"""What a client and its workers must have in common."""

import hashlib
import sys
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path

_LIBRARIES = ("sunshape", "dask", "distributed", "numpy", "scipy", "pandas", "pvlib", "xarray", "zarr")


@cache
def versions() -> dict[str, str]:
    """Two checkouts may share a version number, so the code itself is hashed too."""
    code = hashlib.sha256()
    for package, pattern in (("sunshape_core", "*.py"), ("sunshape_catalogs", "*.yaml")):
        for path in sorted(Path(str(files(package))).rglob(pattern)):
            code.update(path.read_bytes())
    python = {"Python": "{}.{}".format(*sys.version_info)}
    return python | {name: version(name) for name in _LIBRARIES} | {"sunshape's code": code.hexdigest()[:12]}


def mismatch(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """Empty if there is none."""
    return ", ".join(f"{name} {theirs.get(name)} (here {own})" for name, own in ours.items() if theirs.get(name) != own)
