"""The typical years of the United States, and a map of made-up stations."""

import gzip
import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
from costs import Cost, apart, command_cost, peak_mb, seconds
from rich.console import Console

from helpers import SHARED, SUNSHAPE, write_catalog
from sunshape_core import open_lake
from sunshape_core.lake.manifest import PartitionId
from sunshape_core.pipeline.products.maps import build_grid
from sunshape_core.pipeline.stages import prepare
from sunshape_flows.session import at_work

GRID = {"south": 24, "north": 50, "west": -125, "east": -66, "step": 0.25}
MADE_UP = 5000


def read_and_place_sun(paths):
    def work():
        for path in paths:
            site, data = pd.read_csv(path, nrows=1).iloc[0], pd.read_csv(path, skiprows=2)
            local = pd.DatetimeIndex(pd.to_datetime(data[["Year", "Month", "Day", "Hour"]]))
            times = (local + pd.Timedelta(hours=0.5 - site["Time Zone"])).tz_localize("UTC")
            pvlib.solarposition.get_solarposition(times, site["Latitude"], site["Longitude"])

    return seconds(work), peak_mb()


def catalog_of(folder, paths):
    sources = {path.name.partition(".")[0]: {"files": str(path)} for path in paths}
    return write_catalog(folder, sources, f"{len(paths)}.yaml", grid=GRID, thresholds=None)


def map_seconds(lake, count):
    """The map alone, on two started workers, of `count` stations: the lake's own, or its values at random places."""
    run, rng = prepare(Path(lake).with_suffix(".yaml"), lake), np.random.default_rng(0)
    stations = run.store.open(run.previous.climatology).drop_dims(["solar_hour", "year"], errors="ignore")
    if count != stations.sizes["source"]:
        stations = stations.isel(source=rng.integers(stations.sizes["source"], size=count))
        stations = stations.assign_coords({axis: stations[axis] + rng.normal(0, 0.7, count) for axis in ("lat", "lon")})
    partition, _ = run.store.ensure(PartitionId(product="climatology", key=f"{count:032}"), lambda: stations)
    run.draft = run.previous.model_copy(update={"climatology": partition})
    with at_work(run, Console(quiet=True), 2, None):
        run.count_workers()
        began = time.perf_counter()
        build_grid(run, {})
        return time.perf_counter() - began, max(run.mapper._client.run(peak_mb).values())


def atlas(folder):
    """Whole commands, from their start."""
    paths = sorted(SHARED.glob("data/tmy3_us/*.csv.gz"))
    paths[0] = Path(shutil.copy(paths[0], folder))
    baseline = Cost(*apart(read_and_place_sun, paths))

    def run(some):
        catalog = catalog_of(folder, some)
        return command_cost(SUNSHAPE, "run", catalog, "--lake", catalog.with_suffix(""), "--workers", "2")

    whole, tenth, lake = run(paths), run(paths[5::10]), folder / str(len(paths))
    sizes = [path.stat().st_size for path in (lake / "partitions").rglob("*") if path.is_file()]
    missed = open_lake(lake).grid()["leave_one_out_error"].to_series().round(4).to_dict()
    lines = gzip.decompress(paths[0].read_bytes()).splitlines(keepends=True)
    paths[0].write_bytes(gzip.compress(b"".join(lines[:4000] + lines[4024:])))
    changed = run(paths)
    real, made_up = (Cost(*apart(map_seconds, lake, count)) for count in (len(paths), MADE_UP))
    return "\n    ".join(
        [
            f"{whole}; pandas and pvlib {baseline}; {whole.seconds / baseline.seconds:.2f} times as long",
            f"a tenth of the stations {tenth}; {whole.seconds / tenth.seconds:.1f} times as long",
            f"the map {real}, {real.seconds / whole.seconds:.0%} of the run",
            f"the map of {MADE_UP} stations {made_up}; {made_up.seconds / real.seconds:.1f} times as long",
            f"partitions: {len(sizes)} files, {sum(sizes) / 1e6:.0f} MB",
            f"one file changed {changed}, {changed.seconds / whole.seconds:.0%} of the run",
            f"a station left out is missed by, at each threshold: {missed}",
        ]
    )
