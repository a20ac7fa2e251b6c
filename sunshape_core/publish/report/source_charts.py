"""The charts of one source in the report."""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np
from markupsafe import Markup

from ...physics.rings import Floats
from .svg_charts import COLOURS, Axis, Line, coverage_chart, line_chart

#: Its variables as plain arrays, at one threshold.
Source = Mapping[str, Any]

_MONTHS = Axis(tuple(range(1, 13)), tuple(name[0] for name in calendar.month_abbr[1:]))
_SEASONS = {"Dec-Feb": [12, 1, 2], "Mar-May": [3, 4, 5], "Jun-Aug": [6, 7, 8], "Sep-Nov": [9, 10, 11]}
#: A point that rests on fewer hours is noise.
_LEAST_HOURS = 1.0


def source_charts(source: Source) -> dict[str, Markup]:
    """By their captions; a chart is empty where the source cannot give it."""
    months, thresholds = source["month"], source["threshold_by_threshold"]
    of_collectors = (
        source[name] for name in ("intercept_factor_monthly", "intercept_factor_monthly_uncertainty", "collector_id")
    )
    factors = [_with_error(months, *one) for one in zip(*of_collectors, strict=True)][: len(COLOURS)]
    by_month = _with_error(months, source["csr_monthly"], source["csr_monthly_uncertainty"])
    by_threshold = _with_error(thresholds, source["csr_by_threshold"], source["csr_uncertainty_by_threshold"])
    charts = {
        "CSR by month": line_chart([by_month], _MONTHS, "month"),
        "CSR by solar hour": _daily_cycle(source),
        "CSR against threshold": line_chart(
            [by_threshold], Axis.around(np.append(thresholds, 100), True), "threshold, W/m²"
        ),
        "CSR against DNI": _by_band(source, "dni", Axis.of(range(0, 1201, 200)), "DNI, W/m²"),
        "CSR against air mass": _by_band(source, "air_mass", Axis.of([1, 2, 3, 5, 10, 20], log=True), "air mass"),
        "Mean sunshape, relative radiance": _sunshape(source),
        "Intercept factor by month": line_chart(factors, _MONTHS, "month", from_zero=False),
        "Share of daylight hours with data": _coverage(source),
    }
    return {caption: chart for caption, chart in charts.items() if chart}


def _with_error(along: Floats, values: Floats, error: Floats, label: str = "") -> Line:
    return Line(along, values, label, values - error, values + error)


def _daily_cycle(source: Source) -> Markup:
    if "csr_hourly" not in source:
        return Markup()
    csr, hours, dni = (np.nan_to_num(source[name]) for name in ("csr_hourly", "csr_hourly_hours", "mean_dni_hourly"))
    beam = hours * dni / (1 - source["missed_share"] * csr)
    lines = []
    for season, months in _SEASONS.items():
        rows = np.array(months) - 1
        enough = hours[rows].sum(0) >= min(_LEAST_HOURS, hours.max() / 10)
        total = np.where(enough & (beam[rows].sum(0) > 0), beam[rows].sum(0), np.nan)
        lines.append(Line(np.arange(24) + 0.5, (csr * beam)[rows].sum(0) / total, season))
    lit = np.flatnonzero(hours.sum(0))
    ticks = range(4, 21, 4) if lit.size and lit[0] >= 4 and lit[-1] < 20 else range(0, 25, 4)
    return line_chart(lines, Axis.of(ticks), "true solar time, h")


def _by_band(source: Source, name: str, axis: Axis, title: str) -> Markup:
    if f"csr_by_{name}" not in source:
        return Markup()
    return line_chart([Line(source[f"{name}_band"], source[f"csr_by_{name}"])], axis, title)


def _sunshape(source: Source) -> Markup:
    angle, radiance = source["ring"], source["sunshape"]
    inside = (angle > 0.1) & (angle < 3.2)
    assumed = "modelled from its cause" if source.get("cloud_share", np.nan) >= 0 else "LBL's standard scan at this CSR"
    label = source["evidence"] if source["measured_shape"] else assumed
    decades = Axis((1e-6, 1e-4, 1e-2, 1), ("10⁻⁶", "10⁻⁴", "10⁻²", "1"), log=True)
    line = Line(angle[inside], (radiance / radiance[0])[inside], label)
    return line_chart([line], Axis.of([0.1, 0.275, 1, 3.2], log=True), "degrees from the sun's centre", decades)


def _coverage(source: Source) -> Markup:
    if source["typical_year"]:
        return coverage_chart(["typical"], _MONTHS.labels, source["completeness_monthly"][None])
    if "completeness_of_month" not in source:
        return Markup()
    years = np.arange(source["first_year"], source["last_year"] + 1)
    shares = (years[:, None] == source["year"]) @ np.nan_to_num(source["completeness_of_month"])
    return coverage_chart(years.astype(str).tolist(), _MONTHS.labels, shares)
