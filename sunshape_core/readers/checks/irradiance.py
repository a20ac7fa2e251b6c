"""An irradiance series made ready for the model: its clock measured, its beam made normal, its records flagged."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from ...catalog.sources import AUTO, ReadOptions, Station
from ...physics.rings import Floats
from ...physics.sun import sun_position
from ...quality import Quality, flags
from ...records import Times, distinct_months, duration_hours, intervals, months_of, shifted
from ..formats import FORMATS
from .beam import Beam, normal_from_horizontal
from .clock import Clock, measure_clock
from .clock_causes import UNMEASURED, Stated, is_mirrored, likely_cause, month_spans, offsets_in_words, remedies
from .days import Days
from .horizon import shaded_horizons
from .month_faults import rejected_months
from .record_flags import record_tests
from .sensors import SensorFault, dead_sensors, off_the_sun
from .soiling import soiled_by_air_mass, soiled_by_closure
from .swaps import find_swap
from .thresholds import NEAR_GREENWICH_MINUTES, OVERLAP_COUNTED_FROM_W_M2

_COMPONENTS = ("dni", "ghi", "dhi")


@dataclass(frozen=True)
class Expected:
    """What a source's settings say of its series. `keys` are its format's, and `headings` its files' by role."""

    options: ReadOptions = field(default_factory=ReadOptions)
    keys: tuple[str, ...] = ("timezone", "label")
    modelled: bool = False
    headings: Mapping[str, str] = field(default_factory=dict)

    @property
    def judges_beam(self) -> bool:
        """NASA POWER's components do not add up, and would cast doubt on a beam that is DNI by definition."""
        form = FORMATS.get(self.options.format)
        return self.options.beam is None and not (form and form.normal_beam)

    @property
    def corrects_clock(self) -> bool:
        return self.options.clock_offset_minutes == AUTO or (
            self.modelled and self.options.clock_offset_minutes is None
        )


def check_irradiance(observations: xr.Dataset, station: Station, expected: Expected = Expected()) -> xr.Dataset:
    """Add to `quality`. Swapped columns, and a month that does not follow the sun, are flagged and named in `faults`.

    Swaps and dead sensors are looked for first, since they would be blamed on the clock or the unit. The attribute
    `clock_error_minutes` is the root mean square of an offset that is left uncorrected.
    """
    days, faults = _days(observations, station), list[str]()
    if swap := find_swap(_own_columns(observations), days):
        faults.append(swap.message(days, expected.headings, "columns" in expected.keys))
        observations = _with_faults(observations, [SensorFault(swap.days[days.index], "", Quality.WRONG_COURSE)])
    dead = [] if expected.modelled else dead_sensors(*_sound(observations), days)
    observations, stated = _with_faults(observations, dead), _stated(observations, station, expected)
    observations, left, of_clock = _with_clock_measured(observations, stated, expected)
    if "clock_offset" in observations:
        days = _days(observations, station)
    # The beam's plane and the sensors' faults show only against the true sun, wherever the stamps put it.
    sun = days.sun
    days = replace(days, sun=left.true_sun(sun)) if left.by_record.any() else days
    observations, of_beam = _with_normal_beam(observations, days, expected)
    off = [] if expected.modelled else off_the_sun(*_sound(observations), days)

    how_far_off = (
        f"their stamps are {offsets_in_words(left)}. {remedies(left, stated)}" if left.by_record.any() else None
    )
    dni, ghi = _sound(_with_faults(observations, off))[0], _sound(observations)[1]
    judged = observations.assign(dni=("time", dni), ghi=("time", ghi))
    mismatched, of_months, doubts = rejected_months(judged, sun, station, days, left, how_far_off)
    observations = _with_faults(observations, [SensorFault(mismatched, "", Quality.WRONG_COURSE)])
    kept = observations["quality"].values & Quality.WRONG_COURSE == 0
    if (late := left.by_record[kept]).any():
        doubts = [f"its stamps are {offsets_in_words(left)}, which biases the CSR. {remedies(left, stated)}"]
    # In a rejected month, a wrong unit or place may look like a sensor's fault.
    found = [fault for fault in off if (fault.records & kept).any()]
    observations = _with_faults(observations, found)
    if not expected.modelled:
        observations = _with_faults(observations, soiled := soiled_by_closure(*_sound(observations), days))
        dni, ghi, dhi = _sound(observations)
        more = soiled_by_air_mass(np.where(np.isnan(ghi + dhi), dni, np.nan), days) + shaded_horizons(dni, ghi, days)
        observations = _with_faults(observations, more)
        found += soiled + more

    dni, ghi, dhi = (observations[name].values for name in _COMPONENTS)
    tests = record_tests(dni, ghi, dhi, sun.elevation_rad, days.dni_extra, days.hours, not expected.modelled)
    of_sensors = [fault.notice for fault in (*dead, *found) if (fault.records & kept).any()]
    return observations.assign(quality=("time", observations["quality"].values | flags(tests))).assign_attrs(
        faults=[*faults, *of_months],
        notices=[*of_clock, *(of_beam if kept.any() else ()), *doubts, *of_sensors],
        clock_error_minutes=float(np.sqrt(np.mean(late**2))) if late.size else 0.0,
    )


