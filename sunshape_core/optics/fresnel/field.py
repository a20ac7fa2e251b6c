"""A linear Fresnel field, as a collector and under one sun."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import get_args

import numpy as np

from ...errors import RangeError, require_range, unknown_name
from ...physics.rings import RING_EDGES_RAD, Floats
from ..collector import MAX_INCIDENCE_DEG, Collector, OpticalErrors, Poses, between, require_errors
from ..trough import Axis
from .section import Section
from .slits import ring_acceptance

MOST_ROWS = 200
#: A row farther out than this many heights of the receiver sees its aperture almost edge on.
_FARTHEST = 10

_ACROSS_RAD = np.radians(np.arange(-90, 91).clip(-MAX_INCIDENCE_DEG, MAX_INCIDENCE_DEG))
#: Closer where the sun's image grows fast.
_ALONG_RAD = np.radians(np.r_[0:40:4, 40:60:2, 60:75:1.5, 75:90:0.75, MAX_INCIDENCE_DEG])
#: The table's strips span about this angle from the receiver, within limits for a row and, above all, the field.
_STRIP_RAD, _LEAST_STRIPS, _MOST_IN_FIELD = 3e-3, 24, 1600
_STRIPS_UNDER_ONE_SUN = 500


@dataclass(frozen=True)
class LinearFresnel(Collector):
    """Endless rows of mirrors on level ground, which turn to reflect the sun into a level aperture above them.

    The rows shade and block each other. The receiver's shadow, and losses within it, are left out.

    Parameters
    ----------
    rows : int or None
        Their number, up to 200. It may be None with `row_positions_m`.
    mirror_width_m : float
        Of each row, from rim to rim. [m]
    row_pitch_m : float or None
        Between the pivots of even rows, which are centred under the receiver. None with `row_positions_m`. [m]
    receiver_height_m : float
        Of the aperture, above the rows' pivots. [m]
    receiver_width_m : float
        Of the aperture. [m]
    errors : OpticalErrors, optional
        By default there are none.
    axis : {"north-south", "east-west"}, default "north-south"
        The direction of the rows.
    focal_length_m : float, optional
        Of all rows; 0 for flat mirrors. By default each is a parabola focused at its distance from the aperture. [m]
    row_positions_m : sequence of float, optional
        Each pivot's distance east of the receiver, or north of it for rows that run east-west. [m]
    """

    rows: int | None
    mirror_width_m: float
    row_pitch_m: float | None
    receiver_height_m: float
    receiver_width_m: float
    errors: OpticalErrors = field(default_factory=OpticalErrors)
    axis: Axis = "north-south"
    focal_length_m: float | None = None
    row_positions_m: tuple[float, ...] | None = None

    def __post_init__(self) -> None:
        require_errors(self.errors)
        if self.axis not in get_args(Axis):
            raise RangeError(unknown_name("axis", str(self.axis), get_args(Axis)))
        if self.row_positions_m is not None:
            object.__setattr__(self, "row_positions_m", _rising(self.row_positions_m))
        require_range("the mirrors' width", self.mirror_width_m, 0, 20, "m", "(]")
        require_range("the receiver's height", self.receiver_height_m, 0, 200, "m", "(]")
        require_range("the receiver's width", self.receiver_width_m, 0, 20, "m", "(]")
        if self.focal_length_m is not None and not np.array_equal(self.focal_length_m, 0):
            require_range(
                "the focal length, unless 0 for flat mirrors,", self.focal_length_m, self.mirror_width_m, 1e6, "m"
            )
        _require_rows(self)
        _require_room(self)

    def acceptance_table(self) -> Floats:
        """The acceptance on the common rings, tabulated against the sun's angles across and along the rows.

        Returns
        -------
        acceptance : ndarray
            As (pair of angles, ring). [unitless]
        """
        return _tables(self)[0]

    def poses(self, elevation_rad: Floats, azimuth_rad: Floats) -> Poses:
        """The weights that interpolate `acceptance_table` to some positions of the sun.

        Parameters
        ----------
        elevation_rad, azimuth_rad : ndarray
            Of the sun, with the azimuth east of north. [radians]

        Returns
        -------
        poses : Poses
            The cosine of its angle of incidence is the reflected, unblocked power, over DNI times the mirror area.
        """
        across, along = sun_angles_rad(self.axis, elevation_rad, azimuth_rad)
        (first, first_shares), (second, second_shares) = (
            between(np.interp(angle, grid, np.arange(len(grid))), len(grid))
            for angle, grid in ((across, _ACROSS_RAD), (along, _ALONG_RAD))
        )
        shape = 4, *np.shape(across)
        return Poses(
            np.arccos(np.cos(along) * np.interp(across, _ACROSS_RAD, _tables(self)[1])),
            (first[:, None] * len(_ALONG_RAD) + second).reshape(shape),
            (first_shares[:, None] * second_shares).reshape(shape),
        )


def sun_angles_rad(axis: Axis, elevation_rad: Floats, azimuth_rad: Floats) -> tuple[Floats, Floats]:
    """The sun's position as a field sees it. A sun below the horizon is put on it.

    Parameters
    ----------
    axis : {"north-south", "east-west"}
        The direction of the rows.
    elevation_rad, azimuth_rad : ndarray
        Of the sun, with the azimuth east of north. [radians]

    Returns
    -------
    across : ndarray
        Its angle from the vertical in the cross-section, positive toward the east or the north. [radians]
    along : ndarray
        Its angle out of the plane of the cross-section, without the sign. [radians]
    """
    elevation = np.maximum(elevation_rad, 0)
    east, north = np.cos(elevation) * np.sin(azimuth_rad), np.cos(elevation) * np.cos(azimuth_rad)
    sideways, lengthwise = (east, north) if axis == "north-south" else (north, east)
    return np.arctan2(sideways, np.sin(elevation)), np.arcsin(np.abs(lengthwise))


def rows_under_sun(
    fresnel: LinearFresnel, edges_rad: Floats, azimuth_deg: float, elevation_deg: float
) -> tuple[Section, Floats, Floats]:
    """Each row of a field, for one position of the sun.

    Parameters
    ----------
    fresnel : LinearFresnel
        The field.
    edges_rad : ndarray
        The edges of the rings around the sun, rising. [radians]
    azimuth_deg, elevation_deg : float
        Of the sun, with the azimuth east of north. [degrees]

    Returns
    -------
    section : Section
        The field's strips under that sun.
    acceptance : ndarray
        The share of the reflected light that enters the aperture, as (row, ring). [unitless]
    reflected : ndarray
        Each row's reflected, unblocked power, over DNI times the whole field's mirror area. [unitless]
    """
    across, along = sun_angles_rad(fresnel.axis, *np.radians([[elevation_deg], [azimuth_deg]]))
    section = _section(fresnel, across, _STRIPS_UNDER_ONE_SUN)
    acceptance = ring_acceptance(section.by_row(), fresnel.errors, edges_rad, along)[:, 0]
    return section, acceptance, np.cos(along) * section.weight[0].sum(1)


def pivots_m(fresnel: LinearFresnel) -> Floats:
    """The rows' distances from the point below the receiver, rising, in metres."""
    if fresnel.row_positions_m is not None:
        return np.array(fresnel.row_positions_m)
    assert fresnel.rows and fresnel.row_pitch_m
    return (np.arange(fresnel.rows) - (fresnel.rows - 1) / 2) * fresnel.row_pitch_m


