"""`direct`: a free radial profile, held only to be positive and smooth.

The unknowns are the disk's irradiance and limb darkening, and the logarithm of the aureole's radiance at
angles a factor 1.6 apart. Their prior is a power law of unknown level and slope, bent by a smooth random
curve. Under a slotted globe that sweeps the whole sky, the profile goes on in zones to the far horizon.
"""

from functools import lru_cache, partial

import numpy as np

from ...physics.rings import SOLAR_RADIUS_RAD, Floats, ring_means, solid_angles_sr
from ...physics.spi import Spi
from .shapes import Normal, Shapes, disk

_NODE_RATIO = 1.6
_END_RAD = np.radians(30)
SKY_ZONE_EDGES_RAD = np.radians([10, 15, 22, 32, 45, 65, 90, 180])

# The prior of ln(radiance / disk irradiance) against ln(angle), about the angle where aureoles differ least.
_PIVOT_RAD = np.radians(1.0)
_LEVEL, _LEVEL_SIGMA = np.log(20.0), 1.5
_SLOPE, _SLOPE_SIGMA = -1.8, 0.6
_BEND_SIGMA, _BEND_LENGTH = 0.8, 1.5
_ROUGHNESS = 0.08
# The share of the disk's light in each of two darker-limbed forms.
_LIMB_SIGMAS = np.array([0.08, 0.05])
_DISKS = 1 + len(_LIMB_SIGMAS)
# The priors are Student's t: close to normal for most skies, yielding where the data insist.
_DEGREES_OF_FREEDOM = 3

_FIRST_STEPS, _LATER_STEPS = 12, 8
_MOST_STEP = 1.0
#: A scan is done once a step lowers its chi-square by less.
_LEAST_GAIN = 0.05


def _hat_function(node: int, angle_rad: Floats) -> Floats:
    """The aureole's basis function for one node: a power law, under a triangle in ln(angle) between its neighbours.

    The first one goes on under the disk, as scattered light does.
    """
    outside = np.maximum(angle_rad, SOLAR_RADIUS_RAD) / SOLAR_RADIUS_RAD
    position = np.log(outside) / np.log(_NODE_RATIO) - node
    return np.maximum(1 - np.abs(position), 0) * (outside / _NODE_RATIO**node) ** _SLOPE


def _darker_disk(angle_rad: Floats) -> Floats:
    return disk(angle_rad) * np.maximum(1 - (angle_rad / SOLAR_RADIUS_RAD) ** 2, 0) ** 0.5


def _smaller_disk(angle_rad: Floats) -> Floats:
    return disk(angle_rad / 0.9)


