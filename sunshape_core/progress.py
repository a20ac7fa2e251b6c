"""How a command shows the progress of work that lies deep in the library. By default nothing is shown."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Show = Callable[[range, str], Iterable[int]]

_show: ContextVar[Show | None] = ContextVar("show", default=None)


@contextmanager
def shown_by(show: Show) -> Iterator[None]:
    """Within this, `show` is given the steps of any long work and its label, and yields those steps."""
    token = _show.set(show)
    try:
        yield
    finally:
        _show.reset(token)


def tracked(steps: range, label: str) -> Iterable[int]:
    show = _show.get()
    return show(steps, label) if show else steps
