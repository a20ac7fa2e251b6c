"""Months with daylight at night or an impossible brightness, and the wrong clock, position or unit behind them."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...catalog.sources import Station
from ...physics.rings import Floats
from ...physics.sun import SunPosition
from ...records import Times, distinct_months, months_of
from . import thresholds as limits
from .clock import MINUTES_PER_DEGREE, Clock
from .clock_causes import how_late, month_spans
from .days import Days
from .record_flags import half_length_rad
from .thresholds import DAYLIGHT_W_M2, NIGHT_SHARE

_TRIED_SHIFTS_HOURS = np.arange(-720, 720, limits.USUAL_OFFSET_STEP_MINUTES) / 60
_OR_COLUMNS = ". Else its columns or its 'beam' are mistaken"
_WRONG_FOR_DAYS = "some of their daylight falls at night, as if the clock was wrong for some days; mend or delete those"


class _Fault(NamedTuple):
    """Why a month is rejected. Months of one `kind` are reported together, with the `message` of the first."""

    kind: str
    message: str


@dataclass(frozen=True)
class _Daylight:
    """Where the sun is said to be during the records that show daylight."""

    declination_rad: Floats
    hour_angle_rad: Floats
    latitude_rad: Floats
    half_length_rad: Floats

    @classmethod
    def of(cls, sun: SunPosition, hours: Floats, rows: np.ndarray) -> "_Daylight":
        return cls(sun.declination_rad[rows], sun.hour_angle_rad[rows], sun.latitude_rad, half_length_rad(hours[rows]))

    def count_at_night(self, shift_rad: Floats | float = 0.0) -> np.ndarray:
        """With `shift_rad` added to the hour angles. A column of shifts gives a count for each."""
        hour_angle_rad = (self.hour_angle_rad + shift_rad + np.pi) % (2 * np.pi) - np.pi
        return is_night(self.declination_rad, hour_angle_rad, self.latitude_rad, self.half_length_rad).sum(-1)

    def in_other_hemisphere(self) -> "_Daylight":
        return replace(self, latitude_rad=-self.latitude_rad)


def is_night(
    declination_rad: Floats, hour_angle_rad: Floats, latitude_rad: Floats, half_length_rad: Floats
) -> np.ndarray:
    """Test whether the sun stays below the horizon all through each record.

    Parameters
    ----------
    declination_rad, hour_angle_rad : ndarray
        The sun's position at the middle of the record, with the hour angle from -pi to pi. [rad]
    latitude_rad : ndarray
        North is positive. [rad]
    half_length_rad : ndarray
        The hour angle from the middle of the record to either end. [rad]

    Returns
    -------
    ndarray of bool
        True where the sun is below -1.5 degrees even at the moment nearest to noon.
    """
    nearest_noon_rad = np.maximum(np.abs(hour_angle_rad) - half_length_rad, 0)
    amplitude = np.cos(latitude_rad) * np.cos(declination_rad)
    sin_elevation = np.sin(latitude_rad) * np.sin(declination_rad) + amplitude * np.cos(nearest_noon_rad)
    return sin_elevation < np.sin(limits.NIGHT_ELEVATION_RAD)


def has_daylight_at_night(lit_at_night: Floats | float, lit: Floats | float) -> np.ndarray:
    """Whether so many of a month's `lit` records lie at night that its time or place is wrong."""
    return lit_at_night >= np.maximum(limits.FAULT_MIN_RECORDS, NIGHT_SHARE * lit)


def clock_doubts(lit_at_night: float, lit: float) -> list[str]:
    """A notice if, of `lit` records with daylight, more lie at night than a sound clock allows; else none."""
    if lit_at_night < max(limits.FAULT_MIN_RECORDS, limits.DOUBTFUL_NIGHT_SHARE * lit):
        return []
    return [
        "some of its daylight falls at night, and half an hour can add a third to CSR; check the clock, and if it is"
        " off throughout, set 'clock_offset_minutes'"
    ]


