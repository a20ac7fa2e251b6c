"""The intercept factor of every record."""

import numpy as np
import xarray as xr

from ..optics.collector import Collector, Poses
from ..optics.intercept import aureole_gamma, intercept_records, linear_intercept_factor, standard_gammas
from ..optics.monthly import monthly_optics
from ..physics.profile import Profile
from ..physics.rings import RING_EDGES_RAD, Floats
from ..records import calendar_months, intervals, records
from ..retrieval.method import Site

VERSION = 1

_BLOCK_RECORDS = 4096


def is_monthly_table(retrievals: xr.Dataset) -> bool:
    return "csr_above_threshold" in retrievals


def poses_of(retrievals: xr.Dataset, collector: Collector, rows: np.ndarray) -> Poses:
    sun = (retrievals[name].values[rows].astype(float) for name in ("solar_elevation", "solar_azimuth"))
    return collector.poses(*map(np.radians, sun))


def intercepts(retrievals: xr.Dataset, collector: Collector, site: Site) -> xr.Dataset:
    """From each record's own profile; else from the aureole of its cause, or the standard scan, at its CSR."""
    csr = retrievals["csr"].values.astype(float)
    cloud_share = retrievals["cloud_share"].values if "cloud_share" in retrievals else None
    if is_monthly_table(retrievals):
        optics = monthly_optics(collector, site.station.latitude, retrievals["threshold"].values[:1])
        month = calendar_months(retrievals["time"].values) - 1
        gamma_s, gamma_c = optics.gamma_s[month, 0], optics.gamma_c[month, 0]
        incidence = np.arccos(np.minimum(optics.cos_incidence[month, 0], 1))
    else:
        # Most records are at night.
        known, (incidence, gamma_s, gamma_c) = np.flatnonzero(np.isfinite(csr)), np.full((3, len(csr)), np.nan)
        poses = poses_of(retrievals, collector, known)
        incidence[known], (gamma_s[known], gamma_c[known]) = poses.incidence_rad, standard_gammas(collector, poses)
        if cloud_share is not None:
            gamma_c[known] = aureole_gamma(collector, poses, cloud_share[known])
    missed = site.missed().at(cloud_share)
    factor = linear_intercept_factor(gamma_s, gamma_c, csr, missed)
    dni = retrievals["beam"].values * (1 - missed * csr)

    if "radiance" in retrievals:
        view = site.pyrheliometer.field_of_view()
        for block in np.array_split(np.arange(len(known)), len(known) // _BLOCK_RECORDS + 1):
            rows = known[block]
            radiance: Floats = retrievals["radiance"].values[rows].astype(float)
            exact = intercept_records(collector, radiance, view, poses.take(block))
            gamma_s[rows], gamma_c[rows], factor[rows] = exact.gamma_s, exact.gamma_c, exact.intercept_factor
            dni[rows] = view.dni(Profile(RING_EDGES_RAD, radiance))

    variables = {
        "intercept_factor": factor,
        "gamma_s": gamma_s,
        "gamma_c": gamma_c,
        "incidence": np.degrees(incidence),
        "aperture_irradiance": dni * np.cos(incidence),
    }
    single = {name: values.astype(np.float32) for name, values in variables.items()}
    return records(*intervals(retrievals), single | {"quality": retrievals["quality"].values})
