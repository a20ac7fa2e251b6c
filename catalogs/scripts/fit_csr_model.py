"""Writes ../csr_model.yaml: python catalogs/scripts/fit_csr_model.py FOLDER_OF_TMY3_FILES [TABLE.csv]

The model runs on NREL's typical years at LBL's six sites, and is fitted to LBL's monthly CSR at five thresholds.
A site's repeated calendar months are merged by their hours, which also weight the fit.
"""

import sys
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.optimize import minimize_scalar

from sunshape_core.catalog.sources import ReadOptions
from sunshape_core.physics.csr_model import LOWEST_DNI_W_M2, LOWEST_HEIGHT, Sky, csr_of, scattering_depth
from sunshape_core.readers.containers import read_file
from sunshape_core.readers.irradiance_checks import check_irradiance
from sunshape_core.readers.merge import merge_records
from sunshape_core.records import calendar_months
from sunshape_core.retrieval.from_irradiance import station_sky

CATALOGS = Path(__file__).parents[1]
TYPICAL_YEARS = {
    "albuquerque": "723650TYA.CSV",
    "argonne": "725340TYA.CSV",
    "atlanta": "722190TYA.CSV",
    "barstow": "723815TYA.CSV",
    "china_lake": "746120TYA.CSV",
    "fort_hood": "722570TYA.CSV",
}
THRESHOLDS = np.array([0, 50, 150, 300, 500])
FORMS = {"diffuse_ratio": (Sky.diffuse_ratio, 1.5), "beam_only": (Sky.excess_depth, 1.0)}
NIP_MISSED_SHARE = 0.0963


class Site:
    def __init__(self, path: Path, table: pd.DataFrame) -> None:
        reading = read_file(path, ReadOptions(format="tmy3"))
        assert reading.station is not None
        observations = check_irradiance(merge_records({"": reading.records})[0], reading.station)
        sky, _ = station_sky(observations, reading.station)
        self.sky, self.month = sky, calendar_months(observations["time"].values) - 1
        self.good = (observations["quality"].values == 0) & (sky.height > LOWEST_HEIGHT) & (sky.dni > LOWEST_DNI_W_M2)
        self.hours = table.groupby("month")["hours"].sum()
        weighted = table[[f"csr_{threshold}" for threshold in THRESHOLDS]].mul(table["hours"], axis=0)
        self.measured = weighted.groupby(table["month"]).sum().div(self.hours, axis=0).to_numpy()

    def errors(self, form: str, scale: float) -> np.ndarray:
        """As (month on record, threshold)."""
        haze, power = FORMS[form]
        csr = csr_of(scattering_depth(haze(self.sky), self.sky.height, scale, power))
        beam = np.where(self.good, self.sky.dni / (1 - NIP_MISSED_SHARE * csr), 0)
        sums = [[np.bincount(self.month, part * (beam > q), 12) for q in THRESHOLDS] for part in (beam * csr, beam)]
        return (np.array(sums[0]) / sums[1]).T[self.hours.index - 1] - self.measured


def best_scale(form: str, sites: Iterable[Site]) -> float:
    sites = list(sites)

    def misfit(scale: float) -> float:
        return sum(site.hours.to_numpy() @ (site.errors(form, scale) ** 2).sum(1) for site in sites)

    return float(minimize_scalar(misfit, bounds=(0.01, 0.3), options={"xatol": 1e-5}).x)


def rms(values: Iterable) -> float:
    return float(np.sqrt(np.mean(np.concatenate([np.ravel(part) for part in values]) ** 2)))


def fit(folder: Path, table_path: Path) -> tuple[dict, dict]:
    """The coefficients, and each form's RMS errors with the tested site left out: by month, and for site means."""
    table = pd.read_csv(table_path, comment="#")
    sites = [Site(folder / name, table[table["site"] == site]) for site, name in TYPICAL_YEARS.items()]

    def summary(errors: list[np.ndarray]) -> np.ndarray:
        means = [np.average(error[:, 1], weights=site.hours) for error, site in zip(errors, sites, strict=True)]
        return np.array([rms(errors), rms(means)])

    left_out = {
        form: [site.errors(form, best_scale(form, (other for other in sites if other is not site))) for site in sites]
        for form in FORMS
    }
    tested = {form: summary(errors) for form, errors in left_out.items()}
    # DNI alone cannot tell haze from water vapour or a dirty window, which the table does not test; the
    # disagreement between the two forms is added for that.
    apart = summary([a - b for a, b in zip(*left_out.values(), strict=True)])
    stated = tested | {"beam_only": np.hypot(tested["beam_only"], apart)}
    model = {
        form: {"scale": round(best_scale(form, sites), 4), "power": FORMS[form][1]}
        | dict(zip(("monthly_error", "site_error"), np.round(stated[form], 4).tolist(), strict=True))
        for form in FORMS
    }
    return model, tested


def main(folder: str, table: str = str(CATALOGS / "lbl_monthly_csr.csv")) -> None:
    model, tested = fit(Path(folder), Path(table))
    model["reference"] = (
        "Fitted to the monthly CSR that LBL measured at six US sites (Bendt & Rabl 1980, Table 4-3), through NREL's"
        f" TMY3 files {', '.join(TYPICAL_YEARS.values())}. The errors are with the tested site left out of the fit."
    )
    header = "# Written by scripts/fit_csr_model.py.\n"
    (CATALOGS / "csr_model.yaml").write_text(header + yaml.safe_dump(model, sort_keys=False, width=110))
    for form, (monthly, site) in tested.items():
        print(f"{form}: {monthly:.5f} by site, month and threshold; {site:.5f} for site means")


if __name__ == "__main__":
    main(*sys.argv[1:])
