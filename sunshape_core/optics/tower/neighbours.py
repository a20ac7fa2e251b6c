"""Which rays a neighbouring heliostat shades or blocks. Vectors are (3, heliostat) or (3, ray)."""

from dataclasses import dataclass

import numpy as np

from ...physics.rings import Floats

_RAYS_AT_ONCE = 2**14


@dataclass(frozen=True)
class Mirrors:
    """The heliostats' mirrors as they stand for one position of the sun. To its neighbours, each is a flat rectangle.

    `centre` is in metres. `normal`, `level` and `upward` are unit vectors: out of the mirror, along its width and along
    its height.
    """

    centre: Floats
    normal: Floats
    level: Floats
    upward: Floats
    width_m: float
    height_m: float

    @classmethod
    def tracking(cls, centre: Floats, to_aim: Floats, sun: Floats, width_m: float, height_m: float) -> "Mirrors":
        """Mirrors whose normals halve the angle between the unit vectors toward the `sun` and `to_aim`."""
        normal = unit(sun + to_aim)
        flat = np.hypot(normal[0], normal[1])
        # A mirror that faces straight up may stand at any azimuth.
        east, north = np.where(flat > 0, normal[:2] / np.maximum(flat, 1e-20), np.array([[0], [1]], flat.dtype))
        level, upward = np.array([-north, east, 0 * flat]), np.array([-normal[2] * east, -normal[2] * north, flat])
        return cls(centre, normal, level, upward, width_m, height_m)

    def are_met(self, which: np.ndarray, point: Floats, direction: Floats) -> np.ndarray:
        """Whether each ray, from `point` along `direction`, hits the mirror whose index is in `which`."""
        offset, normal = point - self.centre.take(which, 1), self.normal.take(which, 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            length = -dot(offset, normal) / dot(direction, normal)
            offset += length * direction
            along, up = dot(offset, self.level.take(which, 1)), dot(offset, self.upward.take(which, 1))
        return (length > 0) & (np.abs(along) < self.width_m / 2) & (np.abs(up) < self.height_m / 2)


def dot(first: Floats, second: Floats) -> Floats:
    return first[0] * second[0] + first[1] * second[1] + first[2] * second[2]


def unit(vectors: Floats) -> Floats:
    return vectors / np.sqrt(dot(vectors, vectors))


def shaded(mirrors: Mirrors, own: np.ndarray, point: Floats, sun_axes: Floats) -> np.ndarray:
    """Find the points on the mirrors that another heliostat shades.

    The mirrors are sorted into strips as the sun sees them, so that each point is tested against few of them.

    Parameters
    ----------
    mirrors : Mirrors
        The whole field.
    own : ndarray of int
        The heliostat on which each point lies.
    point : ndarray
        As (3, point). [m]
    sun_axes : ndarray
        Its rows are unit vectors: sideways, up, and toward the sun.

    Returns
    -------
    shaded : ndarray of bool
        For each point.
    """
    view, strip_m = sun_axes[:2], mirrors.width_m / 2
    side, up = (view @ mirrors.centre).astype(float)
    half_side, half_up = (
        np.abs(view @ mirrors.level) * mirrors.width_m + np.abs(view @ mirrors.upward) * mirrors.height_m
    ) / 2
    first, last = (np.floor((side + sign * half_side) / strip_m).astype(int) for sign in (-1, 1))
    mirror, strip = _ranges(first, last + 1)
    # One key sorts by strip, and within it from bottom to top.
    reach = float(half_up.max())
    span = np.ptp(up) + 6 * reach
    keys = strip * span + up[mirror]
    order = np.argsort(keys)
    keys, mirror = keys[order], mirror[order]
    seen = (view @ point).astype(float)
    wanted = np.floor(seen[0] / strip_m) * span + seen[1]
    depth, result = sun_axes[2] @ mirrors.centre, np.zeros(len(own), bool)
    least_depth = sun_axes[2] @ point - (mirrors.width_m + mirrors.height_m) / 2
    for rays in np.array_split(np.argsort(wanted), len(own) // _RAYS_AT_ONCE + 1):
        position, entry = _ranges(*(np.searchsorted(keys, wanted[rays] + sign * reach) for sign in (-1, 1)))
        ray, other = rays[position], mirror[entry]
        kept = np.flatnonzero((depth[other] > least_depth[ray]) & (other != own[ray]))
        ray, other = ray[kept], other[kept]
        result[ray[mirrors.are_met(other, point.take(ray, 1), sun_axes[2][:, None])]] = True
    return result


@dataclass(frozen=True)
class Blockers:
    """The heliostats near each one's way to the receiver, which is the same under any sun.

    Those of a heliostat stand in `others` from its place in `starts` to the next.
    """

    starts: np.ndarray
    others: np.ndarray

    @classmethod
    def of(cls, centre: Floats, aim: Floats, diagonal_m: float, used: np.ndarray) -> "Blockers":
        """Find the possible blockers of the heliostats whose rising indices are in `used`."""
        from scipy.spatial import KDTree  # slow to import

        tree, direction, slant = KDTree(centre.T), unit(aim - centre), np.linalg.norm(aim - centre, axis=0)
        # Beyond this the light is above all mirrors.
        reach = np.minimum((centre[2].max() - centre[2] + diagonal_m) / np.maximum(direction[2], 1e-6), slant)
        steps, found = (reach[used] / diagonal_m).astype(int) + 2, []
        for part in np.array_split(np.arange(len(used)), steps.sum() // _RAYS_AT_ONCE + 1):
            index, step = _ranges(0 * part, steps[part])
            own = used[part][index]
            way = KDTree((centre[:, own] + direction[:, own] * step * diagonal_m).T)
            near = way.sparse_distance_matrix(tree, 1.12 * diagonal_m, output_type="ndarray")
            own, other = np.divmod(np.unique(own[near["i"]] * len(slant) + near["j"]), len(slant))
            offset = centre[:, other] - centre[:, own]
            ahead = dot(offset, direction[:, own])
            close = (other != own) & (ahead > -diagonal_m / 2) & (dot(offset, offset) - ahead**2 < diagonal_m**2)
            found.append(np.array([own[close], other[close]]))
        own, others = np.concatenate(found, axis=1)
        return cls(np.searchsorted(own, np.arange(len(slant) + 1)), others)

    def blocked(self, mirrors: Mirrors, own: np.ndarray, point: Floats, direction: Floats) -> np.ndarray:
        """The indices of the reflected rays that hit another heliostat. `own` is the heliostat that each ray leaves."""
        ray, entry = _ranges(self.starts[own], self.starts[own + 1])
        return ray[mirrors.are_met(self.others[entry], point.take(ray, 1), direction.take(ray, 1))]


def _ranges(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """All ranges end to end: the index of each one, and its values."""
    counts = stop - first
    index = np.repeat(np.arange(len(counts)), counts)
    return index, np.arange(len(index)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
