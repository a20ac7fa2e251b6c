"""Draws the model's figures and prints its cloudless results: python catalogs/scripts/plot_validation.py DATA

DATA is the tests' folder of public measurement files.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).parent))

from fit_aerosol import AEROSOL_TABLE, aerosol_left_out
from fit_csr_model import fit_simple_forms
from fit_veil import veil_left_out
from lbl_sites import lbl_sites

from sunshape_core import estimate
from sunshape_core.catalog.builtin import builtin_constants, find_pyrheliometer
from sunshape_core.catalog.sources import ReadOptions, Station
from sunshape_core.climatology.intercepts import site_attributes, with_sun
from sunshape_core.readers.checks.irradiance import check_irradiance
from sunshape_core.readers.containers import read_file
from sunshape_core.readers.merge import merge_records
from sunshape_core.retrieval.aerosol_input import AerosolChoice
from sunshape_core.retrieval.method import Site
from sunshape_core.retrieval.methods import METHODS

COMPARED = {"diffuse-ratio": "0.6", "aerosol-cloud": "C0"}
DAY = "2015-06-01"
SIMULATED = {"clean": (35, -112, 0), "polluted": (31, 120, 0), "dusty": (24.4, 54.6, 0)}


def table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col="time", parse_dates=True).tz_localize(None)


def from_irradiance(paths: list[Path], options: ReadOptions, place: tuple[float, float, float]) -> pd.DataFrame:
    """The good records above 50 W/m2, with each method's CSR."""
    station, wmo = Station(latitude=place[0], longitude=place[1], elevation=place[2]), find_pyrheliometer("wmo")
    merged = merge_records({path.name: read_file(path, options).records for path in paths})[0]
    observations, site = (
        check_irradiance(merged, station),
        Site(station, wmo, wmo, aerosol=AerosolChoice(use_columns=False)),
    )
    results = {name: METHODS["irradiance"][name].retrieve(observations, site) for name in COMPARED}
    last = with_sun(results["aerosol-cloud"].assign_attrs(site_attributes(site)))
    columns = {name: result["csr"].values for name, result in results.items()}
    columns |= {name: last[name].values for name in ("beam", "solar_elevation")}
    return pd.DataFrame(columns, last["time"].values)[(last["quality"].values == 0) & (last["beam"].values > 50)]


def with_aerosol_reference(records: pd.DataFrame, aerosol: pd.DataFrame) -> pd.DataFrame:
    """By a plain fit to Mie theory, in the depth at 500 nm, that the method does not use."""
    both = records.set_axis(records.index.floor("min")).join(aerosol[["aod_500", "angstrom"]], how="inner")
    slant = both["aod_500"] ** 0.92 / np.sin(np.radians(both["solar_elevation"]))
    return both.assign(reference=-np.expm1(-0.055 * np.exp(-0.76 * both["angstrom"]) * slant))


def cloudless_skies(data: Path) -> dict[str, pd.DataFrame]:
    folder, middles = data / "simulated/cloudless", ReadOptions(format="csv", label="middle")
    skies = {
        f"{name} (simulated)": from_irradiance([folder / f"{name}.csv.gz"], middles, place).assign(
            reference=table(folder / f"{name}_truth.csv.gz")["csr"]
        )
        for name, place in SIMULATED.items()
        if folder.exists()
    }
    if not skies:
        print("Without data/simulated, the figure lacks the three simulated years.", file=sys.stderr)
    qiqihar = from_irradiance(sorted(data.glob("bsrn_dat/qiq*")), ReadOptions(format="bsrn"), (47.796, 124.485, 170))
    skies["Qiqihar"] = with_aerosol_reference(qiqihar, table(data / "aerosol/qiqihar_clear_minutes.csv.gz"))
    minutes = data / "aerosol/palaiseau_clear_minutes.csv.gz"
    palaiseau = from_irradiance([minutes], ReadOptions(format="csv", step_minutes=1), (48.713, 2.208, 156))
    return skies | {"Palaiseau": with_aerosol_reference(palaiseau, table(minutes))}


def by_energy(records: pd.DataFrame) -> pd.Series:
    return records[[*COMPARED, "reference"]].mul(records["beam"], axis=0).sum() / records["beam"].sum()


def square(axes: Axes, title: str, reference: str, low: float, high: float) -> None:
    axes.plot([low, high], [low, high], "k", linewidth=0.8, zorder=0)
    ticks = [tick for tick in (0.001, 0.003, 0.01, 0.03, 0.1) if low <= tick <= high]
    axes.set(xscale="log", yscale="log", xlim=(low, high), ylim=(low, high), title=title, xlabel=reference, aspect=1)
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_yticks(ticks, map(str, ticks))
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    axes.legend(fontsize=8, loc="lower right", frameon=False)


