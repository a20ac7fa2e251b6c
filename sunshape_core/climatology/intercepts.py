"""The intercept factor of every record. Retrievals carry all that it needs of their site."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ..catalog.instruments import Pyrheliometer
from ..lake.schema import text_array
from ..optics.collector import Collector, Poses
from ..optics.intercept import aureole_gamma, intercept_records, linear_intercept_factor, standard_gammas
from ..optics.monthly import monthly_optics
from ..physics.aureoles import missed_shares
from ..physics.profile import Profile
from ..physics.rings import RING_EDGES_RAD, Floats
from ..physics.sun import sun_position
from ..records import calendar_months, on_times_of
from ..retrieval.method import Site, sun_variables

VERSION = 1

INTERCEPT_NAMES = ("intercept_factor", "gamma_s", "gamma_c", "incidence", "aperture_irradiance")
#: Those of the standard scan, from which the sums give the linear model.
STANDARD_NAMES = ("standard_gamma_s", "standard_gamma_c")
SUN_NAMES = ("solar_elevation", "solar_azimuth")

_BLOCK_RECORDS = 4096


def site_attributes(site: Site) -> dict[str, float | str]:
    pyrheliometer = site.pyrheliometer.model_dump_json(exclude={"name", "reference", "assumed"})
    return {"latitude": site.station.latitude, "longitude": site.station.longitude, "pyrheliometer": pyrheliometer}


def lacks_sun(retrievals: xr.Dataset) -> bool:
    return SUN_NAMES[0] not in retrievals and not is_monthly_table(retrievals)


def with_sun(retrievals: xr.Dataset, only_with_csr: bool = False) -> xr.Dataset:
    if not lacks_sun(retrievals):
        return retrievals
    time = retrievals["time"].values
    rows = np.isfinite(retrievals["csr"].values) if only_with_csr else slice(None)
    sun = sun_variables(sun_position(time[rows], retrievals.attrs["latitude"], retrievals.attrs["longitude"]))
    angles = np.full((len(SUN_NAMES), len(time)), np.nan, np.float32)
    angles[:, rows] = [sun[name] for name in SUN_NAMES]
    return retrievals.assign({name: ("time", values) for name, values in zip(SUN_NAMES, angles, strict=True)})


def is_monthly_table(retrievals: xr.Dataset) -> bool:
    return "csr_above_threshold" in retrievals


def poses_of(retrievals: xr.Dataset, collector: Collector, rows: np.ndarray) -> Poses:
    sun = (retrievals[name].values[rows].astype(float) for name in SUN_NAMES)
    return collector.poses(*map(np.radians, sun))


def collectors_side_by_side(retrievals: xr.Dataset, collectors: Mapping[str, Collector]) -> xr.Dataset:
    """The retrievals, with the `intercepts` of each collector along a new axis."""
    each = [intercepts(retrievals, collector).variables for collector in collectors.values()]
    stacked = {
        name: xr.Variable(("collector", "time"), np.stack([one[name].values for one in each]), fastpath=True)
        for name in INTERCEPT_NAMES + STANDARD_NAMES
    }
    return retrievals.assign(stacked).assign_coords(collector_id=("collector", text_array(collectors)))


def intercepts(retrievals: xr.Dataset, collector: Collector) -> xr.Dataset:
    """From each record's own profile; else from the aureole of its cause, or the standard scan, at its CSR."""
    csr = retrievals["csr"].values.astype(float)
    cloud_share = retrievals["cloud_share"].values if "cloud_share" in retrievals else None
    # Retrievals from before the cloud's optics keep the shape with which their lake's sums were made.
    power_law = cloud_share is not None and "averaged" not in retrievals
    if is_monthly_table(retrievals):
        optics = monthly_optics(collector, retrievals.attrs["latitude"], retrievals["threshold"].values[:1])
        month = calendar_months(retrievals["time"].values) - 1
        gamma_s, gamma_c = optics.gamma_s[month, 0], optics.gamma_c[month, 0]
        incidence = np.arccos(np.minimum(optics.cos_incidence[month, 0], 1))
    else:
        # Most records are at night.
        known, (incidence, gamma_s, gamma_c) = np.flatnonzero(np.isfinite(csr)), np.full((3, len(csr)), np.nan)
        poses = poses_of(retrievals, collector, known)
        incidence[known], (gamma_s[known], gamma_c[known]) = poses.incidence_rad, standard_gammas(collector, poses)
    standard = gamma_s.copy(), gamma_c.copy()
    if cloud_share is not None:
        gamma_c[known] = aureole_gamma(collector, poses, cloud_share[known], power_law)
    view = Pyrheliometer.model_validate_json(retrievals.attrs["pyrheliometer"]).field_of_view()
    missed = missed_shares(view, power_law).at(cloud_share)
    factor = linear_intercept_factor(gamma_s, gamma_c, csr, missed)
    dni = retrievals["beam"].values * (1 - missed * csr)

    if "radiance" in retrievals:
        for block in np.array_split(np.arange(len(known)), len(known) // _BLOCK_RECORDS + 1):
            rows = known[block]
            radiance: Floats = retrievals["radiance"].values[rows].astype(float)
            exact = intercept_records(collector, radiance, view, poses.take(block))
            gamma_s[rows], gamma_c[rows], factor[rows] = exact.gamma_s, exact.gamma_c, exact.intercept_factor
            dni[rows] = view.dni(Profile(RING_EDGES_RAD, radiance))

    results = factor, gamma_s, gamma_c, np.degrees(incidence), dni * np.cos(incidence), *standard
    single = {
        name: values.astype(np.float32) for name, values in zip(INTERCEPT_NAMES + STANDARD_NAMES, results, strict=True)
    }
    return on_times_of(retrievals, single | {"quality": retrievals["quality"].values})
