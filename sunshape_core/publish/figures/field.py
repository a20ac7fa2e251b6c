"""A heliostat field from above, coloured by what each heliostat loses to the aureole."""

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from ...optics.tower.plant import Tower
from ...physics.rings import Floats


def field_figure(tower: Tower, drawn: np.ndarray, losses: Floats, azimuth_deg: float, title: str) -> Figure:
    figure = Figure(figsize=(8, 7.2), layout="constrained")
    axes, places = figure.subplots(), tower.heliostats.positions[:2, drawn].T
    corners = np.vstack([places, [0, 0]])
    span = max(float(np.ptp(corners, axis=0).max()), 10 * tower.heliostat_width_m)
    size = max(1.3 * tower.heliostat_width_m * np.sqrt(len(tower.heliostats) / len(drawn)), span / 130)
    dots = EllipseCollection(size, size, 0, units="xy", offsets=places, offset_transform=axes.transData, cmap="viridis")
    dots.set_array(100 * losses)
    axes.add_collection(dots)
    figure.colorbar(dots, ax=axes, label="energy lost to circumsolar light, %", shrink=0.8)
    axes.plot(0, 0, "k^")
    toward = np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    corner = np.array([0.11, 0.92])
    arrow = {"xycoords": "axes fraction", "arrowprops": {"arrowstyle": "->"}, "ha": "center", "va": "center"}
    axes.annotate("to the sun", tuple(corner + 0.06 * toward), tuple(corner - 0.04 * toward), **arrow)  # type: ignore[arg-type]
    low, high = ((corners.min(0) + corners.max(0)) / 2 + side * 0.56 * span for side in (-1, 1))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set(xlabel="m east of the tower", ylabel="m north of the tower")
    some = f"; {len(drawn):,} of {len(tower.heliostats):,} are drawn" * (len(drawn) < len(tower.heliostats))
    figure.suptitle(
        f"{title}\nEach heliostat on its own, without shading or blocking{some}", parse_math=False, fontsize=11
    )
    return figure
