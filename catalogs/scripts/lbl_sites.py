"""NREL's typical years at LBL's six sites, beside LBL's monthly CSR at five thresholds.

A site's repeated calendar months are merged by their hours, which also weight every fit.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from sunshape_core.catalog.sources import ReadOptions
from sunshape_core.readers.checks.irradiance import Expected, check_irradiance
from sunshape_core.readers.containers import read_file
from sunshape_core.readers.merge import merge_records
from sunshape_core.records import calendar_months
from sunshape_core.retrieval.from_irradiance import in_range, station_sky

TYPICAL_YEARS = {
    "albuquerque": "723650TYA.CSV",
    "argonne": "725340TYA.CSV",
    "atlanta": "722190TYA.CSV",
    "barstow": "723815TYA.CSV",
    "china_lake": "746120TYA.CSV",
    "fort_hood": "722570TYA.CSV",
}
LBL_TABLE = Path(__file__).parents[1] / "lbl_monthly_csr.csv"
THRESHOLDS = np.array([0, 50, 150, 300, 500])
HEADLINE_THRESHOLD = 50

#: For each site, what gives its errors at a scale, as (month on record, threshold).
Errors = Sequence[Callable[[float], np.ndarray]]


class LblSite:
    def __init__(self, name: str, folder: Path, table: pd.DataFrame, modelled: bool) -> None:
        reading = read_file(folder / TYPICAL_YEARS[name], ReadOptions(format="tmy3"))
        assert reading.station is not None
        self.station = reading.station
        self.observations = observations = check_irradiance(
            merge_records({"": reading.records})[0], reading.station, Expected(modelled=modelled)
        )
        self.name, table = name, table[table["site"] == name]
        self.sky, self.month = (
            station_sky(observations, self.station)[0],
            calendar_months(observations["time"].values) - 1,
        )
        self.good = (observations["quality"].values == 0) & in_range(self.sky)
        self.hours = table.groupby("month")["hours"].sum()
        weighted = table[[f"csr_{threshold}" for threshold in THRESHOLDS]].mul(table["hours"], axis=0)
        self.measured = weighted.groupby(table["month"]).sum().div(self.hours, axis=0).to_numpy()

    def beam(self, csr: np.ndarray, missed_share: np.ndarray | float) -> np.ndarray:
        return np.where(self.good, self.sky.dni / (1 - missed_share * csr), 0)

    def monthly(self, values: np.ndarray, beam: np.ndarray) -> np.ndarray:
        """Means by energy, as (month on record, threshold)."""
        parts = np.where(self.good, beam * values, 0), beam
        sums = [[np.bincount(self.month, part * (beam > q), 12) for q in THRESHOLDS] for part in parts]
        return (np.array(sums[0]) / sums[1]).T[self.hours.index - 1]

    def table(self, model: np.ndarray, cloud: np.ndarray | float = np.nan) -> pd.DataFrame:
        """A row for each month and threshold, with LBL's `csr`."""
        columns = {
            "month": self.hours.index.to_numpy()[:, None],
            "hours": self.hours.to_numpy()[:, None],
            "threshold": THRESHOLDS,
            "csr": self.measured,
            "model": model,
            "cloud": cloud,
        }
        flat = {name: np.broadcast_to(values, model.shape).ravel() for name, values in columns.items()}
        return pd.DataFrame(flat).assign(site=self.name)


def lbl_sites(folder: Path, modelled: bool = True) -> list[LblSite]:
    """From a folder of TMY3 files. Unless `modelled`, their hours must pass the tests of instruments too."""
    table = pd.read_csv(LBL_TABLE, comment="#")
    return [LblSite(name, folder, table, modelled) for name in TYPICAL_YEARS]


def best_scale(errors: Errors, sites: Sequence[LblSite], bounds: tuple[float, float]) -> float:
    def misfit(scale: float) -> float:
        return sum(site.hours.to_numpy() @ (own(scale) ** 2).sum(1) for own, site in zip(errors, sites, strict=True))

    return float(minimize_scalar(misfit, bounds=bounds, options={"xatol": 1e-5}).x)


def left_out_scales(errors: Errors, sites: Sequence[LblSite], bounds: tuple[float, float]) -> list[float]:
    """For each site, that of the others."""
    return [
        best_scale([*errors[:i], *errors[i + 1 :]], [*sites[:i], *sites[i + 1 :]], bounds) for i in range(len(sites))
    ]


def rms_errors(table: pd.DataFrame, weighted: bool = True) -> tuple[float, float]:
    """Of `model` less `csr`: by site, month and threshold; and of site means above 50 W/m2. The weights are hours."""
    table = table.assign(total=(table["model"] - table["csr"]) * table["hours"])
    sites = table[table["threshold"] == HEADLINE_THRESHOLD].groupby("site")[["total", "hours"]].sum()
    monthly, of_sites = (
        np.average((rows["total"] / rows["hours"]) ** 2, weights=rows["hours"] if weighted else None) ** 0.5
        for rows in (table, sites)
    )
    return float(monthly), float(of_sites)
