"""How much of a sun passes the edge of an SPI's shade, and the signal that follows."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .profile import Profile
from .rings import Floats, share_within_strip, solid_angles_sr
from .spi import Spi

# Distances from an edge: steps of 0.001 degrees across the disk, widening outward to 60 degrees.
_SCALE_RAD = np.radians(0.3)
_STEP = 0.003
_HALF_COUNT = 2000
_FROM_EDGE_RAD = _SCALE_RAD * np.sinh(np.arange(-_HALF_COUNT, _HALF_COUNT + 1) * _STEP)
_BAND_ANGLES_RAD = np.radians(np.arange(0, 90.1, 1.5))
_SHARP_RAD = 1e-4


class EdgeResponse:
    """The irradiance that passes one edge of an SPI's shade, tabulated for some sunshapes.

    The columns of `table` are the sunshapes. It has a row for each angle of the shade and distance of the sun from the
    edge, which `table_rows` finds. `totals` are the irradiances without any shade.

    Parameters
    ----------
    spi : Spi
        Its receiver's size blurs the edge.
    shapes : Profile
        One sunshape or many.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.5 to 4.7.
    """

    def __init__(self, spi: Spi, shapes: Profile) -> None:
        energy = np.atleast_2d(shapes.radiance) * solid_angles_sr(shapes.edges_rad)
        self.totals: Floats = energy.sum(1)
        within = share_within_strip(shapes.edges_rad, _FROM_EDGE_RAD[_HALF_COUNT:]) @ energy.T
        sharp = (self.totals + np.concatenate([-within[:0:-1], within])) / 2
        self.table = np.vstack([_blurred(sharp, spi.blur_boxes(band)) for band in _BAND_ANGLES_RAD], dtype=np.float32)

    def slope_of(self, amounts: Floats) -> NDArray[np.float32]:
        """The derivative of the table with the distance from the edge, per radian, for a mixture of the sunshapes."""
        by_level = self.table.reshape(len(_BAND_ANGLES_RAD), len(_FROM_EDGE_RAD), -1) @ amounts
        return np.gradient(by_level, _FROM_EDGE_RAD, axis=1).astype(np.float32).ravel()


def table_rows(from_edges_rad: Sequence[Floats], band_rad: Floats) -> list[NDArray[np.intp]]:
    """The nearest rows of an `EdgeResponse`'s table, for some samples.

    Parameters
    ----------
    from_edges_rad : list of ndarray
        For each of the shade's edges, how far the sun lies west of it. [radians]
    band_rad : ndarray
        The shade's hour angle. [radians]

    Returns
    -------
    rows : list of ndarray of int
        One array for each edge.
    """
    level = np.rint(np.arccos(np.abs(np.cos(band_rad))) / _BAND_ANGLES_RAD[1])
    middle = level * len(_FROM_EDGE_RAD) + _HALF_COUNT
    steps = (np.rint(np.arcsinh(angle / float(_SCALE_RAD)) / _STEP) for angle in from_edges_rad)
    return [(middle + np.clip(step, -_HALF_COUNT, _HALF_COUNT)).astype(np.intp) for step in steps]


def _blurred(sharp: Floats, parts: list[tuple[float, ...]]) -> Floats:
    """The response of a sharp edge, convolved with the receiver's extent as `Spi.blur_boxes` gives it."""

    def boxed(values: Floats, width_rad: float) -> Floats:
        if width_rad < _SHARP_RAD:
            return values
        steps = np.diff(_FROM_EDGE_RAD)[:, None] * (values[1:] + values[:-1]) / 2
        integral = np.concatenate([np.zeros_like(values[:1]), np.cumsum(steps, axis=0)])
        ends = np.clip(_FROM_EDGE_RAD + np.array([[-0.5], [0.5]]) * width_rad, *_FROM_EDGE_RAD[[0, -1]])
        position = np.interp(ends, _FROM_EDGE_RAD, np.arange(len(values)))
        below = np.minimum(position.astype(int), len(values) - 2)
        at_ends = integral[below] + (position - below)[..., None] * steps[below]
        return (at_ends[1] - at_ends[0]) / (ends[1] - ends[0])[:, None]

    total = np.zeros_like(sharp)
    for widths in parts:
        part = sharp
        for width in widths:
            part = boxed(part, width)
        total += part
    return total / len(parts)


def signal(
    spi: Spi, sun: Profile, diffuse: Floats | float, declination_rad: Floats, hour_angle_rad: Floats, band_rad: Floats
) -> Floats:
    """The irradiance on an SPI's receiver, from a sun and an isotropic sky.

    Parameters
    ----------
    spi : Spi
        The instrument.
    sun : Profile
        One sunshape, at the true Earth-Sun distance. [W/m2/sr]
    diffuse : ndarray or float
        What the sky alone would give without the shade. [W/m2]
    declination_rad, hour_angle_rad : ndarray
        Of the sun. [radians]
    band_rad : ndarray
        The shade's hour angle. [radians]

    Returns
    -------
    irradiance : ndarray
        For each sample. [W/m2]

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.6.
    """
    response = EdgeResponse(spi, sun)
    rows = table_rows(spi.from_edges(declination_rad, hour_angle_rad - band_rad), band_rad)
    passed = spi.lit_far_east * response.totals + sum(
        side * response.table[at] for side, at in zip(spi.lit_sides, rows, strict=True)
    )
    return passed[..., 0] * spi.response(declination_rad, hour_angle_rad) + diffuse * spi.sky_share(band_rad)
