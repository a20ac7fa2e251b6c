"""The acceptance of many strips of mirror, as a mixture of slits that are centred on the sun.

The sun and the errors are symmetric. So a strip whose ray passes a and b inside the aperture's edges takes the mean of
what slits of the half widths a and b take, where a negative width counts negatively. The mixture depends only on the
sun's angle across the rows, and what a slit takes only on its angle along them, so a whole table is a matrix product.

At the edge of a shadow, one side of the sun gives more light than the other, and a ray that is off centre takes more of
one side. That adds an odd term for each slit, its tilt, which is worth up to 0.005 under a sun 7 degrees high.
"""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from ...physics.rings import Floats, centres, share_within_strip
from ..collector import OpticalErrors, between
from .section import Section

#: Grids of angles are even up to about the first of these, and grow by the second, as a share, beyond it.
_EVEN_RAD, _STEP = 3e-3, 0.04
#: The errors' spread depends on a strip's angle of incidence. A polynomial through this many interpolates its effect.
_INCIDENCES = 5


def ring_acceptance(section: Section, errors: OpticalErrors, edges_rad: Floats, along_rad: Floats) -> Floats:
    """The share of each ring's reflected light that groups of strips send into the aperture.

    As for a trough, the sun's angles in the cross-section are divided by the cosine of its angle along the rows. The
    errors are those of `OpticalErrors.total_rad`, with twice a strip's angle of incidence for the rim angle.

    Parameters
    ----------
    section : Section
        The strips, with the groups on the first axis.
    errors : OpticalErrors
        The field's.
    edges_rad : ndarray
        The edges of the rings around the sun, rising. [radians]
    along_rad : ndarray
        Angles between the sun and the plane of the cross-section, on one axis. [radians]

    Returns
    -------
    acceptance : ndarray
        As (group, angle along the rows, ring); 0 for a group that reflects nothing. [unitless]

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-6 to 3-8.
    """
    from scipy.special import ndtr  # slow to import, and a catalog alone does not need it

    mixture, half_widths, incidences = _mixture(section)
    bands = _grid_rad(edges_rad[-1])
    ring_shares = np.diff(share_within_strip(edges_rad, bands), axis=0)

    def at(along: float) -> Floats:
        projected = bands / np.cos(along)
        # A band's own width is folded into the error, so that perfect optics need no special case.
        sigma = np.hypot(errors.total_rad(along, 2 * incidences)[:, None, None], np.diff(projected) / np.sqrt(12))
        angle, half_width = centres(projected) / sigma, half_widths[:, None] / sigma
        near, far = ndtr(half_width - angle), ndtr(-half_width - angle)
        taken = np.array([near - far, centres(projected) * (1 - near - far)])
        return np.linalg.multi_dot([mixture, taken.reshape(-1, len(ring_shares)), ring_shares])

    return np.clip(np.stack([at(along) for along in along_rad], axis=1), 0, 1)


def _mixture(section: Section) -> tuple[Floats, Floats, Floats]:
    """Each group's shares of slits and then of tilts, by incidence and half width; and those two grids."""
    groups, lit = len(section.weight), (section.weight > 0) | (section.weight_gradient != 0)
    group, incidence = np.nonzero(lit)[0], section.incidence_rad[lit]
    total = 2 * np.maximum(section.weight.sum((1, 2)), 1e-30)[group]
    share, gradient = section.weight[lit] / total, section.weight_gradient[lit] / total
    margins = {-1: section.left_rad[lit], 1: section.right_rad[lit]}
    half_widths = _grid_rad(np.abs(list(margins.values())).max(initial=_EVEN_RAD))
    nodes, steepest, count = chebpts1(_INCIDENCES), incidence.max(initial=0.01), len(half_widths)
    polynomials = chebvander(2 * incidence / steepest - 1, _INCIDENCES - 1).T
    of_nodes = np.linalg.inv(chebvander(nodes, _INCIDENCES - 1)).T @ polynomials
    mixture = np.zeros((2 * _INCIDENCES, groups * count))
    for side, margin in margins.items():
        slits, parts = between(np.interp(np.abs(margin), half_widths, np.arange(count)), count)
        cells, amounts = (
            (group * count + slits).ravel(),
            (*np.sign(margin) * share * of_nodes, *side * gradient * of_nodes),
        )
        mixture += [np.bincount(cells, (parts * amount).ravel(), groups * count) for amount in amounts]
    return np.hstack(list(mixture.reshape(-1, groups, count))), half_widths, (nodes + 1) * steepest / 2


def _grid_rad(largest_rad: float) -> Floats:
    return _EVEN_RAD * np.sinh(_STEP * np.arange(np.arcsinh(largest_rad / _EVEN_RAD) / _STEP + 1))
