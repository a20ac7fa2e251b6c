"""Two sources' paired CSR, against each other and in time."""

from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from ...comparison.pairs import Pairs


def comparison_figure(pairs: Pairs, first: str, second: str, title: str) -> Figure:
    figure = Figure(figsize=(12, 4.8), layout="constrained")
    against, in_time = figure.subplots(1, 2, width_ratios=(1, 1.7))
    style = {"markersize": 4 if len(pairs.time) < 2000 else 1, "alpha": 0.7, "rasterized": True}
    top = 1.05 * max(pairs.first.max(), pairs.second.max(), 1e-3)
    against.plot([0, top], [0, top], color="0.7", linewidth=0.8)
    against.plot(pairs.second, pairs.first, "o", **style)
    against.set(xlim=(0, top), ylim=(0, top), aspect="equal")
    against.set_xlabel(second, parse_math=False)
    against.set_ylabel(first, parse_math=False)
    lines = [
        *in_time.plot(pairs.time, pairs.first, "o", **style),
        *in_time.plot(pairs.time, pairs.second, "x", **style),
    ]
    in_time.set(ylabel="CSR", xlabel="UTC", ylim=(0, top))
    in_time.xaxis.set_major_formatter(ConciseDateFormatter(in_time.xaxis.get_major_locator()))
    legend = in_time.legend(lines, [first, second], loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    figure.suptitle(title, parse_math=False)
    return figure
