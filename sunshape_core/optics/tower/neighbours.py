"""Which heliostats shade or block each other.

Seen along the light, a mirror is a parallelogram. So where the light of one mirror's point crosses another mirror is
a linear function of that point, and one small matrix for each pair of neighbours serves all the points.
"""

from typing import NamedTuple

import numpy as np

from ...physics.rings import Floats
from .mirrors import Field, Mirrors, dot
from .plant import Tower

_STEPS_AT_ONCE = 2**14


class Overlaps(NamedTuple):
    """Pairs of heliostats, of which the other one may hide a part of the own one.

    `own` indexes the heliostats that are traced. `maps`, as (2, 3, pair), takes (along, up, 1) on the own mirror to
    (along, up) on the other. Both run from -1 to 1 between a mirror's edges.
    """

    own: np.ndarray
    maps: Floats


class Neighbours:
    """The neighbours of the heliostats whose indices are in `traced`."""

    def __init__(self, tower: Tower, traced: np.ndarray) -> None:
        self._field, self._traced = Field.of(tower), traced
        field = self._field
        self._diagonal_m = 2 * float(np.linalg.norm(field.half_size))
        self._mean_sag_m = (field.curvatures * field.half_size**2).sum(0) / 6
        self._own, self._other = _near_the_way(tower.heliostats.positions, tower.aim_points, self._diagonal_m, traced)
        toward_aim = Mirrors.facing(field.to_aim.take(traced, 1))
        #: Two axes across each heliostat's way to the receiver, as (3, axis, heliostat).
        self._view = np.stack([toward_aim.level, toward_aim.upward], axis=1)
        self._pairs_view = self._view.take(self._own, 2)
        self._offset = field.centre.take(self._other, 1) - field.centre.take(traced[self._own], 1)
        self._ahead = dot(self._offset, toward_aim.normal.take(self._own, 1))
        self._seen_offset = dot(self._offset, self._pairs_view)

    def overlaps(self, sun_axes: Floats) -> Overlaps:
        """All pairs that shade or block, for the unit vectors sideways, up and toward the sun in `sun_axes`' rows."""
        mirrors = Mirrors.facing(sun_axes[2][:, None] + self._field.to_aim)
        # From the centre to the middles of two edges, as (3, edge, heliostat).
        edges = np.stack([mirrors.level, mirrors.upward], axis=1) * self._field.half_size
        both = self._shading(mirrors.normal, edges, sun_axes), self._blocking(mirrors.normal, edges, sun_axes[2])
        return Overlaps(*(np.concatenate(parts, axis=-1) for parts in zip(*both, strict=True)))

    def _shading(self, normal: Floats, edges: Floats, sun_axes: Floats) -> Overlaps:
        centre, normal = sun_axes @ self._field.centre, sun_axes @ normal
        edges = np.tensordot(sun_axes[:2], edges, 1)
        # A heliostat that stands toward the sun appears above another only as far as the ground rises.
        height = self._field.centre[2]
        rise = (height.max() - height) * sun_axes[1, 2] + self._diagonal_m * sun_axes[2, 2]
        index, other = _touching(centre[:2], np.abs(edges).sum(1), rise, self._traced)
        own = self._traced[index]
        offset, own_normal = centre.take(other, 1) - centre.take(own, 1), normal.take(own, 1)
        in_front = dot(offset, own_normal + normal.take(other, 1)) > 0
        offset = offset[:2] - self._mean_sag_m[own] * own_normal[:2]
        return _overlaps(index, in_front, offset, edges.take(own, 2), edges.take(other, 2))

    def _blocking(self, normal: Floats, edges: Floats, sun: Floats) -> Overlaps:
        own, traced = self._own, self._traced
        other_edges = dot(edges.take(self._other, 2), self._pairs_view[:, :, None])
        normal, edges = normal.take(traced, 1), edges.take(traced, 2)
        seen_normal, seen_edges, cosine = dot(normal, self._view), dot(edges, self._view[:, :, None]), sun @ normal
        # The reflected rays converge, so the beam changes by this much with each metre of its way.
        change = seen_normal[:, None] * dot(edges, sun) + cosine * seen_edges
        change *= -2 * self._field.curvatures.take(traced, 1)
        way_m = dot(self._offset, normal.take(own, 1)) / np.maximum(cosine[own], 1e-6)
        way_m = way_m.clip(self._ahead - self._diagonal_m, self._ahead + self._diagonal_m)
        offset = self._seen_offset - (self._mean_sag_m[traced] * seen_normal).take(own, 1)
        return _overlaps(own, way_m > 0, offset, seen_edges.take(own, 2) + way_m * change.take(own, 2), other_edges)


