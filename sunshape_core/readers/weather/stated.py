"""What weather files say in the lines above their table."""

import re

import numpy as np

from ..parsing.timestamps import zone_hours

#: What may follow "UTC", as one group.
AHEAD_OF_UTC = r" ?((?:[-+\u2212] ?\d+(?:[:.]\d+)?)?)"


def stated_number(text: str, word: str) -> str | None:
    """The number after a `word` that starts a line or cell, as in "Elevation (m): 120"; None if there is none."""
    found = re.search(rf'(?im)(?:^|[,;\t])[#"\s]*{word}\s*(?:\([^)]*\))?[\s:,;="]+([-+\u2212]?\d+(?:[.,]\d+)?)', text)
    return found[1].replace(",", ".").replace("\u2212", "-") if found else None


def time_offset(text: str) -> np.timedelta64:
    """The time from a stamp to the instant that the satellite saw, as PVGIS's header states it; else 0."""
    return np.timedelta64(round(3600 * float(stated_number(text, "Irradiance Time Offset") or 0)), "s")


def hours_ahead_of_utc(offset: str) -> float:
    """Of an offset such as "+5:30" or "-3.5"; 0 if it is empty."""
    hours, _, minutes = offset.replace(" ", "").partition(":")
    ahead = zone_hours(hours or 0)
    return float(ahead + np.copysign(int(minutes or 0) / 60, ahead))
