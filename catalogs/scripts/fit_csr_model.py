"""Fits the simpler methods, and writes ../csr_model.yaml: python catalogs/scripts/fit_csr_model.py TMY3_FOLDER"""

import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

sys.path.insert(0, str(Path(__file__).parent))

from lbl_sites import TYPICAL_YEARS, LblSite, best_scale, lbl_sites, left_out_scales, rms_errors

from sunshape_core.physics.csr_model import Sky, csr_of, scattering_depth

CATALOGS = Path(__file__).parents[1]
SCALES = 0.01, 0.3
FORMS = {"diffuse_ratio": (Sky.diffuse_ratio, 1.5), "beam_only": (Sky.excess_depth, 1.0)}
NIP_MISSED_SHARE = 0.0963


def errors(form: str, site: LblSite, scale: float) -> np.ndarray:
    """As (month on record, threshold)."""
    haze, power = FORMS[form]
    csr = csr_of(scattering_depth(haze(site.sky), site.sky.sin_elevation, scale, power))
    return site.monthly(csr, site.beam(csr, NIP_MISSED_SHARE)) - site.measured


def rms(values: Iterable) -> float:
    return float(np.sqrt(np.mean(np.concatenate([np.ravel(part) for part in values]) ** 2)))


def fit_simple_forms(sites: list[LblSite]) -> tuple[dict, dict[str, pd.DataFrame]]:
    """The errors that these forms state count every month and site alike."""

    def summary(of_sites: list[np.ndarray]) -> np.ndarray:
        means = [np.average(error[:, 1], weights=site.hours) for error, site in zip(of_sites, sites, strict=True)]
        return np.array([rms(of_sites), rms(means)])

    by_scale = {form: [partial(errors, form, site) for site in sites] for form in FORMS}
    left_out = {
        form: [own(scale) for own, scale in zip(each, left_out_scales(each, sites, SCALES), strict=True)]
        for form, each in by_scale.items()
    }
    stated = {form: summary(of_sites) for form, of_sites in left_out.items()}
    # DNI alone cannot tell haze from water vapour or a dirty window, which the table does not test; the
    # disagreement between the two forms is added for that.
    apart = summary([a - b for a, b in zip(*left_out.values(), strict=True)])
    stated["beam_only"] = np.hypot(stated["beam_only"], apart)
    model = {
        form: {"scale": round(best_scale(by_scale[form], sites, SCALES), 4), "power": FORMS[form][1]}
        | dict(zip(("monthly_error", "site_error"), np.round(stated[form], 4).tolist(), strict=True))
        for form in FORMS
    }
    return model, {
        form: pd.concat(site.table(site.measured + error) for site, error in zip(sites, of_sites, strict=True))
        for form, of_sites in left_out.items()
    }


def main(folder: str) -> None:
    model, tested = fit_simple_forms(lbl_sites(Path(folder), modelled=False))
    model["reference"] = (
        "Fitted to the monthly CSR that LBL measured at six US sites (Bendt & Rabl 1980, Table 4-3), through NREL's"
        f" TMY3 files {', '.join(TYPICAL_YEARS.values())}. The errors are with the tested site left out of the fit."
    )
    header = "# Written by scripts/fit_csr_model.py.\n"
    (CATALOGS / "csr_model.yaml").write_text(header + yaml.safe_dump(model, sort_keys=False, width=110))
    for form, table in tested.items():
        print("{}: {:.5f} by site, month and threshold; {:.5f} for site means".format(form, *rms_errors(table)))


if __name__ == "__main__":
    main(*sys.argv[1:]) if len(sys.argv) == 2 else sys.exit(__doc__)
