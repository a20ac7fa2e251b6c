"""What several test modules need."""

import functools
import importlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml

from sunshape_core.catalog.sources import ReadOptions
from sunshape_core.pipeline.commit import commit
from sunshape_core.pipeline.intake.inventory import take_inventory
from sunshape_core.pipeline.stages import build_products, prepare
from sunshape_core.readers.containers import read_file
from sunshape_flows.cli import main

ROOT = Path(__file__).parent.parent
SHARED = Path(os.environ.get("SUNSHAPE_SHARED", ROOT.parent / "shared"))
PVLIB_DATA = Path(pvlib.__file__).parent / "data"
SUNSHAPE = str(Path(sys.executable).with_name("sunshape"))

STATION = {"latitude": 37.1, "longitude": -2.4, "elevation": 500}
SMALL_GRID = {"south": 35, "north": 39, "west": -5, "east": 0, "step": 1}


def shared(name):
    """A file of the public data and reference tables, which the project does not hold."""
    if not (SHARED / name).exists():
        pytest.skip(f"needs {name} in ../shared, or in the folder that SUNSHAPE_SHARED names")
    return SHARED / name


def reference(name):
    return pd.read_csv(shared(f"reference/{name}.csv"), comment="#")


def script(name):
    """A module of catalogs/scripts, which import each other by their bare names."""
    with mock.patch.object(sys, "path", [str(ROOT / "catalogs/scripts"), *sys.path]):
        return importlib.import_module(name)


def stage(run):
    """Every stage but the commit, without Prefect or Dask."""
    run.begin()
    take_inventory(run)
    build_products(run)
    return run


def run_catalog(catalog, lake, prune=False, reprocessing=None):
    run = stage(prepare(Path(catalog), lake, prune, reprocessing))
    assert commit(run)
    return run


def sunshape(*arguments, program=SUNSHAPE, **options):
    """A command that starts no server, and needs no process of its own, runs in this one."""
    command = [program, *map(str, arguments)]
    if program == SUNSHAPE and not options and command[1:2] not in (["run"], ["demo"], ["serve"]):
        output, messages = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
        with mock.patch.multiple(sys, argv=command, stdout=output, stderr=messages), pytest.raises(SystemExit) as end:
            main()
        texts = (stream.buffer.getvalue().decode() for stream in (output, messages))
        return subprocess.CompletedProcess(command, end.value.code or 0, *texts)
    return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)


def read(path, format, **options):
    return read_file(Path(path), ReadOptions(format=format, **options))


def made_up_days(first_day, days=2, minutes=30, haze=0.1, station=STATION):
    """Smooth irradiances at UTC instants, consistent with the sun's course at the station."""
    time = pd.date_range(first_day, periods=days * 1440 // minutes, freq=f"{minutes}min", tz="UTC")
    elevation = pvlib.solarposition.get_solarposition(time, station["latitude"], station["longitude"])["elevation"]
    height = np.sin(np.radians(elevation.clip(0))).to_numpy()
    dni = np.where(height > 0, 1000 * np.exp(-(0.1 + haze) / np.maximum(height, 0.01)), 0)
    dhi = 1000 * haze * np.sqrt(height)
    frame = pd.DataFrame({"dni": dni, "ghi": dni * height + dhi, "dhi": dhi}, time.tz_localize(None))
    return frame.round(1).rename_axis("time")


def csv_source(files, **more):
    return {"station": "here", "format": "csv", "files": files, "timezone": "UTC", "label": "instant", **more}


def write_catalog(folder, sources, name="catalog.yaml", **more):
    content = {"stations": {"here": STATION}, "sources": sources, "grid": SMALL_GRID, "thresholds": [0, 300], **more}
    (folder / name).write_text(yaml.safe_dump(content, sort_keys=False))
    return folder / name


def cf_faults(path, convention="cf:1.11", least_weight=2):
    """The errors and warnings of compliance-checker."""
    from compliance_checker.cf import util
    from compliance_checker.suite import CheckSuite

    # It scans all variables anew for each one, which takes a minute for a climatology.
    scans = ("auxiliary_coordinate", "z", "axis", "latitude", "longitude", "geophysical")
    once = {name: _once(getattr(util, name)) for name in (f"get_{kind}_variables" for kind in scans)}
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with suite.load_dataset(str(path)) as dataset, mock.patch.multiple(util, **once):
        results, crashes = suite.run_all(dataset, [convention])[convention]
    failed = [result for result in results if result.weight >= least_weight and not _passed(result.value)]
    return [*crashes, *(message for result in failed for message in result.msgs or [result.name])]


def _once(scan):
    cached = functools.cache(scan)
    return lambda dataset: list(cached(dataset))


def _passed(score):
    return score[0] == score[1] if isinstance(score, tuple) else score is not False


def program(name):
    """The path of one that the system may lack."""
    return shutil.which(name) or pytest.skip(f"needs {name}; on Debian, install cdo, gdal-bin, chromium and g++")


def tool(name, *arguments):
    return subprocess.run([program(name), *map(str, arguments)], capture_output=True, text=True, check=True).stdout


def table_of_stations(folder, lat, lon, csr, **more):
    """The catalog of stations that each have one CSR in all months, or one for each."""
    sources = {}
    for index, values in enumerate(np.round(csr, 6)):
        place = {"latitude": round(lat[index], 6), "longitude": round(lon[index], 6)}
        table = pd.DataFrame({"month": range(1, 13), "csr_0": values, **place, "year": 2020, "hours": 200})
        table.to_csv(folder / f"s{index}.csv", index=False)
        sources[f"s{index}"] = {"files": f"s{index}.csv", "format": "monthly-csr"}
    return write_catalog(folder, sources, **{"thresholds": [0], "collectors": ["eurotrough"]} | more)


def month_weights(time):
    """For each record, what makes the days seen of its calendar month count as one month."""
    time = pd.DatetimeIndex(time)
    days = time.normalize().unique()
    coverage = pd.Series(1 / days.days_in_month).groupby(days.month).sum()
    return 1 / coverage.clip(0.1 * min(coverage.max(), 1))[time.month].to_numpy()
