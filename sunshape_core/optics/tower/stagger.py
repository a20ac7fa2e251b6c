"""A radially staggered field, for a plant that has no layout yet."""

import numpy as np

from ...errors import require_range
from .plant import MOST_HELIOSTATS, Heliostats, require_mirror
from .receivers import FlatReceiver, Receiver

_INNER_RADIUS_IN_HEIGHTS, _ARC_OF_FLAT_DEG = 0.75, 120.0
#: Neighbours in a ring start so many widths apart, and a new zone starts when that has grown by this factor.
_WIDTHS_APART, _ZONE_GROWTH = 1.7, 4 / 3


def staggered_field(
    count: int,
    width_m: float,
    height_m: float,
    receiver: Receiver,
    inner_radius_m: float | None = None,
    arc_deg: float | None = None,
) -> Heliostats:
    """Lay out a radially staggered field, in rings from the inside out.

    Each ring lies so far from the last but one that its light clears that ring's tops.

    Parameters
    ----------
    count : int
        The number of heliostats.
    width_m, height_m : float
        The size of each mirror. [m]
    receiver : FlatReceiver or CylinderReceiver
        Its height sets the rings' spacing, and a flat one's azimuth the field's direction.
    inner_radius_m : float, optional
        Of the first ring; by default 0.75 of the receiver's height above the ground, and at least two mirror diagonals.
        [m]
    arc_deg : float, optional
        The field's extent in azimuth; by default 120 for a flat receiver and 360 for a cylinder. [degrees]

    Returns
    -------
    heliostats : Heliostats
        On level ground.
    """
    flat, tower_m, diagonal = isinstance(receiver, FlatReceiver), receiver.centre_height_m, np.hypot(width_m, height_m)
    radius = max(_INNER_RADIUS_IN_HEIGHTS * tower_m, 2 * diagonal) if inner_radius_m is None else inner_radius_m
    arc_deg = (_ARC_OF_FLAT_DEG if flat else 360) if arc_deg is None else arc_deg
    require_mirror(width_m, height_m)
    require_range("the number of heliostats", count, 1, MOST_HELIOSTATS)
    require_range("the field's inner radius", radius, diagonal, 5000, "m")
    require_range("the field's arc", arc_deg, 10, 360, "degrees")
    rings, placed, in_circle, odd = list[np.ndarray](), 0, 0, False
    least_apart = max(_WIDTHS_APART * width_m, 1.1 * diagonal)
    # Past 20 km the tower refuses the field, with the cause.
    while placed < count and radius < 1e6:
        if 2 * np.pi * radius > _ZONE_GROWTH * least_apart * in_circle:
            radius += _ring_step(radius, height_m, tower_m, diagonal) * bool(rings)
            in_circle, odd = int(2 * np.pi * radius / least_apart), False
        angle = (np.arange(in_circle) - in_circle // 2 + odd / 2) * 360 / in_circle
        angle = angle[np.argsort(np.abs(angle), kind="stable")]
        angle = angle[np.abs(angle) <= arc_deg / 2 + 180 * (arc_deg == 360)][: count - placed]
        angle = np.radians(angle + (receiver.azimuth_deg if isinstance(receiver, FlatReceiver) else 0))
        rings.append(radius * np.column_stack([np.sin(angle), np.cos(angle)]))
        placed, odd = placed + len(angle), not odd
        radius += _ring_step(radius, height_m, tower_m, diagonal)
    return Heliostats(np.round(np.concatenate(rings), 3))


def _ring_step(radius: float, height_m: float, tower_m: float, diagonal: float) -> float:
    """The metres to the next ring. As the receiver sees it, a mirror usually stands at about 0.8 of its height."""
    return max(0.87 * diagonal, 0.8 * height_m * float(np.hypot(radius, tower_m)) / (2 * tower_m))
