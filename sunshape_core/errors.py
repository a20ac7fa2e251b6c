"""Errors whose message is written for the user and shown without a traceback."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches


class SunshapeError(Exception):
    """A wrong call, catalog, file or lake. Every error that sunshape raises on purpose derives from it."""


class RangeError(SunshapeError, ValueError):
    """A physical quantity outside its valid range."""


class InputError(SunshapeError):
    """A file that cannot be read. The caller, which knows the file's name, adds it with `in_file`."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause, line)
        self.cause = cause
        self.line = line

    def __str__(self) -> str:
        return self.cause if self.line is None else f"line {self.line}: {self.cause}"

    def in_file(self, name: object) -> str:
        """The message, preceded by the file's name."""
        return f"{name}{': ' if self.line is None else ', '}{self}"


class RejectedError(SunshapeError):
    """Every input was rejected. The message has a line for each."""


class NoIrradianceError(InputError):
    """A sound file that lacks the irradiance, which another of the same download may hold."""


class NoRecordsYetError(InputError):
    """A logger's file that has its header alone."""


def require_range(name: str, value: float, low: float, high: float, unit: str = "", ends: str = "[]") -> None:
    """Raise a `RangeError` unless a value is a single number within an interval. NaN is refused too.

    Parameters
    ----------
    name : str
        What the message calls the value, such as "the rim angle".
    value : float
        The value to check.
    low, high : float
        The interval's ends, in the value's unit.
    unit : str, default ''
        That unit, for the message.
    ends : str, default '[]'
        Whether each end is closed or open: ``"[]"``, ``"[)"``, ``"(]"`` or ``"()"``.
    """
    if getattr(value, "size", 1) != 1 or isinstance(value, (str, list, tuple)):
        raise RangeError(f"{name} must be a single number")
    above = value >= low if ends[0] == "[" else value > low
    below = value <= high if ends[1] == "]" else value < high
    if not (above and below):
        lower = "at least" if ends[0] == "[" else "above"
        upper = "at most" if ends[1] == "]" else "below"
        valid = f"{lower} {low:.6g} and {upper} {high:.6g} {unit}".rstrip()
        raise RangeError(f"{name} is {value:.6g}; it must be {valid}")


def unknown_name(what: str, name: str, choices: Iterable[str]) -> str:
    """Say that `name` is unknown, with the nearest valid choice and the others."""
    valid = sorted(choices)
    if not valid:
        return f"unknown {what} {name!r}; none is defined"
    by_folded = {choice.casefold(): choice for choice in valid}
    (nearest,) = get_close_matches(name.casefold(), by_folded, n=1, cutoff=0)
    listed = ", ".join(valid[:25]) + (", ..." if len(valid) > 25 else "")
    return f"unknown {what} {name!r}; the nearest is {by_folded[nearest]!r} (valid: {listed})"


def notices_of_files(by_file: Mapping[str, Iterable[str]]) -> list[str]:
    """Each notice with its file's name. One that several files share is given once."""
    files_by_notice: dict[str, list[str]] = {}
    for name, notices in by_file.items():
        for notice in notices:
            files_by_notice.setdefault(notice, []).append(name)
    return [
        f"{names[0]}{f' and {len(names) - 1} more' if names[1:] else ''}: {notice}"
        for notice, names in files_by_notice.items()
    ]
