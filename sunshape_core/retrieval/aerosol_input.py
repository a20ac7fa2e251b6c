"""What is known of the aerosol at each of an irradiance source's records."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ..catalog.csr_model import ANGSTROM_OF
from ..catalog.sources import NO_AEROSOL
from ..physics.aerosol_cloud import Aerosol
from ..physics.model_constants import Constants
from ..physics.rings import Floats
from ..quality import AerosolInput
from ..records import AEROSOL_REACH, Times, intervals

#: Farther apart, two places often have different aerosol on the same day.
_SAME_AIR_KM = 100.0
#: The words that the key `aerosol` takes in place of a source's name.
AEROSOL_KINDS = (*ANGSTROM_OF, NO_AEROSOL)


@dataclass(frozen=True)
class AerosolChoice:
    """What a catalog says: a stated `kind`, or an aerosol `source` with the `records` that it has, or neither."""

    kind: str | None = None
    source: str | None = None
    records: xr.Dataset | None = None
    by_photometer: bool = False
    use_columns: bool = True

    @classmethod
    def of_key(cls, aerosol: str | None) -> "AerosolChoice":
        """From a source's key `aerosol`, where no records come with it."""
        if aerosol in AEROSOL_KINDS:
            return cls(kind=aerosol if aerosol in ANGSTROM_OF else None, use_columns=False)
        return cls(source=aerosol)


@dataclass(frozen=True)
class KnownAerosol:
    values: Aerosol
    origin: NDArray[np.int8]


def distant_aerosol_notices(distance_km: float) -> list[str]:
    """For aerosol that was measured so far from the irradiance."""
    notice = f"its aerosol is from {distance_km:,.0f} km away, and is used as if it were its own"
    return [notice] * (distance_km > _SAME_AIR_KM)


def stated_aerosol(kind: str | None, count: int, constants: Constants) -> KnownAerosol:
    origin = AerosolInput.STATED_KIND if kind else AerosolInput.IRRADIANCE_ALONE
    angstrom = ANGSTROM_OF[kind or "mixed"] or constants.mixed_angstrom
    values = Aerosol(np.full(count, np.nan), np.full(count, angstrom), np.zeros(count, bool))
    return KnownAerosol(values, np.full(count, origin, np.int8))


def known_aerosol(
    observations: xr.Dataset, rows: NDArray[np.intp], choice: AerosolChoice, constants: Constants
) -> KnownAerosol:
    """An aerosol source comes before the file's own columns. A depth without its exponent says less than the beam."""
    known, offers = stated_aerosol(choice.kind, len(rows), constants), {}
    if choice.use_columns and "aod_500" in observations:
        # A grid's block brings the values of its aerosol source with it.
        brought = AerosolInput.AEROSOL_SOURCE if "cell_index" in observations.coords else AerosolInput.OWN_COLUMNS
        offers[brought] = [observations[name].values[rows] for name in ("aod_500", "angstrom")]
    if choice.records is not None:
        time = observations["time"].values[rows]
        offers[AerosolInput.AEROSOL_SOURCE] = [_at(time, choice.records, name) for name in ("aod_500", "angstrom")]
    for origin, (aod_500, angstrom) in offers.items():
        has = np.isfinite(aod_500) & np.isfinite(angstrom)
        known.values.aod_500[has], known.values.angstrom[has], known.origin[has] = aod_500[has], angstrom[has], origin
    known.values.by_photometer[known.origin == AerosolInput.AEROSOL_SOURCE] = choice.by_photometer
    return known


def _at(time: Times, records: xr.Dataset, name: str) -> Floats:
    """Linear between records that reach each other, the nearest's value beside a gap, and NaN out of reach."""
    usable = np.isfinite(records[name].values)
    if not usable.any():
        return np.full(len(time), np.nan)
    values, middle = records[name].values[usable], records["time"].values[usable]
    start, end = (side[usable] for side in intervals(records))
    after = np.searchsorted(middle, time)
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(middle) - 1)
    behind, ahead = (np.maximum(start[near] - time, time - end[near]) for near in (before, after))
    between = np.interp((time - middle[0]) / AEROSOL_REACH, (middle - middle[0]) / AEROSOL_REACH, values)
    nearest = np.where(
        np.minimum(behind, ahead) <= AEROSOL_REACH, values[np.where(behind <= ahead, before, after)], np.nan
    )
    return np.where((start[after] - end[before] <= 2 * AEROSOL_REACH) & np.isfinite(nearest), between, nearest)
