"""The checks of a block of a grid. Its clock and its beam's plane are judged apart, from a sampled cell."""

import numpy as np
import xarray as xr

from ...physics.csr_model import LOWEST_SIN_ELEVATION, SOLAR_CONSTANT_W_M2
from ...physics.daylight import daylight_within
from ...physics.sun import sun_position
from ...quality import flags
from ...records import clock_hours, duration_hours
from .beam import normal_from_horizontal
from .month_faults import is_night
from .record_flags import record_tests
from .thresholds import DAYLIGHT_W_M2

#: Counts of each cell's records, from which a tile's year is judged.
TALLIES = ("daylight", "daylight_at_night", "impossible", "lit")


def check_block(block: xr.Dataset, modelled: bool) -> xr.Dataset:
    """Flag a block's records as a station's are, and lay its cells' daylight end to end as one series.

    Parameters
    ----------
    block : Dataset
        Irradiances on ``cell`` and ``time``, in W/m2, with each cell's ``lat``, ``lon`` and ``elevation``. Steps that
        are not ``counted`` only inform the others.
    modelled : bool
        Whether the irradiance is a model's, which is spared the tests of instruments.

    Returns
    -------
    records : Dataset
        On ``time``, with each record's ``cell_index``, place and sun as coordinates, and the `TALLIES` on ``cell``.
    """
    time, hours, counted = block["time"].values, duration_hours(block), block["counted"].values
    lat, lon = block["lat"].values[:, None], block["lon"].values[:, None]
    sun = sun_position(time, lat, lon)
    shape, sin_elevation = sun.elevation_rad.shape, np.sin(sun.elevation_rad)
    dni, ghi, dhi = (block[role].values if role in block else np.full(shape, np.nan) for role in ("dni", "ghi", "dhi"))
    if np.isnan(dni).any():
        horizontal = block["direct_horizontal"].values if "direct_horizontal" in block else ghi - dhi
        dni = np.where(np.isnan(dni), normal_from_horizontal(horizontal, sin_elevation), dni)
    dni_extra = SOLAR_CONSTANT_W_M2 / sun.distance_au**2
    quality = flags(record_tests(dni, ghi, dhi, sun.elevation_rad, dni_extra, hours, not modelled))

    lit = (np.fmax(ghi, dni * LOWEST_SIN_ELEVATION) > 20) & (sin_elevation > 0.2) & counted
    daylight = (np.fmax(ghi, dni) > DAYLIGHT_W_M2) & counted
    # Few records are in doubt, and only those are looked at closely.
    dusk = np.nonzero(daylight & (sun.elevation_rad < 0))
    angles = sun.declination_rad, sun.hour_angle_rad, sun.latitude_rad, np.radians(7.5) * hours
    night = is_night(*(np.broadcast_to(angle, shape)[dusk] for angle in angles))
    impossible = lit & ((dni > dni_extra) | (ghi > 2 * dni_extra))
    tallies = daylight.sum(1), np.bincount(dusk[0][night], minlength=shape[0]), impossible.sum(1), lit.sum(1)

    # Only an hour with some sun can give a CSR, which spares half the work.
    daylight_hours, hour = daylight_within(sun, hours, lat), clock_hours(time)
    sunny = np.maximum.reduceat(daylight_hours, np.flatnonzero(np.diff(hour, prepend=-1)), axis=1) > 0
    cell, step = at = np.nonzero(sunny[:, hour] | (sin_elevation > LOWEST_SIN_ELEVATION))
    values = {"dni": dni, "ghi": ghi, "dhi": dhi, "quality": quality}
    of_records = {
        "cell_index": cell,
        "counted": counted[step],
        "daylight_hours": daylight_hours[at],
        "checked_dni": dni[at],
        "solar_elevation": np.degrees(sun.elevation_rad[at]),
        "solar_azimuth": np.degrees(sun.azimuth_rad[at]),
        "declination_rad": sun.declination_rad[step],
        "distance_au": sun.distance_au[step],
        "time": time[step],
    }
    of_cells = {name: block[name].values for name in ("lat", "elevation")} | dict(zip(TALLIES, tallies, strict=True))
    axes = {name: xr.Variable("time", one, fastpath=True) for name, one in of_records.items()}
    axes |= {name: xr.Variable("cell", one) for name, one in of_cells.items()}
    axes["time_bounds"] = xr.Variable(("time", "bounds"), block["time_bounds"].values[step], fastpath=True)
    return xr.Dataset({name: ("time", one[at]) for name, one in values.items()}, xr.Coordinates(axes, indexes={}))
