"""A weather file in which each record's DNI is reduced by one collector's circumsolar loss."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...catalog.sources import Station
from ...errors import SunshapeError
from ...lake.manifest import SourceEntry
from ...readers.containers import CORRECTED_MARK
from ...readers.reading import Reading
from ..files.export import replacing
from .calendar import Calendar
from .forms import Content, as_epw, as_system_advisor, can_stay, in_its_own_form, plain_text
from .gaps import Gaps
from .rows import Rows

_FORMS = {".epw": ("epw", as_epw), ".csv": ("system-advisor", as_system_advisor)}
WEATHER_ENDINGS = tuple(_FORMS)
_NOTED_SHARE = 0.02
_GAINED = "that loss is negative, and DNI has risen, since the collector takes light that the pyrheliometer misses"


def write_corrected(
    table: pd.DataFrame,
    source: str,
    entry: SourceEntry,
    readings: Sequence[Reading],
    collector: str,
    path: Path,
    year: int | None = None,
) -> list[str]:
    """From the `records_table` of one collector. Gives notes, of which the first says what was done."""
    if "ghi" not in readings[0].records:
        raise SunshapeError(f"{source} holds no irradiance records, and so gives no weather file")
    rows = Rows.of(readings, year)
    if not len(rows.time):
        raise SunshapeError(f"{source} has no record of {year}")
    table = table.reindex(rows.time).reset_index(drop=True)
    if not (table["dni_corrected"] > 0).any():
        raise SunshapeError(f"{source} gives no CSR, so its DNI cannot be corrected")
    beam = table["dni"].clip(lower=0)
    share = 1 - table["dni_corrected"].clip(lower=0).sum() / beam.sum()
    remark = (
        f"{CORRECTED_MARK}: {share:.2%} of it went to DHI as the loss of {plain_text(collector)} under a"
        f" {entry.evidence} CSR. Use it with the optics of a sun without an aureole."
    )
    sin_elevation = np.sin(np.radians(table["solar_elevation"].astype(float))).clip(lower=0)
    ghi = table["ghi"].fillna(table["dni"] * sin_elevation + table["dhi"])
    irradiance = pd.DataFrame({"dni": table["dni_corrected"], "ghi": ghi, "dhi": table["dhi_corrected"]})
    late = table.get("clock_offset", pd.Series([0.0])).dropna()
    form, anew = _FORMS[path.suffix.lower()]
    station = Station.model_validate(entry.station)
    calendar = Calendar.of(rows, station.longitude, 0)
    own = can_stay(rows, form, calendar)
    steady = late.nunique() == 1 and not own
    if steady and late.iloc[0]:
        calendar = Calendar.of(rows, station.longitude, late.iloc[0])
    credit = plain_text(entry.credit or "")
    gaps = Gaps(calendar, rows.step_minutes, {})
    irradiance, of_beam = gaps.irradiance(calendar.arranged(irradiance.astype(float)), station, share)
    remark = " ".join([remark, *(f"{plain_text(note)}." for note in of_beam), *filter(None, [credit])])
    text, of_form = (in_its_own_form if own else anew)(
        Content(rows, irradiance, station, calendar, gaps, remark)
    ).text()
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")
    notes = [f"{share:.2%} of the DNI went to DHI, as the loss of {collector}", *calendar.notes, *of_form]
    notes += [_GAINED] * bool(share < 0) + [*gaps.notes(), *of_beam, *_notes(table, beam)]
    if (late.any() and not steady) or (
        own and entry.settings["source"].get("clock_offset_minutes") not in (None, 0, "auto")
    ):
        notes.append("its stamps stay as the input has them, although its clock is off")
    return notes


def _notes(table: pd.DataFrame, beam: pd.Series) -> list[str]:
    notes = []
    if (share := beam[(table["quality"] != 0) | table["circumsolar_loss"].isna()].sum() / beam.sum()) > _NOTED_SHARE:
        notes.append(f"{share:.0%} of the DNI is in records without a good CSR, which take their month's loss")
    if table["dhi"].isna().all() != table["ghi"].isna().all():
        notes.append(f"its {'DHI' if table['dhi'].isna().all() else 'GHI'} is worked out from the other two")
    elif count := int((table["dni"].notna() & (table["dhi"].isna() != table["ghi"].isna())).sum()):
        notes.append(f"{count:,} gaps in its GHI or DHI are worked out from the other two")
    return notes
