"""A source's CSR against another quantity: the pairs and their binned means."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...comparison.relation import Relation


def relation_figure(relation: Relation, bins: list[dict[str, Any]], quantity: str, csr: str, title: str) -> Figure:
    figure, means = Figure(figsize=(7.5, 5), layout="constrained"), pd.DataFrame(bins, dtype=float)
    axes, many = figure.subplots(), len(relation.time) > 2000
    dots = {"markersize": 1.5 if many else 4, "alpha": 0.25 if many else 0.5, "markeredgewidth": 0}
    axes.plot(relation.value, relation.csr, "o", color="#1f6f9f", rasterized=True, label="pairs", **dots)  # type: ignore[arg-type]
    label = "means weighted by energy, with their standard errors"
    axes.errorbar(means["mean"], means["csr"], means["csr_error"], fmt="o-", color="#b4530a", capsize=3, label=label)
    # A few weak beams have a CSR near 1, and would flatten the rest.
    top = max(1.5 * means["csr"].max(), float(np.quantile(relation.csr, 0.95)), 1e-3)
    above = np.count_nonzero(relation.csr > top)
    is_wide = relation.value.min() > 0 and means["mean"].max() > 30 * means["mean"].min()
    axes.set(ylim=(0, top), xscale="log" if is_wide else "linear")
    axes.set_xlabel(quantity, parse_math=False)
    axes.set_ylabel(csr, parse_math=False)
    axes.legend(loc="upper left", title=f"{above:,} pairs lie above the plot" if above else None, alignment="left")
    figure.suptitle(title, parse_math=False, fontsize=11)
    return figure