class FreeProfile(Shapes):
    """The basis and the prior of the direct inversion: three forms of the disk, and a function for each aureole node.

    Parameters
    ----------
    spi : Spi
        The instrument.
    whole_sky : bool
        End the nodes at 10 degrees, and go on in uniform zones of sky. Otherwise they end at 30 degrees.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, chapter 6, which proposes
       a direct inversion.
    """

    def __init__(self, spi: Spi, whole_sky: bool) -> None:
        end_rad = SKY_ZONE_EDGES_RAD[0] if whole_sky else _END_RAD
        self._nodes = int(np.ceil(np.log(end_rad / SOLAR_RADIUS_RAD) / np.log(_NODE_RATIO) - 0.2)) + 1
        hats = [partial(_hat_function, node) for node in range(self._nodes)]
        angles = SOLAR_RADIUS_RAD * _NODE_RATIO ** np.arange(self._nodes)
        edges = np.append(0, np.geomspace(SOLAR_RADIUS_RAD, end_rad, 400))
        amount_per_radiance = np.array([ring_means(hat, edges) @ solid_angles_sr(edges) for hat in hats])
        if whole_sky:
            self.zone_edges_rad = SKY_ZONE_EDGES_RAD
            angles = np.append(angles, np.sqrt(SKY_ZONE_EDGES_RAD[1:] * SKY_ZONE_EDGES_RAD[:-1]))
            amount_per_radiance = np.pad(amount_per_radiance, (0, len(angles) - self._nodes), constant_values=1)

        ln_angle = np.log(angles / _PIVOT_RAD)
        bend = _BEND_SIGMA**2 * np.exp(-0.5 * (np.subtract.outer(ln_angle, ln_angle) / _BEND_LENGTH) ** 2)
        # Far from the sun the sky's own light takes over, and the power law no longer guides.
        rough = np.diag(np.where(np.arange(len(ln_angle)) < self._nodes, _ROUGHNESS, 2.0) ** 2)
        covariance = _LEVEL_SIGMA**2 + _SLOPE_SIGMA**2 * np.outer(ln_angle, ln_angle) + bend + rough
        self._mean = np.concatenate([np.zeros(_DISKS), _LEVEL + _SLOPE * ln_angle + np.log(amount_per_radiance)])
        self._aureole_precision = np.linalg.inv(covariance)
        self._damping = 1e-6 * np.eye(len(self._mean))
        super().__init__(spi, [disk, _darker_disk, _smaller_disk, *hats], end_rad)

    def _precision(self, unknowns: Floats) -> Floats:
        """The inverse covariance of the normal prior that stands in for the heavy-tailed one at `unknowns`."""
        departure = unknowns - self._mean
        limb, aureole = departure[:, 1:_DISKS], departure[:, _DISKS:]
        mahalanobis_squared = ((aureole @ self._aureole_precision) * aureole).sum(1)
        precision = np.zeros((*unknowns.shape, unknowns.shape[1]))
        precision[:, _DISKS:, _DISKS:] = (
            self._aureole_precision / np.maximum(mahalanobis_squared / (2 * _DEGREES_OF_FREEDOM), 1)[:, None, None]
        )
        among_limb = np.arange(1, _DISKS)
        precision[:, among_limb, among_limb] = (_DEGREES_OF_FREEDOM + 1) / (
            _DEGREES_OF_FREEDOM * _LIMB_SIGMAS**2 + limb**2
        )
        return precision

    def typical(self) -> Floats:
        amounts = _amounts(self._mean[None, : _DISKS + self._nodes])[0]
        return amounts / amounts[: _DISKS + 6].sum()

    def solve(self, normal: Normal, distance_au: Floats, earlier: Floats | None) -> tuple[Floats, Floats]:
        """See `Shapes.solve`. Gauss-Newton steps find the most probable profile, and the Hessian its uncertainty."""
        if earlier is None:
            unknowns = np.tile(self._mean, (len(distance_au), 1))
            start = _amounts(self._mean[None])[0]
            unknowns[:, 0] = np.log(np.maximum(normal.moments @ start / (normal.gram @ start @ start + 1e-300), 1e-30))
        else:
            total = earlier[:, :_DISKS].sum(1, keepdims=True)
            unknowns = np.column_stack(
                [np.log(total), earlier[:, 1:_DISKS] / total, np.log(earlier[:, _DISKS:] / total)]
            )
        hessian, rows = np.empty_like(normal.gram), np.arange(len(unknowns))
        for _ in range(_FIRST_STEPS if earlier is None else _LATER_STEPS):
            some, gram = unknowns[rows], normal.gram[rows]
            amounts, precision = _amounts(some), self._precision(some)
            jacobian = _jacobian(amounts)
            residual_moments = normal.moments[rows] - _times(amounts, gram)
            gradient = _times(residual_moments, jacobian) - _times(some - self._mean, precision)
            hessian[rows] = curvature = jacobian.swapaxes(1, 2) @ gram @ jacobian + precision + self._damping
            step = np.linalg.solve(curvature, gradient[..., None])[..., 0]
            unknowns[rows] += step * np.minimum(_MOST_STEP / (np.abs(step).max(1, keepdims=True) + 1e-12), 1)
            rows = rows[np.vecdot(step, gradient) > _LEAST_GAIN]
            if not rows.size:
                break

        amounts = _amounts(unknowns)
        aureole, beam = self.beam_parts(distance_au)
        own = amounts[:, : self.count]
        total = (own * beam).sum(1, keepdims=True)
        by_amount = (aureole - (own * aureole).sum(1, keepdims=True) / total * beam) / total
        by_unknown = _times(by_amount, _jacobian(amounts)[:, : self.count])
        variance = (by_unknown * np.linalg.solve(hessian, by_unknown[..., None])[..., 0]).sum(1)
        return amounts, np.sqrt(np.maximum(variance, 0))


def _times(vectors: Floats, matrices: Floats) -> Floats:
    """Each scan's row vector times its matrix."""
    return (vectors[:, None] @ matrices)[:, 0]


def _amounts(unknowns: Floats) -> Floats:
    """The shapes' amounts from the unknowns: ln(disk irradiance), the darker disks' shares, and ln(amount / disk)."""
    darker = unknowns[:, 1:_DISKS]
    relative = np.column_stack([1 - darker.sum(1), darker, np.exp(np.clip(unknowns[:, _DISKS:], -30, 10))])
    return np.exp(np.clip(unknowns[:, :1], -70, 70)) * relative


def _jacobian(amounts: Floats) -> Floats:
    """The Jacobian of `_amounts`, as (scan, amount, unknown)."""
    jacobian, diagonal = np.zeros((*amounts.shape, amounts.shape[1])), np.arange(amounts.shape[1])
    jacobian[:, diagonal, diagonal] = jacobian[:, :, 0] = amounts
    jacobian[:, :_DISKS, 1:_DISKS] = (
        amounts[:, :_DISKS].sum(1)[:, None, None] * (np.eye(_DISKS) - np.eye(_DISKS)[:, :1])[:, 1:]
    )
    return jacobian


@lru_cache(maxsize=2)
def free_profile(spi: Spi, whole_sky: bool = False) -> FreeProfile:
    """An instrument's `FreeProfile`, cached."""
    return FreeProfile(spi, whole_sky)
