"""The design matrix of the scans' least-squares problem: a column for what each unknown adds to the signal.

The sun's light that passes the shade depends only on how far the two stand apart, and changes quickly only near the
shade's edges. So the samples are gathered into bins of that distance, which are narrow only there, and each bin enters
the fit as one row, by its weighted means. That leaves a fifth of the rows.
"""

from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import iadd

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from ...physics.edge_response import table_rows
from ...physics.rings import Floats
from ...physics.spi import Spi
from .scans import Scans
from .shapes import OFFSET, SIGNAL, SKY, SKY_SLOPE, WIDTH, Shapes

Singles = NDArray[np.float32]

_LEAST_RESPONSE = 1e-6
#: The bins' edges lie on a grid of this step. A bin has a few steps while the shade's edge is within reach of the disk,
#: and farther out a share of its distance from there, up to a limit.
_GRID_RAD = float(np.radians(0.01))
_NEAR_STEPS, _NEAR_RAD, _FAR_SHARE, _MOST_STEPS = 2, np.radians(0.3), 0.12, 100
#: A receiver's blur is cut into so many bins.
_BINS_IN_BLUR = 60


@lru_cache(maxsize=4)
def _bins(spi: Spi) -> tuple[Singles, NDArray[np.intp]]:
    """Their middles as angles from the shade's, over half a turn each way; and the bin of each step of the grid."""
    edge_rad, blur_rad = spi.width_rad / 2 * (spi.shade != "half-globe"), spi.receiver_width
    steps, near_steps = [0], max(_NEAR_STEPS, int(blur_rad / _BINS_IN_BLUR / _GRID_RAD))
    while steps[-1] * _GRID_RAD < np.pi:
        beyond_rad = max(abs(steps[-1] * _GRID_RAD - edge_rad) - _NEAR_RAD - blur_rad / 2, 0)
        steps.append(steps[-1] + min(near_steps + int(_FAR_SHARE * beyond_rad / _GRID_RAD), _MOST_STEPS))
    both = np.concatenate([-np.array(steps[:0:-1]), steps])
    middles = (both[1:] + both[:-1]) / 2
    return (middles * _GRID_RAD).astype(np.float32), np.repeat(np.arange(len(middles)), np.diff(both))


@dataclass(frozen=True)
class Samples:
    """Some scans' samples, gathered into bins.

    Parameters
    ----------
    middles_rad : ndarray
        The sun's hour angle less the shade's logged one, as (scan, bin). [radians]
    bin : ndarray of int
        Each sample's, counted through all scans, as (scan, sweep, sample).
    from_middle_rad : ndarray
        How far each sample lies from its bin's middle. [radians]
    response : ndarray
        The receiver's response to the beam, and 0 for a missing sample. [unitless]
    signal : ndarray
        Over the response. [mV]
    own : list of ndarray
        The columns that differ from sample to sample, such as the sky's, over the response.
    own_columns : list of int
        Their places among all columns.
    """

    middles_rad: Singles
    bin: NDArray[np.intp]
    from_middle_rad: Singles
    response: Singles
    signal: Singles
    own: list[Singles]
    own_columns: list[int]


def samples_of(scans: Scans, shapes: Shapes, offset_rad: Floats, aligned: bool) -> Samples:
    """Gather the samples of some scans into bins.

    Parameters
    ----------
    scans : Scans
        The measurements.
    shapes : Shapes
        The basis of which sunshapes are built.
    offset_rad : ndarray
        For each scan, roughly how far the shade lies west of where it is logged. [radians]
    aligned : bool
        Take the sky as one constant, as the thesis does.

    Returns
    -------
    samples : Samples
    """
    spi, offset = shapes.spi, offset_rad[:, None, None].astype(np.float32)
    band, cos_declination = scans.band_rad + offset, np.cos(scans.declination_rad[:, :1])
    from_band = scans.hour_angle_rad - band
    middles, bin_of_step = _bins(spi)
    step = from_band * (cos_declination / _GRID_RAD) + len(bin_of_step) // 2
    bins = bin_of_step.take(step.astype(np.intp), mode="clip")
    # With a bin to spare at each end, so that a scan's result does not depend on the others.
    first, last = max(bins.min() - 1, 0), bins.max() + 1
    middles = (middles[first : last + 1] / cos_declination[:, 0]).astype(np.float32)
    bins += (np.arange(len(scans)) * middles.shape[1] - first)[:, None, None]

    response = np.maximum(spi.response(scans.declination_rad, scans.hour_angle_rad), _LEAST_RESPONSE).astype(np.float32)
    own: dict[int, np.ndarray]
    if aligned:
        own = {SKY: np.ones_like(response)}
    elif len(shapes.zone_edges_rad):
        through_slot = spi.zone_weights(scans.declination_rad, scans.hour_angle_rad, band, shapes.zone_edges_rad)
        own = dict(enumerate(np.moveaxis(through_slot * spi.width_rad, -1, 0), shapes.count + 1))
    else:
        own = {SKY: spi.sky_share(band), SKY_SLOPE: from_band}
    known = np.isfinite(scans.signal)
    signal, *values = (
        np.broadcast_to(column / response, bins.shape).astype(np.float32, copy=False)
        for column in (np.where(known, scans.signal, 0), *own.values())
    )
    from_middle = from_band - middles.take(bins)
    return Samples(middles + offset[:, 0], bins, from_middle, known * response, signal, values, list(own))


