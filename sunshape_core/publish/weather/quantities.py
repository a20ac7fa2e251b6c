"""The weather that a yield model needs beside the irradiance, found under the headings that files give it."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...readers.parsing.table import Header, folded, words


@dataclass(frozen=True)
class Quantity:
    """`heading` is the System Advisor Model's, in whose unit values are held; `to_epw` scales them for an EPW file."""

    heading: str
    spellings: str
    epw_place: int | None
    to_epw: float = 1.0


TEMPERATURE = Quantity(
    "Temperature", "(air|ambient|drybulb)?temp(erature|air)?(2m)?|drybulb|ambient|t2m|tdry|tamb|airtc?", 6
)
WET_BULB = Quantity("Wet Bulb", "wetbulb(temp(erature)?)?|twet", None)
DEW_POINT = Quantity("Dew Point", "dewpoint(temp(erature)?)?(2m)?|tdew|tempdew|d2m|t2mdew", 7)
HUMIDITY = Quantity("Relative Humidity", "(relative)?humidity(2m)?|rh(2m)?|rhum", 8)
PRESSURE = Quantity("Pressure", "(air|station|surface)?pressure|pres|sp|bp|ps", 9, 100)
WIND_SPEED = Quantity("Wind Speed", "windspeed(10m)?|wspd|ws(10m)?|(wind)?vel", 21)
WIND_DIRECTION = Quantity("Wind Direction", "winddirection(10m)?|wdir|wd(10m)?", 20)
_ALBEDO = Quantity("Surface Albedo", "(surface)?albedo|alb", 32)
_EASTWARD, _NORTHWARD = Quantity("Eastward Wind", "u10", None), Quantity("Northward Wind", "v10", None)
#: Those of which a plant's model needs a value in every record.
NEEDED = (TEMPERATURE, WET_BULB, DEW_POINT, HUMIDITY, PRESSURE, WIND_SPEED, WIND_DIRECTION)
QUANTITIES = (
    *NEEDED,
    _EASTWARD,
    _NORTHWARD,
    _ALBEDO,
    Quantity("Snow Depth", "snow(depth|cover)?", 30),
    Quantity("Precipitable Water", "precipitablewater|pwat", 28, 10),
    Quantity("Total Sky Cover", "totalskycover|totcld", 22),
    Quantity("Opaque Sky Cover", "opaqueskycover|opqcld", 23),
    Quantity("Infrared Irradiance", "infraredirradiance|ir", 12),
)
#: Factors to the held unit, by a unit in the heading. Snow and water are held in cm.
_FACTORS = {
    "km/h": 1 / 3.6,
    "kph": 1 / 3.6,
    "kmh": 1 / 3.6,
    "km/hr": 1 / 3.6,
    "ft/s": 0.3048,
    "mph": 0.44704,
    "kn": 0.51444,
    "kt": 0.51444,
    "knots": 0.51444,
    "m": 100,
    "mm": 0.1,
}
_UNITS = dict.fromkeys((TEMPERATURE, WET_BULB, DEW_POINT), r"(deg(rees?)?[ _.]?|[^a-z]|o)?(c|f|k|celsius|kelvin)?") | {
    WIND_SPEED: "|".join(
        [r"(m ?/ ?s(ec)?|m[ .*]?s(\*\*|\^)?-1|mps|meters/second|metres/second)?", *_FACTORS.keys() - {"m", "mm"}]
    )
}
_LOGGER_WORDS = {"avg", "mean", "ms", "mbar", "hpa", "kpa"}


def find_quantities(header: Header, free: list[int]) -> dict[Quantity, int]:
    """The first of the `free` columns that holds each, unless its brackets hold something else than a known unit."""
    found: dict[Quantity, int] = {}
    for place in free:
        name = "".join(word for word in words(header.names[place]) if word not in _LOGGER_WORDS)
        unit = folded(next(iter(header.remarks(place)), ""))
        for one in (one for one in QUANTITIES if re.fullmatch(one.spellings, name)):
            if re.fullmatch(_UNITS.get(one, ".*"), unit):
                found.setdefault(one, place)
    return found


def in_held_unit(quantity: Quantity, values: pd.Series, remarks: list[str]) -> pd.Series:
    """Kelvins, pascals and kilopascals show by their size."""
    unit, usual = folded(remarks[0]) if remarks else "", values.median()
    if quantity in (TEMPERATURE, WET_BULB, DEW_POINT):
        fahrenheit = re.fullmatch(r"(deg(rees)? ?|\W)?f", unit)
        return (values - 32) / 1.8 if fahrenheit else values - 273.15 * (usual > 150)
    if quantity is PRESSURE:
        return values * (0.01 if usual > 2000 else 1 if usual > 200 else 10 if usual > 40 else np.nan)
    if quantity is _ALBEDO and unit in ("%", "percent"):
        return values / 100
    return values * _FACTORS.get(unit, 1)


def wind_from_components(weather: dict[Quantity, pd.Series]) -> dict[Quantity, pd.Series]:
    """ERA5 gives the wind's components. Its direction is that from which it blows, clockwise from north."""
    if not weather.keys() >= {_EASTWARD, _NORTHWARD}:
        return weather
    east, north = weather[_EASTWARD], weather[_NORTHWARD]
    wind = {WIND_SPEED: np.hypot(east, north), WIND_DIRECTION: np.degrees(np.arctan2(-east, -north)).round() % 360}
    return wind | {one: values for one, values in weather.items() if one not in (_EASTWARD, _NORTHWARD)}


def with_humidities(weather: dict[Quantity, pd.Series]) -> tuple[dict[Quantity, pd.Series], list[str]]:
    """Yield models want both the dew point and the relative humidity, and many files have one."""
    if TEMPERATURE not in weather or (DEW_POINT in weather) == (HUMIDITY in weather):
        return weather, []
    from pvlib.atmosphere import rh_from_tdew, tdew_from_rh

    if DEW_POINT in weather:
        lacking, values = HUMIDITY, rh_from_tdew(weather[TEMPERATURE], weather[DEW_POINT]).clip(upper=100)
    else:
        lacking, values = DEW_POINT, tdew_from_rh(weather[TEMPERATURE], weather[HUMIDITY].clip(lower=1))
    return weather | {lacking: values.round(1)}, [
        f"its {lacking.heading.lower()} is worked out from the other humidity"
    ]