def one_day(data: Path) -> Figure:
    """Las Vegas on a day with a clear morning, thin cloud and thick."""
    minutes = pd.read_csv(data / "minutes/las_vegas_2015.csv.gz", index_col="time", parse_dates=True)
    minutes = minutes[~minutes.index.duplicated()].sort_index().tz_convert("Etc/GMT+8")[DAY[:7] : DAY[:7]]
    day = minutes.join(estimate(minutes, 36.06, -115.08, 615, label="end")[0]).loc[DAY].query("solar_elevation > 3")
    hour, figure = day.index.hour + day.index.minute / 60, Figure(figsize=(9, 6.5), layout="constrained")
    beam, depths, ratio = figure.subplots(3, sharex=True)
    beam.plot(hour, day["dni"] * np.exp(day["cloud_depth"] + day["aerosol_depth"]), "0.6", label="clean air, modelled")
    beam.plot(hour, day["dni"] * np.exp(day["cloud_depth"]), "C1", label="with aerosol, modelled")
    beam.plot(hour, day["dni"], "k", linewidth=0.8, label="measured")
    beam.set(ylabel="DNI, W/m²", ylim=(0, 1250), title=f"Las Vegas on {DAY} (DNI: UNLV, through NREL's MIDC)")
    causes = {"labels": ("aerosol and air", "cloud"), "colors": ("C1", "C0")}
    depths.stackplot(
        hour, day["aerosol_depth"], day["cloud_depth"], colors=causes["colors"], labels=("aerosol", "cloud")
    )
    depths.set(ylabel="modelled slant depth", ylim=(0, 1.5))
    ratio.stackplot(hour, day["csr"] * (1 - day["cloud_share"]), day["csr"] * day["cloud_share"], **causes)
    ratio.set(ylabel="modelled CSR", xlabel="hour of standard time", ylim=(0, 0.8))
    for axes in (beam, depths, ratio):
        axes.legend(frameon=False, loc="upper left", ncols=3)
    return figure


def main(data: str) -> None:
    constants, folder = builtin_constants()[0], Path(data, "tmy3")
    tested = fit_simple_forms(lbl_sites(folder, modelled=False))[1] | {
        "aerosol_cloud": veil_left_out(lbl_sites(folder), constants),
        "aerosol": aerosol_left_out(pd.read_csv(AEROSOL_TABLE, comment="#"), constants),
    }
    figure = Figure(figsize=(13, 4.6), layout="constrained")
    all_skies, cloudless, aerosol = figure.subplots(1, 3)
    old, new = (tested[name].query("threshold == 50") for name in ("diffuse_ratio", "aerosol_cloud"))
    all_skies.scatter(old["csr"], old["model"], old["hours"] / 12, "0.6", marker="x", linewidths=0.8)
    for site, rows in new.groupby("site"):
        all_skies.scatter(rows["csr"], rows["model"], rows["hours"] / 10, label=site.replace("_", " ").title())
    square(all_skies, "All skies, by month, with the site left out", "CSR measured by LBL", 0.01, 0.15)
    all_skies.set_ylabel("modelled CSR")

    for index, (name, records) in enumerate(cloudless_skies(Path(data)).items()):
        print(f"{name}: {by_energy(records).round(4).to_dict()}")
        months = records.groupby(records.index.month).apply(by_energy)
        cloudless.scatter(months["reference"], months["diffuse-ratio"], 16, "0.6", marker="x", linewidths=0.8)
        cloudless.scatter(months["reference"], months["aerosol-cloud"], 20, f"C{index}", label=name)
    square(cloudless, "Cloudless, by month, from irradiance alone", "reference CSR, simulated or modelled", 0.001, 0.15)

    for site, rows in sorted(tested["aerosol"].groupby("site"), key=lambda group: -len(group[1])):
        aerosol.scatter(rows["csr"], rows["model"], 4, label=site.replace("_", " ").title())
    square(aerosol, "The aerosol term, with the site left out", "CSR modelled by Mie theory", 0.001, 0.15)
    figure.suptitle(
        "Dots are by aerosol-cloud, and grey crosses by diffuse-ratio. On the left, their size shows LBL's hours."
    )
    figure.savefig(Path(__file__).parents[2] / "docs/csr-validation.png", dpi=100)
    one_day(Path(data)).savefig(Path(__file__).parents[2] / "docs/csr-day.png", dpi=100)


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
