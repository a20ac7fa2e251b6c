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
    """A pyrheliometer's field of view. Subclasses say how its response falls between the two half angles.

    Parameters
    ----------
    slope_deg : float
        All light from inside this angle is measured. [degrees]
    limit_deg : float
        No light from beyond this angle is measured. [degrees]
    """

    slope_deg: float
    limit_deg: float

    def __post_init__(self) -> None:
        require_range("the limit angle", self.limit_deg, 0.3, 10, "degrees", "(]")
        require_range("the slope angle", self.slope_deg, 0.3, self.limit_deg, "degrees", "[)")

    @abstractmethod
    def penumbra(self, angle_rad: Floats) -> Floats:
        """The share of parallel light that is measured, for each angle from the axis in radians."""

    def ring_acceptance(self, edges_rad: Floats) -> Floats:
        """The penumbra function as one weight for each ring around the sun.

        Parameters
        ----------
        edges_rad : ndarray
            The rings' edges, rising. [radians]

        Returns
        -------
        acceptance : ndarray
            The share of each ring's light that is measured, from 0 to 1. [unitless]
        """
        return ring_acceptance(self.penumbra, edges_rad, np.radians([self.slope_deg, self.limit_deg]))

    def dni(self, sun: Profile) -> Floats:
        """The DNI that the instrument reads: the sun's radiance, weighted by the penumbra function and integrated.

        Parameters
        ----------
        sun : Profile
            The sunshape, of one record or many.

        Returns
        -------
        dni : ndarray
            One value for each record. [W/m2, or the radiance's unit times sr]

        References
        ----------
        .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 3.
        """
        return sun.irradiance(acceptance=self.ring_acceptance(sun.edges_rad))

    def missed_share(self, sun: Profile) -> Floats:
        """The share of the aureole that the instrument misses, which is k in ``DNI = beam (1 - k CSR)``.

        Parameters
        ----------
        sun : Profile
            Only its aureole's shape matters, so the result holds for any CSR.

        Returns
        -------
        share : ndarray
            It is 0.0963 for the Eppley NIP under the standard scan, and negative if the instrument gains more from
            beyond the sun's `outer_rad` than it misses within. [unitless]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 5-3 to 5-5.
        """
        return (sun.irradiance(0, sun.outer_rad) - self.dni(sun)) / sun.irradiance(sun.disk_rad, sun.outer_rad)


class GeometricFieldOfView(FieldOfView):
    """The field of view of a pyrheliometer that has a round sensor behind a larger round aperture.

    Parameters
    ----------
    slope_deg : float
        The half angle inside which all light is measured; at least 0.3. The WMO recommends 1. [degrees]
    limit_deg : float
        The half angle beyond which no light is measured; at most 10. The WMO's geometry has 4. [degrees]

    References
    ----------
    .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 4.
    """

    @classmethod
    def from_tube(cls, aperture_radius_mm: float, sensor_radius_mm: float, length_mm: float) -> "GeometricFieldOfView":
        """The field of view from the tube's dimensions.

        The tangents of the slope and limit angles are the difference and the sum of the radii, over the length.

        Parameters
        ----------
        aperture_radius_mm : float
            Of the front opening. [mm]
        sensor_radius_mm : float
            It must be smaller than the aperture's. [mm]
        length_mm : float
            The distance from the aperture to the sensor. [mm]

        Returns
        -------
        field_of_view : GeometricFieldOfView
            With the slope and limit angles of that tube.
        """
        require_range("the tube's length", length_mm, 0, 10_000, "mm", "(]")
        require_range("the sensor's radius", sensor_radius_mm, 0, aperture_radius_mm, "mm", "()")
        slope = np.arctan((aperture_radius_mm - sensor_radius_mm) / length_mm)
        limit = np.arctan((aperture_radius_mm + sensor_radius_mm) / length_mm)
        return cls(float(np.degrees(slope)), float(np.degrees(limit)))

    def penumbra(self, angle_rad: Floats) -> Floats:
        """The penumbra function: the share of the sensor that parallel light reaches through the aperture.

        It is the overlap of two circles. The paper's eq. 4.6 is misprinted, and must read
        ``b = 2 / (tan(limit) - tan(slope))``.

        Parameters
        ----------
        angle_rad : ndarray
            Between the light and the instrument's axis. [radians]

        Returns
        -------
        share : ndarray
            It is 1 inside the slope angle and 0 beyond the limit angle. [unitless]

        References
        ----------
        .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 4.
        """
        slope, limit = np.tan(np.radians([self.slope_deg, self.limit_deg]))
        aperture = (limit + slope) / (limit - slope)  # in sensor radii, as is the shift
        shift = 2 / (limit - slope) * np.clip(np.tan(angle_rad), slope, limit)
        chord_offset = (aperture**2 - 1) / shift
        sensor_arc = 2 * np.arccos(np.clip((shift - chord_offset) / 2, -1, 1))
        aperture_arc = 2 * np.arccos(np.clip((shift + chord_offset) / (2 * aperture), -1, 1))
        segments = aperture**2 * (aperture_arc - np.sin(aperture_arc)) + sensor_arc - np.sin(sensor_arc)
        return segments / (2 * np.pi)


class LinearFieldOfView(FieldOfView):
    """A straight fall from the slope angle to the limit angle, as in the NIP's eq. 5-1 of Bendt & Rabl."""

    def penumbra(self, angle_rad: Floats) -> Floats:
        """The penumbra function, as a straight line.

        Parameters
        ----------
        angle_rad : ndarray
            Between the light and the instrument's axis. [radians]

        Returns
        -------
        share : ndarray
            It is 1 inside the slope angle and 0 beyond the limit angle. [unitless]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 5-1.
        """
        return np.interp(angle_rad, np.radians([self.slope_deg, self.limit_deg]), [1.0, 0.0])


def convert_dni(dni: ArrayLike, sun: Profile, measured_by: FieldOfView, to: FieldOfView | None) -> Floats:
    """The DNI that another pyrheliometer would read under the same sun.

    Parameters
    ----------
    dni : array-like
        As measured. [W/m2]
    sun : Profile
        The sunshape at the time. Its brightness does not matter.
    measured_by : FieldOfView
        The instrument that measured `dni`, such as ``pyrheliometer("nip")``.
    to : FieldOfView or None
        The other instrument. None gives the irradiance of the solar disk alone.

    Returns
    -------
    dni : ndarray
        The given DNI times the ratio of the two instruments' readings. [W/m2]

    References
    ----------
    .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 3.
    """
    target = sun.irradiance(0, sun.disk_rad) if to is None else to.dni(sun)
    return np.asarray(dni) * target / measured_by.dni(sun)
