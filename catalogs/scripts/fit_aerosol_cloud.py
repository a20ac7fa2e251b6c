"""Fits `aerosol-cloud` and prints its errors: python catalogs/scripts/fit_aerosol_cloud.py DATA

DATA is the tests' folder of public measurement files. The script writes ../aerosol_cloud.csv and the tables that show
it in docs/constants.md.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path(__file__).parent))

from cloud_optics import clouds, forward_ratio
from fit_aerosol import AEROSOL_TABLE, MIE_ERROR, aerosol_left_out, fit_aerosol
from fit_means import ONLY_TESTED, against_minutes, fit_means, left_out_fits
from fit_veil import at_site, fit_veil, veil_left_out
from lbl_sites import lbl_sites, rms_errors
from minute_stations import LOGGINGS, STATIONS, MinuteStation, Series

from sunshape_core.catalog.builtin import builtin_constants
from sunshape_core.physics.aerosol_cloud import aerosol_cloud_depths
from sunshape_core.physics.model_constants import Constants

TABLE, PAGE = Path(__file__).parents[1] / "aerosol_cloud.csv", Path(__file__).parents[2] / "docs/constants.md"
#: The stations with whole years.
_YEARS = ("Las Vegas", "Lyngby", "Qiqihar")
_OF_SPLIT = (
    *("reddening_power", "depth_offset", "aerosol_growth_per_hour", "reach_hours", "lag_minutes"),
    *("cloudy_roughness", "veil_depth"),
)


def read_table() -> pd.DataFrame:
    return pd.read_csv(TABLE, comment="#", index_col="name", dtype={"unit": str}).fillna({"symbol": ""})


def csr_range(series: Series, constants: Constants, name: str, row: pd.Series) -> np.ndarray:
    """The long-term CSR at the ends of a constant's range, over that at its value, less 1."""

    def long_term(value: float) -> float:
        water_cm = series.records.water_cm * (value / constants.tropical_water_cm if name == "tropical_water_cm" else 1)
        aerosol = series.records.aerosol
        aerosol = replace(aerosol, angstrom=0 * aerosol.angstrom + value) if name == "mixed_angstrom" else aerosol
        changed = replace(series, records=replace(series.records, water_cm=water_cm, aerosol=aerosol))
        return changed.long_term(replace(constants, **{name: value}))

    return np.array([long_term(row["low"]), long_term(row["high"])]) / series.long_term(constants) - 1


def sensitivities(stations: list[MinuteStation], constants: Constants, table: pd.DataFrame) -> pd.DataFrame:
    """`csr_range` for each constant, as the mean over the stations, from the logging that it moves most."""
    means = [logging for logging in LOGGINGS.values() if logging.kept == 1]
    kinds = [[one.minutes for one in stations], *([one.logged(logging) for one in stations] for logging in means)]
    ranges = {
        name: max((np.mean([csr_range(one, constants, name, row) for one in kind], 0) for kind in kinds), key=np.ptp)
        for name, row in table.query("part == 'model'").iterrows()
    }
    return pd.DataFrame(ranges, ["at_low", "at_high"]).T


def cloud_share(series: Series, constants: Constants) -> float:
    depths = aerosol_cloud_depths(series.records, constants)
    return float(np.average(np.nan_to_num(depths.cloud_share()), weights=series.energy * np.nan_to_num(depths.csr())))