def rejected_months(
    observations: xr.Dataset,
    sun: SunPosition,
    station: Station,
    days: Days,
    clock: Clock,
    offsets_in_words: str | None,
) -> tuple[np.ndarray, list[str], list[str]]:
    """Find the months to reject because their irradiance cannot belong to the stated sun.

    A month is rejected if it has daylight at night that a shift in time or a wrong sign explains, or if it is too
    bright or too dim to be in W/m2. Energies and a wrong hemisphere reject the whole series.

    Parameters
    ----------
    observations : xarray.Dataset
        `dni` and `ghi` in W/m2 on a rising `time`, with `time_bounds`.
    sun : SunPosition
        At the records' stamps and the stated position.
    station : Station
        The stated position.
    days : Days
        With the true sun, whatever the clock.
    clock : Clock
        The measured offsets that are left in the stamps.
    offsets_in_words : str or None
        Those offsets and their remedy in words, or None if there are none.

    Returns
    -------
    rejected : ndarray of bool
        The records of the rejected months.
    faults : list of str
        A message for each cause, with its months.
    notices : list of str
        Doubts about the months that are kept.
    """
    dni, ghi = observations["dni"].values, observations["ghi"].values
    hours, dni_extra, months = days.hours, days.dni_extra, months_of(observations["time"].values)
    all_months, light, everything = distinct_months(months)[0], np.fmax(dni, ghi), np.full(len(dni), True)
    if message := _is_in_energies(dni, ghi, days.sun, dni_extra, hours):
        return everything, [_left_out(all_months, all_months, message)], []

    messages: dict[str, str] = {}
    rejected: dict[str, list[np.datetime64]] = {}
    kept_at_night = kept_daylight = 0
    for rows in np.split(np.arange(len(dni)), np.flatnonzero(np.diff(months)) + 1):
        lit = rows[light[rows] > DAYLIGHT_W_M2]
        lit = lit[np.linspace(0, len(lit) - 1, min(len(lit), limits.MAX_RECORDS_PER_MONTH)).astype(int)]
        daylight = _Daylight.of(sun, hours, lit)
        high = rows[sun.elevation_rad[rows] > limits.LOW_SUN_RAD]
        clearness = dni[high] / dni_extra[high], ghi[high] / dni_extra[high] / np.sin(sun.elevation_rad[high])
        fault = _wrong_place_or_time(daylight, station, clock.by_record[lit], offsets_in_words)
        if fault := fault or _wrong_unit(*clearness, hours[high], np.fmax.reduce(light[rows])):
            messages.setdefault(fault.kind, fault.message)
            rejected.setdefault(fault.kind, []).append(months[rows[0]])
        else:
            kept_at_night += int(daylight.count_at_night())
            kept_daylight += lit.size

    if rejected.pop("latitude", None):
        # All months must bear it out: hourly values spread over shorter steps spill into the night at any latitude.
        daylight = _Daylight.of(sun, hours, light > DAYLIGHT_W_M2)
        if daylight.in_other_hemisphere().count_at_night() < daylight.count_at_night():
            return everything, [_left_out(all_months, all_months, messages["latitude"])], []
    notices = clock_doubts(kept_at_night, kept_daylight)
    if "zone" in rejected and kept_daylight and not offsets_in_words:
        if clock.measured:
            # One offset for all would spoil the months whose clock was measured to be right.
            messages["zone"] = _WRONG_FOR_DAYS
        else:
            notices = ["its other months are kept, though they may have the same wrong clock"]
    faults = [_left_out(all_months, np.array(some), messages[kind]) for kind, some in rejected.items()]
    rejected_months = np.array([month for some in rejected.values() for month in some], months.dtype)
    return np.isin(months, rejected_months), faults, notices


def _left_out(months: Times, chosen: Times, cause: str) -> str:
    return f"the records of {month_spans(months, np.isin(months, chosen))} are left out: {cause}"


def _is_in_energies(dni: Floats, ghi: Floats, sun: SunPosition, dni_extra: Floats, hours: Floats) -> str | None:
    """A message if even the clearest sky of a long series is too dim for W/m2."""
    high = (sun.elevation_rad > limits.LOW_SUN_RAD) & np.isfinite(ghi)
    if hours[high].sum() < limits.SURELY_CLEAR_HOURS:
        return None
    clearness = np.fmax(dni[high], ghi[high] / np.sin(sun.elevation_rad[high])) / dni_extra[high]
    clearest = np.quantile(clearness, limits.CLEAR_SPELL_QUANTILE)
    if limits.ENERGY_CLEARNESS_RANGE[0] < clearest < limits.ENERGY_CLEARNESS_RANGE[1]:
        return f"no sky has over {clearest:.0%} of the sun's light; its units seem to be an energy, so set 'units'"
    return None


