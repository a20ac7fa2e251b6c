"""What clean air and aerosol take from the beam, as broadband slant optical depths."""

from dataclasses import dataclass

import numpy as np

from .csr_model import LOWEST_DNI_W_M2, SOLAR_CONSTANT_W_M2, Sky
from .rings import Floats

#: The wavelength at which an aerosol's depth is the broadband one, over 500 nm (Molineaux et al. 1998).
_KEY_WAVELENGTH = 1.4
#: Broadband, at sea level.
_RAYLEIGH_DEPTH = 0.09
#: About what a pyranometer and the clean sky's own diffuse light are known to.
_DHI_SLACK_W_M2 = 10.0
_LEAST_SCATTERED = 0.4


@dataclass(frozen=True)
class BeamLoss:
    """`depth` is the slant optical depth beyond clean air's, which lets `clean_dni` through."""

    sky: Sky
    water_cm: Floats
    air_mass: Floats
    rayleigh_depth: Floats
    clean_dni: Floats
    depth: Floats

    @classmethod
    def of(cls, sky: Sky, water_cm: Floats) -> "BeamLoss":
        """Clean, moist air is as in pvlib's `kasten96_lt`, after Molineaux et al."""
        mass = air_mass(sky.height)
        absolute = mass * sky.relative_pressure
        clean = 0.235 * absolute**0.84 - 0.101 * absolute + 0.112 * mass**0.45 * water_cm**0.34
        clean_dni = SOLAR_CONSTANT_W_M2 / sky.distance_au**2 * np.exp(-clean)
        depth = np.log(np.maximum(clean_dni / np.maximum(sky.dni, LOWEST_DNI_W_M2), 1))
        return cls(sky, water_cm, mass, _RAYLEIGH_DEPTH * absolute, clean_dni, depth)

    def scattered_share(self, aerosol_depth: Floats) -> Floats:
        """How much of an aerosol's depth the diffuse light bears out; 1 without DHI.

        Beam that does not come back as DHI went into soot, water vapour or a dirty window, and makes no aureole.
        Under the cloudless skies of Qiqihar and Palaiseau, 0.5 + 0.2 sin(h) of it comes back; a little less passes.
        """
        sky = self.sky
        rayleigh = -np.expm1(-_RAYLEIGH_DEPTH * (self.air_mass * sky.relative_pressure) ** 0.85)
        of_air = 0.4 * SOLAR_CONSTANT_W_M2 * sky.height * rayleigh * np.exp(-0.3 * aerosol_depth)
        expected = (0.45 + 0.2 * sky.height) * sky.height * self.clean_dni * -np.expm1(-aerosol_depth)
        share = (sky.dhi - of_air + _DHI_SLACK_W_M2) / (expected + _DHI_SLACK_W_M2)
        return np.where(sky.dhi > 0, np.clip(share, _LEAST_SCATTERED, 1), 1)


def air_mass(height: Floats) -> Floats:
    """Rozenberg's, from the sine of the sun's elevation."""
    height = np.maximum(height, 0)
    return 1 / (height + 0.025 * np.exp(-11 * height))


def usual_water_cm(latitude_rad: Floats | float, declination_rad: Floats, relative_pressure: Floats) -> Floats:
    """A rough zonal mean that follows the season. Half or twice as much moves a CSR by about 0.002."""
    moist = np.maximum(np.cos(latitude_rad - declination_rad / 2), 0) ** 2
    return (0.3 + 3.6 * moist**2) * relative_pressure**3


def aerosol_depth(aod_500: Floats, angstrom: Floats, mass: Floats) -> Floats:
    """The beam reddens on its way, so that fine particles take ever less of it. The constants follow SPECTRL2."""
    fine = np.maximum(angstrom, 0) * mass * aod_500 * _KEY_WAVELENGTH**-angstrom
    return mass * aod_500 * (1.354 + 0.032 * mass + 0.067 * fine) ** -angstrom


def vertical_depth(slant_depth: Floats, mass: Floats) -> Floats:
    """For an aerosol of unknown colour, which takes less than in proportion from a beam that it has reddened."""
    return slant_depth * (1 + 0.06 * slant_depth) / mass


def aod_500_of(vertical: Floats, angstrom: Floats) -> Floats:
    """Roughly, from a vertical broadband depth."""
    return vertical * _KEY_WAVELENGTH**angstrom
