"""Made-up skies in the layout of ARCO-ERA5, and a server on loopback that counts what is asked of it."""

import re
import warnings
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler
from urllib.parse import urlsplit

import numpy as np
import pandas as pd
import pvlib
import xarray as xr
import zarr
from numcodecs import Blosc

from services import web_server

GLOBAL, DIRECT = "surface_solar_radiation_downwards", "total_sky_direct_solar_radiation_at_surface"
ARCO_PATH = "gcp-public-data-arco-era5/ar/full_37-1h-0p25deg-chunk-1.zarr-v3"
#: The hours from 1900 to 2050.
ARCO_STEPS = 1_323_648


def hour_of(stamp):
    return (pd.Timestamp(stamp) - pd.Timestamp("1900")) // pd.Timedelta("1h")


def globe(step):
    return np.arange(90, -90 - step / 2, -step), np.arange(0, 360, step)


def joules(stamp, lat, lon):
    """Global and direct energy of the hour before a stamp, under haze and cloud that vary in place and time."""
    middle = pd.DatetimeIndex([stamp - pd.Timedelta("30min")])
    minutes = pvlib.solarposition.equation_of_time_spencer71(middle.day_of_year[0])
    hour_angle = np.radians(15 * (middle.hour[0] + 0.5 - 12) + minutes / 4 + lon)
    declination = pvlib.solarposition.declination_spencer71(middle.day_of_year[0])
    north, east = np.radians(lat)[:, None], np.radians(lon)
    height = np.cos(pvlib.solarposition.solar_zenith_analytical(north, hour_angle, declination)).clip(0)
    haze = 0.12 + 0.05 * np.sin(3 * east) * np.cos(5 * north)
    cloud = 0.5 * np.sin(2.3 * hour_of(stamp) + 7 * east + 9 * north).clip(0.5) - 0.25
    direct = 1200 * np.exp(-(0.12 + haze + cloud) / np.maximum(height, 0.01)) * height
    return 3600 * (direct + 700 * (haze + cloud) * height), 3600 * direct


def as_dataset(stamps, lat, lon):
    values = np.array([joules(stamp, lat, lon) for stamp in stamps], np.float32)
    axes = {"time": stamps, "latitude": lat, "longitude": lon}
    return xr.Dataset(
        {name: (tuple(axes), values[:, n], {"units": "J m**-2"}) for n, name in enumerate((GLOBAL, DIRECT))}, axes
    )


def write_arco(path, first_day, last_day, step, fill_value=np.nan):
    """Zarr 2, with a chunk for each hour of the globe. Called again, it adds days, as the real store does."""
    group, (lat, lon) = zarr.open_group(path, mode="a", zarr_format=2), globe(step)
    if "time" not in group:
        axes = {"time": np.arange(ARCO_STEPS), "latitude": lat.astype("f4"), "longitude": lon.astype("f4")}
        for name, values in axes.items():
            units = {"units": "hours since 1900-01-01 00:00:00", "calendar": "proleptic_gregorian"}
            attributes = {"_ARRAY_DIMENSIONS": [name], **(units if name == "time" else {})}
            group.create_array(name, data=values, chunks=values.shape, fill_value=None, attributes=attributes)
        for name in (GLOBAL, DIRECT, "2m_temperature"):
            group.create_array(
                name,
                shape=(ARCO_STEPS, len(lat), len(lon)),
                chunks=(1, len(lat), len(lon)),
                dtype="f4",
                fill_value=fill_value,
                compressors=Blosc("lz4"),
                attributes={"_ARRAY_DIMENSIONS": list(axes), "units": "J m**-2"},
            )
        group.attrs["valid_time_start"] = first_day
    arrays = group[GLOBAL], group[DIRECT]
    for stamp in pd.date_range(first_day, f"{last_day} 23:00", freq="h"):
        for array, values in zip(arrays, joules(stamp, lat, lon), strict=True):
            array[hour_of(stamp)] = values
    group.attrs.update(valid_time_stop=last_day, valid_time_stop_era5t="2050-01-01", last_updated=last_day)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        zarr.consolidate_metadata(path)


@dataclass
class Served:
    """`fault` takes a request's path, and may give a status, a body and the length to state in place of the file."""

    address: str = ""
    requests: list[str] = field(default_factory=list)
    logins: set[str | None] = field(default_factory=set)
    fault: object = None

    def chunks(self):
        """How often each chunk of a variable was asked for since the last call."""
        asked, self.requests = self.requests, []
        return Counter(path for path in asked if re.search(r"\d+[./]\d+[./]\d+$", path))


@contextmanager
def serving(folder):
    served = Served()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = urlsplit(self.path).path
            served.requests.append(path)
            served.logins.add(self.headers["Authorization"])
            file = folder / path.lstrip("/")
            body = file.read_bytes() if file.is_file() else b""
            status, body, length = (served.fault and served.fault(path)) or (200 if body else 404, body, len(body))
            span = re.fullmatch(r"bytes=(\d*)-(\d+)", self.headers["Range"] or "") if status == 200 else None
            self.send_response(206 if span else status)
            if span:
                first, last = (int(span[1]), int(span[2])) if span[1] else (length - int(span[2]), length - 1)
                self.send_header("Content-Range", f"bytes {first}-{last}/{length}")
                body, length = body[first : last + 1], last + 1 - first
            self.send_header("Content-Length", str(length))
            self.end_headers()
            self.wfile.write(body * (self.command == "GET"))

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    with web_server(Handler) as served.address:
        yield served