def _section(fresnel: LinearFresnel, across_rad: Floats, strips: int) -> Section:
    pivots, height_m, common_m = pivots_m(fresnel), fresnel.receiver_height_m, fresnel.focal_length_m
    focal_m = np.hypot(pivots, height_m) if common_m is None else np.full(len(pivots), common_m or np.inf)
    aperture_m = height_m, fresnel.receiver_width_m
    return Section.tracking(pivots, 0.5 / focal_m, fresnel.mirror_width_m, aperture_m, across_rad, strips)


@lru_cache(maxsize=32)
def _tables(fresnel: LinearFresnel) -> tuple[Floats, Floats]:
    """The acceptance table; and at each angle across the rows, the reflected power with none along them."""
    wanted = max(fresnel.mirror_width_m / fresnel.receiver_height_m / _STRIP_RAD, _LEAST_STRIPS)
    section = _section(fresnel, _ACROSS_RAD, int(min(wanted, _MOST_IN_FIELD / len(pivots_m(fresnel)))))
    table = ring_acceptance(section, fresnel.errors, RING_EDGES_RAD, _ALONG_RAD)
    return table.reshape(-1, table.shape[-1]), np.minimum(section.weight.sum((1, 2)), 1)


def _rising(positions_m: tuple[float, ...]) -> tuple[float, ...]:
    try:
        positions = np.asarray(positions_m, float)
    except (TypeError, ValueError):
        positions = np.array(np.nan)
    if positions.ndim != 1 or not np.isfinite(positions).all():
        raise RangeError("row_positions_m must be a list of numbers, one for each row")
    return tuple(np.sort(positions).tolist())


def _require_rows(fresnel: LinearFresnel) -> None:
    rows, pitch_m, positions = fresnel.rows, fresnel.row_pitch_m, fresnel.row_positions_m
    if positions is not None and pitch_m is None:
        require_range("the number of row_positions_m", len(positions), 1, MOST_ROWS)
        if rows not in (None, len(positions)):
            raise RangeError(f"rows is {rows}, but row_positions_m lists {len(positions)}")
        return
    if positions is not None or rows is None or pitch_m is None:
        raise RangeError("give either rows and row_pitch_m, or row_positions_m")
    require_range("the number of rows", rows, 1, MOST_ROWS)
    if rows != int(rows):
        raise RangeError(f"the number of rows is {rows:g}; it must be a whole number")
    require_range("the rows' pitch", pitch_m, 0, 100, "m", "(]")


def _require_room(fresnel: LinearFresnel) -> None:
    pivots, width_m, height_m = pivots_m(fresnel), fresnel.mirror_width_m, fresnel.receiver_height_m
    if (close := np.flatnonzero(np.diff(pivots) < width_m * (1 - 1e-9))).size:
        first, second = pivots[close[0] : close[0] + 2]
        which = f"the rows at {first:g} and {second:g} m" if fresnel.row_positions_m else "the rows"
        raise RangeError(f"{which} are {second - first:g} m apart, so mirrors {width_m:g} m wide would overlap")
    if height_m < width_m:
        raise RangeError(
            f"the receiver is {height_m:g} m up, which leaves mirrors {width_m:g} m wide no room to turn under it;"
            " it must be at least as high as they are wide"
        )
    if (farthest_m := np.abs(pivots).max()) > _FARTHEST * height_m:
        raise RangeError(
            f"a row is {farthest_m:g} m to the side of a receiver {height_m:g} m up, and would see its aperture almost"
            f" edge on; it may be at most {_FARTHEST} times that height away"
        )
