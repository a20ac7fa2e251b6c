"""The terms of a CSR's uncertainty, which add in quadrature. Lakes hold their places, so new ones go last."""

from collections.abc import Mapping
from typing import Any, NamedTuple


class Term(NamedTuple):
    what: str
    remedy: str


_CALIBRATE = "`sunshape calibrate` against sunshapes measured at the site"

TERMS = {
    "cloud": Term("the kind of ice or water in the clouds", _CALIBRATE),
    "aerosol": Term(
        "the aerosol's kind and load",
        "aerosol data, such as the service power-aerosol's, or a stated kind as the source's `aerosol`,",
    ),
    "input": Term("the irradiance, which is itself modelled", "a pyrheliometer's records at or near the site"),
    "unfamiliar": Term("a sky hazier, or a sun lower, than the model was fitted to", _CALIBRATE),
    "method": Term("the method's own error", "a comparison with another measurement of the sunshape"),
    "weather": Term("the weather of the days, months and years that the data lack", "a longer record without gaps"),
    "records": Term("the scatter of the single records", "more records"),
    "interpolation": Term("the interpolation between stations", "a nearer station with a long record"),
    "data": Term("records that checks removed, or a clock that is off", "mending what the source's notes name"),
    "split": Term("the split of the beam's loss into aerosol and cloud", _CALIBRATE),
    "averaging": Term("the cloud within long means", "records of one minute"),
    "derived": Term("the DNI, which was derived from GHI", "DNI that is measured, or modelled in its own right,"),
}
#: Modelled sources have these in common, so that they do not average away between stations.
SHARED_TERMS = ("cloud", "aerosol", "input", "unfamiliar", "method", "split", "averaging", "derived")


def advice(name: str, keys: Mapping[str, Any], aerosol_known: bool = False) -> str:
    """`keys` are the source's in the catalog, so that nothing is advised which it already has."""
    term = TERMS[name]
    if name == "aerosol" and aerosol_known:
        term = Term("the model of the aerosol's aureole", _CALIBRATE)
    elif name == "aerosol" and (keys.get("aerosol") or keys.get("coefficients")):
        term = term._replace(remedy="aerosol data for more of its hours, from a source of `format: aerosol`,")
    if keys.get("coefficients") and (name == "aerosol" or term.remedy == _CALIBRATE):
        more = "a longer campaign" if term.remedy == _CALIBRATE else term.remedy
        term = term._replace(remedy=f"{more} and then a new `sunshape calibrate`")
    return f"The largest part of the CSR's uncertainty is {term.what}; {term.remedy} would narrow it."
