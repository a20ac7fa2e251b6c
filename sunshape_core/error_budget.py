"""The terms of a CSR's uncertainty, which add in quadrature. Lakes hold their places, so new ones go last."""

from typing import NamedTuple


class Term(NamedTuple):
    what: str
    remedy: str


_CALIBRATE = "`sunshape calibrate` against sunshapes measured at the site"

TERMS = {
    "cloud": Term("the model of the cloud's aureole", _CALIBRATE),
    "aerosol": Term("the aerosol's kind and load", "aerosol data or a stated kind, as the source's `aerosol`,"),
    "input": Term("the irradiance, which is itself modelled", "a pyrheliometer's records at or near the site"),
    "unfamiliar": Term("a sky hazier, or a sun lower, than the model was fitted to", _CALIBRATE),
    "method": Term("the method's own error", "a comparison with another measurement of the sunshape"),
    "weather": Term("the weather of the days, months and years that the data lack", "a longer record without gaps"),
    "records": Term("the scatter of the single records", "more records"),
    "interpolation": Term("the interpolation between stations", "a nearer station with a long record"),
}
#: Modelled sources have these in common, so that they do not average away between stations.
SHARED_TERMS = ("cloud", "aerosol", "input", "unfamiliar", "method")


def advice(name: str, aerosol_known: bool = False) -> str:
    term = TERMS[name]
    if name == "aerosol" and aerosol_known:
        term = Term("the model of the aerosol's aureole", _CALIBRATE)
    return f"The largest part of the CSR's uncertainty is {term.what}; {term.remedy} would narrow it."