def _days(observations: xr.Dataset, station: Station) -> Days:
    time = observations["time"].values
    sun = sun_position(time, station.latitude, station.longitude)
    return Days.of(time, duration_hours(observations), sun, station.longitude)


def _own_columns(observations: xr.Dataset) -> dict[str, Floats]:
    """The components that have values, less a horizontal beam that stands beside DNI or follows from the others."""
    columns = {name: observations[name].values for name in (*_COMPONENTS, "direct_horizontal") if name in observations}
    columns = {name: values for name, values in columns.items() if not np.isnan(values).all()}
    derived = columns.get("ghi", np.nan) - columns.get("dhi", np.nan)
    if "direct_horizontal" in columns and (
        "dni" in columns or np.array_equal(columns["direct_horizontal"], derived, equal_nan=True)
    ):
        del columns["direct_horizontal"]
    return columns


def _sound(observations: xr.Dataset) -> tuple[Floats, Floats, Floats]:
    """DNI, GHI and DHI, with NaN where a fault is known already, so that it is not named twice."""
    known = observations["quality"].values & (Quality.WRONG_COURSE | Quality.SENSOR_FAULT) > 0
    dni, ghi, dhi = (observations[name].values for name in _COMPONENTS)
    dni, ghi, dhi = np.where(known, np.nan, [dni, ghi, dhi]) if known.any() else (dni, ghi, dhi)
    return dni, ghi, dhi


def _with_faults(observations: xr.Dataset, faults: list[SensorFault]) -> xr.Dataset:
    for fault in (fault for fault in faults if fault.records.any()):
        changed = {"quality": observations["quality"].values | flags({fault.bits: fault.records})}
        for name, factor in fault.factors.items():
            values = observations[name].values
            changed[name] = np.where(fault.records, values * factor, values).astype(values.dtype)
            if name == "dni":
                changed["soiling_factor"] = np.where(fault.records, factor, 1).astype(np.float32)
            elif "direct_horizontal" in observations and "direct_horizontal" not in _own_columns(observations):
                changed["direct_horizontal"] = np.where(fault.records, np.nan, observations["direct_horizontal"].values)
        observations = observations.assign({name: ("time", values) for name, values in changed.items()})
    return observations


def _with_clock_measured(
    observations: xr.Dataset, stated: Stated, expected: Expected
) -> tuple[xr.Dataset, Clock, list[str]]:
    """The records, corrected if the source asks for that; the offsets that are left in them; and notices."""
    station = stated.station
    clock = measure_clock(observations["time"].values, *_sound(observations), station.latitude, station.longitude)
    # A lost sign would put the place on another continent, however well its clock is then set.
    misplaced = np.abs(clock.by_month).min() > NEAR_GREENWICH_MINUTES and is_mirrored(clock.by_month[0], station)
    asked = expected.options.clock_offset_minutes == AUTO
    if not (clock.by_record.any() and expected.corrects_clock and (asked or not misplaced)):
        return observations, clock, [UNMEASURED] * (asked and not clock.measured)
    observations, lost = _corrected(observations, clock.by_record)
    cause, dropped = likely_cause(clock, stated)[0], f", less {lost} records that then overlap" * bool(lost)
    notice = (
        f"its stamps were {offsets_in_words(clock)} and are corrected{dropped};"
        f" the likely cause is {cause}. `clock_offset_minutes: 0` keeps them"
    )
    none = np.zeros(observations.sizes["time"])
    return observations, replace(clock, by_month=0 * clock.by_month, spells=(), by_record=none), [notice]


