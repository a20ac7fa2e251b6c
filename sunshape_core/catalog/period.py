"""The months that a climatology covers, and the days that a source does."""

import calendar
import re
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Annotated, Any, Self

from pydantic import AfterValidator, model_validator

from .base import Entry, refusal

#: In place of a year, for one that is put together from the months of several.
TYPICAL = "typical"


def _whole_month(text: str, last: bool) -> str:
    found = re.fullmatch(r"([12]\d{3})(?:-(0[1-9]|1[0-2])(?:-(\d\d))?)?", text)
    if not found:
        raise refusal("expected a year or a month, as 2010 or 2010-03")
    year, month = int(found[1]), int(found[2] or (12 if last else 1))
    if found[3] and int(found[3]) != (calendar.monthrange(year, month)[1] if last else 1):
        raise refusal("a period is made of whole months")
    return f"{year}-{month:02d}"


def _whole_day(text: str, last: bool) -> str:
    """The first or the last day of a year, a month or a day, as 2020-03-31."""
    found = re.fullmatch(r"([12]\d{3})(?:-(\d\d)(?:-(\d\d))?)?(?:[T ]00:00:00)?", text)
    with suppress(ValueError):
        if found:
            year, month = int(found[1]), int(found[2] or (12 if last else 1))
            return date(year, month, int(found[3] or (calendar.monthrange(year, month)[1] if last else 1))).isoformat()
    raise refusal("expected a year, a month or a day, as 2020, 2020-03 or 2020-03-31")


FirstDay = Annotated[str, AfterValidator(partial(_whole_day, last=False))]
LastDay = Annotated[str, AfterValidator(partial(_whole_day, last=True))]


class Span(Entry):
    """Days of UTC. Both ends count, and either may be open."""

    start: FirstDay | None = None
    end: LastDay | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start and self.end and self.start > self.end:
            raise refusal("it lies before 'start'", "end")
        return self

    def days(self) -> tuple[date | None, date | None]:
        return date.fromisoformat(self.start) if self.start else None, date.fromisoformat(
            self.end
        ) if self.end else None


class Period(Entry):
    """Both ends count."""

    start: Annotated[str, AfterValidator(partial(_whole_month, last=False))] = "1000-01"
    end: Annotated[str, AfterValidator(partial(_whole_month, last=True))] = "2999-12"

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.start > self.end:
            raise refusal("the period ends before it starts", "end")
        return self

    def holds(self, year: Any, month: Any) -> Any:
        """For numbers or arrays."""
        number = year * 100 + month
        return (number >= int(self.start.replace("-", ""))) & (number <= int(self.end.replace("-", "")))

    def touches(self, year: int) -> bool:
        return int(self.start[:4]) <= year <= int(self.end[:4])
