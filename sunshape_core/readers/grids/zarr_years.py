"""Which files of a Zarr store hold each year, so that appending to it leaves the earlier years alone."""

import hashlib
import json
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ...records import calendar_years
from .cuts import around_months
from .gridded import CubeFile

_METADATA = ("zarr.json", ".zarray", ".zattrs")


@dataclass
class StoredYear:
    """The `files` of a store that hold a year, and as `meaning` a hash of the axes and metadata that they need."""

    meaning: str
    files: list[str] = field(default_factory=list)


def stored_years(store: Path, cube: CubeFile) -> dict[str, StoredYear]:
    """For each calendar year of a Zarr store, what its values depend on."""
    years = calendar_years(cube.middles)
    names = [str(component.values.name) for component in cube.components.values()]
    metadata = [_metadata(store, name) for name in names]
    found = {}
    for year in np.unique(years).tolist():
        steps = np.flatnonzero(years == year)
        meaning = hashlib.sha256(json.dumps([names, metadata], sort_keys=True).encode())
        for axis in (
            cube.steps[steps],
            cube.start[steps],
            cube.end[steps],
            cube.lat,
            cube.lon,
            cube.rows,
            cube.columns,
        ):
            meaning.update(axis.tobytes())
        found[year] = StoredYear(meaning.hexdigest())

    for name, component in zip(names, cube.components.values(), strict=True):
        time_axis, steps_a_file = component.stored_dims.index(component.values.dims[0]), component.chunk("shards")[0]
        for file in _files_below(store / name):
            index = re.findall(r"\d+", file)
            if len(index) == len(component.stored_dims):
                first, last = np.searchsorted(cube.steps, (int(index[time_axis]) + np.arange(2)) * steps_a_file)
                for year in set(years[first:last].tolist()):
                    found[year].files.append(f"{name}/{file}")
    return {str(year): stored for year, stored in found.items()}


def month_meaning(cube: CubeFile, month: str) -> str:
    """For a store at an address, a hash of the axes and metadata that a month's values depend on."""
    middles = cube.middles
    near = around_months(middles, month, month) & (calendar_years(middles) == int(month[:4]))
    arrays = [
        (role, one.values.name, one.unit, [one.values.encoding.get(key) for key in ("scale_factor", "add_offset")])
        for role, one in cube.components.items()
    ]
    meaning = hashlib.sha256(json.dumps([cube.name, arrays], default=float).encode())
    for axis in (cube.start[near], cube.end[near], cube.lat, cube.lon):
        meaning.update(axis.tobytes())
    return meaning.hexdigest()[:32]


def _metadata(store: Path, name: str) -> list[str]:
    """An array's metadata without its shape, and the consolidated copy of it if that differs, since that is used."""

    def read(path: Path) -> dict[str, Any]:
        return json.loads(path.read_bytes()) if path.is_file() else {}

    copies = read(store / ".zmetadata").get("metadata", {})
    copies |= (read(store / "zarr.json").get("consolidated_metadata") or {}).get("metadata", {})
    documents = [*(read(store / name / file) for file in _METADATA), copies.get(name)]
    documents += [copies.get(f"{name}/{file}") for file in _METADATA]
    return sorted({json.dumps(one | {"shape": None}, sort_keys=True) for one in documents if one})


def _files_below(folder: Path) -> list[str]:
    walk = os.walk(folder, followlinks=True)
    return sorted(f"{parent}/{name}"[len(str(folder)) + 1 :] for parent, _, names in walk for name in names)
