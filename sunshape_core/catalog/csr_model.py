"""Coefficients of the model that gives CSR from irradiance."""

from typing import Annotated, Literal

from pydantic import Field

from ..physics.aerosol_cloud import Coefficients
from .base import Entry

AEROSOL_CLOUD = "aerosol-cloud"

_Error = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0, le=10)]


class Form(Entry):
    """CSR = 1 - exp(-scale X / sin(elevation)^power), and its standard errors for a month and for a site."""

    scale: _Positive
    power: Annotated[float, Field(ge=-3, le=5)]
    monthly_error: _Error
    site_error: _Error


class AerosolCloud(Entry):
    """The errors are shares of the aerosol's and the cloud's part of a site's CSR.

    A month's aureole is a sum of passing clouds, so its further variance is `monthly_variance` times the cloud's part.
    Nineteen twentieths of the fitted sites' beam came under the `usual` vertical aerosol depth and air mass.
    """

    aerosol_scale: _Positive
    fine_decay: _Positive
    cloud_scale: _Positive
    cloud_scale_dni_alone: _Positive
    aerosol_error: _Positive
    cloud_error: _Positive
    monthly_variance: _Positive
    usual_load: _Positive
    usual_air_mass: Annotated[float, Field(ge=1, le=40)]
    #: Of a calibration: what its source knew of the aerosol, as `aerosol_knowledge` names it.
    fitted_with: str | None = None

    def coefficients(self) -> Coefficients:
        return Coefficients(self.aerosol_scale, self.fine_decay, self.cloud_scale, self.cloud_scale_dni_alone)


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
