"""A tower's acceptance for every position of the sun, traced once at some and interpolated between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...physics.profile import Profile
from ...physics.rings import RING_EDGES_RAD, Floats
from ...physics.sunshapes import standard_scan
from ..collector import Collector, Poses, between
from .plant import Tower
from .rays import Rays

#: Raise it when the same tower would give another table.
VERSION = 1

ELEVATIONS_DEG = (3.0, 4.3, 6.3, 9.3, 14.0, 21.0, 30.0, 41.0, 53.0, 66.0, 78.0, 90.0)
#: A low sun leaves most rays in shadow.
_RAYS, _RAYS_UNDER_LOW_SUN, _LOW_BELOW_DEG = 2**17, 2**18, 10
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
    rays = Rays(tower, _RAYS_UNDER_LOW_SUN if elevation_deg < _LOW_BELOW_DEG else _RAYS)

    def at(turns: Floats) -> Floats:
        traced = (rays.acceptance(np.radians(elevation_deg), 2 * np.pi * turn, RING_EDGES_RAD) for turn in turns)
        return np.array([np.append(*one) for one in traced], np.float32)

    row = at(np.arange(_FIRST_AZIMUTHS if elevation_deg < 90 else 1) / _FIRST_AZIMUTHS)
    while 1 < len(row) < _MOST_AZIMUTHS and not _is_smooth(row, standard_scan()):
        row = np.stack([row, at((np.arange(len(row)) + 0.5) / len(row))], axis=1).reshape(-1, row.shape[1])
    return row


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
        from scipy.interpolate import CubicSpline  # slow to import

        def around(row: Floats) -> Floats:
            spline = CubicSpline(np.linspace(0, 1, len(row) + 1), np.vstack([row, row[:1]]), bc_type="periodic")
            return spline(np.arange(_DENSE_AZIMUTHS) / _DENSE_AZIMUTHS)

        upward = CubicSpline(ELEVATIONS_DEG, [around(row[:, columns].astype(float)) for row in self.rows])
        dense = upward(np.linspace(ELEVATIONS_DEG[0], 90, _DENSE_ELEVATIONS)).clip(0, 1)
        return dense.reshape(-1, dense.shape[-1])


@lru_cache(maxsize=32)
def _reflected_power(table: TowerTable) -> Floats:
    return table._dense(slice(-1, None))[:, 0]
