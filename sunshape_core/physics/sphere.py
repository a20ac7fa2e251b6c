"""Places on the Earth, and directions in its sky."""

import numpy as np

from .rings import Floats

EARTH_RADIUS_KM = 6371.0


def chords_km(lat_a: Floats, lon_a: Floats, lat_b: Floats, lon_b: Floats) -> Floats:
    """The straight distances through the Earth between two sets of places.

    Parameters
    ----------
    lat_a, lon_a, lat_b, lon_b : ndarray
        North and east. [degrees]

    Returns
    -------
    chords : ndarray
        As (place of a, place of b). [km]
    """
    cosine = unit_vectors(lat_a, lon_a) @ unit_vectors(lat_b, lon_b).T
    return EARTH_RADIUS_KM * np.sqrt(np.maximum(2 - 2 * cosine, 0))


def arc_km(chord_km: Floats) -> Floats:
    """The great-circle distance in km between places that are `chord_km` apart in a straight line."""
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(chord_km / (2 * EARTH_RADIUS_KM), 1))


def nearest_cells(centres_deg: Floats, wanted_deg: Floats, longitudes: bool = False) -> np.ndarray:
    """The cell of a grid's axis that holds each value.

    Parameters
    ----------
    centres_deg : ndarray
        The cells' centres, rising. [degrees]
    wanted_deg : ndarray
        The values to look up. [degrees]
    longitudes : bool, default False
        Whether the values repeat every 360 degrees.

    Returns
    -------
    index : ndarray
        It is -1 beyond the axis.
    """
    steps = np.diff(centres_deg) if len(centres_deg) > 1 else np.array([0.25])
    first, last = centres_deg[0] - steps[0] / 2 - 1e-6, centres_deg[-1] + steps[-1] / 2 + 1e-6
    wanted = (wanted_deg - first) % 360 + first if longitudes else wanted_deg
    index = np.searchsorted((centres_deg[1:] + centres_deg[:-1]) / 2, wanted)
    return np.where((wanted >= first) & (wanted <= last), index, -1)


def elevation_of(declination_rad: Floats, hour_angle_rad: Floats, latitude_rad: Floats | float) -> Floats:
    """The sun's elevation, from its equatorial coordinates.

    ``sin(elevation) = sin(latitude) sin(declination) + cos(latitude) cos(declination) cos(hour angle)``

    Parameters
    ----------
    declination_rad, hour_angle_rad : ndarray
        Of the sun. The hour angle is negative before noon. [radians]
    latitude_rad : ndarray or float
        North of the equator. [radians]

    Returns
    -------
    elevation : ndarray
        Without refraction or parallax. [radians]
    """
    meridian = np.cos(declination_rad) * np.cos(hour_angle_rad)
    return np.arcsin(np.clip(np.sin(latitude_rad) * np.sin(declination_rad) + np.cos(latitude_rad) * meridian, -1, 1))


def azimuth_of(declination_rad: Floats, hour_angle_rad: Floats, latitude_rad: Floats | float) -> Floats:
    """The sun's azimuth, from its equatorial coordinates.

    Parameters
    ----------
    declination_rad, hour_angle_rad : ndarray
        Of the sun. The hour angle is negative before noon. [radians]
    latitude_rad : ndarray or float
        North of the equator. [radians]

    Returns
    -------
    azimuth : ndarray
        East of north, from 0 to 2 pi. [radians]
    """
    equatorial = np.cos(declination_rad)
    north = np.cos(latitude_rad) * np.sin(declination_rad) - np.sin(latitude_rad) * (
        equatorial * np.cos(hour_angle_rad)
    )
    return wrapped(np.arctan2(-equatorial * np.sin(hour_angle_rad), north), 2 * np.pi)


def wrapped(values: Floats, period: float) -> Floats:
    """The values modulo `period`. This is several times quicker than NumPy's remainder."""
    return values - period * np.floor(values / period)


def unit_vectors(lat_deg: Floats, lon_deg: Floats) -> Floats:
    """The directions from the Earth's centre to some places, as (place, x y z)."""
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def degrees_east(west: float, east: float) -> float:
    """The degrees of longitude from a box's west side to its east side, each of which may be from -180 to 360."""
    return east - west if east >= west else (east - west) % 360 or 360
