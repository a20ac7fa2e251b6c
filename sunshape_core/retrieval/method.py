"""What a retrieval method is given and what it declares."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import xarray as xr

from ..catalog.builtin import builtin_constants, builtin_csr_model
from ..catalog.csr_model import AerosolCloud, CsrModel
from ..catalog.instruments import Instrument, Pyrheliometer
from ..catalog.sources import MethodOptions, Station
from ..physics.aureoles import ByCause, missed_shares
from ..physics.model_constants import Constants, ErrorSizes
from ..physics.sun import SunPosition
from .aerosol_input import AerosolChoice

Evidence = Literal["measured", "published", "modelled", "simulated"]


@dataclass(frozen=True)
class Site:
    """`pyrheliometer` is the one to whose DNI the source's intercept factors apply."""

    station: Station
    instrument: Instrument
    pyrheliometer: Pyrheliometer
    options: MethodOptions = field(default_factory=MethodOptions)
    wavelength_nm: float | None = None
    modelled_irradiance: bool = False
    aerosol: AerosolChoice = field(default_factory=AerosolChoice)

    def missed(self) -> ByCause:
        """The share of each aureole that the pyrheliometer does not see."""
        return missed_shares(self.pyrheliometer.field_of_view())

    def missed_share(self) -> float:
        return float(self.missed().standard)

    def csr_model(self) -> CsrModel:
        return self.options.coefficients if isinstance(self.options.coefficients, CsrModel) else builtin_csr_model()

    def aerosol_cloud_model(self) -> AerosolCloud:
        model = self.csr_model().aerosol_cloud
        assert model is not None, "loading the catalog has checked it"
        return model

    def constants(self) -> tuple[Constants, ErrorSizes]:
        """Those of `aerosol-cloud`, with the site's calibration."""
        return self.aerosol_cloud_model().applied(*builtin_constants())


def _rows(observations: xr.Dataset, first: int, last: int) -> xr.Dataset:
    return observations.isel(time=slice(first, last)).load()


def _as_they_are(retrievals: xr.Dataset, site: Site, pyrheliometer: xr.Dataset | None) -> xr.Dataset:
    return retrievals


@dataclass(frozen=True)
class Method:
    """Raise `version` when the same observations would give other results.

    The errors are the standard errors in CSR, of a month's mean and of a site's, that no number of
    records reduces; retrievals may state their own as attributes.

    With `block_records`, about so many records are retrieved at a time, as `take_block` cuts them.
    `finish` then sees the whole year, and the records of a pyrheliometer at the same station if there is one.
    """

    retrieve: Callable[[xr.Dataset, Site], xr.Dataset]
    version: int
    evidence: Evidence
    monthly_error: float = 0.0
    site_error: float = 0.0
    block_records: int | None = None
    take_block: Callable[[xr.Dataset, int, int], xr.Dataset] = _rows
    finish: Callable[[xr.Dataset, Site, xr.Dataset | None], xr.Dataset] = _as_they_are
    sky: Literal["all", "clear"] = "all"

    @property
    def takes_pyrheliometer(self) -> bool:
        return self.finish is not _as_they_are


def sun_variables(sun: SunPosition) -> dict[str, np.ndarray]:
    """The sun's place, as retrievals carry it for the collectors' angles of incidence."""
    return {
        "solar_elevation": np.degrees(sun.elevation_rad).astype(np.float32),
        "solar_azimuth": np.degrees(sun.azimuth_rad).astype(np.float32),
    }
