"""Buie's sunshape (Kalapatapu 2012, eq. 4.1-4.3). Its parameter chi is not its CSR."""

import numpy as np

from ..errors import require_range
from .profile import Profile
from .rings import SOLAR_RADIUS_RAD, Floats, gauss_legendre
from .sunshapes import from_function

#: Where Buie's aureole ends, in his paper and in the ray tracers.
BUIE_EDGE_RAD = 43.6e-3
MAX_CHI = 1.0


def buie_radiance(angle_rad: Floats, chi: float | Floats) -> Floats:
    """The radiance of Buie's sunshape.

    With the angle t in mrad, it is ``cos(0.326 t) / cos(0.308 t)`` up to 4.65 mrad and ``exp(kappa) t**gamma`` beyond,
    where ``gamma = 2.2 ln(0.52 chi) chi**0.43 - 0.1`` and ``kappa = 0.9 ln(13.5 chi) chi**-0.3``.

    Parameters
    ----------
    angle_rad : ndarray
        From the sun's centre. [radians]
    chi : float or ndarray
        Buie's parameter; 0 gives the disk alone. [unitless]

    Returns
    -------
    radiance : ndarray
        Relative to that of the sun's centre. [unitless]

    References
    ----------
    .. [1] Buie, Optical considerations in solar concentrating systems, thesis, University of Sydney, 2004.
    .. [2] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.1 to 4.3.
    """
    mrad, limb = angle_rad * 1e3, SOLAR_RADIUS_RAD * 1e3
    # The aureole is nil in double precision long before chi reaches 0, where the formula fails.
    chi = np.maximum(chi, 1e-12)
    gamma = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
    kappa = 0.9 * np.log(13.5 * chi) * chi**-0.3
    inside, outside = np.minimum(mrad, limb), np.maximum(mrad, limb)
    disk = np.cos(0.326 * inside) / np.cos(0.308 * inside)
    return np.where(mrad <= limb, disk, np.exp(kappa) * outside**gamma)


def buie_from_chi(chi: float, end_rad: float = BUIE_EDGE_RAD) -> Profile:
    """Buie's sunshape for his parameter chi, which is not its circumsolar ratio; see `buie`.

    Parameters
    ----------
    chi : float
        From 0 to 1. [unitless]
    end_rad : float, optional
        Where the aureole ends; by default 43.6 mrad. [radians]

    Returns
    -------
    sun : Profile
        Its radiance is relative to the centre's, and its CSR is counted from 4.65 mrad to `end_rad`.

    References
    ----------
    .. [1] Buie, Optical considerations in solar concentrating systems, thesis, University of Sydney, 2004.
    .. [2] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.1 to 4.3.
    """
    require_range("Buie's chi", chi, 0, MAX_CHI)
    return from_function(lambda angle: buie_radiance(angle, chi), end_rad, SOLAR_RADIUS_RAD, end_rad)


def csr_from_chi(chi: float, inner_rad: float = SOLAR_RADIUS_RAD, outer_rad: float = BUIE_EDGE_RAD) -> float:
    """The true circumsolar ratio of Buie's sunshape, by integration of its radiance.

    A chi of 0.02 gives 0.0058, and one of 0.3 gives 0.274.

    Parameters
    ----------
    chi : float
        Buie's parameter, from 0 to 1. [unitless]
    inner_rad, outer_rad : float, optional
        The angles that bound the aureole; by default 4.65 and 43.6 mrad. [radians]

    Returns
    -------
    csr : float
        From 0 to 1. [unitless]

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.1 to 4.3.
    """
    require_range("Buie's chi", chi, 0, MAX_CHI)
    cuts = np.unique([0, inner_rad, SOLAR_RADIUS_RAD, outer_rad])
    nodes, weights = gauss_legendre(48)
    half_widths = np.diff(cuts)[:, None] / 2
    angles = cuts[:-1, None] + half_widths * (nodes + 1)
    energy = (buie_radiance(angles, chi) * np.sin(2 * angles) * half_widths * weights).sum(1)
    inside = cuts[1:] <= outer_rad
    return float(energy[inside & (cuts[:-1] >= inner_rad)].sum() / energy[inside].sum())


def chi_from_csr(csr: float, inner_rad: float = SOLAR_RADIUS_RAD, outer_rad: float = BUIE_EDGE_RAD) -> float:
    """Buie's parameter chi for a true circumsolar ratio: the inverse of `csr_from_chi`.

    Parameters
    ----------
    csr : float
        From 0 to the ratio that a chi of 1 gives. [unitless]
    inner_rad, outer_rad : float, optional
        The angles that bound the aureole; by default 4.65 and 43.6 mrad. [radians]

    Returns
    -------
    chi : float
        From 0 to 1. [unitless]

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.1 to 4.3.
    """
    low, high = 0.0, MAX_CHI
    require_range("the CSR of a Buie sun", csr, 0, csr_from_chi(high, inner_rad, outer_rad))
    if csr == 0:
        return 0.0
    # Bisection, since importing scipy.optimize would double the start-up time of `sunshape intercept`.
    for _ in range(44):
        middle = (low + high) / 2
        low, high = (middle, high) if csr_from_chi(middle, inner_rad, outer_rad) < csr else (low, middle)
    return (low + high) / 2


def buie(csr: float) -> Profile:
    """Buie's sunshape for a true circumsolar ratio, as ray tracers take it.

    Parameters
    ----------
    csr : float
        The ratio from 4.65 to 43.6 mrad. Buie's parameter chi is found from it. [unitless]

    Returns
    -------
    sun : Profile
        Its radiance is relative to the centre's, and ends at 43.6 mrad.

    References
    ----------
    .. [1] Buie, Optical considerations in solar concentrating systems, thesis, University of Sydney, 2004.
    .. [2] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.1 to 4.3.
    """
    return buie_from_chi(chi_from_csr(csr))
