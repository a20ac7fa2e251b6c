"""Draws the manual's figures: python catalogs/scripts/plot_manual.py SHARED ATLAS_LAKE

SHARED is the tests' folder of public data and reference tables, and ATLAS_LAKE is the lake of `make atlas`.
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from scipy.special import expit

import sunshape_core as core
from sunshape_core.catalog.builtin import builtin_collectors, find_pyrheliometer
from sunshape_core.catalog.instruments import SpiEntry
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.maps.gridding import mapped_sources
from sunshape_core.maps.station_map import StationMap
from sunshape_core.optics.collector import SingleAperture
from sunshape_core.physics.rings import centres
from sunshape_core.readers.checks.clock import measure_clock
from sunshape_core.readers.containers import read_file
from sunshape_core.readers.heliostats import read_layout
from sunshape_core.retrieval.method import Site
from sunshape_core.retrieval.spi.product import SPI_METHODS

DOCS = Path(__file__).parents[2] / "docs"
NIP = core.pyrheliometer("nip")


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


def departures(axes: Axes, title: str, theirs: pd.Series, ours: list[float]) -> None:
    axes.axhline(0, color="k", linewidth=0.8)
    axes.plot(theirs, ours - theirs, "o", markersize=4)
    axes.set(title=title, xlabel="intercepted share, by the reference", ylim=(-0.002, 0.002))


def optics(shared: Path) -> Figure:
    names = "trough_intercept", "dish_intercept", "soltrace_trough", "tower_intercept"
    troughs, dishes, traced, towers = (pd.read_csv(shared / f"reference/{name}.csv", comment="#") for name in names)
    field = read_layout(shared / "data/tower/wang_2020_layout.csv")[0]

    def of_disk(collector: core.Trough | core.Dish) -> float:
        return core.intercept(collector, core.standard_scan(), NIP).gamma_s

    def of_traced(row: pd.Series) -> float:
        errors = core.OpticalErrors(slope_mrad=row.slope_mrad, specular_mrad=row.specularity_mrad)
        trough = core.Trough.from_dimensions(5.75, 1.71, 0.07, errors)
        return core.intercept(trough, core.buie(row.csr), NIP, row.incidence_deg).gamma_sc

    def of_tower(row: pd.Series) -> float:
        heliostats = field if row.case[0] == "C" else [[row.east_m, row.north_m]]
        tower = core.Tower(heliostats, 10, 10, core.FlatReceiver(8, 6, 62), core.OpticalErrors(slope_mrad=2))
        sun = core.pillbox() if row.sun == "pillbox" else core.buie(0.02)
        return core.intercept(tower, sun, NIP, 0, row.sun_azimuth_deg, row.sun_elevation_deg).gamma_sc

    figure = Figure(figsize=(13, 3.4), layout="constrained")
    panels = figure.subplots(1, 4, sharey=True)
    ours = [
        of_disk(core.Trough(row.concentration, 90, core.OpticalErrors(row.optical_error_mrad)))
        for row in troughs.itertuples()
    ]
    departures(panels[0], "Troughs: Bendt & Rabl", troughs["gamma_s"], ours)
    ours = [
        of_disk(core.Dish(row.concentration, row.rim_angle_deg, core.OpticalErrors(row.optical_error_mrad)))
        for row in dishes.itertuples()
    ]
    departures(panels[1], "Dishes: Bendt & Rabl", dishes["gamma_s"], ours)
    departures(panels[2], "A trough: SolTrace", traced["intercept"], list(map(of_traced, traced.itertuples())))
    departures(panels[3], "Towers: five ray tracers", towers["gamma_sc"], list(map(of_tower, towers.itertuples())))
    panels[0].set_ylabel("sunshape less the reference")
    return figure


def against_truth(title: str, truth: str, ours: str, groups: dict[str, tuple], size: float = 5) -> Figure:
    figure = Figure(figsize=(5.2, 4.6), layout="constrained")
    axes = figure.subplots()
    for (label, points), marker in zip(groups.items(), "o+", strict=False):
        axes.plot(*points, marker, markersize=size, alpha=0.7, label=label)
    axes.axline((axes.get_xlim()[0],) * 2, slope=1, color="k", linewidth=0.8)
    axes.set(title=title, xlabel=truth, ylabel=ours)
    if len(groups) > 1:
        axes.legend()
    return figure


def spi(shared: Path) -> Figure:
    sweeps = read_file(shared / "data/simulated/spi_sweeps.dat", ReadOptions(format="spi", timezone="UTC")).records
    site = Site(
        Station(latitude=24.42, longitude=54.61),
        SpiEntry(type="spi", sensitivity_mv_per_w_m2=0.02),
        find_pyrheliometer("wmo"),
    )
    scans = pd.read_csv(shared / "data/simulated/spi_truth.csv").assign(
        ours=SPI_METHODS["direct"](sweeps, site)["csr"].values
    )
    groups = {f"{noise:.1%} noise": (part["csr"], part["ours"]) for noise, part in scans.groupby("noise")}
    return against_truth("SPI scans of an independent simulation", "true CSR", "retrieved CSR", groups)


def clocks(shared: Path) -> Figure:
    reading = read_file(min(shared.glob("data/bsrn_dat/qiq*")), ReadOptions(format="bsrn"))
    assert reading.station is not None
    time, dni, ghi, dhi = (reading.records[name].values for name in ("time", "dni", "ghi", "dhi"))
    shifts, place, groups = np.arange(-60, 61, 7), (reading.station.latitude, reading.station.longitude), {}
    for label, kept in (("DNI, GHI and DHI", 1), ("DNI alone", np.nan)):
        found = [
            measure_clock(time + np.timedelta64(shift, "m"), dni, ghi * kept, dhi * kept, *place).by_month[0]
            for shift in shifts
        ]
        groups[label] = shifts, found
    return against_truth("A month at Qiqihar, shifted", "minutes added to the stamps", "minutes found", groups, 8)


def stations_left_out(lake: Path) -> Figure:
    stations = core.open_lake(lake).climatology().drop_dims(["solar_hour", "year", "ring"], errors="ignore")
    sources = mapped_sources(stations.sel(threshold=[50]).compute())
    kriged = StationMap(sources, [builtin_collectors()[name].optics() for name in sources["collector_id"].values], 0.16)
    (sample,) = kriged.samples()
    points = expit(sample.values[0]), expit(sample.fit(kriged.range_km).left_out())
    return against_truth(
        "The atlas above 50 W/m², with each station left out",
        "the station's own CSR, modelled",
        "kriged from the others",
        {"stations": points},
        3,
    )


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    shared, lake = map(Path, sys.argv[1:])
    figures = {
        "sun": sun_and_views(),
        "flow": data_flow(),
        "optics-validation": optics(shared),
        "spi-validation": spi(shared),
    }
    figures |= {"clock-validation": clocks(shared), "map-validation": stations_left_out(lake)}
    for name, figure in figures.items():
        figure.savefig(DOCS / f"{name}.png", dpi=100)
