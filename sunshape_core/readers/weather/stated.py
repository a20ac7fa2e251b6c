"""What weather files say in the lines above their table."""

import re

import numpy as np


def stated_number(text: str, word: str) -> str | None:
    """The number after a `word` that starts a line or cell, as in "Elevation (m): 120"; None if there is none."""
    found = re.search(rf'(?im)(?:^|[,;\t])[#"\s]*{word}\s*(?:\([^)]*\))?[\s:,;="]+([-+\u2212]?\d+(?:[.,]\d+)?)', text)
    return found[1].replace(",", ".").replace("\u2212", "-") if found else None


def time_offset(text: str) -> np.timedelta64:
    """The time from a stamp to the instant that the satellite saw, as PVGIS's header states it; else 0."""
    return np.timedelta64(round(3600 * float(stated_number(text, "Irradiance Time Offset") or 0)), "s")
