"""Makes the lists of commands, variables and formulas from the source, in place of a comment in the page's Markdown."""

import pkgutil
import re
from collections.abc import Iterator
from typing import Any

import typer.main
from sphinx.application import Sphinx

from sunshape_core import physics
from sunshape_core.lake.schema import VARIABLES
from sunshape_flows.cli import app as command_line


def _plain(text: str) -> str:
    escaped = re.sub(r"([\\|<*\[$])", r"\\\1", " ".join(text.split()))
    return re.sub(r"(?<![`\w])--[\w-]+", r"`\g<0>`", escaped)


def commands(command: Any = None, name: str = "sunshape") -> Iterator[str]:
    """Markdown lines for a command and all below it."""
    command = command or typer.main.get_command(command_line)
    if hasattr(command, "commands"):
        for word, below in command.commands.items():
            yield from commands(below, f"{name} {word}")
        return
    context = command.context_class(command, info_name=name)
    arguments = [one.metavar or one.name.upper() for one in command.params if one.param_type_name == "argument"]
    usage = " ".join([name, "[OPTIONS]", *arguments])
    yield from (f"## {name.removeprefix('sunshape ')}", _plain(command.help), f"```\n{usage}\n```")
    yield "| Argument | Meaning |\n|---|---|"
    for words, meaning in filter(None, (parameter.get_help_record(context) for parameter in command.params)):
        yield "| `{}` | {} |".format(words.replace("|", r"\|"), _plain(meaning))


def variables() -> Iterator[str]:
    """Markdown lines for the products' variables, less the inner sums and those that only add an ending."""
    yield "| Variable | Unit | Meaning |\n|---|---|---|"
    for name, attributes in sorted(VARIABLES.items()):
        if attributes and not re.search(r"_(sum|monthly|hourly|yearly)(_|$)|_(uncertainty|hours)$|^packed$", name):
            yield f"| `{name}` | {attributes.get('units', '')} | {_plain(attributes['long_name'])} |"


def formulas() -> Iterator[str]:
    """Markdown lines that document each module of the physics."""
    for module in pkgutil.iter_modules(physics.__path__):
        yield from (f"## {module.name}", "```{eval-rst}", f".. automodule:: {physics.__name__}.{module.name}")
        yield from ("   :members:", "   :no-index:", "```")


def _fill(app: Sphinx, name: str, source: list[str]) -> None:
    makers = {"commands": commands, "variables": variables, "formulas": formulas}
    source[0] = re.sub(r"<!-- from the source: (\w+) -->", lambda found: "\n".join(makers[found[1]]()), source[0])


def _number_references(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Each docstring counts its references from 1, so as footnotes they would clash on one page."""
    lines[:] = [re.sub(r"(\[\d+\])_", r"\1", re.sub(r"^(\s*)\.\. (\[\d+\])", r"\1| \2", line)) for line in lines]


def setup(app: Sphinx) -> None:
    app.connect("source-read", _fill)
    app.connect("autodoc-process-docstring", _number_references)
