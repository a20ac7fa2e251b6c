"""A collector's intercept factor and energy lost, against one of its keys."""

import pandas as pd
from matplotlib.figure import Figure


def sizing_figure(rows: list[dict[str, float | None]], key: str, title: str) -> Figure:
    table = pd.DataFrame(rows, dtype=float).set_index("value")
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    of_factor, of_loss = figure.subplots(1, 2)
    of_factor.plot(table["bare_disk"], "--", color="0.35", label="the bare disk")
    for axes, name, scale in ((of_factor, "intercept_factor", 1), (of_loss, "circumsolar_loss", 100)):
        values, error = scale * table[name], scale * table[f"{name}_uncertainty"]
        axes.plot(values, "o-", color="#b4530a", markersize=4, label="this site's suns")
        axes.fill_between(table.index, values - error, values + error, color="#b4530a", alpha=0.2, linewidth=0)
        axes.set_xlabel(key, parse_math=False)
        axes.locator_params("x", nbins=6)
        axes.grid(color="0.92")
    of_factor.set(ylabel="intercept factor")
    of_factor.legend(frameon=False)
    of_loss.set(ylabel="energy lost to circumsolar light, %", ylim=(min(of_loss.get_ylim()[0], 0), None))
    figure.suptitle(f"{title}\nBands show one standard uncertainty", parse_math=False, fontsize=11)
    return figure
