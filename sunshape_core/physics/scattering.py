"""The aureole of a clear sky, from Mie theory and multiple scattering at small angles.

Scattering is described by the optical depth of scattering times each Legendre moment of the phase function.
Light that stays near the sun crosses the same slant depth as the sun's own, so all orders of scattering sum
to an exponential in those moments. Light that has been turned far away and back is added as an even glow.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import expn, exprel, j1, legendre_p_all

from .rings import RING_EDGES_RAD, Floats, centres, solid_angles_sr

ORDERS = np.arange(1001)

_BIN_WIDTH = np.log(15 / 0.05) / 21
_MOST_AIR_MASS = 38.0
_UNIFORM_DISK_RAD = 4.4e-3  # as wide in the mean square as the limb-darkened sun


@dataclass(frozen=True)
class MieKernels:
    """Optical depths by Mie theory for one of AERONET's size bins, tabulated by refractive index and size.

    Parameters
    ----------
    ln_size : ndarray
        The logarithm of the size parameter, ``2 pi radius / wavelength``. [unitless]
    real, imaginary : ndarray
        The parts of the refractive index. [unitless]
    orders : ndarray
        The Legendre orders at which moments are tabulated.
    extinction : ndarray
        As (real, imaginary, size). Times dV/dln r and ``2 pi / wavelength``, it is an optical depth. [unitless]
    relative_moments : ndarray
        The scattering moments over the extinction, as (real, imaginary, size, order). [unitless]
    """

    ln_size: Floats
    real: Floats
    imaginary: Floats
    orders: Floats
    extinction: Floats
    relative_moments: Floats

    def optical_depths(
        self, radius_um: Floats, volume: Floats, real: Floats, imaginary: Floats, wavelength_um: float
    ) -> tuple[Floats, Floats]:
        """An aerosol's extinction and scattering, summed over its size distribution.

        Parameters
        ----------
        radius_um : ndarray
            The radii of the distribution, evenly spaced in their logarithm. [um]
        volume : ndarray
            The distribution dV/dln r, as (record, radius). [um3/um2]
        real, imaginary : ndarray
            The parts of each record's refractive index. [unitless]
        wavelength_um : float
            Of the light. [um]

        Returns
        -------
        extinction : ndarray
            Each record's vertical optical depth. [unitless]
        moments : ndarray
            Its depth of scattering times the phase function's Legendre moments, as (record, order). [unitless]
        """
        table = np.concatenate([np.ones_like(self.extinction)[..., None], self.relative_moments], -1)
        at_radii = _linear_weights(np.log(2 * np.pi * radius_um / wavelength_um), self.ln_size)
        kernels = at_radii @ (table * self.extinction[..., None]).reshape(-1, len(self.ln_size), table.shape[-1])
        by_index = (volume @ kernels.swapaxes(0, 1).reshape(len(radius_um), -1)).reshape(len(volume), len(kernels), -1)
        shares = _linear_weights(real, self.real)[:, :, None] * _linear_weights(imaginary, self.imaginary)[:, None, :]
        bins_a_radius = np.log(radius_um[-1] / radius_um[0]) / (len(radius_um) - 1) / _BIN_WIDTH
        depths = (shares.reshape(len(volume), 1, -1) @ by_index)[:, 0] * 2 * np.pi / wavelength_um * bins_a_radius
        return depths[:, 0], depths[:, 1:]


def _linear_weights(values: Floats, nodes: Floats) -> Floats:
    """The weights of linear interpolation, as (value, node). Values beyond the nodes take the nearest."""
    return np.column_stack([np.interp(values, nodes, row) for row in np.eye(len(nodes))])


def at_all_orders(moments: Floats, orders: Floats) -> Floats:
    """Legendre moments at some `orders`, on their last axis, interpolated by a cubic spline to all of ORDERS."""
    from scipy.interpolate import make_interp_spline  # slow to import

    return moments @ make_interp_spline(orders, np.eye(len(orders)))(ORDERS).T


def moments_of_table(angle_rad: Floats, phase: Floats, orders: Floats) -> Floats:
    """The Legendre moments of tabulated phase functions, whose logarithm is taken as linear between the angles.

    Parameters
    ----------
    angle_rad : ndarray
        Scattering angles, rising from 0 to pi. [radians]
    phase : ndarray
        Positive values, as (record, angle). [any unit]
    orders : ndarray
        The Legendre orders that are wanted, rising from 0.

    Returns
    -------
    moments : ndarray
        As (record, order), normalized to 1 at order 0. [unitless]
    """
    fine = np.pi * np.linspace(0, 1, 3001) ** 2
    weighted = np.exp(np.log(phase) @ _linear_weights(fine, angle_rad).T) * np.sin(fine) * np.gradient(fine)
    moments = weighted @ legendre_p_all(int(orders[-1]), np.cos(fine))[0][orders.astype(int)].T
    return moments / moments[:, :1]


def rayleigh_depth(wavelength_um: float, pressure_hpa: float) -> float:
    """The vertical optical depth of Rayleigh scattering.

    ``0.008569 w**-4 (1 + 0.0113 w**-2 + 0.00013 w**-4) pressure / 1013.25 hPa``

    Parameters
    ----------
    wavelength_um : float
        The formula's w. [um]
    pressure_hpa : float
        At the ground. [hPa]

    Returns
    -------
    depth : float
        About 0.14 at 500 nm and sea level. [unitless]

    References
    ----------
    .. [1] Hansen and Travis, 1974.
    """
    return (
        0.008569
        * wavelength_um**-4
        * (1 + 0.0113 * wavelength_um**-2 + 0.00013 * wavelength_um**-4)
        * pressure_hpa
        / 1013.25
    )


def aureole(extinction: Floats, moments: Floats, rayleigh: float, air_mass: Floats, albedo: Floats) -> Floats:
    """The radiance that a cloudless sky scatters around the sun, at one wavelength.

    In the small-angle approximation, all orders of forward scattering sum to ``exp(air_mass * moment) - 1`` for each
    Legendre order. That series is spread over the sun's disk, and the glow of the diffuse light is added.

    Parameters
    ----------
    extinction : ndarray
        The aerosol's vertical optical depth, for each record. [unitless]
    moments : ndarray
        The aerosol's vertical depth of scattering times its Legendre moments, as (record, all ORDERS). [unitless]
    rayleigh : float
        The vertical optical depth of Rayleigh scattering. [unitless]
    air_mass : ndarray
        Relative air mass. [unitless]
    albedo : ndarray
        Of the ground. [unitless]

    Returns
    -------
    radiance : ndarray
        Over the direct irradiance, on the common rings, as (record, ring). [1/sr]
    """
    moments = moments.copy()
    moments[:, [0, 2]] += rayleigh, rayleigh / 10
    # Scattering counts as a forward part, and an isotropic one that keeps the same mean cosine.
    isotropic = moments[:, 0] - moments[:, 1]
    slant = air_mass[:, None]
    forward = np.maximum(moments - isotropic[:, None] * (ORDERS == 0), 0)
    # Orders beyond the first belong to the forward part alone; the isotropic part's are in the glow.
    series = slant * (moments - forward) * np.exp(slant * forward[:, :1]) + np.expm1(slant * forward)
    depth = extinction + rayleigh
    glow = _diffuse_radiance(depth - moments[:, 1], isotropic, air_mass, albedo) * np.exp(
        np.minimum(depth * air_mass, 50)
    )
    return np.maximum(series @ _to_rings() + glow[:, None], 0) * _path_factor(depth - moments[:, 1], air_mass)


def _path_factor(depth: Floats, air_mass: Floats) -> Floats:
    """The correction of each ring's radiance for the air mass varying around it; exact for single scattering."""
    sin_elevation, angle = 1 / air_mass[:, None, None], centres(RING_EDGES_RAD)[:, None]
    upward = np.sin(angle) * np.cos((np.arange(4) + 0.5) * np.pi / 4)
    ring_air_mass = 1 / np.maximum(
        sin_elevation * np.cos(angle) + np.sqrt(np.maximum(1 - sin_elevation**2, 0)) * upward, 1 / _MOST_AIR_MASS
    )
    return (ring_air_mass * sin_elevation * exprel(depth[:, None, None] * (1 / sin_elevation - ring_air_mass))).mean(-1)


