"""The coefficients of `aerosol-cloud`, for fit_csr_model.py.

The aerosol term is fitted to CSR by Mie theory for AERONET's inversions. With that held, the cloud term is fitted
to LBL's monthly table. Nothing is fitted to simulated irradiance.
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from lbl_sites import LblSite, best_scale, left_out_scales, weighted_rms
from scipy.optimize import least_squares

from sunshape_core.catalog.builtin import pyrheliometer
from sunshape_core.physics.aerosol_cloud import Coefficients, Course, Split
from sunshape_core.physics.aureoles import missed_shares
from sunshape_core.physics.beam_loss import BeamLoss, aerosol_depth, air_mass, usual_water_cm, vertical_depth
from sunshape_core.physics.cloud_screen import HOUR_MS, clock_ms
from sunshape_core.physics.csr_model import csr_of
from sunshape_core.retrieval.aerosol_input import stated_aerosol

#: What the `aeronet` method states for the Mie results themselves, as a share.
MIE_ERROR = 0.25
#: A site with fewer inversions weighs less than the others.
FULL_SITE = 300
USUAL_SHARE = 0.95


def modelled_aerosol_csr(table: pd.DataFrame, scale: float, decay: float) -> tuple[np.ndarray, np.ndarray]:
    """And the aerosol's slant depth."""
    aod, angstrom = table["aod_500"].to_numpy(), table["angstrom"].to_numpy()
    depth = aerosol_depth(aod, angstrom, air_mass(np.sin(np.radians(table["solar_elevation"].to_numpy()))))
    return csr_of(Coefficients(scale, decay, 1, 1).aerosol_forward(aod, angstrom) * depth), depth


def fit_aerosol(table: pd.DataFrame) -> np.ndarray:
    weights = table.groupby("site")["csr"].transform("size").clip(FULL_SITE).to_numpy() ** -0.5

    def misfit(unknowns: np.ndarray) -> np.ndarray:
        csr, depth = modelled_aerosol_csr(table, *unknowns)
        return weights * (csr - table["csr"].to_numpy()) / np.sqrt(depth)

    return least_squares(misfit, [0.06, 0.5]).x


def aerosol_left_out(table: pd.DataFrame) -> pd.DataFrame:
    """The table with `model`, by a fit to the other sites."""
    return pd.concat(
        own.assign(model=modelled_aerosol_csr(own, *fit_aerosol(table[table["site"] != site]))[0])
        for site, own in table.groupby("site")
    )


class SplitSite:
    """A site's records, split once with a cloud scale of 1."""

    def __init__(self, site: LblSite, coefficients: Coefficients, use_diffuse: bool) -> None:
        sky = site.sky if use_diffuse else replace(site.sky, dhi=np.full(len(site.month), np.nan))
        water_cm = usual_water_cm(site.sun.latitude_rad, site.sun.declination_rad, sky.relative_pressure)
        aerosol, slot = stated_aerosol(None, len(site.month)).values, clock_ms(site.time) // HOUR_MS
        self.site, self.loss = site, BeamLoss.of(replace(sky, height=np.maximum(sky.height, 0)), water_cm)
        self._split = Course(self.loss, aerosol, slot, site.valid, coefficients).of_hourly_means()

    def split(self, scale: float) -> Split:
        return replace(self._split, cloud_forward=scale * self._split.cloud_forward)

    def monthly(self, scale: float) -> tuple[np.ndarray, np.ndarray]:
        """The CSR and its cloud's part, each as (month on record, threshold)."""
        split = self.split(scale)
        csr, share = split.csr(), split.cloud_share()
        beam = self.site.beam(csr, missed_shares(pyrheliometer("nip")).at(share))
        return self.site.monthly(csr, beam), self.site.monthly(csr * share, beam)

    def errors(self, scale: float) -> np.ndarray:
        return self.monthly(scale)[0] - self.site.measured


def cloud_left_out(sites: Sequence[SplitSite]) -> pd.DataFrame:
    """A row for each site, month and threshold, with `model` and `cloud` by a fit to the other sites."""
    scales = left_out_scales([one.errors for one in sites], [one.site for one in sites])
    return pd.concat(one.site.table(*one.monthly(scale)) for one, scale in zip(sites, scales, strict=True))


def fit(sites: Sequence[LblSite], aerosol_table: Path) -> tuple[dict, dict[str, pd.DataFrame]]:
    """The coefficients, and the model against each reference with the tested site left out."""
    table = pd.read_csv(aerosol_table, comment="#")
    aerosol_scale, fine_decay = fit_aerosol(table)
    unit = Coefficients(aerosol_scale, fine_decay, 1, 1)
    forms = {
        name: [SplitSite(site, unit, name == "aerosol_cloud") for site in sites]
        for name in ("aerosol_cloud", "dni_alone")
    }
    scale, scale_alone = (best_scale([one.errors for one in form], sites) for form in forms.values())
    tested = {name: cloud_left_out(form) for name, form in forms.items()} | {"aerosol": aerosol_left_out(table)}

    by_site = tested["aerosol"].groupby("site")[["model", "csr"]].mean()
    months = tested["aerosol_cloud"]
    monthly, of_sites = weighted_rms(months)
    cloud = weighted_rms(months.assign(model=months["cloud"], csr=0))[1]

    energy = np.concatenate([np.where(site.good, site.sky.dni, 0) for site in sites])
    masses = np.concatenate([one.loss.air_mass for one in forms["aerosol_cloud"]])
    loads = vertical_depth(np.concatenate([one.split(scale).aerosol_depth for one in forms["aerosol_cloud"]]), masses)
    usual_load, usual_air_mass = (
        np.quantile(np.nan_to_num(values), USUAL_SHARE, weights=energy, method="inverted_cdf")
        for values in (loads, masses)
    )
    model = {
        "aerosol_scale": round(unit.aerosol_scale, 4),
        "fine_decay": round(unit.fine_decay, 3),
        "cloud_scale": round(scale, 4),
        "cloud_scale_dni_alone": round(scale_alone, 4),
        "aerosol_error": round(np.hypot(MIE_ERROR, np.sqrt(np.mean((by_site["model"] / by_site["csr"] - 1) ** 2))), 3),
        "cloud_error": round(of_sites / cloud, 3),
        "monthly_variance": round((monthly**2 - of_sites**2) / np.average(months["cloud"], weights=months["hours"]), 4),
        "usual_load": round(float(usual_load), 3),
        "usual_air_mass": round(float(usual_air_mass), 2),
    }
    return {name: float(value) for name, value in model.items()}, tested
