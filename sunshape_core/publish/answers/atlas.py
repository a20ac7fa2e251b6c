"""The built-in atlas: a lake's map of the CSR, rounded and packed into one small file, and the answers from it."""

import io
import json
import zipfile
from collections.abc import Iterator, Mapping
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ...lake.manifest import Manifest, Partition, SourceEntry
from ...lake.plain_arrays import PlainArray
from ...lake.store import Store
from .query import Answer, Question, at_point, how_to_download

ATLAS_FILE = "us_atlas.zip"

#: To what each map is rounded. Intercept factors follow from these, for any collector.
_STEPS = {"months_covered": 1, "gridded_source": 1, "csr_hours": 100, "csr_monthly_hours": 10} | {
    name.format(ending): step
    for ending in ("", "_monthly")
    for name, step in {
        "csr{}": 1e-4,
        "csr{}_uncertainty": 2e-4,
        "csr{}_shared_error": 2e-4,
        "csr{}_largest_term": 1,
        "cloud_share{}": 0.01,
    }.items()
}
_AS_THEY_ARE = ("lat", "lon", "threshold", "leave_one_out_error", "plain_mean_error")
_ABOUT = "about.json"
_ELSEWHERE = (
    "There are no data for this point. The built-in atlas covers only the contiguous United States, where longitudes"
    " are negative; for another region, make a lake from ERA5 as docs/researcher.md shows."
)


def write_atlas(store: Store, manifest: Manifest, inside: np.ndarray, credit: str, path: Path) -> None:
    """Of the cells that are `inside`, which is on latitude and longitude."""
    assert manifest.grid is not None
    grid = store.arrays(manifest.grid)
    small = [*_AS_THEY_ARE, *(name for name in grid if name.startswith("missed_share"))]
    sources = {name: manifest.sources[name] for name in grid.attrs["station_sources"].splitlines()}
    attributes = {name: value for name, value in grid.attrs.items() if name != "pieces"}
    about = {
        "attributes": attributes | {"credit": credit, "software": manifest.software},
        "stations": {
            name: [entry.evidence, {axis: (entry.station or {})[axis] for axis in ("latitude", "longitude")}]
            for name, entry in sources.items()
        },
        "axes": {name: grid[name].metadata.dimension_names or () for name in (*small, *_STEPS)},
        "small": {name: grid[name][...].tolist() for name in small},
        "maps": {name: [grid[name].shape, step] for name, step in _STEPS.items()},
    }
    content = {_ABOUT: json.dumps(about, sort_keys=True).encode()}
    for name, step in _STEPS.items():
        codes = np.nan_to_num(np.round(np.where(inside, grid[name][...], np.nan) / step), nan=-1).astype("<i2")
        # A smooth map's differences, along both of its axes, are nearly all 0 or 1.
        steps = np.diff(np.diff(codes, prepend=np.int16(0)), axis=-2, prepend=np.int16(0))
        content[name] = steps.view(np.uint8).reshape(-1, 2).T.tobytes()
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in content.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_LZMA)


class _Arrays(Mapping[str, PlainArray]):
    """Each map is unpacked when it is first asked for."""

    def __init__(self, content: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(content))
        self.about = json.loads(self._archive.read(_ABOUT))
        self.attrs = self.about["attributes"]
        self._values = {name: np.array(values) for name, values in self.about["small"].items()}

    def __iter__(self) -> Iterator[str]:
        return iter(self.about["axes"])

    def __len__(self) -> int:
        return len(self.about["axes"])

    def __getitem__(self, name: str) -> PlainArray:
        if name not in self._values:
            shape, step = self.about["maps"][name]
            low, high = np.frombuffer(self._archive.read(name), np.uint8).reshape(2, *shape).astype(np.int16)
            codes = (high << 8 | low).cumsum(-2, dtype=np.int16).cumsum(-1, dtype=np.int16)
            # The code of a blank cell, -1, takes the last entry.
            self._values[name] = np.append((np.arange(codes.max() + 1.0) * step).round(6), np.nan)[codes.clip(-1)]
        self._values[name].flags.writeable = False
        return PlainArray(self._values[name], tuple(self.about["axes"][name]))


@cache
def _built_in() -> _Arrays:
    """A program that asks for many points unpacks each map once."""
    return _Arrays((files("sunshape_catalogs") / ATLAS_FILE).read_bytes())


class Atlas(Store):
    """It offers what a query of a point needs, and has no `objects`."""

    def __init__(self, path: Path | None = None) -> None:
        self._arrays = _Arrays(path.read_bytes()) if path else _built_in()

    def arrays(self, partition: Partition) -> Any:
        return self._arrays

    def current(self, as_of: int | None = None) -> Manifest:
        return Manifest(
            settings={"thresholds": self._arrays.about["small"]["threshold"], "collectors": {}},
            sources={
                name: SourceEntry(settings={}, evidence=evidence, station=station)
                for name, (evidence, station) in self._arrays.about["stations"].items()
            },
            grid=Partition(product="grid", key="", path="", sha256=""),
        )

    def answer(self, lat: float, lon: float, question: Question) -> Answer:
        answer = at_point(self, self.current(), lat, lon, question)
        if answer.evidence is None:
            answer.stations, answer.notes = [], [f"{_ELSEWHERE} {how_to_download(lat, lon)}"]
        else:
            # One published table among dozens of modelled years does not make the cell a measurement.
            answer.evidence = "modelled"
            answer.notes.append(self._arrays.attrs["credit"])
        return answer