def _wrong_place_or_time(
    daylight: _Daylight, station: Station, late_minutes: Floats, offsets_in_words: str | None
) -> _Fault | None:
    """Explain a month's daylight at night: by the measured offset, by any other shift, or by the latitude's sign.

    Parameters
    ----------
    daylight : _Daylight
        The month's records with daylight.
    station : Station
        The stated position.
    late_minutes : ndarray
        The measured offset of each of those records. [min]
    offsets_in_words : str or None
        The same for the message, or None if no offset was measured.

    Returns
    -------
    _Fault or None
        None if little daylight falls at night, or if nothing explains it.
    """
    count, at_night = len(late_minutes), daylight.count_at_night()
    if not has_daylight_at_night(at_night, count):
        return None
    symptom = f"{at_night / count:.0%} of their daylight falls at night"
    explained = limits.EXPLAINED_NIGHT_SHARE * at_night
    if offsets_in_words and daylight.count_at_night(-np.radians(late_minutes / MINUTES_PER_DEGREE)) <= explained:
        return _Fault("zone", f"some of their daylight falls at night, since {offsets_in_words}")
    shifts_rad = np.radians(15 * _TRIED_SHIFTS_HOURS)
    if (by_shift := daylight.count_at_night(shifts_rad[:, None])).min() > explained:
        if daylight.in_other_hemisphere().count_at_night() > explained:
            return None
        return _Fault("latitude", f"{symptom}; the sign of the latitude seems wrong (north is positive)")
    # The circular mean of the best shifts, to the nearest half hour.
    best = by_shift <= by_shift.min() + limits.EQUAL_NIGHT_SHARE * count
    early_hours = round(np.angle(np.exp(2j * np.pi * _TRIED_SHIFTS_HOURS[best] / 24).mean()) * 24 / np.pi) / 2
    late = -60 * early_hours
    cause = f"{symptom}, as if their stamps were about {how_late(late)}"
    if abs((early_hours + 2 * station.longitude / 15 + 12) % 24 - 12) < limits.MIRROR_WITHIN_HOURS:
        remedy = "the sign of the longitude seems wrong (east is positive), or else the time zone"
        return _Fault("longitude", f"{cause}; {remedy}")
    return _Fault("zone", f"{cause}; check the time zone and the longitude, or set `clock_offset_minutes: {late:g}`")


def _wrong_unit(dni_clearness: Floats, ghi_clearness: Floats, hours: Floats, peak: float) -> _Fault | None:
    """Test whether a month is too bright or too dim to be in W/m2.

    Parameters
    ----------
    dni_clearness, ghi_clearness : ndarray
        DNI and GHI over their values above the atmosphere, for the records with the sun above 15 degrees. [unitless]
    hours : ndarray
        The length of those records. [h]
    peak : float
        The month's largest DNI or GHI, in the file's unit.

    Returns
    -------
    _Fault or None
        None if W/m2 is plausible.
    """
    for name, clearness, possible in (("DNI", dni_clearness, 1.0), ("GHI", ghi_clearness, limits.POSSIBLE_GHI.factor)):
        known = clearness[np.isfinite(clearness)]
        if len(known) >= limits.FAULT_MIN_RECORDS and np.mean(known > possible) > limits.TOO_BRIGHT_SHARE:
            message = f"{name} exceeds the sun's own irradiance; its units seem not to be W/m2, so set 'units'"
            return _Fault("large", message + _OR_COLUMNS)

    dni_hours, ghi_hours = (hours[np.isfinite(clearness)].sum() for clearness in (dni_clearness, ghi_clearness))
    if limits.KILOWATT_PEAK_RANGE[0] < peak < limits.KILOWATT_PEAK_RANGE[1] and (
        ghi_hours >= limits.KILOWATT_MIN_HOURS
        or (dni_hours >= limits.KILOWATT_MIN_HOURS and np.nanmedian(dni_clearness) > limits.KILOWATT_MIN_CLEARNESS)
    ):
        message = f"no irradiance exceeds {peak:.2g}; its units seem to be kW/m2 and not W/m2, so set 'units'"
        return _Fault("small", message)

    clearness = np.fmax(dni_clearness, ghi_clearness)
    if ghi_hours >= limits.SURELY_BRIGHT_HOURS and 0 < np.nanmax(clearness) < limits.BRIGHT_SPELL_CLEARNESS:
        message = f"no irradiance exceeds {peak:.0f}; its units seem to be an energy and not W/m2, so set 'units'"
        return _Fault("small", message)

    bright = ghi_clearness > limits.BRIGHT_SKY_CLEARNESS
    beam = dni_clearness[bright & np.isfinite(dni_clearness)]
    low, high = limits.KILOWATT_DNI_CLEARNESS_RANGE
    if hours[bright].sum() > limits.BRIGHT_SKY_MIN_HOURS and beam.size and low < np.median(beam) and beam.max() < high:
        return _Fault("mixed", "DNI stays near 1 under a bright sky; its units seem to be kW/m2, so set 'units'")
    return None
