"""The map of long-term CSR and its uncertainty."""

from textwrap import fill

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..headline import headline
from .outlines import outlines

_MARKERS = {"measured": "o", "published": "s", "modelled": "^", "simulated": "X"}
_MOST_LABELS = 30
#: More stations of one kind would hide the map, and are drawn as dots on the uncertainty alone.
_MOST_MARKERS = 60
#: Roughly, as shares of the map's width and height.
_LABEL_SIZE = np.array([0.08, 0.018])


def map_figure(grid: xr.Dataset, climatology: xr.Dataset | None) -> Figure:
    cells = headline(grid[["csr", "csr_uncertainty"]]).compute()
    lat, lon = cells["lat"].values, cells["lon"].values
    names = "csr", "csr_uncertainty", "lat", "lon", "evidence", "source_id"
    sources = xr.Dataset({name: ("source", np.zeros(0)) for name in names})
    if climatology is not None:
        mapped = grid.attrs.get("station_sources", "").splitlines()
        sources = headline(climatology[["csr", "csr_uncertainty"]].sel(source=mapped)).compute()
    # Each station at the turn of longitude that is nearest to the box.
    sources["lon"] = (sources["lon"] - lon.mean() + 180) % 360 - 180 + lon.mean()
    stretch = 1 / max(np.cos(np.radians(lat.mean())), 0.3)
    shape = (np.ptp(lat) + 1) * stretch / (np.ptp(lon) + 1)
    wide = shape < 0.8
    size = (9, 15 * shape + 1.6) if wide else (12, min(4.6 * shape, 9) + 1.4)
    figure = Figure(figsize=size, layout="constrained")
    top, bottom = figure.subplots(*((2, 1) if wide else (1, 2)))

    # One overcast day at some station must not flatten the colours of all the rest.
    drawn = (sources["csr_uncertainty"] < sources["csr"] / 2) & (sources.sizes["source"] <= _MOST_MARKERS)
    values = np.append(cells["csr"], sources["csr"].where(drawn))
    known = values[np.isfinite(values)]
    scale = Normalize(known.min() * 0.98, known.max() * 1.02) if known.size else Normalize(0, 0.1)
    sky = "clear-sky " if grid.attrs["sky"] == "clear" else ""
    title = f"Long-term {sky}CSR of beams above {float(cells['threshold']):g} W/m²"
    for axes, name, colours, norm, label in (
        (top, "csr", "YlOrBr", scale, title),
        (bottom, "csr_uncertainty", "Purples", None, "Its standard uncertainty"),
    ):
        mesh = axes.pcolormesh(lon, lat, cells[name].values, cmap=colours, norm=norm, shading="nearest")
        figure.colorbar(mesh, cax=axes.inset_axes((1.02, 0, 0.025, 1)))
        axes.set(title=label, aspect=stretch, xlabel="degrees east", ylabel="degrees north", facecolor="0.96")
        axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        _draw_outlines(axes)
        _draw_sources(axes, sources, norm)
    handles = [
        Line2D([], [], marker=marker, color="k", markerfacecolor="w", linestyle="", label=f"{evidence} CSR")
        if count <= _MOST_MARKERS
        else Line2D(
            [], [], marker=".", markersize=3, color="k", linestyle="", label=f"{count} stations of {evidence} CSR"
        )
        for evidence, marker in _MARKERS.items()
        if (count := sources["evidence"].values.tolist().count(evidence))
    ]
    about = fill(grid.attrs["comment"], 110).replace("$", r"\$")
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False, title=about)
    return figure


def _draw_outlines(axes: Axes) -> None:
    box = (*axes.get_xlim(), *axes.get_ylim())
    for name, width in (("gshhs", 0.6), ("countries", 0.4), ("states", 0.15)):
        axes.add_collection(LineCollection(outlines(name, *box), colors="0.25", linewidths=width), autolim=False)


def _draw_sources(axes: Axes, sources: xr.Dataset, scale: Normalize | None) -> None:
    for evidence, marker in _MARKERS.items():
        group = sources.isel(source=np.isin(sources["evidence"].values, [evidence]))
        if group.sizes["source"] > _MOST_MARKERS:
            if not scale:
                axes.scatter(group["lon"], group["lat"], 2.5, "k", linewidths=0, zorder=3)
            continue
        face = {"c": group["csr"].values, "cmap": "YlOrBr", "norm": scale} if scale else {"c": "w"}
        axes.scatter(group["lon"], group["lat"], 55 if scale else 25, marker=marker, edgecolors="k", zorder=3, **face)
    if scale is None or sources.sizes["source"] > _MOST_LABELS:
        return
    for (lon, lat), (name, *others) in _labels(axes, sources).items():
        text = name[:24] + f" +{len(others)}" * bool(others)
        # Near the right edge a name would run over the colour bar.
        shift, side = (-6, "right") if np.interp(lon, axes.get_xlim(), (0, 1)) > 0.75 else (6, "left")
        axes.annotate(text, (lon, lat), (shift, -3), textcoords="offset points", ha=side, fontsize=7, parse_math=False)


def _labels(axes: Axes, sources: xr.Dataset) -> dict[tuple[float, float], list[str]]:
    """Names that would print over each other share the place of the first."""
    room = _LABEL_SIZE * [np.ptp(axes.get_xlim()), np.ptp(axes.get_ylim())]
    labels: dict[tuple[float, float], list[str]] = {}
    for name, lon, lat in zip(*(sources[key].values for key in ("source_id", "lon", "lat")), strict=True):
        taken = (place for place in labels if (np.abs(np.subtract(place, (lon, lat))) < room).all())
        labels.setdefault(next(taken, (lon, lat)), []).append(name)
    return labels
