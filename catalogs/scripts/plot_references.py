"""Draws the optics, the SPI, the clock and the map against their references.

Run it as: python catalogs/scripts/plot_references.py SHARED, with the folder that docs/test-data.md describes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from make_atlas import atlas_catalog
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import expit

import sunshape_core as core
from sunshape_core.catalog.builtin import builtin_collectors, find_pyrheliometer
from sunshape_core.catalog.instruments import SpiEntry
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.maps.gridding import mapped_sources
from sunshape_core.maps.station_map import StationMap
from sunshape_core.readers.checks.clock import measure_clock
from sunshape_core.readers.containers import read_file
from sunshape_core.readers.heliostats import read_layout
from sunshape_core.retrieval.method import Site
from sunshape_core.retrieval.spi.product import SPI_METHODS

DOCS = Path(__file__).parents[2] / "docs"
NIP = core.pyrheliometer("nip")


def departures(axes: Axes, title: str, theirs: pd.Series, ours: list[float]) -> None:
    axes.axhline(0, color="k", linewidth=0.8)
    axes.plot(theirs, ours - theirs, "o", markersize=4)
    axes.set(title=title, xlabel="intercepted share, by the reference", ylim=(-0.002, 0.002))


def optics(shared: Path) -> Figure:
    names = "trough_intercept", "dish_intercept", "soltrace_trough", "tower_intercept"
    troughs, dishes, traced, towers = (pd.read_csv(DOCS / f"reference/{name}.csv", comment="#") for name in names)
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


def atlas_lake(shared: Path) -> Path:
    """The atlas's stations, in a lake that is kept for the next time. Its own map is not needed, and so is coarse."""
    folder, catalog = DOCS.parent / "build/validation", atlas_catalog(shared / "data/tmy3_us")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "atlas.yaml").write_text(yaml.safe_dump(catalog | {"grid": catalog["grid"] | {"step": 2}}))
    core.run_catalog(folder / "atlas.yaml", folder / "lake", prune=True)
    return folder / "lake"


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
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    shared = Path(sys.argv[1])
    optics(shared).savefig(DOCS / "optics-validation.png", dpi=100)
    if (shared / "data/simulated").exists():
        spi(shared).savefig(DOCS / "spi-validation.png", dpi=100)
    else:
        print("Without data/simulated, spi-validation.png stays as it is.", file=sys.stderr)
    clocks(shared).savefig(DOCS / "clock-validation.png", dpi=100)
    stations_left_out(atlas_lake(shared)).savefig(DOCS / "map-validation.png", dpi=100)
