"""The headings that the System Advisor Model knows in a CSV, from `lib_weatherfile.cpp` of its library ssc.

It takes them in any case, and of two columns for one thing it takes the rightmost.
"""

import re

_TIME = {"year": "year|yr", "month": "month|mo", "day": "day", "hour": "hour|hr", "minute": "minute|min"}
_IRRADIANCE = {
    "dni": r"dni|dn|beam|direct normal( irradiance)?|direct \(beam\) normal irradiance",
    "ghi": "ghi|gh|global( horizontal( irradiance)?)?",
    "dhi": "dhi|df|diffuse( horizontal( irradiance)?)?",
}
#: By the headings of `quantities`.
_WEATHER = {
    "Temperature": "tdry|dry bulb( temp(erature)?)?|temperature|ambient( temp)?|tamb|air temp?erature|temp_air",
    "Wet Bulb": "twet|wet bulb( temperature)?",
    "Dew Point": "tdew|dew point( temperature)?|temp_dew",
    "Wind Speed": "wspd|wind[ _]?speed|ws|windvel",
    "Wind Direction": "wdir|wind[ _]direction|wd",
    "Relative Humidity": "rh|rhum|relative[ _]humidity|humidity",
    "Pressure": "pres|(air )?pressure",
    "Snow Depth": "snow( cover| depth)?",
    "Surface Albedo": "alb|(surface )?albedo",
}
_SITE = ("lat|latitude", "lon|long|longitude|lng", "tz|timezone|(local )?time zone")


def role_of(heading: str) -> str | None:
    """What that model takes a column for: a part of the time, an irradiance, or the heading of a quantity."""
    roles = _TIME | _IRRADIANCE | _WEATHER
    return next((role for role, known in roles.items() if re.fullmatch(known, heading.strip().lower())), None)


def gives_the_site(headings: list[str]) -> bool:
    """Whether that model finds the position and the zone in a file's first line."""
    return all(any(re.fullmatch(known, heading.strip().lower()) for heading in headings) for known in _SITE)


def set_aside(names: list[str], rivals: list[bool]) -> tuple[list[str], list[str]]:
    """The headings, with the rivals of our own columns renamed so that the model passes over them; and a note."""
    renamed = [f"Input {name.strip()}" if rival else name for name, rival in zip(names, rivals, strict=True)]
    listed = ", ".join(f"{old!r} to {new!r}" for old, new in zip(names, renamed, strict=True) if old != new)
    note = f"columns that the System Advisor Model would take for its time, sun or weather are renamed: {listed}"
    return renamed, [note] * bool(listed)