@dataclass(frozen=True)
class Columns:
    """The design matrices of some scans, with the measured signal as their last column.

    Parameters
    ----------
    samples : Samples
    sun : ndarray
        The columns of the sun's light, as (scan, bin, column).
    from_middle_rad : ndarray
        Where in each bin they hold: at the weighted mean of its samples. [radians]
    scale : ndarray
        The receiver's response times the sweep's gain, for each sample.
    gram : ndarray
        The columns' inner products, as (scan, column, column).
    """

    samples: Samples
    sun: Singles
    from_middle_rad: Singles
    scale: Singles
    gram: Floats

    def combined(self, weights: Floats) -> Singles:
        """The modelled signal, as (scan, sweep, sample), for a weight of each column in each scan."""
        singles, samples = weights[:, None].astype(np.float32), self.samples
        sun = (self.sun @ singles.swapaxes(1, 2))[..., 0]
        slope = np.gradient(sun, axis=1) / np.gradient(samples.middles_rad + self.from_middle_rad, axis=1)
        at_middles = sun - slope * self.from_middle_rad
        model = at_middles.take(samples.bin) + slope.take(samples.bin) * samples.from_middle_rad
        for column, values in zip(samples.own_columns, samples.own, strict=True):
            model += singles[..., column, None] * values
        return model * self.scale


def columns_of(
    scans: Scans,
    samples: Samples,
    shapes: Shapes,
    offset_rad: Floats,
    widening_rad: Floats,
    gains: Singles,
    aligned: bool,
) -> Columns:
    """The design matrices of some scans, linearized about the present estimates of the shade's position and width.

    Parameters
    ----------
    scans : Scans
        The measurements.
    samples : Samples
        Their `samples_of`.
    shapes : Shapes
        The basis of which sunshapes are built.
    offset_rad : ndarray
        For each scan, how far the shade lies west of where it is logged. [radians]
    widening_rad : ndarray
        For each scan, how far each of the shade's edges reaches into the light beyond its nominal place. [radians]
    gains : ndarray
        The beam's relative strength, as (scan, sweep). [unitless]
    aligned : bool
        Fit neither the offset nor the width, as the thesis does.

    Returns
    -------
    columns : Columns
        For the shapes, the limb's shift, any zones of sky, and then SKY, SKY_SLOPE, OFFSET, WIDTH and SIGNAL.
    """
    scale = samples.response * gains[..., None]
    starts, shape = np.arange(scale.size + 1), (samples.middles_rad.size, scale.size)
    by_bin = csc_array(((scale**2).ravel(), samples.bin.ravel(), starts), shape)
    weights, *sums = (
        (by_bin @ values.ravel()).reshape(len(scans), -1)
        for values in (np.ones_like(scale), samples.from_middle_rad, *samples.own, samples.signal / gains[..., None])
    )
    from_middle, *means = sums / np.maximum(weights, 1e-30)

    spi, declination = shapes.spi, scans.declination_rad.mean(1)
    from_band = samples.middles_rad + from_middle - offset_rad[:, None].astype(np.float32)
    edges = zip(spi.lit_sides, spi.from_edges(declination, from_band), strict=True)
    band, widening = scans.hour_angle_rad.mean((1, 2))[:, None] - from_band, widening_rad.astype(np.float32)
    rows = table_rows([from_edge - side * widening[:, None] for side, from_edge in edges], band)
    sun = reduce(iadd, (table.take(at, axis=0) for table, at in zip(shapes.edge_tables, rows, strict=True)))
    sun[..., OFFSET] *= np.cos(declination) * (not aligned)
    sun[..., WIDTH] *= not aligned
    # In double precision, since neighbouring shapes are nearly alike.
    design = sun.astype(float)
    for column, values in zip([*samples.own_columns, SIGNAL], means, strict=True):
        design[..., column] = values
    design *= np.sqrt(weights, dtype=float)[..., None]
    return Columns(samples, sun, from_middle, scale, design.swapaxes(1, 2) @ design)
