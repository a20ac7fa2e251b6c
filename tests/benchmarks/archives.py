"""Made-up archives of a given size. Each function lays one out, and gives its catalog."""

import os
import tempfile
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

from helpers import SHARED, STATION, csv_source, made_up_days, run_catalog, write_catalog
from spi_helpers import spi_site
from sunshape_core import standard_scan
from sunshape_core.publish.spi_logger import write_logger_file
from sunshape_core.retrieval.spi.simulation import Sky


def warm_up(*_):
    with tempfile.TemporaryDirectory() as folder:
        run_catalog(daily_csv(Path(folder), 2), Path(folder, "lake"))
    return os.getpid()


def daily_csv(folder, days):
    header, *lines = made_up_days("1990-01-01", days, 60).to_csv().splitlines(keepends=True)
    for day in range(days):
        (folder / f"{day:05d}.csv").write_text("".join([header, *lines[24 * day : 24 * day + 24]]))
    return write_catalog(folder, {"a": csv_source("*.csv")})


def surfrad_year(folder):
    """One real day under every date of a year."""
    name, position, *lines = (SHARED / "data/surfrad/dra18001.dat").read_text().splitlines()
    for number, day in enumerate(np.arange("2018-01-01", "2019-01-01", dtype="datetime64[D]").tolist(), 1):
        date = f" 2018 {number:3d} {day.month:2d} {day.day:2d}"
        (folder / f"dra18{number:03d}.dat").write_text(
            "\n".join([name, position, *(date + line[15:] for line in lines), ""])
        )
    return write_catalog(folder, {"dra": {"format": "surfrad", "files": "*.dat"}}, thresholds=None)


def spi_months(folder, months=2):
    site, minutes = spi_site(), (np.arange(28)[:, None] * 1440 + np.arange(0, 480, 2)).ravel()
    for month in range(1, months + 1):
        starts = np.datetime64(f"2012-{month:02d}-01T04:30:00") + 60 * minutes
        write_logger_file(
            folder / f"{month:02d}.dat", starts, site.instrument, site.station, Sky(standard_scan(0.1)), month
        )
    source = {"station": "here", "format": "spi", "files": "*.dat", "timezone": "UTC"}
    return write_catalog(folder, {"spi": source}, stations={"here": site.station.model_dump()}), months * len(minutes)


def station_years(folder, count):
    """Five years of five-minute records at each station."""
    if not (folder / "2015.csv").exists():
        for year in range(2015, 2020):
            made_up_days(f"{year}-01-01", 365, 5).to_csv(folder / f"{year}.csv")
    stations = {f"s{i}": STATION | {"latitude": 37 + i / 100} for i in range(count // 5)}
    return write_catalog(
        folder, {name: csv_source("*.csv", station=name) for name in stations}, stations=stations, thresholds=None
    )


def cube(folder, values):
    """A year of hours, with so many values of DNI and GHI together. All its tiny cells see the same sun."""
    year, columns = made_up_days("2021-01-01", 365, 60), 64
    shape = len(year), round(values / 2 / len(year) / columns), columns
    variables = {
        name: (
            ("time", "lat", "lon"),
            dask.array.broadcast_to(year[name].to_numpy("f4")[:, None, None], shape).rechunk((730, 32, 64)),
        )
        for name in ("dni", "ghi")
    }
    axes = {
        "lat": STATION["latitude"] + np.arange(shape[1]) / 1e4,
        "lon": STATION["longitude"] + np.arange(columns) / 1e4,
    }
    xr.Dataset(variables, {"time": year.index, **axes}).to_zarr(folder / "cube.zarr", mode="w", consolidated=False)
    return write_catalog(folder, {"cube": {"files": "cube.zarr"}}, grid=None, thresholds=None)
