"""The `aerosol-cloud` model: CSR from irradiance, with the beam's loss split into clean air, aerosol and cloud.

Each cause scatters a share of its optical depth into the aureole, and CSR = 1 - exp(-the sum of those depths).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .beam_loss import aerosol_depth, air_mass, aod_500_of, beam_loss, clean_air_dni, scattered_share
from .cloud_split import CloudSplit, Timeline, spacing_hours, split_loss
from .csr_model import LOWEST_DNI_W_M2, SOLAR_CONSTANT_W_M2, Sky, csr_of
from .model_constants import Constants
from .rings import AUREOLE_EDGE_RAD, Floats

#: A longer record is a mean over sun and shade, and takes the statistical model.
LONGEST_SNAPSHOT_HOURS = 2.5 / 60

#: The share of Rayleigh's phase function that falls within 3.2 degrees.
_RAYLEIGH_FORWARD = 3 / 8 * AUREOLE_EDGE_RAD**2


@dataclass(frozen=True)
class Aerosol:
    """For each record; `aod_500` is NaN where unknown. What a sun photometer does not see of the loss is cloud."""

    aod_500: Floats
    angstrom: Floats
    by_photometer: NDArray[np.bool_]


@dataclass(frozen=True)
class Records:
    """One series of daylight records, in order of time.

    `dni_std` is the standard deviation within a record in W/m2, and NaN where unknown. A record that is `averaged`
    is a mean over more than a few minutes, or over a model's cell.
    """

    sky: Sky
    timeline: Timeline
    water_cm: Floats
    dni_std: Floats
    averaged: NDArray[np.bool_]
    aerosol: Aerosol


@dataclass(frozen=True)
class Depths:
    """Slant optical depths of each record, and the depths that they scatter into the aureole."""

    aerosol_depth: Floats
    cloud_depth: Floats
    clear_forward: Floats
    cloud_forward: Floats
    #: Where the beam rules out the stated aerosol, which is then not used.
    contradicted: NDArray[np.bool_]

    def csr(self) -> Floats:
        """The circumsolar ratio, from 0 to 1."""
        return csr_of(self.clear_forward + self.cloud_forward)

    def cloud_share(self) -> Floats:
        """The share of the aureole that is due to cloud, from 0 to 1."""
        return self.cloud_forward / (self.clear_forward + self.cloud_forward)


def aerosol_cloud_depths(records: Records, constants: Constants) -> Depths:
    """The whole model.

    Parameters
    ----------
    records : Records
    constants : Constants

    Returns
    -------
    depths : Depths

    References
    ----------
    .. [1] Shiobara and Asano, J. Appl. Meteorol. 33, 672-681, 1994.
    .. [2] Reinhardt et al., Atmos. Meas. Tech. 7, 823-838, 2014.
    """
    sky, aerosol, mass = records.sky, records.aerosol, air_mass(records.sky.sin_elevation)
    clean_dni = clean_air_dni(sky, records.water_cm)
    loss = beam_loss(sky.dni, clean_dni)
    split = split_loss(loss, mass, sky.dni > LOWEST_DNI_W_M2, records.timeline, constants)
    depth: Floats = loss - split.cloud_depth
    veil, contradicted = np.zeros_like(loss), np.zeros(len(loss), bool)
    if np.isfinite(aerosol.aod_500).any():
        split, depth, veil, contradicted = _with_aerosol_data(records, loss, mass, split, constants)
    # Among clouds, some of the steady loss is a veil of them.
    among_clouds = np.clip(constants.veil_depth * mass * split.cloudiness - veil, 0, depth)
    depth, veil = depth - among_clouds, veil + among_clouds

    angstrom = np.where(contradicted, constants.mixed_angstrom, aerosol.angstrom)
    of_aerosol = aerosol_forward_share(aod_500_of(depth, angstrom, mass), angstrom, constants) * depth
    of_air = _RAYLEIGH_FORWARD * constants.rayleigh_depth * mass * sky.relative_pressure
    return Depths(
        depth,
        split.cloud_depth + veil,
        of_air + of_aerosol * scattered_share(sky, clean_dni, mass, constants),
        constants.cloud_scale * (even_cloud_depth(records, split, constants) + veil),
        contradicted,
    )


def even_cloud_depth(records: Records, split: CloudSplit, constants: Constants) -> Floats:
    """The depth of an even cloud with the record's aureole. Sun and shade in turn have the same DNI, and less aureole.

    Parameters
    ----------
    records : Records
    split : CloudSplit
    constants : Constants

    Returns
    -------
    depth : ndarray
        Along the slant path, as a pyrheliometer sees it. [unitless]
    """
    # Records that are far apart miss the clearest moments, which lifts the envelope.
    excess = split.excess_depth + constants.unseen_depth_per_hour * spacing_hours(records.timeline, constants)
    depth = split.cloudiness * excess
    if not records.averaged.all():
        depth = np.maximum(depth - shade_depth(records.sky.dni, records.dni_std), 0)
    if records.averaged.any():
        of_mean = even_depth_of_mean(excess, split.roughness, records.sky, records.timeline.duration_hours, constants)
        depth = np.where(records.averaged, split.cloudiness * of_mean, depth)
    return depth


def shade_depth(dni: Floats, dni_std: Floats) -> Floats:
    """The part of a record's depth that is due to moments of full shade, which send no aureole.

    The beam's energy arrives at a mean DNI of ``dni + dni_std**2 / dni``. The result is exact for an even sky that
    opaque cloud covers for part of the time.

    Parameters
    ----------
    dni, dni_std : ndarray
        The mean and the standard deviation within the record. [W/m2]

    Returns
    -------
    depth : ndarray
        0 where the deviation is unknown. [unitless]
    """
    return np.log1p((np.fmax(dni_std, 0) / np.maximum(dni, LOWEST_DNI_W_M2)) ** 2)


def even_depth_of_mean(
    excess_depth: Floats, roughness: Floats, sky: Sky, duration_hours: Floats, constants: Constants
) -> Floats:
    """The statistical model of a long mean, fitted to what this model gives for the mean's own minutes.

    A rough course under a dark sky is thick, broken cloud. Thin cloud is smoother, and makes the sky bright.

    Parameters
    ----------
    excess_depth : ndarray
        Slant depth above the aerosol's envelope. [unitless]
    roughness : ndarray
        As `split_loss` gives it. [unitless]
    sky : Sky
    duration_hours : ndarray
        Of each mean. [h]
    constants : Constants

    Returns
    -------
    depth : ndarray
        Of the even cloud that has the same aureole. [unitless]
    """
    has_dhi, by_duration = sky.dhi > 0, duration_hours**constants.duration_power
    diffuse = np.maximum(sky.dhi, 1) / (SOLAR_CONSTANT_W_M2 * sky.sin_elevation)
    by_diffuse = by_duration * (constants.broken_diffuse / diffuse) ** constants.diffuse_power
    with_dhi = (excess_depth + constants.hidden_depth) / (1 + by_diffuse * roughness)
    by_beam = constants.brokenness_dni_alone * by_duration**2
    return np.where(has_dhi, with_dhi, (excess_depth + constants.hidden_depth_dni_alone) / (1 + by_beam * roughness))


def aerosol_forward_share(aod_500: Floats, angstrom: Floats, constants: Constants) -> Floats:
    """The share of an aerosol's depth that goes into the aureole, as fitted to Mie theory for AERONET's inversions.

    Coarse particles make it. A light load has its share of them whatever its colour; a heavy, fine one has few.

    Parameters
    ----------
    aod_500 : ndarray
        Vertical optical depth at 500 nm. [unitless]
    angstrom : ndarray
        Angstrom exponent. [unitless]
    constants : Constants

    Returns
    -------
    share : ndarray
        Of the broadband slant depth. [unitless]
    """
    return constants.aerosol_scale * np.exp(-constants.fine_decay * np.maximum(angstrom, 0) ** 2 * np.sqrt(aod_500))


def _with_aerosol_data(
    records: Records, loss: Floats, mass: Floats, alone: CloudSplit, constants: Constants
) -> tuple[CloudSplit, Floats, Floats, NDArray[np.bool_]]:
    """The split, the aerosol's depth, that of a steady veil of cloud, and where the beam rules the data out."""
    aerosol, offset = records.aerosol, constants.depth_offset * mass
    factor, margin = constants.agreement_factor, constants.agreement_factor**0.5

    def times(depth: Floats, factor: float) -> Floats:
        return (depth + offset) * factor - offset

    stated = aerosol_depth(aerosol.aod_500, aerosol.angstrom, mass)
    possible = np.where(stated <= times(loss, factor), stated, np.nan)
    # Changes that the data explain are no cloud. Those that they do not explain still count only as the beam shows.
    beyond = split_loss(loss, mass, records.sky.dni > LOWEST_DNI_W_M2, records.timeline, constants, possible)
    split = CloudSplit(
        *(np.where(np.isnan(possible), own, np.fmin(own, other)) for own, other in zip(alone, beyond, strict=True))
    )
    steady = loss - split.cloud_depth
    veil = np.where(aerosol.by_photometer, np.fmax(steady - times(stated, margin), 0), 0)
    steady = steady - veil
    used = steady <= times(possible, factor)
    depth = np.where(used, np.clip(stated, times(steady, 1 / margin), times(loss, margin)), steady)
    return split, depth, veil, np.isfinite(stated) & ~used
