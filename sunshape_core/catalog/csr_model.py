"""Coefficients of the model that gives CSR from irradiance."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from ..physics.model_constants import Constants, ErrorSizes
from .base import Entry

AEROSOL_CLOUD = "aerosol-cloud"
#: The Angstrom exponents of the kinds that a source may state. That of `mixed` is a constant of the model.
ANGSTROM_OF = {"dust": 0.25, "mixed": None, "fine": 1.5}

_EARLIER_CLOUD_SCALE = 0.1195
_Error = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0, le=10)]


class Form(Entry):
    """CSR = 1 - exp(-scale X / sin(elevation)^power), and its standard errors for a month and for a site."""

    scale: _Positive
    power: Annotated[float, Field(ge=-3, le=5)]
    monthly_error: _Error
    site_error: _Error


class AerosolCloud(Entry):
    """Those constants of `aerosol-cloud` that a calibration may change, named as in ``aerosol_cloud.csv``."""

    aerosol_scale: _Positive
    fine_decay: _Positive
    cloud_scale: _Positive
    aerosol_error: _Positive
    cloud_error: _Positive
    monthly_variance: _Positive
    usual_load: _Positive
    usual_air_mass: Annotated[float, Field(ge=1, le=40)]
    #: What the calibrated source knew of the aerosol, as `aerosol_knowledge` names it.
    fitted_with: str | None = None
    #: Only in files that were fitted to the earlier cloud term, whose `cloud_scale` has another meaning.
    cloud_scale_dni_alone: _Positive | None = None

    @property
    def is_earlier(self) -> bool:
        return self.cloud_scale_dni_alone is not None

    def applied(self, constants: Constants, errors: ErrorSizes) -> tuple[Constants, ErrorSizes]:
        """The built-in ones with these in their place. An earlier file's cloud keeps its ratio to the built-in one."""
        given = self.model_dump()
        if self.is_earlier:
            given["cloud_scale"] *= constants.cloud_scale / _EARLIER_CLOUD_SCALE
        elif self.cloud_scale != constants.cloud_scale:
            # The fitted `cloud_error` holds all that is wrong with the cloud at that site.
            given |= dict.fromkeys(("split_error", "averaging_error", "averaging_error_dni_alone"), 0.0)
        return (
            replace(constants, **{name: given[name] for name in given.keys() & vars(constants)}),
            replace(errors, **{name: given[name] for name in given.keys() & vars(errors)}),
        )


def aerosol_knowledge(aerosol: str | None, is_source: bool) -> str:
    """From a source's key `aerosol`."""
    return "an aerosol source" if is_source else f"`aerosol: {aerosol}`" if aerosol else "no `aerosol`"


class CsrModel(Entry):
    """X is DHI / DNI in `diffuse_ratio`, and the slant optical depth beyond a clean sky's in `beam_only`."""

    diffuse_ratio: Form
    beam_only: Form
    aerosol_cloud: AerosolCloud | None = None
    #: For a source that names none.
    method: Literal["aerosol-cloud", "diffuse-ratio", "beam-only"] | None = None
    reference: str = ""
    simulated: bool = False

    def default_method(self) -> str:
        """Coefficients of the simpler forms alone would be lost on `aerosol-cloud`."""
        return self.method or (AEROSOL_CLOUD if self.aerosol_cloud else "diffuse-ratio")

    def used_by(self, method: str) -> "CsrModel | AerosolCloud":
        """So that a change to one method's coefficients leaves the others' results alone."""
        if method == AEROSOL_CLOUD and self.aerosol_cloud:
            return self.aerosol_cloud
        return self.model_copy(update={"aerosol_cloud": None, "method": None})