def _diffuse_radiance(depth: Floats, scattering: Floats, air_mass: Floats, albedo: Floats) -> Floats:
    """Radiance toward the sun from light already diffuse, in an isotropic layer under a unit beam."""
    scattering_albedo = scattering / depth
    escape = (0.5 - expn(3, depth)) / depth
    extinguished = -np.expm1(-depth * air_mass)
    first_scattered = scattering_albedo * extinguished / air_mass
    on_ground = (1 - extinguished) / air_mass + first_scattered * escape / (2 * (1 - scattering_albedo * (1 - escape)))
    source = first_scattered * (1 - escape) / (4 * np.pi * depth) + albedo * on_ground * escape / (2 * np.pi)
    return scattering_albedo * extinguished * source / (1 - scattering_albedo * (1 - escape))


@cache
def _to_rings() -> Floats:
    """Each Legendre term, spread over the sun's disk and averaged over each ring."""
    at_edges = legendre_p_all(len(ORDERS), np.cos(RING_EDGES_RAD))[0]
    integrals = (at_edges[1:] - np.vstack([np.ones_like(at_edges[:1]), at_edges[:-2]])) / 2
    width = (ORDERS + 0.5) * _UNIFORM_DISK_RAD
    solid_angles = solid_angles_sr(RING_EDGES_RAD) / np.cos(centres(RING_EDGES_RAD))
    return -np.diff(integrals) / solid_angles * (2 * j1(width) / width)[:, None]
