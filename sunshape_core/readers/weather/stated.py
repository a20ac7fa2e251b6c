"""What weather files say in the lines above their table."""

import re

import numpy as np


def stated_number(text: str, word: str) -> str | None:
    """The number behind a word that starts a line or cell, and behind any remark in brackets."""
    found = re.search(rf'(?im)(?:^|[,;\t])[#"\s]*{word}\s*(?:\([^)]*\))?[\s:,;="]+([-+\u2212]?\d+(?:[.,]\d+)?)', text)
    return found[1].replace(",", ".").replace("\u2212", "-") if found else None


def time_offset(text: str) -> np.timedelta64:
    """PVGIS's, from a stamp to the instant that the satellite saw."""
    return np.timedelta64(round(3600 * float(stated_number(text, "Irradiance Time Offset") or 0)), "s")
