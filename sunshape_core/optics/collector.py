"""What every collector has: optical errors, and an acceptance for each ring of the sky."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields

import numpy as np

from ..errors import require_range
from ..physics.rings import RING_EDGES_RAD, Floats

MAX_ERROR_MRAD = 100.0
MAX_INCIDENCE_DEG = 89.9
_TABLE_INCIDENCE_RAD = np.radians(np.append(np.arange(0, 90, 0.5), MAX_INCIDENCE_DEG))


@dataclass(frozen=True)
class OpticalErrors:
    """Standard deviations on one axis, which add in quadrature.

    `slope_mrad` is of the mirror's normal, so reflection doubles it. The others are of the reflected
    ray. `optical_mrad` lumps whatever is not given singly.
    """

    optical_mrad: float = 0.0
    slope_mrad: float = 0.0
    specular_mrad: float = 0.0
    tracking_mrad: float = 0.0
    receiver_position_mrad: float = 0.0

    def __post_init__(self) -> None:
        for error in fields(self):
            name = error.name.removesuffix("_mrad").replace("_", " ")
            require_range(f"the {name} error", getattr(self, error.name), 0, MAX_ERROR_MRAD, "mrad")

    def total_rad(self, incidence_rad: float = 0.0, rim_angle_rad: Floats | float = 0.0) -> Floats:
        """Spread of the rays from a mirror element at `rim_angle_rad`, in a trough's cross-section.

        Off normal incidence, slope errors along the trough leak into the cross-section and the
        specular cone widens in projection; the other errors act in the cross-section as they are.
        """
        leak = (np.tan(incidence_rad) * np.sin(np.asarray(rim_angle_rad) / 2)) ** 2
        variance = (
            4 * self.slope_mrad**2 * (1 + leak)
            + (self.specular_mrad / np.cos(incidence_rad)) ** 2
            + self.tracking_mrad**2
            + self.receiver_position_mrad**2
            + self.optical_mrad**2
        )
        return np.sqrt(variance) * 1e-3


@dataclass(frozen=True)
class Poses:
    """How a collector meets the sun at some moments: each is a mixture of `rows` of its table, by `shares`.

    Those have the parts of the mixture on their first axis. A moment without a sun has NaN.
    """

    incidence_rad: Floats
    rows: np.ndarray
    shares: Floats

    def of(self, by_row: Floats) -> Floats:
        return (by_row[self.rows] * self.shares).sum(0)

    def take(self, moments: np.ndarray) -> "Poses":
        return Poses(self.incidence_rad[moments], self.rows[:, moments], self.shares[:, moments])


def between(position: Floats, count: int) -> tuple[np.ndarray, Floats]:
    """The two neighbours, among so many, of each fractional index; and their shares."""
    position = np.clip(position, 0, count - 1)
    below = np.minimum(np.where(position > 0, position, 0).astype(np.intp), count - 2)
    return np.array([below, below + 1]), np.array([below + 1 - position, position - below])


class Collector(ABC):
    """A concentrator. Implementations are frozen dataclasses, so that their tables can be cached."""

    @abstractmethod
    def acceptance_table(self) -> Floats:
        """The share of each of the common rings' light that reaches the receiver, as (row, ring)."""

    @abstractmethod
    def poses(self, elevation_rad: Floats, azimuth_rad: Floats) -> Poses: ...


class SingleAperture(Collector):
    """One whose acceptance depends on the sun's angle of incidence alone."""

    errors: OpticalErrors

    @abstractmethod
    def ring_acceptance(self, edges_rad: Floats, incidence_rad: Floats) -> Floats:
        """The share of each ring's light that reaches the receiver, as (incidence, ring)."""

    @abstractmethod
    def incidence_rad(self, elevation_rad: Floats, azimuth_rad: Floats) -> Floats:
        """The angle between the sun and the normal of the tracking aperture."""

    def acceptance_table(self) -> Floats:
        return self.ring_acceptance(RING_EDGES_RAD, _TABLE_INCIDENCE_RAD)

    def poses(self, elevation_rad: Floats, azimuth_rad: Floats) -> Poses:
        return self.poses_at(self.incidence_rad(elevation_rad, azimuth_rad))

    def poses_at(self, incidence_rad: Floats) -> Poses:
        position = np.interp(incidence_rad, _TABLE_INCIDENCE_RAD, np.arange(len(_TABLE_INCIDENCE_RAD)))
        return Poses(incidence_rad, *between(position, len(_TABLE_INCIDENCE_RAD)))
