"""One site's long-term and monthly values, under the keys of a query's answer."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from ..catalog.builtin import builtin_instruments
from ..lake.plain_arrays import PlainArray
from ..publish.answers.query import Answer, Question, at_site
from .site import OneSite

_OF_COLLECTOR = ("intercept_factor", "intercept_factor_uncertainty", "circumsolar_loss", "circumsolar_loss_uncertainty")
_OF_MONTH = ("month", "csr", "csr_uncertainty", "hours", *_OF_COLLECTOR)


def answers(site: OneSite, months: Sequence[int | None] = (None,)) -> list[list[Answer]]:
    """For each of the months, or the year, one for each collector."""
    source, results, losses = site.source, site.long_term, site.losses()
    arrays = {str(name): PlainArray(one.values, one.dims) for name, one in results.variables.items()}
    station, keys = source.site().station, source.settings.source.model_dump(exclude_none=True)

    def answer(name: str, month: int | None) -> Answer:
        blank = Answer(source.name, station.latitude, station.longitude, name, site.threshold, month)
        blank.evidence, blank.sky = source.evidence, source.method.sky
        question = Question(name, site.collectors[name], True, site.threshold, month)
        return at_site(blank, arrays, keys, losses, results.attrs["notes"], question)

    return [[answer(name, month) for name in site.collectors] for month in months]


def summary(site: OneSite) -> dict[str, Any]:
    """The plain keys are the first collector's, and `collectors` has them for each."""
    source, (year, *months) = site.source, answers(site, (None, *range(1, 13)))
    whole = with_collectors(year, [{key: getattr(one[0], key) for key in _OF_MONTH} | _each(one) for one in months])
    whole["notes"] = list(dict.fromkeys(note for answer in year for note in answer.notes))
    if source.is_continuous and source.settings.source.instrument is None:
        taken = next(name for name, one in builtin_instruments().items() if one == source.pyrheliometer)
        whole["notes"].append(f"Its pyrheliometer is taken to be {taken!r}; the key 'instrument' names another.")
    whole["notes"] += source.credits
    return whole | {"rejected": list(site.long_term.attrs["rejected"])}


def with_collectors(year: list[Answer], monthly: list[dict[str, Any]]) -> dict[str, Any]:
    return asdict(year[0]) | _each(year) | {"monthly": monthly, "rejected": []}


def _each(by_collector: list[Answer]) -> dict[str, Any]:
    return {"collectors": {one.collector: {key: getattr(one, key) for key in _OF_COLLECTOR} for one in by_collector}}
