"""What clean air and aerosol take from the beam, as broadband optical depths along the slant path."""

import numpy as np

from .csr_model import LOWEST_DNI_W_M2, SOLAR_CONSTANT_W_M2, Sky
from .model_constants import Constants
from .rings import Floats

#: The wavelength at which an aerosol's depth is the broadband one, over 500 nm (Molineaux et al. 1998).
_KEY_WAVELENGTH = 1.4


def air_mass(sin_elevation: Floats) -> Floats:
    """Relative air mass by Rozenberg's formula, which is 40 at the horizon.

    Parameters
    ----------
    sin_elevation : ndarray
        Sine of the sun's elevation. [unitless]

    Returns
    -------
    air_mass : ndarray
        Not corrected for pressure. [unitless]

    References
    ----------
    .. [1] Rozenberg, Twilight: A Study in Atmospheric Optics, Plenum, 1966.
    """
    sin_elevation = np.maximum(sin_elevation, 0)
    return 1 / (sin_elevation + 0.025 * np.exp(-11 * sin_elevation))


def usual_water_cm(
    latitude_rad: Floats | float, declination_rad: Floats, relative_pressure: Floats, constants: Constants
) -> Floats:
    """Precipitable water as a rough zonal mean that follows the season.

    Parameters
    ----------
    latitude_rad, declination_rad : ndarray
        Of the place and of the sun. [radians]
    relative_pressure : ndarray
        Air pressure over that at sea level. [unitless]
    constants : Constants

    Returns
    -------
    water : ndarray
        Over the poles it is a thirteenth of that in the tropics. [cm]
    """
    tropical = (np.maximum(np.cos(latitude_rad - declination_rad / 2), 0) ** 2) ** 2
    return constants.tropical_water_cm * (1 + 12 * tropical) / 13 * relative_pressure**3


def clean_air_dni(sky: Sky, water_cm: Floats) -> Floats:
    """The DNI that moist air lets through without aerosol or cloud.

    The depths of dry air and of water vapour are those in pvlib's ``kasten96_lt``, which is stated to hold for air
    masses below 5 and less than 5 cm of water. Here they are used up to an air mass of 15, a sun of 3 degrees.

    Against SPECTRL2 without aerosol, at sea level and with 1.5 cm of water, this DNI is 3 % low at an air mass of 1, 5
    % at 5 and 10 % at 15. With 5 cm it is 4, 11 and 19 % low. Air masses above 5 hold 6 % of the beam's energy and 12 %
    of the circumsolar energy in Daggett's TMY3, and 11 and 13 % in Lyngby's minutes of 2017. SPECTRL2's depth there
    would raise their long-term CSR by 0.0006 and 0.0003, under a tenth of its uncertainty.

    Parameters
    ----------
    sky : Sky
        The sun's elevation, its distance and the air's pressure are used.
    water_cm : ndarray
        Precipitable water. [cm]

    Returns
    -------
    dni : ndarray
        For each record. [W/m2]

    References
    ----------
    .. [1] Molineaux, Ineichen and O'Neill, Appl. Opt. 37, 7008-7018, 1998.
    .. [2] Ineichen, Solar Energy 82, 1095-1097, 2008.
    .. [3] Bird and Riordan, NREL TR-215-2436, 1984.
    """
    mass = air_mass(sky.sin_elevation)
    absolute = mass * sky.relative_pressure
    depth = 0.235 * absolute**0.84 - 0.101 * absolute + 0.112 * mass**0.45 * water_cm**0.34
    return SOLAR_CONSTANT_W_M2 / sky.distance_au**2 * np.exp(-depth)


def beam_loss(dni: Floats, clean_dni: Floats) -> Floats:
    """The slant optical depth of aerosol and cloud together, by Beer's law.

    Parameters
    ----------
    dni, clean_dni : ndarray
        As measured, and through clean air. [W/m2]

    Returns
    -------
    depth : ndarray
        Never below 0. Without a beam it is the least depth that would put the beam out. [unitless]
    """
    return np.log(np.maximum(clean_dni / np.maximum(dni, LOWEST_DNI_W_M2), 1))


def scattered_share(sky: Sky, clean_dni: Floats, mass: Floats, constants: Constants) -> Floats:
    """How much of the lost beam the diffuse irradiance shows to have been scattered.

    Light that does not come back as DHI went into soot, water vapour or a dirty window, and makes no aureole.

    Parameters
    ----------
    sky : Sky
    clean_dni : ndarray
        DNI through clean air. [W/m2]
    mass : ndarray
        Relative air mass. [unitless]
    constants : Constants

    Returns
    -------
    share : ndarray
        From 0 to 1, and 1 without DHI.
    """
    unscattered = clean_dni * (1 + constants.rayleigh_depth * mass * sky.relative_pressure)
    expected = constants.diffuse_return * np.maximum(unscattered - sky.dni, 0) / mass
    return np.where(sky.dhi > 0, sky.dhi / np.maximum(expected, np.abs(sky.dhi) + 1e-9), 1)


def aerosol_depth(aod_500: Floats, angstrom: Floats, mass: Floats) -> Floats:
    """An aerosol's broadband slant depth, as its spectral depth at one key wavelength.

    The beam reddens on its way, so the key wavelength grows with the path. Its three coefficients follow SPECTRL2.

    Parameters
    ----------
    aod_500 : ndarray
        Vertical optical depth at 500 nm. [unitless]
    angstrom : ndarray
        Angstrom exponent. [unitless]
    mass : ndarray
        Relative air mass. [unitless]

    Returns
    -------
    depth : ndarray
        Within 10 % of SPECTRL2's. [unitless]

    References
    ----------
    .. [1] Molineaux, Ineichen and O'Neill, Appl. Opt. 37, 7008-7018, 1998.
    """
    fine = np.maximum(angstrom, 0) * mass * aod_500 * _KEY_WAVELENGTH**-angstrom
    return mass * aod_500 * (1.354 + 0.032 * mass + 0.067 * fine) ** -angstrom


def aod_500_of(slant_depth: Floats, angstrom: Floats, mass: Floats) -> Floats:
    """The aerosol optical depth at 500 nm that gives a broadband slant depth: roughly the inverse of `aerosol_depth`.

    Parameters
    ----------
    slant_depth : ndarray
        The aerosol's broadband depth along the beam, taken as its depth at 700 nm. [unitless]
    angstrom : ndarray
        Angstrom exponent. [unitless]
    mass : ndarray
        Relative air mass. [unitless]

    Returns
    -------
    aod_500 : ndarray
        For a vertical path. [unitless]

    References
    ----------
    .. [1] Molineaux, Ineichen and O'Neill, Appl. Opt. 37, 7008-7018, 1998.
    """
    return slant_depth / mass * _KEY_WAVELENGTH**angstrom
