"""The charts of one source in the report."""

import calendar

import numpy as np
import xarray as xr
from markupsafe import Markup

from .charts import COLOURS, Axis, Line, coverage_chart, line_chart
from .headline import headline

_MONTHS = Axis(range(1, 13), [name[0] for name in calendar.month_abbr[1:]])
_SEASONS = {"Dec-Feb": [12, 1, 2], "Mar-May": [3, 4, 5], "Jun-Aug": [6, 7, 8], "Sep-Nov": [9, 10, 11]}
#: A point that rests on fewer hours is noise.
_LEAST_HOURS = 1.0


def source_charts(source: xr.Dataset) -> dict[str, Markup]:
    """By their captions; a chart is empty where the source cannot give it."""
    shown, thresholds = headline(source), source["threshold"].values
    collectors = [shown.isel(collector=index) for index in range(min(shown.sizes["collector"], len(COLOURS)))]
    factors = [_with_error(one, "intercept_factor_monthly", "month", one["collector_id"].item()) for one in collectors]
    charts = {
        "CSR by month": line_chart([_with_error(shown, "csr_monthly", "month")], _MONTHS, "month"),
        "CSR by solar hour": _daily_cycle(shown),
        "CSR against threshold": line_chart(
            [_with_error(source, "csr", "threshold")], Axis.around(np.append(thresholds, 100), True), "threshold, W/m²"
        ),
        "CSR against DNI": _by_band(shown, "dni", Axis.of(range(0, 1201, 200)), "DNI, W/m²"),
        "CSR against air mass": _by_band(shown, "air_mass", Axis.of([1, 2, 3, 5, 10, 20], log=True), "air mass"),
        "Mean sunshape, relative radiance": _sunshape(shown),
        "Intercept factor by month": line_chart(factors, _MONTHS, "month", from_zero=False),
        "Share of daylight hours with data": _coverage(source),
    }
    return {caption: chart for caption, chart in charts.items() if chart}


def _with_error(results: xr.Dataset, name: str, along: str, label: str = "") -> Line:
    values, error = results[name].values, results[f"{name}_uncertainty"].values
    return Line(results[along].values, values, label, values - error, values + error)


def _daily_cycle(shown: xr.Dataset) -> Markup:
    if "csr_hourly" not in shown:
        return Markup()
    csr, hours, dni = (
        np.nan_to_num(shown[name].transpose("month", "solar_hour").values)
        for name in ("csr_hourly", "csr_hourly_hours", "mean_dni_hourly")
    )
    beam = hours * dni / (1 - shown["missed_share"].item() * csr)
    lines = []
    for season, months in _SEASONS.items():
        rows = np.array(months) - 1
        enough = hours[rows].sum(0) >= min(_LEAST_HOURS, hours.max() / 10)
        total = np.where(enough & (beam[rows].sum(0) > 0), beam[rows].sum(0), np.nan)
        lines.append(Line(np.arange(24) + 0.5, (csr * beam)[rows].sum(0) / total, season))
    lit = np.flatnonzero(hours.sum(0))
    ticks = range(4, 21, 4) if lit.size and lit[0] >= 4 and lit[-1] < 20 else range(0, 25, 4)
    return line_chart(lines, Axis.of(ticks), "true solar time, h")


def _by_band(shown: xr.Dataset, name: str, axis: Axis, title: str) -> Markup:
    if f"csr_by_{name}" not in shown:
        return Markup()
    return line_chart([Line(shown[f"{name}_band"].values, shown[f"csr_by_{name}"].values)], axis, title)


def _sunshape(shown: xr.Dataset) -> Markup:
    angle, radiance = shown["ring"].values, shown["sunshape"].values
    inside = (angle > 0.1) & (angle < 3.2)
    assumed = "modelled from its cause" if shown.get("cloud_share", np.nan) >= 0 else "LBL's standard scan at this CSR"
    label = shown["evidence"].item() if shown["measured_shape"] else assumed
    decades = Axis([1e-6, 1e-4, 1e-2, 1], ["10⁻⁶", "10⁻⁴", "10⁻²", "1"], log=True)
    line = Line(angle[inside], (radiance / radiance[0])[inside], label)
    return line_chart([line], Axis.of([0.1, 0.275, 1, 3.2], log=True), "degrees from the sun's centre", decades)


def _coverage(source: xr.Dataset) -> Markup:
    if source["typical_year"]:
        return coverage_chart(["typical"], _MONTHS.labels, source["completeness_monthly"].values[None])
    if "completeness_of_month" not in source:
        return Markup()
    years = np.arange(source["first_year"].item(), source["last_year"].item() + 1)
    shares = source["completeness_of_month"].reindex(year=years).transpose("year", "month").values
    return coverage_chart(years.astype(str).tolist(), _MONTHS.labels, shares)
