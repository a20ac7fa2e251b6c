"""The mean sunshapes of a climatology. A lake keeps only the measured ones, since the others follow from the CSR."""

from functools import cache, partial

import numpy as np
import xarray as xr
from numcodecs import BitRound

from ..physics.aureoles import ByCause
from ..physics.profile import Profile
from ..physics.rings import Floats

#: The axis of those sources, in their order, that have `measured_shape`.
MEASURED = "measured_source"

_ENDINGS = ("", "_monthly", "_hourly", "_yearly")
_VALUES_A_CHUNK = 2**21


def with_all_sunshapes(climatology: xr.Dataset) -> xr.Dataset:
    """Add the mean sunshapes of the sources that measure none, as their CSR and cloud share imply them.

    Parameters
    ----------
    climatology : Dataset
        As a lake stores it. One of format 1 has all its sunshapes already.

    Returns
    -------
    climatology : Dataset
        With `sunshape` on `source` and `ring`, for each period that has a CSR. It is lazy if the input is.
    """
    if "sunshape" in climatology and "source" in climatology["sunshape"].dims:
        return climatology
    shapes, is_measured = {}, xr.Variable("source", climatology["measured_shape"].values == 1)
    for ending in (ending for ending in _ENDINGS if f"csr{ending}" in climatology):
        name, rings = f"sunshape{ending}", climatology.sizes["ring"]
        csr, share = (climatology.variables[f"{of}{ending}"] for of in ("csr", "cloud_share"))
        if csr.chunks:
            step = {"source": max(_VALUES_A_CHUNK * len(csr) // (csr.size * rings), 1)}
            csr, share = csr.chunk(step), share.chunk(step)
        shapes[name] = xr.apply_ufunc(
            _modelled,
            csr,
            share,
            # A lake from before the cloud's optics keeps the shape with which its sums were made.
            kwargs={"power_law": "csr_split_error" not in climatology},
            output_core_dims=[["ring"]],
            dask="parallelized",
            output_dtypes=[csr.dtype],
            dask_gufunc_kwargs={"output_sizes": {"ring": rings}},
            keep_attrs=False,
        )
        if name in climatology:
            rows = xr.Variable("source", np.maximum(is_measured.values.cumsum() - 1, 0))
            shapes[name] = shapes[name].where(~is_measured, climatology.variables[name].isel({MEASURED: rows}))
    return climatology.drop_dims(MEASURED, errors="ignore").assign(shapes)


def with_rounded_hourly_sunshapes(climatology: xr.Dataset) -> xr.Dataset:
    """Round the hourly sunshapes to about four digits. They are most of a climatology, and then pack far smaller."""
    if "sunshape_hourly" not in climatology:
        return climatology
    shapes = climatology["sunshape_hourly"].astype(np.float32)
    rounded = xr.apply_ufunc(_rounded, shapes, dask="parallelized", output_dtypes=[np.float32], keep_attrs=True)
    return climatology.assign(sunshape_hourly=rounded)


def _rounded(values: Floats) -> Floats:
    return BitRound(keepbits=12).encode(values.copy()).view(np.float32).reshape(values.shape)


def _modelled(csr: Floats, cloud_share: Floats, power_law: bool) -> Floats:
    """The radiance per unit beam of the sun with each CSR and cloud share, as (..., ring)."""
    known = np.isfinite(cloud_share)
    share = np.where(known, cloud_share, 0)
    causes = np.stack([~known, share, known - share], axis=-1)
    amounts = np.concatenate([causes * (1 - 2 * csr[..., None]), causes * 2 * csr[..., None]], axis=-1)
    return (
        (amounts.reshape(-1, amounts.shape[-1]) @ _unit_radiances(power_law)).astype(csr.dtype).reshape(*csr.shape, -1)
    )


@cache
def _unit_radiances(power_law: bool) -> Floats:
    """The radiance per unit beam, as (sun, ring), of each aureole's shape at a CSR of 0, and then of each at 0.5."""
    return np.concatenate([ByCause.of(partial(_unit_radiance, csr=csr), power_law) for csr in (0, 0.5)])


def _unit_radiance(sun: Profile, csr: float) -> np.ndarray:
    scaled = sun.with_csr(csr)
    return scaled.radiance / scaled.irradiance()
