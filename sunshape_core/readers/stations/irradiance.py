"""Irradiance records, as every station format gives them."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import xarray as xr

from ...errors import InputError
from ...physics.rings import Floats
from ...quality import Quality, flags
from ...records import Times, records
from .irradiance_columns import COMPONENTS, NO_BEAM


def irradiance_records(
    start: Times, end: Times, values: Mapping[str, Floats], flagged: Mapping[str, np.ndarray] | None = None
) -> xr.Dataset:
    """Build the dataset that every reader of irradiance returns.

    Parameters
    ----------
    start, end : ndarray of datetime64
        Each record's interval in UTC, as `intervals_around` gives it.
    values : mapping of str to ndarray
        Any of "dni", "ghi", "dhi" and "direct_horizontal", with NaN for gaps. It needs a beam, or GHI and DHI.
        Further variables, such as "dni_std", are kept. [W/m2]
    flagged : mapping of str to ndarray of bool, optional
        For "dni", "ghi" or "dhi", the records that the network's own quality control doubts.

    Returns
    -------
    xarray.Dataset
        `dni`, `ghi`, `dhi` and `quality` on `time`, which is the middle of `time_bounds`. A missing component is all
        NaN. Without DNI there is `direct_horizontal`, which the checks convert once the position is known.

    Raises
    ------
    InputError
        If the values give no beam.
    """
    if "dni" not in values and "direct_horizontal" not in values:
        if not values.keys() >= {"ghi", "dhi"}:
            raise InputError(NO_BEAM)
        values = {**values, "direct_horizontal": values["ghi"] - values["dhi"]}
    elif "dni" not in values and "ghi" not in values and "dhi" in values:
        values = {**values, "ghi": values["direct_horizontal"] + values["dhi"]}
    components = {name: values.get(name, np.full(len(start), np.nan)) for name in COMPONENTS}
    doubted = np.zeros(len(start), bool)
    for name, flag in (flagged or {}).items():
        doubted |= flag & np.isfinite(components[name])
    return records(start, end, {**components, **values} | {"quality": flags({Quality.SOURCE_FLAG: doubted})})


def instants(label: str | None, count: int) -> dict[str, np.ndarray]:
    """The variable `instant`, if the `label` says that the records are single readings and not means."""
    return {"instant": np.ones(count, np.int8)} if label == "instant" else {}


def derived_beam_notices(roles: Collection[str]) -> tuple[str, ...]:
    """A notice if a file has no column of the beam."""
    derived = "dni" not in roles and "direct_horizontal" not in roles
    return ("it has no DNI, which is worked out from GHI and DHI",) * derived


def first_channels(
    channels: Mapping[str, list[int]], names: Sequence[str], line: int
) -> tuple[dict[str, int], tuple[str, ...]]:
    """Choose the first of a network's instruments for each component, with a notice wherever there were several."""
    if not channels["dni"]:
        raise InputError("no channel is known as DNI; name it as columns.dni", line)
    notices = tuple(
        f"of {len(found)} channels for {role}, {names[found[0]]!r} is used; name another as columns.{role}"
        for role, found in channels.items()
        if len(found) > 1
    )
    return {role: found[0] for role, found in channels.items() if found}, notices
