"""A tower's acceptance for every position of the sun, traced once at some and interpolated between them."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ...physics.profile import Profile
from ...physics.rings import RING_EDGES_RAD, Floats
from ...physics.sunshapes import standard_scan
from ...progress import tracked
from ..collector import Collector, Poses, between
from .fans import Fans
from .plant import Tower
from .rays import Rays

#: Raise it when the same tower would give another table.
VERSION = 3

ELEVATIONS_DEG = (3.0, 4.3, 6.3, 9.3, 14.0, 21.0, 30.0, 41.0, 53.0, 66.0, 78.0, 90.0)
_RAYS = 2**16
#: Shading takes longer in a large field, so its finest steps in azimuth get half the rays.
_LARGE_FIELD, _FINE_AZIMUTHS = 4000, 18
#: Odd, so that a field of four or six like sectors does not look the same from all of them.
_FIRST_AZIMUTHS, _MOST_AZIMUTHS = 9, 72
#: The largest quick wave around the horizon that may be left: in the intercept, and in the reflected power.
_SMOOTH = np.array([0.0004, 0.005])
_DENSE_ELEVATIONS, _DENSE_AZIMUTHS = 88, 120


def traced_row(tower: Tower, elevation_deg: float) -> Floats:
    """Trace a tower for suns at one elevation, all around the horizon.

    The steps in azimuth are halved until the values change smoothly between them.

    Parameters
    ----------
    tower : Tower
        The plant.
    elevation_deg : float
        Of the sun. [degrees]

    Returns
    -------
    row : ndarray
        As (azimuth, ring), at even steps from north. It holds each common ring's acceptance, and in one more column the
        field's reflected power over DNI times its mirror area. [unitless]
    """
    is_large = len(tower.heliostats) > _LARGE_FIELD
    fans = [Fans(tower, RING_EDGES_RAD, in_threads=is_large)]

    def at(turns: Floats) -> Floats:
        count = _RAYS // 2 if is_large and len(turns) >= _FINE_AZIMUTHS else _RAYS
        return _traced(tower, elevation_deg, turns, fans, count)[0]

    row = at(np.arange(_FIRST_AZIMUTHS if elevation_deg < 90 else 1) / _FIRST_AZIMUTHS)
    while 1 < len(row) < _MOST_AZIMUTHS and not _is_smooth(row, standard_scan()):
        row = np.stack([row, at((np.arange(len(row)) + 0.5) / len(row))], axis=1).reshape(-1, row.shape[1])
    return row


def traced_rows(tower: Tower) -> list[Floats]:
    """What `traced_row` gives at each of ELEVATIONS_DEG."""
    count = len(tower.heliostats)
    # Only a large field's arrays keep NumPy busy for long enough that a second thread helps.
    threads = ThreadPoolExecutor(2 if count > _LARGE_FIELD else 1)
    try:
        rows = threads.map(partial(traced_row, tower), ELEVATIONS_DEG)
        return [next(rows) for _ in tracked(range(len(ELEVATIONS_DEG)), f"Tracing a tower with a field of {count:,}")]
    finally:
        threads.shutdown(cancel_futures=True)


def varied_rows(tower: Tower, rows: Sequence[Floats], variants: Sequence[Tower]) -> list[list[Floats]]:
    """Trace variants of a tower, all for about the cost of one.

    They share the tower's shading and blocking. Only their differences from it are traced, with the same few rays. A
    single sun is therefore rougher than in a table of their own, but those errors cancel in a year's mean.

    Parameters
    ----------
    tower : Tower
        The plant.
    rows : list of ndarray
        What `traced_row` gives for it at each of ELEVATIONS_DEG.
    variants : list of Tower
        Each has its heliostats and the centre of its receiver.

    Returns
    -------
    rows : list of list of ndarray
        For each variant, as `rows`.
    """
    fans, count = [Fans(one, RING_EDGES_RAD) for one in (tower, *variants)], _RAYS >> len(variants).bit_length()
    varied = []
    for index in tracked(range(len(rows)), f"Tracing {len(variants)} variants of the tower"):
        row, azimuths = rows[index], min(len(rows[index]), _FIRST_AZIMUTHS)
        traced = _traced(tower, ELEVATIONS_DEG[index], np.arange(azimuths) / azimuths, fans, count)
        varied.append((row + _spline_around(azimuths, len(row)) @ (traced[1:] - traced[0])).clip(0, 1))
    return [list(one) for one in zip(*varied, strict=True)]


_rays = lru_cache(maxsize=1)(Rays)


def _traced(tower: Tower, elevation_deg: float, turns: Floats, fans: list[Fans], count: int) -> Floats:
    """As (one of `fans`, azimuth, column)."""
    rays, elevation_rad = _rays(tower, _RAYS), np.radians(elevation_deg)
    return np.stack([rays.traced(elevation_rad, 2 * np.pi * turn, fans, count) for turn in turns], 1, dtype=np.float32)


def _is_smooth(row: Floats, sun: Profile) -> bool:
    """Whether the intercept and the reflected power have no large Fourier terms at the row's highest frequencies."""
    values = np.column_stack([sun.irradiance(acceptance=row[:, :-1]) / sun.irradiance(), row[:, -1]])
    amplitudes = 2 * np.abs(np.fft.rfft(values, axis=0)) / len(row)
    return bool((amplitudes[len(row) // 3 :] < _SMOOTH).all())


@dataclass(frozen=True, eq=False)
class TowerTable(Collector):
    """A tower as a collector, whose acceptance is interpolated between traced positions of the sun.

    Its angle of incidence is the one whose cosine is the field's reflected power, over DNI times its mirror area.

    Parameters
    ----------
    rows : list of ndarray
        What `traced_row` gives at each of ELEVATIONS_DEG. A lower sun takes the first.
    """

    rows: Sequence[Floats]

    def acceptance_table(self) -> Floats:
        return self._dense(slice(-1))

    def poses(self, elevation_rad: Floats, azimuth_rad: Floats) -> Poses:
        lowest, highest = np.radians([ELEVATIONS_DEG[0], 90])
        up, up_shares = between(
            (elevation_rad - lowest) / (highest - lowest) * (_DENSE_ELEVATIONS - 1), _DENSE_ELEVATIONS
        )
        around, around_shares = between(azimuth_rad / (2 * np.pi) % 1 * _DENSE_AZIMUTHS, _DENSE_AZIMUTHS + 1)
        rows = (up[:, None] * _DENSE_AZIMUTHS + around % _DENSE_AZIMUTHS).reshape(4, *up.shape[1:])
        shares = (up_shares[:, None] * around_shares).reshape(rows.shape)
        return Poses(np.arccos(Poses(shares[0], rows, shares).of(_reflected_power(self))), rows, shares)

    def _dense(self, columns: slice) -> Floats:
        """Some columns on a grid of sun positions, made by cubic splines and fine enough to interpolate linearly."""
        around = [_spline_around(len(row), _DENSE_AZIMUTHS) @ row[:, columns] for row in self.rows]
        dense = np.tensordot(_spline_upward(), around, 1).clip(0, 1)
        return dense.reshape(-1, dense.shape[-1])


# Importing SciPy's splines would add a quarter to the time of `estimate`.
def _spline_around(knots: int, points: int) -> Floats:
    """The weights of a periodic cubic spline, from even steps around a circle to others, as (point, knot)."""

    def b_splines(count: int) -> Floats:
        apart = np.abs(((np.arange(count)[:, None] / count - np.arange(knots) / knots + 0.5) % 1 - 0.5) * knots)
        return np.maximum(2 - apart, 0) ** 3 - 4 * np.maximum(1 - apart, 0) ** 3

    return b_splines(points) @ np.linalg.inv(b_splines(knots)) if knots > 1 else np.ones((points, 1))


def _spline_upward() -> Floats:
    """The weights of a not-a-knot cubic spline, from ELEVATIONS_DEG to even steps, as (point, knot)."""
    knots = np.radians(ELEVATIONS_DEG)

    def powers(at: Floats) -> Floats:
        return np.hstack([np.vander(at, 4), np.maximum(at[:, None] - knots[2:-2], 0) ** 3])

    return powers(np.linspace(knots[0], knots[-1], _DENSE_ELEVATIONS)) @ np.linalg.inv(powers(knots))


@lru_cache(maxsize=32)
def _reflected_power(table: TowerTable) -> Floats:
    return table._dense(slice(-1, None))[:, 0]
