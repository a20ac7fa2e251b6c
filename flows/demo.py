"""Lays out the demo: a catalog, and data that come with this package and with pvlib."""

from importlib.resources import files
from pathlib import Path

import numpy as np

from sunshape_core.catalog.instruments import SpiEntry
from sunshape_core.catalog.sources import Station
from sunshape_core.physics.buie import buie
from sunshape_core.publish.files.spi_logger import write_logger_file
from sunshape_core.retrieval.spi.simulation import AUREOLE_END_RAD, Sky, scan_schedule

_DATA = {
    "lbl_monthly_csr.csv": ("sunshape_catalogs", "."),
    "723170TYA.CSV": ("pvlib", "data"),
    "703165TY.csv": ("pvlib", "data"),
    "12839.tm2": ("pvlib", "data"),
}


def lay_out_demo(folder: Path) -> Path:
    """The catalog's path. Files that are already there are left as they are: the user may have edited them."""
    catalog = folder / "demo.yaml"
    originals = {folder / "data" / name: files(package) / inner / name for name, (package, inner) in _DATA.items()}
    (folder / "data").mkdir(parents=True, exist_ok=True)
    for path, original in {**originals, catalog: files("sunshape_catalogs") / "demo.yaml"}.items():
        if not path.exists():
            path.write_bytes(original.read_bytes())
    _simulate_station(folder / "data")
    return catalog


def _simulate_station(folder: Path) -> None:
    """One day of hourly scans in each month, under a dusty summer."""
    instrument, station = SpiEntry(type="spi"), Station(latitude=24.42, longitude=54.61)
    for month in range(1, 13):
        path, day = folder / f"simulated-spi-{month:02d}.dat", np.datetime64(f"2012-{month:02d}-15T00:00:00")
        if not path.exists():
            sky = Sky(buie(0.08 - 0.04 * np.cos(np.pi * (month - 1) / 6)).continued(AUREOLE_END_RAD))
            starts = scan_schedule(day, day + np.timedelta64(1, "D"), 60, instrument, station)
            write_logger_file(path, starts, instrument, station, sky, seed=month)
