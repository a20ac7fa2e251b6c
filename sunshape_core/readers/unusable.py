"""Files of known kinds that cannot serve, and what to get in their place."""

import re
from pathlib import Path

from .parsing.files import first_bytes

_METEONORM = (
    "it seems to be an export of Meteonorm for another program, without stamps or known headings; in Meteonorm, choose"
    " the output format EnergyPlus (.epw) or TMY3"
)
_FAILED = "it is a service's reply to a request that failed, and holds no data: {}"
# The first that matches decides; its groups fill the message.
_KINDS = {
    r'\A\s*\{(?s:.{0,600}?)"(?:messages?|errors?|reason|detail)"\s*:[\s\[]*"((?:[^"\\]|\\.){1,300})': _FAILED,
    r"(?is)\A\s*<(?:!doctype|html|\?xml).*?(?:\bError:|<ows:ExceptionText>)\s*([^<]{1,300})": _FAILED,
    r"(?i)\A\s*<(?:!doctype html|html)": "it is a web page; download the data file that it leads to",
    r"\APVObject_|\A.{0,40}PVsyst.{0,40}\0": (
        "it is one of PVsyst's own files; use the weather file that was imported into PVsyst, or its standard CSV"
    ),
    r'\A"[^"\n]*"\s*\n\s*(?:-?[\d.]+ *, *){4}': _METEONORM,
    r"(?i:meteonorm)|\bG_Gh\b.*\bG_(?:Dh|Bn)\b": _METEONORM,
    r"\A#1\s[\s\S]*\b(?:double|float) \w+\(": (
        "it is a Modelica table without SolarTherm's #METADATA; use the weather file that it was made from"
    ),
    r'\A\s*[\[{]\s*[{"]': (
        "it is JSON, but not that of PVGIS, NASA POWER, Open-Meteo or Solcast; save the series as a CSV table"
    ),
}


def known_but_unusable(path: Path) -> str | None:
    """For a file that is no table of irradiance: what it is and what to use instead, if its kind is known."""
    text = first_bytes(path, 2**15).decode("utf-8-sig", errors="replace")
    for sign, message in _KINDS.items():
        if found := re.search(sign, text):
            return message.format(*("".join(filter(str.isprintable, one.strip())) for one in found.groups()))
    return None
