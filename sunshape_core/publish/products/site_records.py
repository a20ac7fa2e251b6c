"""A source's products side by side, record by record."""

import numpy as np
import pandas as pd
import xarray as xr

from ...records import calendar_months

_IRRADIANCES = ["dni", "ghi", "dhi"]
_COLUMNS = (
    *("csr", "csr_uncertainty", "cloud_share", "beam", "intercept_factor", "circumsolar_loss", "incidence"),
    *("cloud_depth", "aerosol_depth"),
)


def with_observed(factors: xr.Dataset, observed: xr.Dataset) -> xr.Dataset:
    """Retrievals and intercepts with each record's loss; for an irradiance source, also with what was observed."""
    loss = 1 - factors["intercept_factor"].variable / factors["gamma_s"].variable.where(factors["gamma_s"].variable > 0)
    names = (*_IRRADIANCES, "clock_offset") if "ghi" in observed else ()
    return factors.assign(
        {"circumsolar_loss": (loss.dims, loss.data)}
        | {name: observed[name].variable for name in names if name in observed}
    )


def records_table(records: xr.Dataset, long_term: xr.Dataset) -> pd.DataFrame:
    """By the UTC middle of each record as its file states it, before any correction of the clock from the data.

    The records are `with_observed`, and both datasets are of one collector. A record that has no loss of its own, or
    is flagged, has its DNI corrected by its month's, or else the year's.
    """
    names = [
        name for name in (*_IRRADIANCES, *_COLUMNS, "solar_elevation", "quality", "clock_offset") if name in records
    ]
    time = records["time"].values
    table = pd.DataFrame({name: records[name].values for name in names}, pd.DatetimeIndex(time))
    if "ghi" not in table:
        return table
    long_term = long_term.isel(threshold=0)
    by_month = long_term["circumsolar_loss_monthly"].fillna(long_term["circumsolar_loss"]).values
    loss = (
        table["circumsolar_loss"]
        .astype(float)
        .where(table["quality"] == 0)
        .fillna(pd.Series(by_month[calendar_months(time) - 1], time))
    )
    moved, sin_elevation = (
        table["dni"].clip(lower=0) * loss,
        np.sin(np.radians(table["solar_elevation"].astype(float))).clip(lower=0),
    )
    dhi = table["dhi"].fillna((table["ghi"] - table["dni"] * sin_elevation).clip(lower=0))
    table["dni_corrected"] = table["dni"] - moved
    table["dhi_corrected"] = (dhi + moved.fillna(0) * sin_elevation).clip(lower=np.minimum(dhi, 0))
    late_ms = np.rint(table["clock_offset"].fillna(0) * 60_000) if "clock_offset" in table else 0
    table.index += pd.to_timedelta(np.asarray(late_ms) * np.ones(len(table)), "ms")
    return table[~table.index.duplicated()]
