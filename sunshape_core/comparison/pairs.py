"""Two sources' CSR, paired in time and for the same bounding angles."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from ..errors import SunshapeError, require_range
from ..physics.profile import Profile
from ..physics.rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, RING_EDGES_RAD, Floats
from ..physics.sunshapes import standard_scan
from ..records import Times, intervals


@dataclass(frozen=True)
class Pairs:
    """The values of two sources at the same times, and the weight of the first source's records in each pair."""

    time: Times
    first: Floats
    second: Floats
    first_weight: Floats

    def statistics(self) -> dict[str, float | None]:
        """How well the two sources agree.

        Returns
        -------
        statistics : dict
            The `count` of pairs, the `bias` of the first less the second, the `rmsd`, which is
            ``sqrt(mean((first - second)**2))``, and Pearson's `correlation`, or None where it is undefined.

        References
        ----------
        .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 5.1.
        """
        difference = self.first - self.second
        varies = len(difference) > 2 and np.ptp(self.first) > 0 and np.ptp(self.second) > 0
        return {
            "count": len(difference),
            "bias": float(difference.mean()),
            "rmsd": float(np.sqrt(np.mean(difference**2))),
            "correlation": float(np.corrcoef(self.first, self.second)[0, 1]) if varies else None,
        }


@dataclass(frozen=True)
class Weighted:
    """A series of records in order of time: their middles, starts and ends in UTC, their values and their weights."""

    time: Times
    start: Times
    end: Times
    values: Floats
    weights: Floats


def pair_sources(
    first: xr.Dataset,
    second: xr.Dataset,
    within_minutes: float,
    inner_rad: float = DISK_EDGE_RAD,
    outer_rad: float = AUREOLE_EDGE_RAD,
) -> Pairs:
    """Pair two sources' CSR in time, for the same bounding angles.

    Parameters
    ----------
    first, second : Dataset
        The retrievals of each source.
    within_minutes : float
        As for `paired`. [minutes]
    inner_rad, outer_rad : float, optional
        The angles that bound the aureole; by default 0.275 and 3.2 degrees. [radians]

    Returns
    -------
    pairs : Pairs
        Of good records only.
    """
    require_range("the outer angle", np.degrees(outer_rad), 0.3, 10, "degrees")
    require_range("the inner angle", np.degrees(inner_rad), 0.2, np.degrees(outer_rad), "degrees", "[)")
    return paired(csr_series(first, inner_rad, outer_rad), csr_series(second, inner_rad, outer_rad), within_minutes)


def paired(a: Weighted, b: Weighted, within_minutes: float) -> Pairs:
    """Pair each record of the series with the longer records with the weighted mean of the other's records in it.

    Parameters
    ----------
    a, b : Weighted
        The two series.
    within_minutes : float
        Where a record holds none of the other's, the nearest within this time stands in, and is used once. [minutes]

    Returns
    -------
    pairs : Pairs
        At the longer records' times, with `a` as the first.
    """
    require_range("the time between paired records", within_minutes, 0, 1440, "minutes")
    swapped = np.median(b.end - b.start) > np.median(a.end - a.start)
    long, short = (b, a) if swapped else (a, b)

    after = (
        np.clip(np.searchsorted(long.time, short.time), 1, len(long.time) - 1)
        if len(long.time) > 1
        else np.zeros(len(short.time), int)
    )
    before = np.maximum(after - 1, 0)
    holds = [(long.start[side] <= short.time) & (short.time < long.end[side]) for side in (before, after)]
    nearer_before = short.time - long.time[before] <= long.time[after] - short.time
    owner = np.where(np.where(holds[0] == holds[1], nearer_before, holds[0]), before, after)
    inside = holds[0] | holds[1]
    apart = np.abs(short.time - long.time[owner]) / np.timedelta64(1, "m")
    nearest = np.full(len(long.time), np.inf)
    np.minimum.at(nearest, owner, apart)
    used = inside | ((apart <= within_minutes) & (apart == nearest[owner]))

    weight = np.bincount(owner[used], short.weights[used], len(long.time)).astype(float)
    met = weight > 0
    if not met.any():
        spans = " and ".join(f"{str(series.start[0])[:16]} to {str(series.end[-1])[:16]}" for series in (a, b))
        raise SunshapeError(f"the two sources have no good records at the same time; they run from {spans}")
    mean = np.bincount(owner[used], (short.weights * short.values)[used], len(long.time))[met] / weight[met]
    if swapped:
        return Pairs(long.time[met], mean, long.values[met], weight[met])
    return Pairs(long.time[met], long.values[met], mean, long.weights[met])


def csr_series(
    retrievals: xr.Dataset, inner_rad: float = DISK_EDGE_RAD, outer_rad: float = AUREOLE_EDGE_RAD
) -> Weighted:
    """The CSR of a source's good records between any two angles, weighted by the beam's energy.

    A source without sunshapes is taken to have the standard scan's shape.

    Parameters
    ----------
    retrievals : Dataset
        Of one source.
    inner_rad, outer_rad : float, optional
        The angles that bound the aureole; by default 0.275 and 3.2 degrees. [radians]

    Returns
    -------
    series : Weighted
        Its weights are the energy within the outer angle. [J/m2]
    """
    good = retrievals.isel(time=((retrievals["quality"] == 0) & retrievals["csr"].notnull()).values)
    name = retrievals["source_id"].item()
    if not good.sizes["time"]:
        raise SunshapeError(f"{name} has no good record with a CSR")
    csr, beam = good["csr"].values.astype(float), np.nan_to_num(good["beam"].values, nan=1.0)
    if "radiance" in good:
        profile = Profile(RING_EDGES_RAD, good["radiance"].values)
        parts = profile.irradiance(inner_rad, outer_rad), profile.irradiance(0, outer_rad)
        reaches = bool(profile.irradiance(AUREOLE_EDGE_RAD + 1e-9).any())
    else:
        # Without a profile, the standard scan's disk and aureole carry the CSR to other angles.
        disk, half = standard_scan(0), standard_scan(0.5)
        parts = tuple(
            beam * ((1 - 2 * csr) * disk.irradiance(*angles) + csr * half.irradiance(*angles)) / disk.irradiance()
            for angles in ((inner_rad, outer_rad), (0, outer_rad))
        )
        reaches = False
    if outer_rad > AUREOLE_EDGE_RAD + 1e-9 and not reaches:
        raise SunshapeError(f"{name} says nothing beyond 3.2 degrees; take a smaller outer angle")
    start, end = intervals(good)
    with np.errstate(invalid="ignore"):
        ratio = np.where(parts[1] > 0, parts[0] / parts[1], csr)
    return Weighted(good["time"].values, start, end, ratio, parts[1] * ((end - start) / np.timedelta64(1, "s")))
