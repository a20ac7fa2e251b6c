"""The beam irradiance of instruments that measure the sun's shape better than its brightness."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ..physics.clear_sky import clear_sky_dni
from ..physics.profile import Profile
from ..physics.rings import AUREOLE_EDGE_RAD, RING_EDGES_RAD, Floats
from ..quality import BeamSource
from ..records import Times, intervals, records, ring_coordinates
from .method import Site

#: A longer mean says too little about the moment of a profile.
_LONGEST_RECORD = np.timedelta64(15, "m")
_SCALED = ("beam", "radiance", "diffuse", "sky_radiance")


def profile_records(
    start: Times, end: Times, radiance: Floats, source: BeamSource, variables: Mapping[str, Any], **coordinates: Any
) -> xr.Dataset:
    """Retrievals from measured or modelled sunshapes.

    Parameters
    ----------
    start, end : ndarray of datetime64
        Of each record, in UTC.
    radiance : ndarray
        On the common rings, as (record, ring). [W/m2/sr]
    source : BeamSource
        Where the radiance's scale comes from.
    variables : dict
        Further variables, as `records` takes them.
    **coordinates : optional
        Further coordinates.

    Returns
    -------
    retrievals : Dataset
        With `csr`, `beam` [W/m2], `radiance` and `beam_source`, in single precision.
    """
    profile = Profile(RING_EDGES_RAD, radiance)
    with np.errstate(invalid="ignore"):
        own = {
            "csr": profile.csr(),
            "beam": profile.irradiance(0, AUREOLE_EDGE_RAD),
            "radiance": (("time", "ring"), radiance),
        }
    own["beam_source"] = np.full(len(start), source, np.int8)
    dataset = records(start, end, own | dict(variables), **ring_coordinates(), **coordinates)
    return dataset.assign({name: v.astype(np.float32) for name, v in dataset.data_vars.items() if v.dtype.kind == "f"})


def dni_during(retrievals: xr.Dataset, pyrheliometer: xr.Dataset | None) -> Floats:
    """The DNI that a pyrheliometer measured during each retrieval.

    Parameters
    ----------
    retrievals : Dataset
        Only their times and bounds are used.
    pyrheliometer : Dataset or None
        Its checked observations. Good records of up to 15 minutes count.

    Returns
    -------
    dni : ndarray
        The mean of the records within each retrieval, or else the record in which it lies; NaN without any. [W/m2]
    """
    none = np.full(retrievals.sizes["time"], np.nan)
    if pyrheliometer is None:
        return none
    short = np.diff(pyrheliometer["time_bounds"].values)[:, 0] <= _LONGEST_RECORD
    good = pyrheliometer.isel(time=short & (pyrheliometer["quality"].values == 0))
    if not good.sizes["time"]:
        return none
    dni, time, (begins, ends) = good["dni"].values, retrievals["time"].values, intervals(good)
    first, last = (np.searchsorted(good["time"].values, bound) for bound in intervals(retrievals))
    total = np.append(0, np.cumsum(dni))
    around = np.maximum(np.searchsorted(begins, time, "right") - 1, 0)
    single = np.where((begins[around] <= time) & (time <= ends[around]), dni[around], np.nan)
    return np.where(last > first, (total[last] - total[first]) / np.maximum(last - first, 1), single)


def with_beam(retrievals: xr.Dataset, site: Site, pyrheliometer: xr.Dataset | None) -> xr.Dataset:
    """Scale each sunshape so that the station's pyrheliometer would read the DNI that it did.

    Without such a reading, a calibrated profile keeps its brightness, and any other gets a clear sky's DNI.

    Parameters
    ----------
    retrievals : Dataset
        With `radiance` on the common rings.
    site : Site
        It gives the pyrheliometer's field of view.
    pyrheliometer : Dataset or None
        Its checked observations.

    Returns
    -------
    retrievals : Dataset
        With their irradiances and radiances scaled, and `beam_source` saying by what.
    """
    seen = site.pyrheliometer.field_of_view().dni(Profile(RING_EDGES_RAD, retrievals["radiance"].values))
    dni = np.maximum(dni_during(retrievals, pyrheliometer), 0)
    source = np.where(np.isfinite(dni), BeamSource.PYRHELIOMETER, retrievals["beam_source"].values)
    assumed = source == BeamSource.CLEAR_SKY_MODEL
    dni = np.where(assumed, clear_sky_dni(np.radians(retrievals["solar_elevation"].values)), dni)
    scale = xr.Variable("time", np.divide(dni, seen, out=np.ones_like(dni), where=np.isfinite(dni) & (seen > 0)))
    scaled = {name: retrievals[name] * scale.astype(np.float32) for name in _SCALED if name in retrievals}
    retrievals = retrievals.assign(scaled).assign(beam_source=("time", source.astype(np.int8)))
    if count := np.count_nonzero(assumed & (retrievals["quality"].values == 0)):
        return with_notice(retrievals, f"{count:,} profiles have no measured beam, and weigh as a modelled clear sky")
    return retrievals


def with_notice(retrievals: xr.Dataset, notice: str) -> xr.Dataset:
    """The retrievals with one more sentence for the user in their attribute `notices`."""
    return retrievals.assign_attrs(notices=[*retrievals.attrs.get("notices", ()), notice])
