"""Rehearses the shipped sunbelt catalog on two workers: python tests/benchmarks/sunbelt.py [DAYS] [--aerosol]

The store is made up, but has ARCO-ERA5's layout and full size in space, and is served over HTTP on loopback.
"""

import os
import resource
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import numpy as np
import pandas as pd
import xarray as xr
import yaml
from measuring import measured
from zarr_stores import ARCO_PATH, serving, write_arco

from helpers import ROOT, sunshape

MOST_MB = 1000


def write_merra2(folder, days):
    """Hourly and global, in a file a day."""
    for day in days:
        axes = {
            "time": pd.date_range(day + pd.Timedelta("30min"), periods=24, freq="h"),
            "lat": np.linspace(-90, 90, 361),
            "lon": np.arange(-180, 180, 0.625),
        }
        values = {"TOTEXTTAU": 0.15, "TOTANGSTR": 0.6}
        xr.Dataset(
            {name: (tuple(axes), np.full((24, 361, 576), value, "f4")) for name, value in values.items()}, axes
        ).to_netcdf(folder / f"merra2-{day:%m%d}.nc")


def rehearse(folder, count, with_aerosol):
    """The days lie around the turn of a month, so that both workers have one."""
    days = pd.date_range(pd.Timestamp("2021-07-01") - pd.Timedelta(days=count // 2), periods=count)
    write_arco(folder / "www" / ARCO_PATH, f"{days[0]:%F}", f"{days[-1]:%F}", 0.25)
    catalog = yaml.safe_load((ROOT / "catalogs/sunbelt.yaml").read_text())
    if with_aerosol:
        write_merra2(folder, days)
        catalog["sources"] |= {"era5": catalog["sources"]["era5"] | {"aerosol": "air"}, "air": {"files": "merra2-*"}}
    (folder / "sunbelt.yaml").write_text(yaml.safe_dump(catalog))
    with serving(folder / "www") as served:
        os.environ["SUNSHAPE_GCS_URL"] = f"http://{served.address}"
        result, chunks = measured(folder / "sunbelt.yaml", 2, folder / "lake"), served.chunks()
        core_seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        rerun = sunshape("run", folder / "sunbelt.yaml", "--lake", folder / "lake", "--workers", 2)
        again = served.chunks().total()
    print(", ".join(f"{label}: {seconds:.0f} s" for label, seconds in result.stages.items()))
    print(f"{core_seconds:.0f} core-seconds in all", rerun.stderr if rerun.returncode else "")
    print(f"Largest worker: {result.worker_mb:.0f} MB; the run's own process: {result.client_mb:.0f} MB")
    print(f"{chunks.total()} requests for {len(chunks)} chunks, at most {max(chunks.values())} each; rerun: {again}")
    for part in sorted([*folder.glob("lake/partitions/*"), folder / "lake/published"]):
        print(f"{part.name}: {sum(file.stat().st_size for file in part.rglob('*')) / 1e6:.0f} MB")
    print(sunshape("query", "--lake", folder / "lake", "--lat", 37.09, "--lon", -2.36).stdout)
    return result.worker_mb < MOST_MB and not again and rerun.returncode == 0


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        number = next((int(word) for word in sys.argv[1:] if word.isdigit()), 6)
        sys.exit(0 if rehearse(Path(scratch), number, "--aerosol" in sys.argv) else "A target was missed.")
