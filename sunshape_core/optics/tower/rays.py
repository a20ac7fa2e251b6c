"""A field's acceptance for each ring about the sun, from fans of rays that leave its mirrors."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...physics.rings import Floats
from .neighbours import Blockers, Mirrors, dot, shaded, unit
from .plant import Tower

#: Small enough for the processor's cache.
_RAYS_AT_ONCE = 2**14
#: Into which rays are sorted, by slant range and by each direction of their miss.
_STEPS = (8, 8, 8)


@dataclass(frozen=True)
class Fans:
    """Fans of rays. Each leaves one point of a mirror, with the light from one line through the sun's centre.

    Parameters
    ----------
    own : ndarray of int
        Each fan's heliostat.
    weight : ndarray
        Its reflected power, over DNI and mirror area. [unitless]
    pieces : list of (ndarray, ndarray, int)
        The part of each fan that hits the receiver, as its `intervals` gives it. The ends are signed tangents of the
        angle from the sun's centre.
    """

    own: np.ndarray
    weight: Floats
    pieces: list[tuple[Floats, Floats, int]]

    def accepted(self, edges_rad: Floats) -> Floats:
        """For each ring, the sum of the fans' weights times the share of the ring that hits the receiver."""
        edges, accepted = np.tan(np.minimum(edges_rad, 1.5)), np.zeros(len(edges_rad))
        for low, high, sign in self.pieces:
            met = np.flatnonzero((high > low) & (self.weight > 0))
            for ends, weight in ((high[met], sign * self.weight[met]), (low[met], -sign * self.weight[met])):
                # The sum of weight times min(edge, |end|), with the end's sign, at every edge.
                size, signed = np.abs(ends), weight * np.sign(ends)
                ring = np.searchsorted(edges, size)
                inside, passed = (
                    np.cumsum(np.bincount(ring, one, len(edges) + 1))[:-1] for one in (signed * size, signed)
                )
                accepted += inside + edges * (signed.sum(dtype=float) - passed)
        return np.diff(accepted) / np.maximum(2 * np.diff(edges), 1e-15)

    def shares(self, edges_rad: Floats, energy: Floats) -> Floats:
        """For each fan, how much of the rings' `energy` hits the receiver."""
        edges, within = np.tan(edges_rad), np.append(0, np.cumsum(energy))
        total = np.zeros(len(self.own))
        for low, high, sign in self.pieces:
            ends = [np.sign(end) * np.interp(np.abs(end), edges, within) for end in (low, high)]
            total += sign * (ends[1] - ends[0]) * (high > low) / 2
        return total


