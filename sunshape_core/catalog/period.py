"""The months that a climatology covers."""

import calendar
import re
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
