"""Receivers, and which of a fan of rays meet them.

A fan leaves a `point` along `ray + t * across`, each as (3, fan). Those of its rays that meet a convex body are one
interval of t, so one fan serves every ring about the sun.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import require_range
from ...physics.rings import Floats

#: The least and the greatest t, and 1 if those rays count, or -1 if they are taken away again.
Interval = tuple[Floats, Floats, int]

#: A fan is followed to 45 degrees on either side.
_WIDEST_TANGENT = 1.0
_LARGEST_M, _HIGHEST_M = 100, 1000


@dataclass(frozen=True)
class FlatReceiver:
    """A tower's flat, rectangular receiver, or the aperture of a cavity.

    Parameters
    ----------
    width_m, height_m : float
        Its size. [m]
    centre_height_m : float
        The height of its centre above the tower's foot. [m]
    azimuth_deg : float, default 0.0
        The direction that it faces, east of north. [degrees]
    tilt_deg : float, default 0.0
        How far its normal leans down from the horizontal. [degrees]
    """

    width_m: float
    height_m: float
    centre_height_m: float
    azimuth_deg: float = 0.0
    tilt_deg: float = 0.0

    def __post_init__(self) -> None:
        _require_size("width", self.width_m, self.height_m, self.centre_height_m)
        require_range("the receiver's azimuth", self.azimuth_deg, -360, 360, "degrees")
        require_range("the receiver's tilt", self.tilt_deg, -90, 90, "degrees")

    def aim_points(self, positions: Floats) -> Floats:
        """The default aim point of each heliostat, which is the receiver's centre.

        Parameters
        ----------
        positions : ndarray
            Of the heliostats, as (3, heliostat). [m]

        Returns
        -------
        aim_points : ndarray
            As (3, heliostat). [m]
        """
        return np.broadcast_to([[0], [0], [self.centre_height_m]], positions.shape)

    def cannot_see(self, positions: Floats) -> tuple[np.ndarray, str]:
        """Find the heliostats that lie behind the receiver.

        Parameters
        ----------
        positions : ndarray
            Of the heliostats, as (3, heliostat). [m]

        Returns
        -------
        hidden : ndarray of bool
            Whether each heliostat does.
        cause : str
            The reason, for a message.
        """
        behind = self._axes()[2] @ (positions - self.aim_points(positions)) <= 0
        facing = f"which faces {self.azimuth_deg:g} degrees east of north; check its azimuth_deg, and that y is north"
        return behind, f"lies behind the receiver, {facing}"

    def intervals(self, point: Floats, ray: Floats, across: Floats) -> list[Interval]:
        """Find the part of each fan of rays that hits the receiver.

        Parameters
        ----------
        point : ndarray
            Where each fan leaves its mirror, as (3, fan). [m]
        ray, across : ndarray
            The fan's directions are ``ray + t * across``. Each is a unit vector, as (3, fan).

        Returns
        -------
        intervals : list of (ndarray, ndarray, int)
            One entry: the least and the greatest t that hit, and the sign 1.
        """
        axes, centre = self._axes().astype(point.dtype), np.array([[0], [0], [self.centre_height_m]], point.dtype)
        halves = self.width_m / 2, self.height_m / 2
        return [(*_through_rectangle(axes @ (point - centre), axes @ ray, axes @ across, *halves), 1)]

    def _axes(self) -> Floats:
        """Along its width, along its height, and out of its face."""
        azimuth, tilt = np.radians([self.azimuth_deg, self.tilt_deg])
        normal = np.array([np.sin(azimuth) * np.cos(tilt), np.cos(azimuth) * np.cos(tilt), -np.sin(tilt)])
        level = np.array([-np.cos(azimuth), np.sin(azimuth), 0])
        upward = np.array([np.sin(azimuth) * np.sin(tilt), np.cos(azimuth) * np.sin(tilt), np.cos(tilt)])
        return np.array([level, upward, normal])


@dataclass(frozen=True)
class CylinderReceiver:
    """A tower's external receiver: an upright cylinder, which absorbs on its side alone.

    Parameters
    ----------
    diameter_m, height_m : float
        Its size. [m]
    centre_height_m : float
        The height of its centre above the tower's foot. [m]
    """

    diameter_m: float
    height_m: float
    centre_height_m: float

    def __post_init__(self) -> None:
        _require_size("diameter", self.diameter_m, self.height_m, self.centre_height_m)

    def aim_points(self, positions: Floats) -> Floats:
        """The default aim point of each heliostat, which is the nearest point of the cylinder at half its height.

        Parameters
        ----------
        positions : ndarray
            Of the heliostats, as (3, heliostat). [m]

        Returns
        -------
        aim_points : ndarray
            As (3, heliostat). [m]
        """
        outward = positions[:2] / np.maximum(np.hypot(*positions[:2]), 1e-9)
        return np.vstack([outward * self.diameter_m / 2, np.full(positions.shape[1], self.centre_height_m)])

    def cannot_see(self, positions: Floats) -> tuple[np.ndarray, str]:
        """Find the heliostats that stand under the receiver.

        Parameters
        ----------
        positions : ndarray
            Of the heliostats, as (3, heliostat). [m]

        Returns
        -------
        hidden : ndarray of bool
            Whether each heliostat does.
        cause : str
            The reason, for a message.
        """
        return np.hypot(*positions[:2]) <= self.diameter_m / 2, "stands under the receiver, and cannot see its side"

    def intervals(self, point: Floats, ray: Floats, across: Floats) -> list[Interval]:
        """Find the part of each fan of rays that hits the cylinder's side.

        The whole body's outline is its two ends and a rectangle between them. The end that is in view is then taken
        away.

        Parameters
        ----------
        point : ndarray
            Where each fan leaves its mirror, as (3, fan). [m]
        ray, across : ndarray
            The fan's directions are ``ray + t * across``. Each is a unit vector, as (3, fan).

        Returns
        -------
        intervals : list of (ndarray, ndarray, int)
            The least and the greatest t, and a sign: 1 for the whole body, and -1 for the end that is in view.
        """
        radius, half_height = self.diameter_m / 2, self.height_m / 2
        distance, up = np.maximum(np.hypot(point[0], point[1]), 1.001 * radius), point[2] - self.centre_height_m
        east, north = point[:2] / distance
        ray, across = (np.array([y * east - x * north, z, x * east + y * north]) for x, y, z in (ray, across))
        before_rectangle = np.array([0 * up, up, distance - radius**2 / distance])
        between = _through_rectangle(
            before_rectangle, ray, across, radius * np.sqrt(1 - (radius / distance) ** 2), half_height
        )
        bottom, top = (_through_disc(distance, up + side, ray, across, radius) for side in (half_height, -half_height))
        whole = np.minimum.reduce([between[0], bottom[0], top[0]]), np.maximum.reduce([between[1], bottom[1], top[1]])
        ends = (np.where(up < -half_height, bottom[end], np.where(up > half_height, top[end], 0)) for end in (0, 1))
        return [(*whole, 1), (next(ends), next(ends), -1)]


Receiver = FlatReceiver | CylinderReceiver


def _require_size(across: str, across_m: float, height_m: float, centre_height_m: float) -> None:
    require_range(f"the receiver's {across}", across_m, 0, _LARGEST_M, "m", "(]")
    require_range("the receiver's height", height_m, 0, _LARGEST_M, "m", "(]")
    require_range("the height of the receiver's centre", centre_height_m, 0, _HIGHEST_M, "m", "(]")


def _through_rectangle(
    point: Floats, ray: Floats, across: Floats, half_width: Floats | float, half_height: float
) -> tuple[Floats, Floats]:
    """The interval of t that hits a rectangle, in whose axes the vectors are. Each edge bounds t from one side."""
    low, high = np.full_like(ray[0], -_WIDEST_TANGENT), np.full_like(ray[0], _WIDEST_TANGENT)
    for axis, half in enumerate((half_width, half_height)):
        for side in (1, -1):
            room, front = half - side * point[axis], side * point[2]
            margin, slope = (room * one[2] + front * one[axis] for one in (ray, across))
            with np.errstate(divide="ignore", invalid="ignore"):
                bound = -margin / slope
            # The slope's sign says which end it bounds; this is several times faster than np.where.
            free = np.copysign(np.inf, -slope)
            low, high = np.fmax(low, np.minimum(bound, free)), np.fmin(high, np.maximum(bound, free))
    return _or_empty(low, high, point[2] > 0)


def _through_disc(distance: Floats, above: Floats, ray: Floats, across: Floats, radius: float) -> tuple[Floats, Floats]:
    """The interval of t that hits a level disc, from `distance` beside and `above` its centre.

    The vectors' axes are sideways, up and outward.
    """

    def missing_by(one: Floats) -> list[Floats]:
        return [above * one[0], distance * one[1] - above * one[2], radius * one[1]]

    def product(first: list[Floats], second: list[Floats]) -> Floats:
        return first[0] * second[0] + first[1] * second[1] - first[2] * second[2]

    of_ray, of_across = missing_by(ray), missing_by(across)
    a, half_b, c = product(of_across, of_across), product(of_ray, of_across), product(of_ray, of_ray)
    with np.errstate(divide="ignore", invalid="ignore"):
        middle, half = -half_b / a, np.sqrt(half_b**2 - a * c) / a
        return _or_empty(middle - half, middle + half, above * (ray[1] + middle * across[1]) < 0)


def _or_empty(low: Floats, high: Floats, possible: np.ndarray) -> tuple[Floats, Floats]:
    """The interval where it is `possible`, and elsewhere one with reversed ends, which adds nothing to a union."""
    met = possible & (low < high)
    return np.where(met, low, _WIDEST_TANGENT), np.where(met, high, -_WIDEST_TANGENT)
