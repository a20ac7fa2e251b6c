"""Small SVG charts. A report has thousands, and Matplotlib would take a tenth of a second and 30 kB for each."""

import html
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from markupsafe import Markup
from matplotlib.ticker import MaxNLocator

from ...physics.rings import Floats

_WIDTH, _HEIGHT = 320, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 302, 8, 154
_TICKS = MaxNLocator(5, steps=[1, 2, 5, 10])
COLOURS = ("#b4530a", "#1f6f9f", "#3f8a4c", "#8352a3", "#555555", "#c0397a")


@dataclass(frozen=True)
class Line:
    """With `low` and `high`, a band around it."""

    x: Floats
    y: Floats
    label: str = ""
    low: Floats | None = None
    high: Floats | None = None


@dataclass(frozen=True)
class Axis:
    """The ticks span it."""

    ticks: tuple[float, ...]
    labels: tuple[str, ...]
    log: bool = False

    @classmethod
    def of(cls, ticks: Sequence[float], log: bool = False) -> "Axis":
        return cls(tuple(ticks), tuple(f"{tick:g}" for tick in ticks), log)

    @classmethod
    def around(cls, values: Floats, from_zero: bool = False) -> "Axis":
        low, high = 0.0 if from_zero else float(np.nanmin(values)), float(np.nanmax(values))
        ticks = _TICKS.tick_values(low, max(high, low + 0.004))
        return cls.of(np.round(ticks, 9).tolist())

    def place(self, values: Floats | Sequence[float], first: float, last: float) -> Floats:
        ends = self.ticks[0], self.ticks[-1]
        if self.log:
            return np.interp(np.log(np.maximum(values, ends[0])), np.log(ends), (first, last))
        return np.interp(values, ends, (first, last))


def line_chart(lines: Sequence[Line], x: Axis, x_title: str, y: Axis | None = None, from_zero: bool = True) -> Markup:
    """Empty where no line has a value."""
    values = np.concatenate([part for line in lines for part in (line.y, line.low, line.high) if part is not None])
    if np.isnan(values).all():
        return Markup()
    y = y or Axis.around(values, from_zero)
    parts = [_frame(x, y, x_title)]
    for line, colour in zip(lines, COLOURS, strict=False):
        across, known = x.place(line.x, _LEFT, _RIGHT), np.flatnonzero(np.isfinite(line.y))
        for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if known.size else ():
            if line.low is not None and line.high is not None:
                outline = y.place(np.append(line.low[run], line.high[run][::-1]), _BOTTOM, _TOP)
                points = _points(np.append(across[run], across[run][::-1]), outline)
                parts.append(f'<polygon class="band" fill="{colour}" stroke="{colour}" points="{points}"/>')
            points = _points(across[run], y.place(line.y[run], _BOTTOM, _TOP))
            # A lone value is drawn as a dot.
            kind, points = ("line", points) if len(run) > 1 else ("line dot", f"{points} {points}")
            parts.append(f'<polyline class="{kind}" stroke="{colour}" points="{points}"/>')
    keys = [
        Markup('<span><i style="background:{}"></i>{}</span>').format(colour, line.label)
        for line, colour in zip(lines, COLOURS, strict=False)
        if line.label and np.isfinite(line.y).any()
    ]
    return _svg(parts) + Markup('<p class="key">{}</p>').format(Markup(" ").join(keys))


@lru_cache(maxsize=1024)
def _frame(x: Axis, y: Axis, x_title: str) -> str:
    parts = [_text((_LEFT + _RIGHT) / 2, _HEIGHT - 4, x_title)]
    for height, label in zip(y.place(y.ticks, _BOTTOM, _TOP), y.labels, strict=True):
        parts += [
            f'<path class="rule" d="M{_LEFT} {height:.0f}H{_RIGHT}"/>',
            _text(_LEFT - 5, height + 4, label, "end"),
        ]
    parts += [_text(at, _BOTTOM + 15, text) for at, text in zip(x.place(x.ticks, _LEFT, _RIGHT), x.labels, strict=True)]
    return "".join(parts)


def coverage_chart(rows: Sequence[str], columns: Sequence[str], shares: Floats) -> Markup:
    """Darker cells hold more."""
    width, height = (_RIGHT - _LEFT) / len(columns), min((_BOTTOM - _TOP) / len(rows), 24)
    parts = [_text(_LEFT + width * (i + 0.5), _TOP + height * len(rows) + 15, text) for i, text in enumerate(columns)]
    every = int(np.ceil(12 / height))
    parts += [_text(_LEFT - 5, _TOP + height * (i + 0.5) + 4, rows[i], "end") for i in range(0, len(rows), every)]
    for (row, column), share in np.ndenumerate(np.nan_to_num(shares)):
        fill = f'fill="{COLOURS[1]}" opacity="{0.15 + 0.85 * share:.2f}"' if share else 'fill="#f0eeea"'
        box = f'x="{_LEFT + width * column:.0f}" y="{_TOP + height * row:.1f}" width="{width - 2:.0f}"'
        box += f' height="{0.9 * height:.1f}"'
        parts.append(f"<rect {box} {fill}><title>{share:.0%}</title></rect>")
    return _svg(parts, round(_HEIGHT - _BOTTOM + _TOP + height * len(rows)))


def _svg(parts: list[str], height: int = _HEIGHT) -> Markup:
    return Markup(f'<svg viewBox="0 0 {_WIDTH} {height}" role="img">{"".join(parts)}</svg>')


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{html.escape(text)}</text>'


def _points(x: Floats, y: Floats) -> str:
    return " ".join(map("{:.0f},{:.1f}".format, x.tolist(), y.tolist()))
