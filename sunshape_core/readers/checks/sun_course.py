"""Whether irradiance records follow the sun, and if not, which mistake would explain it."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from ...catalog.sources import Station
from ...physics.rings import Floats
from ...physics.sun import SunPosition
from ...records import Times, distinct_months, duration_hours, months_of
from .beam import is_swapped
from .clock import Clock
from .clock_causes import how_late, month_spans

DAYLIGHT_W_M2 = 15.0
#: Shares of the records that show daylight, at night. Over a year at eight stations, sound records have none, an
#: hour's shift gives 1 to 5 %, and half an hour's up to 1.5 %.
#: The first rejects a month, and the second raises a doubt.
_NIGHT_SHARE, _DOUBTFUL_SHARE = 0.01, 0.0005
_NIGHT_BELOW = np.sin(np.radians(-1.5))
_LEAST_RECORDS = 3
_MOST_RECORDS = 1500
_SHIFTS_H = np.arange(-12, 12, 0.25)
#: So many hours of high sun hold a bright spell in any climate.
_SURELY_BRIGHT_H = 60.0
#: And so many a clear one.
_SURELY_CLEAR_H = 500.0
_OR_COLUMNS = ". Else its columns or its 'beam' are mistaken"
_WRONG_FOR_DAYS = "some of their daylight falls at night, as if the clock was wrong for some days; mend or delete those"


@dataclass(frozen=True)
class _Daylight:
    """The sun's place at records that show daylight."""

    declination_rad: Floats
    hour_angle_rad: Floats
    half_length_rad: Floats

    def share_at_night(self, latitude_deg: float, later_h: Floats) -> Floats:
        """If the true time were `later_h` than the stamps."""
        hour_angle = (self.hour_angle_rad + np.radians(15 * later_h)[:, None] + np.pi) % (2 * np.pi) - np.pi
        return is_night(self.declination_rad, hour_angle, np.radians(latitude_deg), self.half_length_rad).mean(1)


def is_night(
    declination_rad: Floats, hour_angle_rad: Floats, latitude_rad: Floats, half_length_rad: Floats
) -> np.ndarray:
    """All through a record, whose middle is at the hour angle."""
    nearest_noon = np.maximum(np.abs(hour_angle_rad) - half_length_rad, 0)
    at_noon = np.cos(latitude_rad) * np.cos(declination_rad)
    return np.sin(latitude_rad) * np.sin(declination_rad) + at_noon * np.cos(nearest_noon) < _NIGHT_BELOW


def clock_doubts(lit_at_night: float, lit: float) -> list[str]:
    """From counts of records that show daylight."""
    if lit_at_night < max(_LEAST_RECORDS, _DOUBTFUL_SHARE * lit):
        return []
    return [
        "some of its daylight falls at night, and half an hour can add a third to CSR; check the clock, and if it is"
        " off throughout, set 'clock_offset_minutes'"
    ]


def misfits(
    observations: xr.Dataset,
    sun: SunPosition,
    station: Station,
    dni_extra: Floats,
    clock: Clock,
    off_course: str | None,
) -> tuple[np.ndarray, list[str], list[str]]:
    """The records of months that a wrong zone, position or unit spoils, each cause, and doubts about the rest.

    `off_course` says the clock's measured offset in words.
    """
    dni, ghi = observations["dni"].values, observations["ghi"].values
    hours, months = duration_hours(observations), months_of(observations["time"].values)
    named = distinct_months(months)[0]
    if cause := _spoilt_throughout(observations, sun, dni_extra):
        return np.full(len(dni), True), [_left_out(named, named, cause)], []
    spoilt = np.zeros(len(dni), bool)
    causes: dict[str, tuple[str, list[np.datetime64]]] = {}
    at_night = judged = 0.0
    for rows in np.split(np.arange(len(dni)), np.flatnonzero(np.diff(months)) + 1):
        lit = rows[np.fmax(dni[rows], ghi[rows]) > DAYLIGHT_W_M2]
        lit = lit[np.linspace(0, len(lit) - 1, min(len(lit), _MOST_RECORDS)).astype(int)]
        daylight = _Daylight(sun.declination_rad[lit], sun.hour_angle_rad[lit], np.radians(7.5 * hours[lit]))
        high = rows[sun.elevation_rad[rows] > np.radians(15)]
        clearness = dni[high] / dni_extra[high], ghi[high] / dni_extra[high] / np.sin(sun.elevation_rad[high])
        brightest = np.fmax.reduce(np.fmax(dni[rows], ghi[rows]))
        if found := _wrong_place_or_time(daylight, station, clock.by_record[lit], off_course) or _wrong_unit(
            *clearness, hours[high], brightest
        ):
            spoilt[rows] = True
            causes.setdefault(found[0], (found[1], []))[1].append(months[rows[0]])
        elif lit.size:
            at_night += daylight.share_at_night(station.latitude, np.zeros(1))[0] * lit.size
            judged += lit.size
    if "latitude" in causes and not _fits_other_hemisphere(np.fmax(dni, ghi) > DAYLIGHT_W_M2, sun, hours):
        spoilt &= ~np.isin(months, causes.pop("latitude")[1])
    if "latitude" in causes:
        # The months in which it does not show have the same wrong sun.
        return np.full(len(dni), True), [_left_out(named, named, causes["latitude"][0])], []
    # One offset for all would spoil the months whose clock was measured to be right.
    in_passing = "zone" in causes and clock.measured and judged and not off_course
    if in_passing:
        causes["zone"] = (_WRONG_FOR_DAYS, causes["zone"][1])
    faults = [_left_out(named, np.array(some), cause) for cause, some in causes.values()]
    if "zone" in causes and judged and not off_course and not in_passing:
        return spoilt, faults, ["its other months are kept, though they may have the same wrong clock"]
    return spoilt, faults, clock_doubts(round(at_night), judged)