def fit(data: Path) -> tuple[pd.DataFrame, dict[str, pd.DataFrame]]:
    """The table of constants, and the model against each of its references."""
    table, mie = read_table(), pd.read_csv(AEROSOL_TABLE, comment="#")
    stations = [MinuteStation(name, data) for name in STATIONS]
    sites = lbl_sites(data / "tmy3")
    blind = fit_means(stations, replace(fit_aerosol(mie, builtin_constants()[0]), veil_depth=0))
    # The veil counts for a little more in means than in minutes, so both are fitted once more.
    constants = fit_veil(sites, fit_means(stations, fit_veil(sites, blind)))
    others = left_out_fits(stations, constants)
    for name in table.query("part == 'model' and kind == 'fitted to minutes'").index:
        fitted = [float(f"{getattr(one, name):.2g}") for one in (constants, *others)]
        table.loc[name, ["low", "high"]] = min(fitted), max(fitted)
    tested = {
        "blind": pd.concat(at_site(site, blind) for site in sites),
        "left out": veil_left_out(sites, constants),
        "left out, DNI alone": veil_left_out(sites, constants, dni_alone=True),
        "aerosol": aerosol_left_out(mie, constants),
        "means, left out": pd.DataFrame(list(map(against_minutes, stations, others))),
        "means, fitted": pd.DataFrame([against_minutes(station, constants) for station in stations]),
    }

    years = [station for station in stations if station.name in _YEARS]
    moved = sensitivities(years, constants, table)
    of_cloud = np.mean([cloud_share(station.minutes, constants) for station in years])
    of_means = (tested["means, left out"].drop(index=list(ONLY_TESTED)) - 1) / of_cloud
    at_sites = tested["aerosol"].groupby("site")[["model", "csr"]].mean()
    months = tested["left out"]
    by_month, by_site = rms_errors(months)
    ratios = [forward_ratio(cloud) for cloud in clouds().values()]
    errors = {
        "split_error": np.linalg.norm(np.ptp(moved.loc[list(_OF_SPLIT)], axis=1)) / 12**0.5 / of_cloud,
        "averaging_error": (of_means[["ten-minute means", "hourly means", "half of the hours"]] ** 2).stack().mean()
        ** 0.5,
        "averaging_error_dni_alone": (of_means["hourly DNI alone"] ** 2).mean() ** 0.5,
        "monthly_variance": (by_month**2 - by_site**2) / np.average(months["cloud"], weights=months["hours"]),
        "aerosol_error": np.hypot(MIE_ERROR, ((at_sites["model"] / at_sites["csr"] - 1) ** 2).mean() ** 0.5),
        "ice_scatter": np.std(np.log(ratios)),
    }
    for values, digits in ((vars(constants), 3), (errors, 2)):
        table.loc[list(values), "value"] = [float(f"{value:.{digits}g}") for value in values.values()]
    table.loc[moved.index, moved.columns] = moved.round(3) + 0.0
    return table, tested


def manual_tables(table: pd.DataFrame) -> list[str]:
    """The model's constants and the sizes of its errors, in Markdown."""

    def line(*cells: str) -> str:
        return f"| {' | '.join(cells)} |\n"

    model = (
        line("Name", "Symbol", "Value", "Unit", "Kind", "Range", "Change of CSR", "Meaning and source")
        + "|---" * 8
        + "|\n"
    )
    errors = line("Name", "Value", "Unit", "Kind", "Meaning and source") + "|---" * 5 + "|\n"
    for name, row in table.iterrows():
        value = f"{row['value']:g}", row["unit"], row["kind"]
        if row["part"] == "model":
            change = " to ".join(f"{round(100 * row[end]):+d}".replace("+0", "0") for end in ("at_low", "at_high"))
            model += line(
                f"`{name}`", row["symbol"], *value, f"{row['low']:g} to {row['high']:g}", f"{change} %", row["source"]
            )
        else:
            errors += line(f"`{name}`", *value, row["source"])
    return [model, errors]


def main(data: str) -> None:
    table, tested = fit(Path(data))
    remarks = "".join(line for line in TABLE.read_text("utf-8").splitlines(keepends=True) if line.startswith("#"))
    TABLE.write_text(remarks + table.to_csv(float_format="%g"), "utf-8")
    tables = iter(manual_tables(table))
    paragraphs = (
        next(tables).strip() if text.startswith("| Name |") else text
        for text in PAGE.read_text("utf-8").strip().split("\n\n")
    )
    PAGE.write_text("\n\n".join(paragraphs) + "\n", "utf-8")

    for site, rows in tested.pop("aerosol").groupby("site"):
        print(f"aerosol at {site}, left out: {((rows['model'] - rows['csr']) ** 2).mean() ** 0.5:.4f} RMS")
    for name, rows in tested.items():
        if name.startswith("means"):
            print(name, rows.round(3).to_string(), sep="\n")
            continue
        errors = (*rms_errors(rows), *rms_errors(rows, weighted=False))
        print(f"LBL, {name}: {{:.4f}} by month and {{:.4f}} by site; unweighted, {{:.4f}} and {{:.4f}}".format(*errors))
        rows = rows.query("threshold == 50")
        print(
            (
                rows[["csr", "model"]].mul(rows["hours"], axis=0).groupby(rows["site"]).sum().T
                / rows.groupby("site")["hours"].sum()
            ).round(4)
        )


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
