"""A query as the command line and Python put it: to a lake, or else to the user's atlas and the built-in one."""

import os
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from ...catalog.builtin import builtin_collectors
from ...catalog.collectors import CollectorEntry
from ...catalog.load import load_equipment
from ...errors import SunshapeError
from ...lake.store import Store
from .atlas import Atlas
from .query import Answer, Question, at_point, at_source


def ask(
    lake: str | PathLike[str] | None,
    as_of: int | None,
    source: str | None,
    place: tuple[float | None, float | None],
    collector: str | None,
    threshold: float | None,
    month: int | None,
    catalog: Path | None,
    own_collectors: Mapping[str, CollectorEntry] | None = None,
) -> Answer:
    lat, lon = place
    if (source is None) == (lat is None) or (lat is None) != (lon is None):
        raise SunshapeError("give either a source, or a latitude and a longitude")
    if lake is None and (source is not None or as_of is not None):
        raise SunshapeError("name a lake; the built-in atlas answers only for a latitude and a longitude")
    if lake is None and (own := os.environ.get("SUNSHAPE_ATLAS")):
        try:
            answer = ask(own, None, None, place, collector, threshold, month, catalog, own_collectors)
        except SunshapeError as error:
            raise SunshapeError(f"{error} (the lake is the atlas that SUNSHAPE_ATLAS names)") from None
        if answer.evidence is not None:
            answer.notes.append(f"It is from the atlas in {Store.at(own)}, which SUNSHAPE_ATLAS names.")
            return answer
    store = Atlas() if lake is None else Store.at(lake)
    manifest, more = store.current(as_of), load_equipment(catalog)[0] | dict(own_collectors or {})
    question = Question.of(manifest, collector, more, threshold, month, (catalog or Path()).parent)
    if lat is None or lon is None:
        answer = at_source(store, manifest, str(source), question)
    elif isinstance(store, Atlas):
        answer = store.answer(lat, lon, question)
    else:
        answer = at_point(store, manifest, lat, lon, question)
    own_names = [name for name, entry in more.items() if entry != builtin_collectors().get(name)]
    if collector is None and own_names and answer.collector not in own_names:
        answer.notes.append(f"It is for {answer.collector}; for {' or '.join(own_names)}, name that as the collector.")
    return answer
