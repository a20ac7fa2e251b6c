"""What a scan's samples show without a model."""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ...physics.rings import Floats
from ...physics.spi import Spi
from .scans import Scans


@dataclass(frozen=True)
class FirstLook:
    """Rough estimates for each scan, which start its fit and set its flags.

    Parameters
    ----------
    depth : ndarray
        The step in the signal between lit and shaded, which is about the beam's signal. [mV]
    noise : ndarray
        The standard deviation of one sample. [mV]
    offset_rad : ndarray
        How far the shade lies west of where it is logged. [radians]
    edges_seen : ndarray of bool
        Whether the sun crossed all of the shade's edges, with a degree to spare.
    unsteadiness : ndarray
        The relative standard deviation of the beam between sweeps, beyond the noise. [unitless]
    """

    depth: Floats
    noise: Floats
    offset_rad: Floats
    edges_seen: NDArray[np.bool_]
    unsteadiness: Floats

    def __getitem__(self, which: NDArray[np.bool_]) -> "FirstLook":
        return FirstLook(**{field.name: getattr(self, field.name)[which] for field in fields(self)})


def first_look(scans: Scans, spi: Spi) -> FirstLook:
    """Estimate each scan's beam signal, noise and offset from quantiles and means of its samples.

    Parameters
    ----------
    scans : Scans
        The measurements.
    spi : Spi
        The instrument, of which the shade's kind and width are used.

    Returns
    -------
    look : FirstLook
        With one value for each scan.
    """
    count = len(scans)
    position = (scans.hour_angle_rad - scans.band_rad).reshape(count, -1)
    # Neighbouring samples differ by noise alone, except at the few edges; so do sweeps, except under cloud.
    differences = np.diff(scans.signal), np.diff(scans.signal, axis=1, prepend=np.float32(np.nan))
    noise = np.fmin(*(_quantiles(np.abs(steps).reshape(count, -1), [0.5])[0] for steps in differences)) / 0.954
    if spi.shade == "slotted-globe":
        low, high = _quantiles(scans.signal, [0.5, 1.0])
    else:
        low, high = _quantiles(scans.signal, [0.12, 0.88])
    depth = high - low
    # Each sweep is judged by its own levels, which a passing cloud changes.
    with np.errstate(invalid="ignore", divide="ignore"):
        share = (scans.signal - low[..., None].astype(np.float32)) / depth[..., None].astype(np.float32)
    lit = np.clip(2 * share - 0.5, 0, 1).reshape(count, -1)
    steps, depth = depth, _quantiles(depth, [0.5])[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        # A slot's peak depends on where its steps fall, so there the whole sweep's light is compared.
        levels = (
            np.nansum(scans.signal, 2) / np.isfinite(scans.signal).sum(2) if spi.shade == "slotted-globe" else steps
        )
        (usual,) = _quantiles(levels, [0.5])
        relative = levels / usual[:, None] - 1
        variance = np.nansum(relative**2, 1) / np.isfinite(relative).sum(1)
        unsteadiness = np.sqrt(np.maximum(variance - (noise / usual) ** 2 / 4, 0))
    known = np.isfinite(lit)
    seen_at = np.where(known, position, np.nan)
    first, last = (extreme.reduce(seen_at, axis=1).astype(float) for extreme in (np.fmin, np.fmax))
    marked = np.where(known, lit if spi.shade == "slotted-globe" else 1 - lit, 0).astype(float)
    with np.errstate(invalid="ignore", divide="ignore"):
        if spi.shade == "half-globe":
            offset, reach = first + (last - first) * marked.sum(1) / known.sum(1), 0.0
        else:
            offset, reach = (marked * position).sum(1) / marked.sum(1), spi.width_rad / 2
            # Noise far from the shade pulls the mean aside; a second pass looks only near the first.
            marked *= np.abs(position - offset[:, None]) < 1.1 * reach + np.radians(1)
            offset = (marked * position).sum(1) / marked.sum(1)
    margin = reach / np.cos(scans.declination_rad[:, 0, 0]) + np.radians(1)
    edges_seen = (offset - margin > first) & (offset + margin < last)
    return FirstLook(depth, noise, np.nan_to_num(offset), edges_seen, unsteadiness)


def _quantiles(values: np.ndarray, shares: list[float]) -> Floats:
    """Quantiles along the last axis that skip NaN, many times faster than NumPy's own."""
    ordered = np.sort(values, axis=-1)
    last = np.maximum(np.isfinite(values).sum(-1, keepdims=True) - 1, 0)
    picked = np.take_along_axis(ordered, np.rint(last * np.array(shares)).astype(np.intp), axis=-1)
    return np.moveaxis(picked, -1, 0).astype(float)
