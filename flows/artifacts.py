"""What a flow run shows in Prefect's UI."""

import re

from prefect.artifacts import create_markdown_artifact

from sunshape_core.lake.history import changes
from sunshape_core.pipeline.run import Run

from .outcome import outcome, results_table

_MOST_LINES = 500


def create_artifacts(run: Run) -> None:
    rejected = [f"{name}: {text}" for name, entry in run.draft.sources.items() for text in entry.all_rejections()]
    notices = [f"{name}: {text}" for name, entry in run.draft.sources.items() for text in entry.all_notices()]
    parts = [f"{_as_text(outcome(run))} Rejected: {len(rejected)}."]
    title, rows = results_table(run)
    if rows:
        lines = [list(map(_as_text, row)) for row in rows]
        lines.insert(1, ["---"] * len(rows[0]))
        parts += [f"### {title}", "\n".join(f"| {' | '.join(line)} |" for line in lines)]
    parts += ["### Changes", _listed(list(changes(run.previous, run.draft))), "### Notes", _listed(notices)]
    create_markdown_artifact("\n\n".join(parts), key="sunshape-summary", description="Summary")
    create_markdown_artifact(_listed(rejected), key="sunshape-rejected", description=f"Rejected files: {len(rejected)}")


def _listed(lines: list[str]) -> str:
    more = [f"and {len(lines) - _MOST_LINES} more"] * (len(lines) > _MOST_LINES)
    return "\n".join(f"- {_as_text(line)}" for line in lines[:_MOST_LINES] + more) or "None."


def _as_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&#!~])", r"\\\1", " ".join(text.split()))
