"""The errors of the `aerosol-cloud` method that no number of records reduces."""

from dataclasses import dataclass, fields

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..physics.aerosol_cloud import aerosol_forward_share
from ..physics.beam_loss import air_mass, aod_500_of
from ..physics.rings import Floats
from ..quality import AerosolInput
from .method import Site


@dataclass(frozen=True)
class ModelledRecords:
    """As retrievals hold them. `angstrom` is NaN for an aerosol of unknown kind."""

    csr: Floats
    cloud_share: Floats
    aerosol_depth: Floats
    cloud_depth: Floats
    angstrom: Floats
    aerosol_input: NDArray[np.int8]
    from_dni_alone: NDArray[np.bool_]
    averaged: NDArray[np.bool_]
    derived_dni: NDArray[np.bool_]

    @classmethod
    def stored(cls, retrievals: xr.Dataset, rows: np.ndarray) -> "ModelledRecords":
        return cls(*(retrievals[field.name].values[rows] for field in fields(cls)))

    def take(self, rows: np.ndarray) -> "ModelledRecords":
        return ModelledRecords(*(values[rows] for values in vars(self).values()))

    @property
    def load_known(self) -> NDArray[np.bool_]:
        return self.aerosol_input > AerosolInput.STATED_KIND


def error_terms(records: ModelledRecords, sin_elevation: Floats, site: Site) -> dict[str, Floats]:
    """The errors that all records have in common.

    Parameters
    ----------
    records : ModelledRecords
    sin_elevation : ndarray
        Sine of the sun's elevation. [unitless]
    site : Site

    Returns
    -------
    terms : dict of ndarray
        Standard errors in CSR, by their names in `error_budget.TERMS`.
    """
    constants, sizes = site.constants()
    cloud = records.csr * records.cloud_share
    clear, mass = records.csr - cloud, air_mass(sin_elevation)

    unknown, stated = np.isnan(records.angstrom), records.aerosol_input == AerosolInput.STATED_KIND
    angstrom = np.where(unknown, constants.mixed_angstrom, records.angstrom)
    # A calibration has taken in the site's usual kind.
    of_unknown = 1 / 2 if site.aerosol_cloud_model().fitted_with else 1
    off_by = sizes.unknown_angstrom_error * np.select([unknown, stated], [of_unknown, 1 / 2], 1 / 6)
    aod_500 = aod_500_of(records.aerosol_depth, angstrom, mass)
    coarser, taken, finer = (aerosol_forward_share(aod_500, angstrom + side * off_by, constants) for side in (-1, 0, 1))
    of_kind = (coarser - finer) / (2 * taken)
    of_aerosol = np.sqrt(
        sizes.aerosol_error**2 + of_kind**2 + sizes.aerosol_error_dni_alone**2 * records.from_dni_alone
    )

    beyond_usual = np.maximum(records.aerosol_depth / mass / sizes.usual_load, mass / sizes.usual_air_mass) - 1
    # A heavy, steady loss that nothing shows to be aerosol may be an even cloud.
    in_doubt = cloud + np.where(records.load_known, 0, clear / 2)
    of_mean = np.where(records.from_dni_alone, sizes.averaging_error_dni_alone, sizes.averaging_error)
    terms = {
        "cloud": cloud * sizes.cloud_error,
        "split": cloud * sizes.split_error,
        "averaging": cloud * of_mean * records.averaged,
        "derived": sizes.derived_error * records.derived_dni,
        "aerosol": np.hypot(clear * of_aerosol, sizes.load_error * np.where(records.load_known, 1 / 2, 1)),
        "unfamiliar": in_doubt * np.clip(beyond_usual, 0, 1) * sizes.unfamiliar_error,
    }
    return terms | ({"input": records.csr * sizes.input_error} if site.modelled_irradiance else {})


def record_uncertainty(records: ModelledRecords, terms: dict[str, Floats], sin_elevation: Floats, site: Site) -> Floats:
    """A record's standard uncertainty in CSR: the common `terms`, and its own scatter about them.

    Parameters
    ----------
    records : ModelledRecords
    terms : dict of ndarray
        As `error_terms` gives them.
    sin_elevation : ndarray
        Sine of the sun's elevation. [unitless]
    site : Site

    Returns
    -------
    uncertainty : ndarray
        It shrinks toward a CSR of 1, which leaves little room for error. [unitless]
    """
    constants, sizes = site.constants()
    # The scatters are shares of the forward depths, of which the CSR is 1 - exp(-their sum).
    forward = -np.log1p(-records.csr)
    cloud = forward * records.cloud_share
    # Any one record may lack the veil, or have twice as much.
    veil = np.minimum(cloud, constants.cloud_scale * constants.veil_depth * air_mass(sin_elevation))
    variance = cloud**2 * (sizes.ice_scatter**2 + sizes.mean_scatter**2 * records.averaged) + veil**2
    variance += (sizes.aerosol_scatter * (forward - cloud)) ** 2
    return (1 - records.csr) * np.sqrt(variance + sum(term**2 for term in terms.values()))
