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
    """Radiance relative to the sun's centre."""
    mrad, limb = angle_rad * 1e3, SOLAR_RADIUS_RAD * 1e3
    # The aureole is nil in double precision long before chi reaches 0, where the formula fails.
    chi = np.maximum(chi, 1e-12)
    slope = 2.2 * np.log(0.52 * chi) * chi**0.43 - 0.1
    level = 0.9 * np.log(13.5 * chi) * chi**-0.3
    inside, outside = np.minimum(mrad, limb), np.maximum(mrad, limb)
    disk = np.cos(0.326 * inside) / np.cos(0.308 * inside)
    return np.where(mrad <= limb, disk, np.exp(level) * outside**slope)


def buie_from_chi(chi: float, end_rad: float = BUIE_EDGE_RAD) -> Profile:
    """Buie's sun for his parameter `chi`, with the aureole carried to `end_rad`."""
    require_range("Buie's chi", chi, 0, MAX_CHI)
    return from_function(lambda angle: buie_radiance(angle, chi), end_rad, SOLAR_RADIUS_RAD, end_rad)


def csr_from_chi(chi: float, inner_rad: float = SOLAR_RADIUS_RAD, outer_rad: float = BUIE_EDGE_RAD) -> float:
    """The CSR that Buie's sun really has between two angles."""
    require_range("Buie's chi", chi, 0, MAX_CHI)
    cuts = np.unique([0, inner_rad, SOLAR_RADIUS_RAD, outer_rad])
    nodes, weights = gauss_legendre(48)
    half_widths = np.diff(cuts)[:, None] / 2
    angles = cuts[:-1, None] + half_widths * (nodes + 1)
    energy = (buie_radiance(angles, chi) * np.sin(2 * angles) * half_widths * weights).sum(1)
    inside = cuts[1:] <= outer_rad
    return float(energy[inside & (cuts[:-1] >= inner_rad)].sum() / energy[inside].sum())


def chi_from_csr(csr: float, inner_rad: float = SOLAR_RADIUS_RAD, outer_rad: float = BUIE_EDGE_RAD) -> float:
    """The chi whose sun has the true ratio `csr` between two angles."""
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
    """Buie's sun with the true ratio `csr` over 4.65-43.6 mrad, as the ray tracers take it."""
    return buie_from_chi(chi_from_csr(csr))