def _fits_other_hemisphere(lit: np.ndarray, sun: SunPosition, hours: Floats) -> bool:
    """Over all records. Hourly values that were spread over shorter steps spill into the night at any latitude."""
    place, half_length = (sun.declination_rad[lit], sun.hour_angle_rad[lit]), np.radians(7.5 * hours[lit])
    as_stated, flipped = (is_night(*place, sign * sun.latitude_rad, half_length).sum() for sign in (1, -1))
    return bool(flipped < as_stated)


def _left_out(months: Times, chosen: Times, cause: str) -> str:
    return f"the records of {month_spans(months, np.isin(months, chosen))} are left out: {cause}"


def _spoilt_throughout(observations: xr.Dataset, sun: SunPosition, dni_extra: Floats) -> str | None:
    dni, ghi, dhi = (observations[name].values for name in ("dni", "ghi", "dhi"))
    if is_swapped(dni, ghi, dhi):
        return "DHI exceeds GHI as only DNI can, so the two seem swapped; name them in 'columns', or mend the file"
    high = (sun.elevation_rad > np.radians(15)) & np.isfinite(ghi)
    if duration_hours(observations)[high].sum() < _SURELY_CLEAR_H:
        return None
    clearest = np.quantile(np.fmax(dni[high], ghi[high] / np.sin(sun.elevation_rad[high])) / dni_extra[high], 0.995)
    if 0.01 < clearest < 0.5:
        return f"no sky has over {clearest:.0%} of the sun's light; its units seem to be an energy, so set 'units'"
    return None


def _wrong_place_or_time(
    daylight: _Daylight, station: Station, late_minutes: Floats, off_course: str | None
) -> tuple[str, str] | None:
    count = len(daylight.hour_angle_rad)
    as_stated = daylight.share_at_night(station.latitude, np.zeros(1))[0] if count else 0
    if as_stated < _NIGHT_SHARE or as_stated * count < _LEAST_RECORDS:
        return None
    symptom = f"{as_stated:.0%} of their daylight falls at night"
    if off_course:
        corrected = replace(daylight, hour_angle_rad=daylight.hour_angle_rad - np.radians(late_minutes / 4))
        if corrected.share_at_night(station.latitude, np.zeros(1))[0] <= as_stated / 5:
            return "zone", f"some of their daylight falls at night, since {off_course}"
    shifted = daylight.share_at_night(station.latitude, _SHIFTS_H)
    if shifted.min() > as_stated / 5:
        flipped = daylight.share_at_night(-station.latitude, np.zeros(1))[0]
        return (
            ("latitude", f"{symptom}; the sign of the latitude seems wrong (north is positive)")
            if flipped <= as_stated / 5
            else None
        )
    best = np.exp(2j * np.pi * _SHIFTS_H[shifted <= shifted.min() + 0.002] / 24).mean()
    later_h = round(np.angle(best) * 24 / (2 * np.pi) * 2) / 2
    cause = f"{symptom}, as if their stamps were about {how_late(-60 * later_h)}"
    if abs((later_h + 2 * station.longitude / 15 + 12) % 24 - 12) < 0.6:
        return "longitude", f"{cause}; the sign of the longitude seems wrong (east is positive), or else the time zone"
    return "zone", f"{cause}; check the time zone and the longitude, or set `clock_offset_minutes: {-60 * later_h:g}`"


def _wrong_unit(of_dni: Floats, of_ghi: Floats, hours: Floats, brightest: float) -> tuple[str, str] | None:
    """From each component's share of the irradiance above the atmosphere, under a high sun."""
    for name, clearness, most in (("DNI", of_dni, 1.0), ("GHI", of_ghi, 1.5)):
        known = np.isfinite(clearness)
        if known.sum() >= _LEAST_RECORDS and np.mean(clearness[known] > most) > 0.2:
            return (
                "large",
                f"{name} exceeds the sun's own irradiance; its units seem not to be W/m2, so set 'units'{_OR_COLUMNS}",
            )
    # Without GHI, an overcast spell cannot be told from a small unit.
    judged, watched_h = np.fmax(of_dni, of_ghi), hours[np.isfinite(of_ghi)].sum()
    if 0.02 < brightest < 2 and (watched_h >= 1 or (np.isfinite(of_dni) @ hours >= 1 and np.nanmedian(of_dni) > 1e-4)):
        return (
            "small",
            f"no irradiance exceeds {brightest:.2g}; its units seem to be kW/m2 and not W/m2, so set 'units'",
        )
    if watched_h >= _SURELY_BRIGHT_H and 0 < np.nanmax(judged) < 0.33:
        return (
            "small",
            f"no irradiance exceeds {brightest:.0f}; its units seem to be an energy and not W/m2, so set 'units'",
        )
    if np.mean(of_ghi > 0.6) * hours.sum() > 3 if len(hours) else False:
        bright_dni = of_dni[(of_ghi > 0.6) & np.isfinite(of_dni)]
        if bright_dni.size and bright_dni.max() < 1.5e-3 and np.median(bright_dni) > 3e-4:
            return "mixed", "DNI stays near 1 under a bright sky; its units seem to be kW/m2, so set 'units'"
    return None
