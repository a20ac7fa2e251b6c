"""Results go to standard output and messages to standard error. Users' text is never taken as markup."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

SOME_REJECTED = DAMAGE_FOUND = 1
WRONG_CALL = 2

TIME_FORMATS = ["%Y-%m-%d", *(f"%Y-%m-%d{gap}%H:%M{rest}" for gap in "T " for rest in ("", ":%S", ":%SZ"))]

LakeOption = Annotated[
    str, typer.Option("--lake", metavar="LAKE", help="A folder, or s3://BUCKET/PREFIX.", show_default=False)
]
AsOfOption = Annotated[int | None, typer.Option(metavar="NUMBER", help="An earlier manifest. [default: the latest]")]
SourceOption = Annotated[str, typer.Option("--source", help="A source of the catalog.", show_default=False)]
TimezoneOption = Annotated[str | None, typer.Option(help="UTC, an offset such as -07:00, or Europe/Madrid.")]
KeysOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Any other key of a source, as label=end or columns.dni=Beam; repeat it for a list.",
    ),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def _printable(text: str) -> str:
    """Control characters from a file must not reach the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)


def tell(message: str) -> None:
    print(_printable(message), file=sys.stderr)


def progress_bar_or_line(steps: range, label: str) -> Iterable[int]:
    """Yields the steps. Only a terminal gets the bar."""
    if not sys.stderr.isatty():
        tell(f"{label}...")
        return steps
    from rich.console import Console
    from rich.progress import track

    return track(steps, label, console=Console(stderr=True), transient=True)


def show(result: str) -> None:
    print(_printable(result))


def show_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Aligned columns that are never cut or wrapped, so that they can be piped."""
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        show("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())
