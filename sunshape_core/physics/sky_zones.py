"""The sky cut by meridians and by circles around the sun, as in Kalapatapu 2012, chapter 6.

Directions are in the frame of hour angle and declination: x to the equator's highest point, y west, z north.
"""

import numpy as np

from .rings import Floats


def meridian_cells(
    declination_rad: Floats | float,
    from_sun_rad: Floats,
    zone_edges_rad: Floats,
    facing: tuple[Floats, float] | None = None,
) -> Floats:
    """The solid angle of zones around the sun that lies along a meridian, per radian of hour angle.

    Parameters
    ----------
    declination_rad : ndarray or float
        Of the sun. [radians]
    from_sun_rad : ndarray
        The meridians' hour angles less the sun's. [radians]
    zone_edges_rad : ndarray
        The zones' edges as angles from the sun, rising. [radians]
    facing : tuple, optional
        A receiver's normal, as its components toward the meridian's point on the equator and toward the north pole.
        Each direction is then weighted by its cosine on the receiver, and those behind it are left out.

    Returns
    -------
    solid_angles : ndarray
        As (..., zone). [sr/radian]

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, chapter 6, whose Table 6.1
       has rectangles in place of these exact cells.
    """
    # Along a meridian, the cosine of the angle from the sun is reach * cos(declination - nearest).
    polar, equatorial = np.sin(declination_rad), np.cos(declination_rad) * np.cos(from_sun_rad)
    amplitude, nearest = np.hypot(polar, equatorial)[..., None], np.arctan2(polar, equatorial)[..., None]
    half_span = np.arccos(np.clip(np.cos(zone_edges_rad) / np.maximum(amplitude, 1e-12), -1, 1))
    south, north = np.array(-np.pi / 2), np.array(np.pi / 2)
    if facing is not None:
        level, up = facing[0][..., None], facing[1]
        tilt = np.arctan2(up, level)
        south, north = np.clip(tilt - np.pi / 2, south, north), np.clip(tilt + np.pi / 2, south, north)

    def integral(to_rad: Floats) -> Floats:
        d = np.clip(to_rad, south, north)
        return np.sin(d) if facing is None else level * (d / 2 + np.sin(2 * d) / 4) + up * np.sin(d) ** 2 / 2

    # Seen from the far side of the sky, a zone reaches the meridian from both its ends.
    turns = (nearest - 2 * np.pi, nearest, nearest + 2 * np.pi)
    return np.diff(sum(integral(middle + half_span) - integral(middle - half_span) for middle in turns))
