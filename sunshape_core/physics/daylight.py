"""Hours in which the sun stands high enough for a CSR."""

import numpy as np
from numpy.typing import NDArray

from .csr_model import LOWEST_SIN_ELEVATION
from .rings import Floats
from .sun import SunPosition, sun_position

_HOURS_PER_RAD = 12 / np.pi


def solar_hours(sun: SunPosition) -> NDArray[np.intp]:
    """The hour of true solar time, from 0 to 23."""
    return (sun.hour_angle_rad * _HOURS_PER_RAD + 12).astype(np.intp) % 24


def daylight_within(sun: SunPosition, hours: Floats, latitude_deg: Floats | float) -> Floats:
    """How long the sun stands above 3 degrees within each record.

    Parameters
    ----------
    sun : SunPosition
        At the records' middles.
    hours : ndarray
        The records' durations. [h]
    latitude_deg : ndarray or float
        North of the equator. [degrees]

    Returns
    -------
    daylight : ndarray
        From 0 to the record's duration. [h]
    """
    half_day = _half_day_h(sun.declination_rad, latitude_deg)
    from_noon = np.abs(sun.hour_angle_rad) * _HOURS_PER_RAD
    # Under the midnight sun, a record reaches into the next solar day.
    today, tomorrow = (_overlap(at - hours / 2, at + hours / 2, half_day) for at in (from_noon, from_noon - 24))
    return today + tomorrow


def possible_daylight(year: int, latitude_deg: Floats | float) -> Floats:
    """How long the sun stands above 3 degrees in each month of a year, by hour of true solar time.

    Parameters
    ----------
    year : int
        The calendar year.
    latitude_deg : ndarray or float
        Of one place or many. [degrees]

    Returns
    -------
    daylight : ndarray
        As (..., month, solar hour), summed over the month's days. [h]
    """
    days = np.arange(np.datetime64(f"{year}-01-01"), np.datetime64(f"{year + 1}-01-01"))
    declination = sun_position(days + np.timedelta64(12, "h"), 0, 0).declination_rad
    half_day = _half_day_h(declination, np.asarray(latitude_deg)[..., None])
    starts = np.arange(-12.0, 12)
    first_days = np.unique(days.astype("datetime64[M]"), return_index=True)[1]
    return np.add.reduceat(_overlap(starts, starts + 1, half_day[..., None]), first_days, axis=-2)


def _half_day_h(declination_rad: Floats, latitude_deg: Floats | float) -> Floats:
    """The hours from solar noon until the sun sinks to 3 degrees, by the sunset equation."""
    latitude = np.radians(latitude_deg)
    cosine = (LOWEST_SIN_ELEVATION - np.sin(latitude) * np.sin(declination_rad)) / (
        np.cos(latitude) * np.cos(declination_rad)
    )
    return np.arccos(np.clip(cosine, -1, 1)) * _HOURS_PER_RAD


def _overlap(start_h: Floats, end_h: Floats, half_day_h: Floats) -> Floats:
    """The hours of daylight between two times, which are counted from solar noon."""
    return np.maximum(np.minimum(end_h, half_day_h) - np.maximum(start_h, -half_day_h), 0)
