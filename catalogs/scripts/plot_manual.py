"""Draws the manual's two diagrams: python catalogs/scripts/plot_manual.py"""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import sunshape_core as core
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.optics.collector import SingleAperture
from sunshape_core.physics.rings import centres

DOCS = Path(__file__).parents[2] / "docs"


def sky_around_sun(axes: Axes) -> None:
    sun, steps = core.aerosol_cloud_sun(0.1, 0.5).continued(np.radians(7)), np.linspace(-4.5, 4.5, 400)
    radiance = np.interp(np.radians(np.hypot(*np.meshgrid(steps, steps))), centres(sun.edges_rad), sun.radiance)
    axes.pcolormesh(steps, steps, np.log10(radiance / sun.radiance[0]), cmap="inferno", vmin=-4.6)
    for radius, label in ((1.1, "dish-1000 takes half"), (2.5, "a pyrheliometer, about half"), (4, "and none beyond")):
        axes.add_patch(Circle((0, 0), radius, fill=False, color="w", linestyle="--"))
        axes.text(0, radius + 0.1, label, color="w", ha="center")
    axes.set(aspect=1, xlabel="degrees", title="The sky around the sun, modelled")


def sun_and_views() -> Figure:
    figure = Figure(figsize=(12, 5.2), layout="constrained")
    panels = figure.subplot_mosaic("SL;ST", width_ratios=(2, 3), height_ratios=(3, 2))
    light, taken = panels["L"], panels["T"]
    sky_around_sun(panels["S"])
    for label, share in (("under thin cloud", 1), ("under aerosol", 0)):
        sun = core.aerosol_cloud_sun(0.1, share).continued(np.radians(5))
        light.plot(np.degrees(centres(sun.edges_rad)), sun.radiance / sun.radiance[0], label=f"{label}, modelled")
    angles = np.geomspace(0.05, 5, 120)
    edges = np.radians(np.append(0, angles))
    rings = core.Profile(edges, np.eye(len(angles)))
    taken.plot(angles, core.pyrheliometer("wmo").dni(rings) / rings.irradiance(), "k", label="pyrheliometer (WMO)")
    for name, colour in (("eurotrough", "C2"), ("dish-1000", "C3")):
        collector = builtin_collectors()[name].optics()
        assert isinstance(collector, SingleAperture)
        taken.plot(angles, collector.ring_acceptance(edges, np.zeros(1))[0], colour, label=name)
    for axes in (light, taken):
        axes.axvspan(0.05, 0.275, color="gold", alpha=0.3, linewidth=0)
        axes.axvspan(0.275, 3.2, color="gold", alpha=0.1, linewidth=0)
        axes.legend(frameon=False, loc="lower left")
        axes.set(xscale="log", xlim=(0.05, 5))
        axes.set_xticks(ticks := [0.1, 0.275, 1, 2.5, 3.2, 4], map(str, ticks))
    light.text(0.12, 2, "the disk", ha="center")
    light.text(0.95, 2, "the aureole: here 10 % of the light, a CSR of 0.1", ha="center")
    light.set(yscale="log", ylabel="radiance, relative to the centre", ylim=(1e-5, 6))
    taken.set(xlabel="degrees from the sun's centre", ylabel="share that is taken in")
    return figure


def data_flow() -> Figure:
    boxes = {
        "station files": (0, 1, "on disk, S3 or the web"),
        "observations": (1, 1, "checked records"),
        "retrievals": (2, 1, "each record's CSR"),
        "intercepts": (2, 2, "worked out when read"),
        "climatology": (3, 1, "each station's means"),
        "gridded files": (0, 0, "such as ERA5"),
        "tiles": (2, 0, "yearly sums by cell"),
        "grid": (3, 0, "the map"),
        "published/": (4, 0.5, "NetCDF, CSV, report"),
    }
    figure = Figure(figsize=(11, 3.2), layout="constrained")
    axes, drawn = figure.subplots(), {}
    for name, (x, y, what) in boxes.items():
        style = {
            "boxstyle": "round,pad=0.5",
            "facecolor": "0.93" if x in (0, 4) or name == "tiles" else "moccasin",
            "edgecolor": "0.5",
        }
        drawn[name] = axes.text(x, y, f"{name}\n{what}", ha="center", va="center", bbox=style)
    for path in (
        ("station files", "observations", "retrievals", "climatology", "grid", "published/"),
        ("gridded files", "tiles", "grid"),
        ("retrievals", "intercepts"),
        ("climatology", "published/"),
    ):
        for start, end in pairwise(path):
            ends = {"patchA": drawn[start].get_bbox_patch(), "patchB": drawn[end].get_bbox_patch()}
            axes.annotate(
                "", boxes[end][:2], boxes[start][:2], arrowprops={"arrowstyle": "-|>", "color": "0.3", **ends}
            )
    axes.set(xlim=(-0.45, 4.5), ylim=(-0.4, 2.4))
    axes.set_axis_off()
    return figure


if __name__ == "__main__":
    sun_and_views().savefig(DOCS / "sun.png", dpi=100)
    data_flow().savefig(DOCS / "flow.png", dpi=100)
