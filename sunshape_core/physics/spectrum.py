"""Direct solar spectra in a few bands, for turning spectral aureoles into broadband ones."""

from functools import cache

import numpy as np

from .rings import Floats

BAND_EDGES_NM = np.array([280, 370, 420, 470, 520, 580, 640, 710, 800, 900, 1100, 1380, 1850, 4000.0])
#: Near each band's centre of energy.
BAND_NM = np.array([345, 398, 446, 495, 550, 610, 675, 753, 848, 1005, 1235, 1610, 2300.0])

_OZONE_ATM_CM = 0.31


def _in_bands(wavelength_nm: Floats, spectra: Floats) -> Floats:
    """Spectra as (wavelength, record) to irradiances as (record, band)."""
    cells = np.concatenate([wavelength_nm[:1], (wavelength_nm[1:] + wavelength_nm[:-1]) / 2, wavelength_nm[-1:]])
    return spectra.T @ np.diff(np.clip(BAND_EDGES_NM, cells[:-1, None], cells[1:, None]))


@cache
def reference_beam(wavelength_nm: float) -> Floats:
    """The factors that turn a spectral irradiance at one wavelength into the irradiance in each band.

    Parameters
    ----------
    wavelength_nm : float
        The spectrum is averaged within 5 nm of it. [nm]

    Returns
    -------
    factors : ndarray
        The reference spectrum's direct irradiance in each band, over its spectral irradiance there. [nm]

    References
    ----------
    .. [1] ASTM G173, the direct spectrum, as pvlib gives it.
    """
    from pvlib.spectrum import get_reference_spectra

    direct = get_reference_spectra()["direct"]
    near = direct.loc[wavelength_nm - 5 : wavelength_nm + 5].mean()
    return _in_bands(direct.index.to_numpy(), direct.to_numpy()[:, None])[0] / near


def clean_beam(
    zenith_deg: Floats, air_mass: Floats, pressure_hpa: float, water_cm: Floats, day_of_year: Floats
) -> Floats:
    """The direct normal irradiance in each band through air without aerosol, by pvlib's SPECTRL2.

    Parameters
    ----------
    zenith_deg : ndarray
        Of the sun. [degrees]
    air_mass : ndarray
        Relative air mass. [unitless]
    pressure_hpa : float
        At the ground. [hPa]
    water_cm : ndarray
        Precipitable water. [cm]
    day_of_year : ndarray
        It sets the Earth-Sun distance.

    Returns
    -------
    irradiance : ndarray
        As (record, band). [W/m2]

    References
    ----------
    .. [1] Bird and Riordan, NREL TR-215-2436, 1984.
    """
    from pvlib.spectrum import spectrl2

    spectra = spectrl2(
        zenith_deg, zenith_deg, 0, 0.2, pressure_hpa * 100, air_mass, water_cm, _OZONE_ATM_CM, 0.0, day_of_year
    )
    return _in_bands(spectra["wavelength"], spectra["dni"])
