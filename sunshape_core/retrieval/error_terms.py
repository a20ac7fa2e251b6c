"""The errors of the `aerosol-cloud` method that no number of records reduces."""

from dataclasses import dataclass, fields

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalog.csr_model import AerosolCloud
from ..physics.aerosol_cloud import ANGSTROM_OF
from ..physics.beam_loss import air_mass, aod_500_of, vertical_depth
from ..physics.rings import Floats
from ..quality import AerosolInput

#: Standard errors of the Angstrom exponent: of an unknown kind, of a stated one, and from data.
_UNKNOWN_KIND, _STATED_KIND, _KIND_FROM_DATA = 0.6, 0.3, 0.1
#: In CSR, from the water vapour and the pyrheliometer's calibration, where the load follows from the beam.
_UNKNOWN_LOAD, _KNOWN_LOAD = 0.002, 0.001
#: Without DHI, as shares of each part. The two forms differ by so much at stations that have both.
_AEROSOL_WITHOUT_DHI, _CLOUD_WITHOUT_DHI = 0.2, 0.15
#: As a share of the CSR. Two modelled weather files for one place differ by up to the root of 2 times this.
_MODELLED_IRRADIANCE = 0.2
#: Assumed, as a share, for a sky whose load or air mass is twice the fitted ones' usual limit.
_UNFAMILIAR = 0.5
#: Of a single record about its month, as shares: against Mie theory for aerosol, and assumed for cloud.
_AEROSOL_SCATTER, _CLOUD_SCATTER = 0.4, 0.7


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

    @classmethod
    def stored(cls, retrievals: xr.Dataset, rows: np.ndarray) -> "ModelledRecords":
        return cls(*(retrievals[field.name].values[rows] for field in fields(cls)))

    def take(self, rows: np.ndarray) -> "ModelledRecords":
        return ModelledRecords(*(values[rows] for values in vars(self).values()))

    @property
    def load_known(self) -> NDArray[np.bool_]:
        return self.aerosol_input > AerosolInput.STATED_KIND


def error_terms(
    records: ModelledRecords, height: Floats, model: AerosolCloud, modelled_irradiance: bool
) -> dict[str, Floats]:
    """Standard errors in CSR, each common to all records. `height` is the sine of the sun's elevation."""
    cloud = records.csr * records.cloud_share
    clear, mass = records.csr - cloud, air_mass(height)
    load = vertical_depth(records.aerosol_depth, mass)
    unknown, stated = np.isnan(records.angstrom), records.aerosol_input == AerosolInput.STATED_KIND
    angstrom = np.where(unknown, ANGSTROM_OF["mixed"], records.angstrom)
    off_by = np.select([unknown, stated], [_UNKNOWN_KIND, _STATED_KIND], _KIND_FROM_DATA)
    # A calibration has taken in the site's usual kind.
    off_by = np.minimum(off_by, _STATED_KIND) if model.fitted_with else off_by
    aod_500, forward = aod_500_of(load, angstrom), model.coefficients().aerosol_forward
    coarser, taken, finer = (forward(aod_500, angstrom + side * off_by) for side in (-1, 0, 1))
    of_kind = (coarser - finer) / (2 * taken)
    of_aerosol = np.sqrt(model.aerosol_error**2 + of_kind**2 + _AEROSOL_WITHOUT_DHI**2 * records.from_dni_alone)
    unlike = np.clip(np.maximum(load / model.usual_load, mass / model.usual_air_mass) - 1, 0, 1)
    # A heavy, steady loss that nothing shows to be aerosol may be an even cloud.
    in_doubt = cloud + np.where(records.load_known, 0, clear / 2)
    of_cloud = np.where(records.from_dni_alone, np.hypot(model.cloud_error, _CLOUD_WITHOUT_DHI), model.cloud_error)
    terms = {
        "cloud": cloud * of_cloud,
        "aerosol": np.hypot(clear * of_aerosol, np.where(records.load_known, _KNOWN_LOAD, _UNKNOWN_LOAD)),
        "unfamiliar": in_doubt * unlike * _UNFAMILIAR,
    }
    return terms | ({"input": records.csr * _MODELLED_IRRADIANCE} if modelled_irradiance else {})


def record_uncertainty(records: ModelledRecords, terms: dict[str, Floats]) -> Floats:
    """A CSR near 1 has little room for error."""
    scatter = records.csr * np.hypot(_CLOUD_SCATTER * records.cloud_share, _AEROSOL_SCATTER * (1 - records.cloud_share))
    return (1 - records.csr) * np.sqrt(scatter**2 + sum(term**2 for term in terms.values()))
