"""Made-up archives of a given size. Each function lays one out, and gives its catalog."""

import os
import tempfile
from pathlib import Path

import dask.array
import numpy as np
import pandas as pd
import xarray as xr
import yaml

from helpers import SHARED, STATION, csv_source, made_up_days, run_catalog, write_catalog
from spi_helpers import spi_site
from sunshape_core import standard_scan
from sunshape_core.physics.sun import sun_position
from sunshape_core.publish.files.spi_logger import write_logger_file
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


def spi_months(folder, months=12):
    site, minutes = spi_site(), (np.arange(28)[:, None] * 1440 + np.arange(0, 600, 2)).ravel()
    for month in range(1, months + 1):
        starts = np.datetime64(f"2012-{month:02d}-01T03:20:00") + 60 * minutes
        write_logger_file(
            folder / f"{month:02d}.dat", starts, site.instrument, site.station, Sky(standard_scan(0.1)), month
        )
    source = {"station": "here", "format": "spi", "files": "*.dat", "timezone": "UTC"}
    return write_catalog(folder, {"spi": source}, stations={"here": site.station.model_dump()}), months * len(minutes)


def station_years(folder, count):
    """Five years of one-minute records at each station."""
    if not (folder / "2015.csv").exists():
        for year in range(2015, 2020):
            made_up_days(f"{year}-01-01", 365, 1).to_csv(folder / f"{year}.csv")
    stations = {f"s{i}": STATION | {"latitude": 37 + i / 100} for i in range(count // 5)}
    return write_catalog(
        folder, {name: csv_source("*.csv", station=name) for name in stations}, stations=stations, thresholds=None
    )


def cube(folder, values):
    """A year of hours, with so many values each of DNI and GHI. All its tiny cells see the same sun."""
    year, columns = made_up_days("2021-01-01", 365, 60), 64
    shape = len(year), round(values / len(year) / columns), columns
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


def _under_clouds(time, lat, lon, rng):
    """DNI and GHI that follow the sun, and that pack no better than real ones."""
    height = np.sin(sun_position(time, lat, lon).elevation_rad).clip(0).astype("f4")
    clear = rng.random(height.shape, "f4")
    dni = 1000 * np.exp(-0.2 / np.maximum(height, 0.01)) * (0.2 + 0.8 * clear)
    return {"dni": dni.round(1), "ghi": (dni * height + (200 - 100 * clear) * np.sqrt(height)).round(1)}


def network(folder, stations, years):
    """Monthly files from all over the world, as many as BSRN has, but of hourly records."""
    rng, places = np.random.default_rng(0), {}
    time = np.arange(np.datetime64("2005-01-01T00"), np.datetime64(f"{2005 + years}-01-01T00"))
    for number in range(stations):
        lat, lon = (20.0, 20.0) if number == 0 else rng.uniform([-60, -180], [70, 180]).round(2).tolist()
        places[f"s{number}"] = {"latitude": lat, "longitude": lon}
        table = pd.DataFrame(_under_clouds(time, lat, lon, rng), pd.Index(time.astype("M8[s]"), name="time"))
        for month, records in table.groupby(time.astype("M8[M]").astype(str)):
            records.to_csv(folder / f"s{number}-{month}.csv")
    sources = {name: csv_source(f"{name}-*.csv", station=name) for name in places}
    return write_catalog(folder, sources, stations=places, grid=None, thresholds=None)


def maps_of_hours(folder, lat, lon, years):
    """One day of each month. Every chunk is a whole map, which is the worst layout for reading by tile."""
    rng, days = np.random.default_rng(0), np.arange(12 * years).astype("M8[M]") + 12 * 31 + np.timedelta64(14, "D")
    for day in days:
        time = day + np.arange(24).astype("m8[h]")
        values = _under_clouds(time[:, None, None], lat[:, None], lon, rng)
        maps = xr.Dataset(
            {name: (("time", "lat", "lon"), one) for name, one in values.items()},
            {"time": time.astype("M8[ns]"), "lat": lat, "lon": lon},
        )
        first = {"encoding": {name: {"chunks": (1, len(lat), len(lon))} for name in values}}
        maps.to_zarr(folder / "maps.zarr", consolidated=False, **first if day == days[0] else {"append_dim": "time"})
    return write_catalog(folder, {"maps": {"files": "maps.zarr"}}, grid=None, thresholds=None)


TOWERS_VARIED = {
    "cylinder-10000": "receiver.diameter_m=8:16",
    "flat-10000": "slope_error_mrad=1:3",
    "flat-522": "receiver.width_m=6:12",
    "rows-10000": "receiver.height_m=4:8",
}


def towers(folder):
    """Straight rows take longest, since their shading changes quickly with the sun's azimuth."""
    np.savetxt(
        folder / "rows.csv", np.mgrid[-200:200:4, 40:440:4].reshape(2, -1).T, "%d", ",", header="x,y", comments=""
    )

    def tower(side_m, shape, across, height_m, centre_height_m, **field):
        receiver = {"shape": shape, "height_m": height_m, "centre_height_m": centre_height_m}
        receiver["width_m" if shape == "flat" else "diameter_m"] = across
        mirrors = {"heliostat_width_m": side_m, "heliostat_height_m": side_m, "slope_error_mrad": 2}
        return {"type": "tower", "receiver": receiver, **mirrors, **field}

    collectors = {
        "cylinder-10000": tower(10, "cylinder", 11, 13, 170, heliostat_count=10_000),
        "flat-10000": tower(4, "flat", 12, 12, 120, heliostat_count=10_000),
        "flat-522": tower(10, "flat", 8, 6, 62, heliostats=str(SHARED / "data/tower/wang_2020_layout.csv")),
        "rows-10000": tower(2, "flat", 5, 5, 90, heliostats="rows.csv"),
    }
    (folder / "towers.yaml").write_text(yaml.safe_dump({"collectors": collectors}))
    return folder / "towers.yaml"
