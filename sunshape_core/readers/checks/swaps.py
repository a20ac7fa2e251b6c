"""Components that are in each other's columns, found whatever the clock says."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from ...physics.rings import Floats
from . import thresholds as limits
from .days import Days

_NAMES = {"dni": "DNI", "ghi": "GHI", "dhi": "DHI", "direct_horizontal": "the horizontal beam"}


@dataclass(frozen=True)
class Swap:
    """On some `days`, each role's values are `found_under` another role."""

    days: np.ndarray
    found_under: Mapping[str, str]

    def message(self, days: Days, headings: Mapping[str, str], has_key: bool) -> str:
        """With the file's own `headings` by role, where they are known. `has_key` if its format takes `columns`."""
        *first, last = (_NAMES[role] for role in self.found_under)
        cause = f"{', '.join(first)} and {last} are swapped, since no sky gives them as they are named"
        remedy = "mend the file" if not has_key else "name each under the other's role in `columns`, or mend the file"
        if has_key and headings.keys() >= self.found_under.keys():
            named = (f"{role}: {json.dumps(headings[at], ensure_ascii=False)}" for role, at in self.found_under.items())
            remedy = f"set `columns: {{{', '.join(named)}}}`"
        if self.days.all():
            return f"its records are left out: {cause}; {remedy}"
        remedy = f"give those days a file and a source of their own, and {remedy}" if has_key else remedy
        return f"its records {days.in_words(self.days)} are left out: {cause}; {remedy}"


def find_swap(components: Mapping[str, Floats], days: Days) -> Swap | None:
    """Test every order of a series' components against what a sky can give.

    A day counts as swapped if its records are impossible for an hour as they are named, and hardly ever in another
    order. Where a limit depends on the sun, a record passes either by its stamp or by the noon that its month's light
    shows. So a wrong clock neither hides a swap nor passes for one.

    Parameters
    ----------
    components : mapping of str to ndarray
        The columns that the file has, of "dni" or "direct_horizontal", "ghi" and "dhi". [W/m2]
    days : Days

    Returns
    -------
    Swap or None
        The order that mends the most hours, and the days on which it does.
    """
    light = np.sum(list(components.values()), axis=0)
    rows = np.flatnonzero(light > limits.MIN_SIGNAL_W_M2)
    lit, day, count = {role: values[rows] for role, values in components.items()}, days.index[rows], len(days.dates)
    suns = [days.sin_elevation_range(rows)]

    def impossible_hours(found_under: Mapping[str, str]) -> Floats:
        ordered = {role: lit[other] for role, other in found_under.items()}
        failed = np.all([_is_impossible(ordered, *sun, days.dni_extra[rows]) for sun in suns], axis=0)
        return np.bincount(day, failed * days.hours[rows], count).astype(float)

    as_named, *others = (dict(zip(lit, order, strict=True)) for order in permutations(lit))
    min_days = min(limits.SWAP_MIN_DAYS, int(np.ceil(days.hours[rows].sum() / 24)))
    if not rows.size or np.count_nonzero(impossible_hours(as_named) >= limits.DAY_MIN_HOURS) < min_days:
        return None
    month = days.dates.astype("datetime64[M]")
    month = np.cumsum(np.append(False, month[1:] != month[:-1]))[day]
    towards = (np.bincount(month, light[rows] * f(days.sun.hour_angle_rad[rows])) for f in (np.sin, np.cos))
    suns.append(days.sin_elevation_range(rows, np.arctan2(*towards)[month]))

    before, best, most_mended = impossible_hours(as_named), None, 0.0
    # The column of a dead sensor would pass for the beam of an overcast sky.
    has_all = np.all([days.value_range(values) > limits.NO_BEAM_W_M2 for values in components.values()], axis=0)
    for order in others:
        after = impossible_hours(order)
        mended = (before >= limits.DAY_MIN_HOURS) & (after <= limits.SWAP_LEFT_SHARE * before) & has_all
        spoiled = after >= before + limits.DAY_MIN_HOURS
        swapped = days.in_spells(mended, spoiled, min_days)
        if (gain := (before - after)[swapped].sum()) > most_mended:
            moved = {role: other for role, other in order.items() if role != other}
            throughout = spoiled.sum() <= limits.OUTLIER_SHARE * mended.sum()
            best, most_mended = Swap(swapped | throughout, moved), gain
    return best


def _is_impossible(values: Mapping[str, Floats], lowest: Floats, highest: Floats, dni_extra: Floats) -> np.ndarray:
    """Whether no sky gives these components, under a sun whose elevation has a sine from `lowest` to `highest`."""
    dni, flat, ghi, dhi = (values.get(role, np.nan) for role in ("dni", "direct_horizontal", "ghi", "dhi"))
    scale, (factor, offset_w_m2) = dni_extra * np.maximum(highest, 0) ** 1.2, limits.SWAP_MARGIN
    # A stopped tracker leaves DHI equal to GHI, which is no swap.
    unshaded = np.abs(ghi - dhi) < (1 - limits.UNSHADED_SHARE) * ghi
    return (
        (np.fmax(ghi, flat) > limits.RARE_GHI.factor * scale + limits.RARE_GHI.offset_w_m2)
        | ((dhi > limits.RARE_DHI.factor * scale + limits.RARE_DHI.offset_w_m2) & ~unshaded)
        | (np.fmax(np.fmax(dhi, flat), dni * lowest) > factor * ghi + offset_w_m2)
        | (ghi - dhi > factor * np.fmax(dni, flat) + offset_w_m2)
    )
