"""`aerosol-cloud` against LBL's monthly CSR, and the one constant that is fitted to it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from lbl_sites import LblSite, best_scale, left_out_scales

from sunshape_core.catalog.builtin import find_pyrheliometer
from sunshape_core.physics.aerosol_cloud import aerosol_cloud_depths
from sunshape_core.physics.model_constants import Constants
from sunshape_core.retrieval.aerosol_cloud import daylight_records
from sunshape_core.retrieval.method import Site

#: From none to that of the thinnest cirrus that the eye sees.
_VEIL_DEPTHS = 0.0, 0.03


def at_site(site: LblSite, constants: Constants, dni_alone: bool = False) -> pd.DataFrame:
    """A row for each month and threshold: LBL's `csr`, the `model`, and the model's `cloud` part."""
    nip = find_pyrheliometer("nip")
    place = Site(site.station, nip, nip, modelled_irradiance=True)
    records, _, rows, _ = daylight_records(site.observations, place)
    if dni_alone:
        records = replace(records, sky=replace(records.sky, dhi=np.full(len(rows), np.nan)))
    depths, (csr, share) = aerosol_cloud_depths(records, constants), np.zeros((2, len(site.month)))
    csr[rows], share[rows] = depths.csr(), depths.cloud_share()
    beam = site.beam(csr, place.missed().at(share))
    return site.table(site.monthly(csr, beam), site.monthly(csr * share, beam))


def _errors(site: LblSite, constants: Constants, veil_depth: float) -> np.ndarray:
    table = at_site(site, replace(constants, veil_depth=veil_depth))
    return (table["model"] - table["csr"]).to_numpy().reshape(site.measured.shape)


def fit_veil(sites: Sequence[LblSite], constants: Constants) -> Constants:
    errors = [partial(_errors, site, constants) for site in sites]
    return replace(constants, veil_depth=best_scale(errors, sites, _VEIL_DEPTHS))


def veil_left_out(sites: Sequence[LblSite], constants: Constants, dni_alone: bool = False) -> pd.DataFrame:
    """`at_site` for all sites, each with the veil of the others."""
    depths = left_out_scales([partial(_errors, site, constants) for site in sites], sites, _VEIL_DEPTHS)
    fits = (replace(constants, veil_depth=depth) for depth in depths)
    return pd.concat(map(partial(at_site, dni_alone=dni_alone), sites, fits))
