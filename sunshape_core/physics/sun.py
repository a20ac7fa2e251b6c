"""Where the sun is."""

import sys
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from .rings import Floats
from .sphere import azimuth_of, elevation_of, wrapped

_NODE_SPACING_S = 6 * 3600
_SOLAR_PARALLAX_RAD = np.radians(8.794 / 3600)
_DELTA_T_S = 67.0  # a minute's error in it moves the sun by 0.0007 degrees


@dataclass(frozen=True)
class SunPosition:
    """The sun's position at some times. Its elevation and azimuth are computed when they are first asked for.

    Parameters
    ----------
    declination_rad, hour_angle_rad : ndarray
        The hour angle is negative before solar noon. [radians]
    distance_au : ndarray
        The Earth-Sun distance. [AU]
    latitude_rad : ndarray
        Of the observer. [radians]
    parallax_rad : float, optional
        The sun's horizontal parallax, by which the elevation is corrected. [radians]
    """

    declination_rad: Floats
    hour_angle_rad: Floats
    distance_au: Floats
    latitude_rad: Floats
    parallax_rad: float = _SOLAR_PARALLAX_RAD

    @cached_property
    def elevation_rad(self) -> Floats:
        """The angle above the horizon, corrected for parallax."""
        elevation = elevation_of(self.declination_rad, self.hour_angle_rad, self.latitude_rad)
        return elevation - self.parallax_rad * np.cos(elevation)

    @cached_property
    def azimuth_rad(self) -> Floats:
        """The direction along the horizon, east of north."""
        return azimuth_of(self.declination_rad, self.hour_angle_rad, self.latitude_rad)


def sun_position(
    time_utc: NDArray[np.datetime64], latitude_deg: Floats | float, longitude_deg: Floats | float
) -> SunPosition:
    """The sun's position by NREL's solar position algorithm (SPA), without refraction.

    The declination, the distance and the equation of time change slowly, so they are computed every six hours and
    interpolated.

    Parameters
    ----------
    time_utc : ndarray of datetime64
        The instants, in UTC.
    latitude_deg, longitude_deg : ndarray or float
        North and east. They are broadcast against the times. [degrees]

    Returns
    -------
    sun : SunPosition
        For each time and place.

    References
    ----------
    .. [1] Reda and Andreas, Solar Energy 76, 577-589, 2004.
    """
    seconds = time_utc.astype("datetime64[ms]").astype(np.int64) / 1e3
    # Interpolation needs nodes even if there are no times.
    before = np.floor(seconds / _NODE_SPACING_S).ravel() if seconds.size else np.zeros(1)
    before = np.unique(before[np.diff(before, prepend=np.nan) != 0])
    nodes = np.union1d(before, before + 1) * _NODE_SPACING_S
    declination_deg, distance_au, equation_of_time_deg = _SLOW_TERMS.at(nodes)
    hour_angle_deg = _mean_hour_angle_deg(seconds) + np.interp(seconds, nodes, equation_of_time_deg)
    hour_angle = np.radians(wrapped(hour_angle_deg + longitude_deg + 180, 360) - 180)
    declination = np.radians(np.interp(seconds, nodes, declination_deg))
    return SunPosition(declination, hour_angle, np.interp(seconds, nodes, distance_au), np.radians(latitude_deg))


class _SlowTerms:
    """A cache of `_slow_terms`, since stations and stages ask for the same times. A century of them takes 5 MB."""

    def __init__(self) -> None:
        self._known = np.empty((4, 0))

    def at(self, nodes: Floats) -> Floats:
        """The rows of `_slow_terms`, for rising nodes."""
        known = self._known  # another thread may replace it meanwhile
        place = np.searchsorted(known[0], nodes)
        if (new := place == np.searchsorted(known[0], nodes, "right")).any():
            self._known = known = np.insert(known, place[new], [nodes[new], *_slow_terms(nodes[new])], axis=1)
        return known[1:, np.searchsorted(known[0], nodes)]


_SLOW_TERMS = _SlowTerms()


def _slow_terms(nodes: Floats) -> tuple[Floats, Floats, Floats]:
    """The declination [degrees], distance [AU] and equation of time [degrees], at some seconds since 1970."""
    arguments = (nodes, 0.0, 0.0, 0.0, 1013.25, 12.0, _DELTA_T_S, 0.5667, 1)
    sidereal_deg, right_ascension_deg, declination_deg = _spa().solar_position_numpy(*arguments, sst=True)
    (distance_au,) = _spa().solar_position_numpy(*arguments, esd=True)
    return (
        declination_deg,
        distance_au,
        (sidereal_deg - right_ascension_deg - _mean_hour_angle_deg(nodes) + 180) % 360 - 180,
    )


@cache
def _spa() -> ModuleType:
    """Load `pvlib.spa` without the rest of pvlib, whose import would be a fifth of `estimate` on one weather file."""
    package = find_spec("pvlib")
    module = package and PathFinder.find_spec("spa", package.submodule_search_locations)
    if "pvlib" in sys.modules or not (module and module.loader):
        return import_module("pvlib.spa")
    module.loader.exec_module(spa := module_from_spec(module))
    return spa


def _mean_hour_angle_deg(seconds: Floats) -> Floats:
    """The mean sun's hour angle at Greenwich, at some seconds since 1970."""
    return wrapped(seconds, 86400) / 240 - 180


def as_refracted(sun: SunPosition) -> SunPosition:
    """The sun's apparent position, with refraction for 1013.25 hPa and 12 degrees Celsius.

    Parameters
    ----------
    sun : SunPosition
        The true position.

    Returns
    -------
    apparent : SunPosition
        Its declination and hour angle are those of the apparent direction too.

    References
    ----------
    .. [1] Reda and Andreas, Solar Energy 76, 577-589, 2004.
    """
    lift_deg = _spa().atmospheric_refraction_correction(1013.25, 12.0, np.degrees(sun.elevation_rad), 0.5667)
    elevation = sun.elevation_rad + np.radians(lift_deg)
    # The turn between the two frames is its own inverse.
    declination, hour_angle = (of(elevation, sun.azimuth_rad, sun.latitude_rad) for of in (elevation_of, azimuth_of))
    hour_angle = wrapped(hour_angle + np.pi, 2 * np.pi) - np.pi
    return SunPosition(declination, hour_angle, sun.distance_au, sun.latitude_rad, parallax_rad=0.0)


def utc_from_solar_time(solar_time: NDArray[np.datetime64], longitude_deg: float) -> NDArray[np.datetime64]:
    """Convert true solar time to UTC, by the longitude and the equation of time.

    Parameters
    ----------
    solar_time : ndarray of datetime64
        With the sun on the meridian at 12:00.
    longitude_deg : float
        East of Greenwich. [degrees]

    Returns
    -------
    time_utc : ndarray of datetime64
        To the second.
    """
    guess = solar_time.astype("datetime64[s]") - np.timedelta64(round(longitude_deg * 240), "s")
    wanted_deg = _mean_hour_angle_deg(solar_time.astype("datetime64[s]").astype(float))
    ahead_deg = (np.degrees(sun_position(guess, 0, longitude_deg).hour_angle_rad) - wanted_deg + 180) % 360 - 180
    return guess - np.rint(ahead_deg * 240).astype("timedelta64[s]")