def _overlaps(own: np.ndarray, in_front: np.ndarray, offset: Floats, own_edges: Floats, edges: Floats) -> Overlaps:
    """From the other's offset, as (axis, pair), and both mirrors' edges, as (axis, edge, pair), across the light."""
    side, up = np.concatenate([own_edges, -offset[:, None]], axis=1)
    maps = np.array([side * edges[1, 1] - up * edges[0, 1], up * edges[0, 0] - side * edges[1, 0]])
    area, sizes = edges[0, 0] * edges[1, 1] - edges[0, 1] * edges[1, 0], np.abs(maps)
    within_reach = sizes[:, 2] - sizes[:, 0] - sizes[:, 1] < np.abs(area)
    kept = np.flatnonzero(in_front & within_reach[0] & within_reach[1] & (area != 0))
    return Overlaps(own[kept], maps.take(kept, 2) / area[kept])


def _touching(centre: Floats, half: Floats, rise: Floats, traced: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of boxes that overlap, the other at most `rise` higher: an index into `traced`, and one into all."""
    side, up = centre
    width, height = 2 * half.max(1)
    # One key sorts the boxes into upright strips, and within them from bottom to top.
    span = float(np.ptp(up) + 3 * height)
    keys = np.floor(side / width).astype(float) * span + up
    order, asking = np.argsort(keys), np.argsort(keys[traced])
    own = traced[asking]
    beside, reach = keys[own] + span * np.array([[-1], [0], [1]]), half[1, own] + height / 2
    limits = beside - reach, beside + np.minimum(reach, rise[own])
    first, stop = (np.searchsorted(keys[order], limit).T.ravel() for limit in limits)
    index, entry = _ranges(first, stop)
    index, other = asking[index // 3], order[entry]
    own = traced[index]
    kept = np.flatnonzero((np.abs(side[other] - side[own]) < half[0][other] + half[0][own]) & (other != own))
    return index[kept], other[kept]


def _near_the_way(centre: Floats, aim: Floats, diagonal_m: float, traced: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of an index into `traced`, and a heliostat that may block that one's light under some sun."""
    from scipy.spatial import KDTree  # slow to import

    tree, count, start = KDTree(centre.T), centre.shape[1], centre[:, traced]
    slant = np.linalg.norm(aim[:, traced] - start, axis=0)
    direction = (aim[:, traced] - start) / slant
    # Beyond this the light is above all mirrors.
    reach = np.minimum((centre[2].max() - start[2] + diagonal_m) / np.maximum(direction[2], 1e-6), slant)
    steps, found = (reach / diagonal_m).astype(int) + 2, []
    for part in np.array_split(np.arange(len(traced)), steps.sum() // _STEPS_AT_ONCE + 1):
        index, step = _ranges(0 * part, steps[part])
        own = part[index]
        way = KDTree((start[:, own] + direction[:, own] * step * diagonal_m).T)
        near = way.sparse_distance_matrix(tree, 1.12 * diagonal_m, output_type="ndarray")
        own, other = np.divmod(np.unique(own[near["i"]] * count + near["j"]), count)
        offset = centre[:, other] - start[:, own]
        ahead = dot(offset, direction[:, own])
        close = (other != traced[own]) & (ahead > -diagonal_m / 2) & (dot(offset, offset) - ahead**2 < diagonal_m**2)
        found.append(np.array([own[close], other[close]]))
    own, other = np.concatenate(found, axis=1)
    return own, other


def _ranges(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All ranges end to end: the index of each one, and its values."""
    counts = stop - first
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) + (first - (np.cumsum(counts) - counts))[index]
