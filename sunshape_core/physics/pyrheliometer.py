"""What a pyrheliometer sees of a profile."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import require_range
from .profile import Profile
from .rings import Floats, ring_acceptance


@dataclass(frozen=True)
class FieldOfView(ABC):
    """Takes all light inside the slope angle and none beyond the limit angle; both are half angles."""

    slope_deg: float
    limit_deg: float

    def __post_init__(self) -> None:
        require_range("the limit angle", self.limit_deg, 0.3, 10, "degrees", "(]")
        require_range("the slope angle", self.slope_deg, 0.3, self.limit_deg, "degrees", "[)")

    @abstractmethod
    def penumbra(self, angle_rad: Floats) -> Floats:
        """The share of parallel light from `angle_rad` off the axis that is measured."""

    def ring_acceptance(self, edges_rad: Floats) -> Floats:
        """The penumbra function as one weight a ring."""
        return ring_acceptance(self.penumbra, edges_rad, np.radians([self.slope_deg, self.limit_deg]))

    def dni(self, sun: Profile) -> Floats:
        """The instrument's reading (Abreu et al. 2019, eq. 3)."""
        return sun.irradiance(acceptance=self.ring_acceptance(sun.edges_rad))

    def missed_share(self, sun: Profile) -> Floats:
        """k in DNI = beam (1 - k CSR), for any CSR with this aureole's shape (Bendt & Rabl eq. 5-5)."""
        return (sun.irradiance(0, sun.outer_rad) - self.dni(sun)) / sun.irradiance(sun.disk_rad, sun.outer_rad)


class GeometricFieldOfView(FieldOfView):
    """A round sensor behind a larger round aperture."""

    @classmethod
    def from_tube(cls, aperture_radius_mm: float, sensor_radius_mm: float, length_mm: float) -> "GeometricFieldOfView":
        """From the two radii and the distance between aperture and sensor."""
        require_range("the tube's length", length_mm, 0, 10_000, "mm", "(]")
        require_range("the sensor's radius", sensor_radius_mm, 0, aperture_radius_mm, "mm", "()")
        slope = np.arctan((aperture_radius_mm - sensor_radius_mm) / length_mm)
        limit = np.arctan((aperture_radius_mm + sensor_radius_mm) / length_mm)
        return cls(float(np.degrees(slope)), float(np.degrees(limit)))

    def penumbra(self, angle_rad: Floats) -> Floats:
        """The overlap of two circles: Abreu et al. 2019, eq. 4, whose eq. 4.6 must read b = 2 / (...)."""
        slope, limit = np.tan(np.radians([self.slope_deg, self.limit_deg]))
        aperture = (limit + slope) / (limit - slope)  # in sensor radii, as is the shift
        shift = 2 / (limit - slope) * np.clip(np.tan(angle_rad), slope, limit)
        excess = (aperture**2 - 1) / shift
        sensor_arc = 2 * np.arccos(np.clip((shift - excess) / 2, -1, 1))
        aperture_arc = 2 * np.arccos(np.clip((shift + excess) / (2 * aperture), -1, 1))
        segments = aperture**2 * (aperture_arc - np.sin(aperture_arc)) + sensor_arc - np.sin(sensor_arc)
        return segments / (2 * np.pi)


class LinearFieldOfView(FieldOfView):
    """A straight fall from the slope angle to the limit angle, as in the NIP's eq. 5-1 of Bendt & Rabl."""

    def penumbra(self, angle_rad: Floats) -> Floats:
        return np.interp(angle_rad, np.radians([self.slope_deg, self.limit_deg]), [1.0, 0.0])


def convert_dni(dni: ArrayLike, sun: Profile, measured_by: FieldOfView, to: FieldOfView | None) -> Floats:
    """What the instrument `to` would read under `sun`; with None, the irradiance of the disk alone."""
    target = sun.irradiance(0, sun.disk_rad) if to is None else to.dni(sun)
    return np.asarray(dni) * target / measured_by.dni(sun)
