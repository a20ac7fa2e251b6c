"""One site's long-term and monthly values, under the keys of a query's answer."""

from dataclasses import asdict
from typing import Any

from ..catalog.builtin import builtin_instruments
from ..pipeline.settings.source_settings import is_continuous, site_of
from ..publish.answers.query import Answer, Question, at_source
from .compute import OneSite

_OF_COLLECTOR = ("intercept_factor", "intercept_factor_uncertainty", "circumsolar_loss", "circumsolar_loss_uncertainty")
_OF_MONTH = ("month", "csr", "csr_uncertainty", "hours", *_OF_COLLECTOR)


def answers(site: OneSite, month: int | None = None) -> list[Answer]:
    """One for each collector."""
    questions = (Question(name, one, True, site.threshold, month) for name, one in site.catalog.collectors.items())
    return [at_source(site.store, site.manifest, site.source, question, every_note=True) for question in questions]


def summary(site: OneSite) -> dict[str, Any]:
    """The plain keys are the first collector's, and `collectors` has them for each."""
    year, *months = (answers(site, month) for month in (None, *range(1, 13)))
    whole = with_collectors(year, [{key: getattr(one[0], key) for key in _OF_MONTH} | _each(one) for one in months])
    whole["notes"] = list(dict.fromkeys(note for answer in year for note in answer.notes))
    if is_continuous(site.entry) and site.entry.settings["source"].get("instrument") is None:
        taken = next(name for name, one in builtin_instruments().items() if one == site_of(site.entry).pyrheliometer)
        whole["notes"].append(f"Its pyrheliometer is taken to be {taken!r}; the key 'instrument' names another.")
    for name, entry in site.manifest.sources.items():
        whole["notes"] += [] if name == site.source else [f"Of {name}: {text}." for text in entry.all_notices()]
        whole["rejected"] += entry.all_rejections()
    return whole


def with_collectors(year: list[Answer], monthly: list[dict[str, Any]]) -> dict[str, Any]:
    return asdict(year[0]) | _each(year) | {"monthly": monthly, "rejected": []}


def _each(by_collector: list[Answer]) -> dict[str, Any]:
    return {"collectors": {one.collector: {key: getattr(one, key) for key in _OF_COLLECTOR} for one in by_collector}}