def _stated(observations: xr.Dataset, station: Station, expected: Expected) -> Stated:
    options, step_minutes = expected.options, 60 * float(np.median(duration_hours(observations)))
    offset = options.clock_offset_minutes if isinstance(options.clock_offset_minutes, float) else 0.0
    return Stated(station, max(step_minutes, 1e-3), expected.keys, options.label, options.timezone, offset)


def _corrected(observations: xr.Dataset, late_minutes: Floats) -> tuple[xr.Dataset, int]:
    """And how many records with light are dropped, where a change of the offset makes them overlap."""
    moved = shifted(observations, late_minutes).assign(clock_offset=("time", late_minutes))
    start, end = intervals(moved)
    overlapping = np.append(False, np.maximum.accumulate(end)[:-1] - start[1:] > (end - start)[1:] / 2)
    lit = np.fmax(moved["dni"].values, moved["ghi"].values) > OVERLAP_COUNTED_FROM_W_M2
    return moved.isel(time=~overlapping), int((overlapping & lit).sum())


def _with_normal_beam(observations: xr.Dataset, days: Days, expected: Expected) -> tuple[xr.Dataset, list[str]]:
    stated = expected.options.beam
    (dni, ghi, dhi), sin_elevation = (observations[name].values for name in _COMPONENTS), days.sin_elevation
    beam = Beam(*_sound(observations), sin_elevation, days.dni_extra, days.hours)
    flat, notices = np.full(len(dni), stated == "horizontal"), list[str]()
    if expected.judges_beam:
        flat, notices = _judged_plane(beam, months_of(observations["time"].values))
    elif stated and beam.plane() not in (None, stated):
        notices.append(f"its beam seems to be {beam.plane()}, but `beam: {stated}` says otherwise and is followed")
    dni = np.where(flat, normal_from_horizontal(dni, sin_elevation), dni)
    if "dni_std" in observations and flat.any():
        deviation = observations["dni_std"].values
        observations = observations.assign(
            dni_std=("time", np.where(flat, normal_from_horizontal(deviation, sin_elevation), deviation))
        )
    if "direct_horizontal" in observations:
        given = observations["direct_horizontal"].values
        if stated != "horizontal" and replace(beam, values=given).plane() == "normal":
            notices.append(
                "its horizontal beam is too strong for that plane, and is taken as DNI; `beam: horizontal` keeps it"
            )
        else:
            given = normal_from_horizontal(given, sin_elevation)
        dni = np.where(np.isnan(dni), given, dni)
    elif np.isnan(dni).all() and np.isfinite(ghi - dhi).any():
        dni = normal_from_horizontal(ghi - dhi, sin_elevation)
        notices.append("its DNI is blank, and is worked out from GHI and DHI")
    return observations.assign(dni=("time", dni)).drop_vars("direct_horizontal", errors="ignore"), notices


def _judged_plane(beam: Beam, months: Times) -> tuple[np.ndarray, list[str]]:
    (flat, seeming), named, notices = beam.horizontal_records(months), distinct_months(months)[0], []
    if flat.any():
        when = "" if flat.all() else f" in {month_spans(named, np.isin(named, months[flat]))}"
        notices.append(
            f"its beam never exceeds what a horizontal plane can get{when}, so it is taken as the horizontal beam and"
            " converted to DNI; `beam: normal` keeps it"
        )
    if seeming.size:
        notices.append(
            f"its beam seems to be horizontal in {month_spans(named, np.isin(named, seeming))}, but not in the"
            " months next to it in that year, and is taken as DNI; if it is horizontal, give those records a source"
            " with `beam: horizontal`, and else say `beam: normal`"
        )
    doubt = (
        "its beam is too weak under a low sun to show its plane, and is taken as DNI; say which it is with"
        " `beam: normal` or `beam: horizontal`"
    )
    return flat, notices or [doubt] * beam.is_in_doubt()