class Rays:
    """A quasi-random sample of points on a field's mirrors and of optical errors, which serves any position of the sun.

    Parameters
    ----------
    tower : Tower
        The plant.
    count : int
        The number of points in the field, or on each heliostat of `each_of`.
    each_of : ndarray of int, optional
        Trace these heliostats alone, all with the same points, and without shading or blocking.
    """

    def __init__(self, tower: Tower, count: int, each_of: np.ndarray | None = None) -> None:
        from scipy.special import ndtri  # slow to import
        from scipy.stats.qmc import Sobol

        self._tower, centre = tower, tower.heliostats.positions
        self._centre, self._to_aim = (one.astype(np.float32) for one in (centre, unit(tower.aim_points - centre)))
        self._curvatures = tower.curvatures().astype(np.float32)
        self._slant = np.linalg.norm(tower.aim_points - centre, axis=0).astype(np.float32)
        if each_of is None:
            points, errors = (Sobol(axes, rng=axes).random(count).T for axes in (4, 3))
            own = _by_distance_and_azimuth(centre, points[2], points[3])
            self._own, points = np.sort(own), points[:, np.argsort(own, kind="stable")]
        else:
            # These are not sorted anew, so they must be evenly spread together.
            errors, points = np.split(np.tile(Sobol(5, rng=5).random(count).T, len(each_of)), [3])
            self._own = np.repeat(each_of, count)
        size_m = [[tower.heliostat_width_m], [tower.heliostat_height_m]]
        self._on_mirror = ((points[:2] - 0.5) * size_m).astype(np.float32)
        self._error = ndtri(errors[:2].clip(1e-9)).astype(np.float32)
        self._across = np.array([np.cos(np.pi * errors[2]), np.sin(np.pi * errors[2])], np.float32)
        self._level = unit(np.array([-self._to_aim[1], self._to_aim[0] + 1e-9, 0 * self._to_aim[0]]))
        self._upward = np.cross(self._to_aim, self._level, axis=0)
        diagonal_m = float(np.linalg.norm(size_m))
        self._blockers = (
            Blockers.of(centre, tower.aim_points, diagonal_m, np.unique(self._own)) if each_of is None else None
        )

    def acceptance(self, elevation_rad: float, azimuth_rad: float, edges_rad: Floats) -> tuple[Floats, float]:
        """The field's acceptance for one position of the sun.

        Parameters
        ----------
        elevation_rad, azimuth_rad : float
            Of the sun, with the azimuth east of north. [radians]
        edges_rad : ndarray
            The edges of the rings around the sun, rising. [radians]

        Returns
        -------
        acceptance : ndarray
            The share of each ring's reflected light that reaches the receiver. [unitless]
        cos_incidence : float
            The field's reflected, unblocked power, over DNI times its mirror area. [unitless]
        """
        accepted, weight = np.zeros(len(edges_rad) - 1), 0.0
        for fans in self.fans(elevation_rad, azimuth_rad):
            accepted, weight = accepted + fans.accepted(edges_rad), weight + float(fans.weight.sum(dtype=float))
        return np.clip(accepted / max(weight, 1e-30), 0, 1), weight / len(self._own)

    def fans(self, elevation_rad: float, azimuth_rad: float) -> Iterator[Fans]:
        """Trace the points for one position of the sun, and yield their fans in batches."""
        tower, axes = self._tower, _sun_axes(elevation_rad, azimuth_rad)
        sun, count = axes[2][:, None], len(self._own)
        mirrors = Mirrors.tracking(self._centre, self._to_aim, sun, tower.heliostat_width_m, tower.heliostat_height_m)
        (point, ray), weight = np.empty((2, 3, count), np.float32), np.empty(count, np.float32)
        for part in _batches(count):
            point[:, part], ray[:, part], weight[part] = self._reflected(mirrors, part, sun)
        order = np.arange(count)
        if self._blockers:
            weight[shaded(mirrors, self._own, point, axes)] = 0
            for part in _batches(count):
                weight[part][self._blockers.blocked(mirrors, self._own[part], point[:, part], ray[:, part])] = 0
            order = self._stratified(np.flatnonzero(weight), point, ray)
        for part in _batches(len(order)):
            taken = order[part]
            own = self._own[taken]
            level, upward = self._level.take(own, 1), self._upward.take(own, 1)
            error = self._errors(mirrors.normal.take(own, 1), level, upward, self._error[:, part])
            across = self._across[0, part] * level + self._across[1, part] * upward
            yield Fans(
                own, weight[taken], tower.receiver.intervals(point.take(taken, 1), ray.take(taken, 1) + error, across)
            )

    def _reflected(self, mirrors: Mirrors, part: slice, sun: Floats) -> tuple[Floats, Floats, Floats]:
        """Points of the paraboloids, the rays from the sun's centre that leave them, and the sunlight on them."""
        own, (along, up) = self._own[part], self._on_mirror[:, part]
        centre, normal, level, upward = (
            one.take(own, 1) for one in (mirrors.centre, mirrors.normal, mirrors.level, mirrors.upward)
        )
        slopes = self._curvatures.take(own, 1) * self._on_mirror[:, part]
        point = centre + along * level + up * upward + (slopes[0] * along + slopes[1] * up) / 2 * normal
        local = normal - slopes[0] * level - slopes[1] * upward
        lit = dot(local, sun)
        return point, 2 * lit / dot(local, local) * local - sun, np.maximum(lit, 0)

    def _stratified(self, rays: np.ndarray, point: Floats, ray: Floats) -> np.ndarray:
        """Sort the rays by slant range, and by where they pass the aim point.

        Any run of the sampled errors is evenly spread, so each kind of ray gets a fair sample, however shadows fall.
        """
        if not rays.size:
            return rays
        own = self._own[rays]
        slant = self._slant[own]
        from_aim = point.take(rays, 1) + slant * ray.take(rays, 1) - self._centre.take(own, 1)
        key = np.zeros(len(rays), np.int16)
        for values, steps in zip(
            (slant, dot(from_aim, self._level.take(own, 1)), dot(from_aim, self._upward.take(own, 1))),
            _STEPS,
            strict=True,
        ):
            step = ((values - values.min()) * (steps / (np.ptp(values) + 1e-3))).astype(np.int16).clip(max=steps - 1)
            key = key * steps + np.where(key % 2, steps - 1 - step, step)
        return rays[np.argsort(key, kind="stable")]

    def _errors(self, normal: Floats, level: Floats, upward: Floats, drawn: Floats) -> Floats:
        """The rays' deflections by optical errors, from the standard normal pairs in `drawn`.

        Across the plane of incidence, a slope error turns the ray less, by the cosine of incidence.
        """
        total_rad = float(self._tower.errors.total_rad())
        of_slope = (2e-3 * self._tower.errors.slope_mrad / total_rad) ** 2 if total_rad else 0.0
        out_of_plane = np.array([dot(normal, upward), -dot(normal, level)])
        narrowing = of_slope / (1 + np.sqrt(np.maximum(1 - of_slope * (out_of_plane**2).sum(0), 0)))
        error = total_rad * (drawn - narrowing * (drawn * out_of_plane).sum(0) * out_of_plane)
        return error[0] * level + error[1] * upward


def _batches(count: int) -> list[slice]:
    return [slice(first, min(first + _RAYS_AT_ONCE, count)) for first in range(0, count, _RAYS_AT_ONCE)]


def _sun_axes(elevation_rad: float, azimuth_rad: float) -> Floats:
    """Three unit vectors as rows: sideways, up, and toward the sun."""
    east, north, level, up = np.sin(azimuth_rad), np.cos(azimuth_rad), np.cos(elevation_rad), np.sin(elevation_rad)
    return np.array(
        [[north, -east, 0], [-up * east, -up * north, level], [level * east, level * north, up]], np.float32
    )


def _by_distance_and_azimuth(centre: Floats, outward: Floats, around: Floats) -> np.ndarray:
    """A heliostat for each pair of numbers from 0 to 1. All are equally likely."""
    count = centre.shape[1]
    bands = int(np.sqrt(count) / 2 + 1)
    band = np.argsort(np.argsort(np.hypot(*centre[:2]), kind="stable")) * bands // count
    order, sizes = np.lexsort((np.arctan2(centre[0], centre[1]), band)), np.bincount(band)
    chosen = band[order][(outward * count).astype(int)]
    return order[(np.cumsum(sizes) - sizes)[chosen] + (around * sizes[chosen]).astype(int)]
