"""Coefficients of the model that gives CSR from irradiance."""

from typing import Annotated

from pydantic import Field

from .base import Entry

_Error = Annotated[float, Field(ge=0, le=1)]


class Form(Entry):
    """CSR = 1 - exp(-scale X / sin(elevation)^power), and its standard errors for a month and for a site."""

    scale: Annotated[float, Field(gt=0, le=10)]
    power: Annotated[float, Field(ge=-3, le=5)]
    monthly_error: _Error
    site_error: _Error


class CsrModel(Entry):
    """X is DHI / DNI in `diffuse_ratio`, and the slant optical depth beyond a clean sky's in `beam_only`."""

    diffuse_ratio: Form
    beam_only: Form
    reference: str = ""
    simulated: bool = False
