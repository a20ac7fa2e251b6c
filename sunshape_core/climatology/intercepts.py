"""The intercept factor of every record."""

import numpy as np
import xarray as xr

from ..optics.collector import Collector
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
        sun = (np.radians(retrievals[name].values.astype(float)) for name in ("solar_elevation", "solar_azimuth"))
        incidence = np.where(np.isnan(csr), np.nan, collector.incidence_rad(*sun))
        gamma_s, gamma_c = standard_gammas(collector, incidence)
        gamma_c = gamma_c if cloud_share is None else aureole_gamma(collector, incidence, cloud_share)
    missed = site.missed().at(cloud_share)
    factor = linear_intercept_factor(gamma_s, gamma_c, csr, missed)
    dni = retrievals["beam"].values * (1 - missed * csr)

    if "radiance" in retrievals:
        known = np.flatnonzero(np.isfinite(incidence))
        view = site.pyrheliometer.field_of_view()
        for rows in np.array_split(known, len(known) // _BLOCK_RECORDS + 1):
            radiance: Floats = retrievals["radiance"].values[rows].astype(float)
            exact = intercept_records(collector, radiance, view, incidence[rows])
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
