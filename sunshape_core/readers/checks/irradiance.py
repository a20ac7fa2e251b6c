"""An irradiance series made ready for the model: its clock measured, its beam made normal, its records flagged."""

from dataclasses import dataclass, field, replace

import numpy as np
import xarray as xr

from ...catalog.sources import AUTO, ReadOptions, Station
from ...physics.csr_model import SOLAR_CONSTANT_W_M2
from ...physics.rings import Floats
from ...physics.sun import sun_position
from ...quality import Quality, flags
from ...records import Times, distinct_months, duration_hours, intervals, months_of, shifted
from ..formats import FORMATS
from .beam import Beam, is_swapped, normal_from_horizontal
from .clock import measure_clock
from .clock_causes import UNMEASURED, Stated, is_mirrored, likely_cause, month_spans, offsets_in_words, remedies
from .month_faults import rejected_months
from .record_flags import record_tests
from .thresholds import NEAR_GREENWICH_MINUTES, OVERLAP_COUNTED_FROM_W_M2


@dataclass(frozen=True)
class Expected:
    """What a source's settings say of its series. `keys` are those that its format takes."""

    options: ReadOptions = field(default_factory=ReadOptions)
    keys: tuple[str, ...] = ("timezone", "label")
    modelled: bool = False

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
    """Add to `quality`. A month that does not follow the sun is flagged whole, and named in `faults`.

    The attribute `clock_error_minutes` is the root mean square of an offset that is left uncorrected.
    """
    dni, ghi, dhi = (observations[name].values for name in ("dni", "ghi", "dhi"))
    clock = measure_clock(observations["time"].values, dni, ghi, dhi, station.latitude, station.longitude)
    stated, notices, left = _stated(observations, station, expected), [], clock
    # A lost sign would put the place on another continent, however well its clock is then set.
    misplaced = np.abs(clock.by_month).min() > NEAR_GREENWICH_MINUTES and is_mirrored(clock.by_month[0], station)
    if (
        clock.by_record.any()
        and expected.corrects_clock
        and not (misplaced and expected.options.clock_offset_minutes is None)
    ):
        observations, lost = _corrected(observations, clock.by_record)
        cause, dropped = likely_cause(clock, stated)[0], f", less {lost} records that then overlap" * bool(lost)
        notices.append(
            f"its stamps were {offsets_in_words(clock)} and are corrected{dropped};"
            f" the likely cause is {cause}. `clock_offset_minutes: 0` keeps them"
        )
        left = replace(clock, by_month=0 * clock.by_month, spells=(), by_record=np.zeros(observations.sizes["time"]))
    elif expected.options.clock_offset_minutes == AUTO and not clock.measured:
        notices.append(UNMEASURED)

    sun = sun_position(observations["time"].values, station.latitude, station.longitude)
    dni_extra, hours = SOLAR_CONSTANT_W_M2 / sun.distance_au**2, duration_hours(observations)
    # The beam's plane shows only against the true sun, wherever the stamps put it.
    true_sun = (
        replace(sun, hour_angle_rad=sun.hour_angle_rad - np.radians(left.by_record / 4))
        if left.by_record.any()
        else sun
    )
    observations, of_beam = _with_normal_beam(observations, np.sin(true_sun.elevation_rad), dni_extra, expected)
    how_far_off = (
        f"their stamps are {offsets_in_words(left)}. {remedies(left, stated)}" if left.by_record.any() else None
    )
    mismatched, faults, doubts = rejected_months(observations, sun, station, dni_extra, left, how_far_off)
    kept = left.by_record[~mismatched]
    if kept.any():
        doubts = [f"its stamps are {offsets_in_words(left)}, which biases the CSR. {remedies(left, stated)}"]
    dni, ghi, dhi = (observations[name].values for name in ("dni", "ghi", "dhi"))
    tests = record_tests(dni, ghi, dhi, sun.elevation_rad, dni_extra, hours, instruments=not expected.modelled)
    quality = observations["quality"].values | flags(tests | {Quality.WRONG_COURSE: mismatched})
    return observations.assign(quality=("time", quality)).assign_attrs(
        faults=faults,
        notices=[
            *notices,
            *(() if mismatched.all() else of_beam),
            *doubts,
        ],
        clock_error_minutes=float(np.sqrt(np.mean(kept**2))) if kept.size else 0.0,
    )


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


def _with_normal_beam(
    observations: xr.Dataset, sin_elevation: Floats, dni_extra: Floats, expected: Expected
) -> tuple[xr.Dataset, list[str]]:
    stated = expected.options.beam
    dni, ghi, dhi = (observations[name].values for name in ("dni", "ghi", "dhi"))
    beam = Beam(dni, ghi, dhi, sin_elevation, dni_extra, duration_hours(observations))
    flat, notices = np.full(len(dni), stated == "horizontal"), list[str]()
    if expected.judges_beam and not is_swapped(dni, ghi, dhi):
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
