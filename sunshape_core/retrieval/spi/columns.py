"""The design matrix of the scans' least-squares problem: a column for what each unknown adds to the signal.

The sun's light that passes the shade depends only on how far the two stand apart, and changes quickly only near the
shade's edges. So it is worked out at some knots and is linear between them, and the samples between two knots enter
the fit by their weighted mean. That leaves a sixth of the rows.
"""

from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from ...physics.edge_response import table_rows
from ...physics.rings import Floats
from .scans import Scans
from .shapes import OFFSET, SIGNAL, SKY, SKY_SLOPE, WIDTH, Shapes

Singles = NDArray[np.float32]

_LEAST_RESPONSE = 1e-6
#: Knots lie on a grid of this step: every few steps while an edge is within reach of the disk, and farther out at a
#: share of their distance from there, up to a limit.
_GRID_RAD = float(np.radians(0.01))
_NEAR_STEPS, _NEAR_RAD, _FAR_SHARE, _MOST_STEPS = 2, np.radians(0.35), 0.12, 100


@lru_cache(maxsize=4)
def _knots(edge_rad: float) -> tuple[Singles, NDArray[np.intp]]:
    """Their angles from the shade's middle, over half a turn each way; and the knot before each step of the grid."""
    steps = [0]
    while steps[-1] * _GRID_RAD < np.pi:
        beyond_rad = max(abs(steps[-1] * _GRID_RAD - edge_rad) - _NEAR_RAD, 0)
        steps.append(steps[-1] + min(_NEAR_STEPS + int(_FAR_SHARE * beyond_rad / _GRID_RAD), _MOST_STEPS))
    both = np.concatenate([-np.array(steps[:0:-1]), steps])
    return (both * _GRID_RAD).astype(np.float32), np.repeat(np.arange(len(both) - 1), np.diff(both))


@dataclass(frozen=True)
class Samples:
    """Some scans' samples, placed among the knots.

    Parameters
    ----------
    knots_rad : ndarray
        The sun's hour angle less the shade's logged one, as (scan, knot). [radians]
    gaps : ndarray
        Between the knots, in proportion.
    knot : ndarray of int
        The knot before each sample, counted through all scans, as (scan, sweep, sample).
    share : ndarray
        Of the way from there to the next knot. [unitless]
    response : ndarray
        The receiver's response to the beam, and 0 for a missing sample. [unitless]
    signal : ndarray
        Over the response. [mV]
    own : list of ndarray
        The columns that differ from sample to sample, such as the sky's, over the response.
    own_columns : list of int
        Their places among all columns.
    """

    knots_rad: Singles
    gaps: Singles
    knot: NDArray[np.intp]
    share: Singles
    response: Singles
    signal: Singles
    own: list[Singles]
    own_columns: list[int]


def samples_of(scans: Scans, shapes: Shapes, offset_rad: Floats, aligned: bool) -> Samples:
    """Place the samples of some scans among the knots.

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
    knots, knot_of_step = _knots(spi.width_rad / 2 * (spi.shade != "half-globe"))
    across = from_band * cos_declination
    knot = knot_of_step.take((across * (1 / _GRID_RAD) + len(knot_of_step) // 2).astype(np.intp), mode="clip")
    share = (across - knots.take(knot)) * (1 / np.diff(knots)).take(knot)
    # With a knot to spare at each end, so that a scan's result does not depend on the others.
    first, last = max(knot.min() - 1, 0), min(knot.max() + 2, len(knots) - 1)
    knot += (np.arange(len(scans)) * (last - first + 1) - first)[:, None, None]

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
        np.broadcast_to(column / response, knot.shape).astype(np.float32, copy=False)
        for column in (np.where(known, scans.signal, 0), *own.values())
    )
    knots_rad = (knots[first : last + 1] / cos_declination[:, 0] + offset[:, 0]).astype(np.float32)
    return Samples(
        knots_rad, np.diff(knots[first : last + 1]), knot, share, known * response, signal, values, list(own)
    )


@dataclass(frozen=True)
class Columns:
    """The design matrices of some scans, with the measured signal as their last column.

    Parameters
    ----------
    samples : Samples
    at_knots : ndarray
        The columns of the sun's light, as (scan, column, knot).
    scale : ndarray
        The receiver's response times the sweep's gain, for each sample.
    gram : ndarray
        The columns' inner products, as (scan, column, column).
    """

    samples: Samples
    at_knots: Singles
    scale: Singles
    gram: Floats

    def combined(self, weights: Floats) -> Singles:
        """The modelled signal, as (scan, sweep, sample), for a weight of each column in each scan."""
        singles, samples = weights[:, None].astype(np.float32), self.samples
        # In double precision, so that a scan's result does not depend on the number of knots.
        sun = (weights[:, None] @ self.at_knots).astype(np.float32).ravel()
        model = sun.take(samples.knot) + np.diff(sun).take(samples.knot) * samples.share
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
    spi, declination = shapes.spi, scans.declination_rad.mean(1)
    from_band, widening = samples.knots_rad - offset_rad[:, None].astype(np.float32), widening_rad.astype(np.float32)
    edges = zip(spi.lit_sides, spi.from_edges(declination, from_band), strict=True)
    band = scans.hour_angle_rad.mean((1, 2))[:, None] - from_band
    rows = table_rows([from_edge - side * widening[:, None] for side, from_edge in edges], band)
    passed = reduce(np.add, (table.take(at, axis=0) for table, at in zip(shapes.edge_tables, rows, strict=True)))
    at_knots = passed.swapaxes(1, 2).copy()
    at_knots[:, OFFSET] *= np.cos(declination) * (not aligned)
    at_knots[:, WIDTH] *= not aligned
    # A chord misses its arc by a twelfth of the curvature times its length squared, which would pass for a blur.
    gaps = samples.gaps
    bend = np.diff(np.diff(at_knots) * (1 / gaps))
    at_knots[..., 1:-1] -= bend * (gaps[1:] * gaps[:-1] / (6 * (gaps[1:] + gaps[:-1])))

    scale = samples.response * gains[..., None]
    starts, shape = np.arange(scale.size + 1), (from_band.size, scale.size)
    by_knot = csc_array(((scale**2).ravel(), samples.knot.ravel(), starts), shape)
    sums = [by_knot @ values.ravel() for values in (samples.share, *samples.own, samples.signal / gains[..., None])]
    weights = (by_knot @ np.ones(scale.size, np.float32)).reshape(len(scans), 1, -1)[..., :-1]
    means = np.stack(sums).reshape(-1, *from_band.shape).swapaxes(0, 1)[..., :-1] / np.maximum(weights, 1e-30)
    between = at_knots[..., :-1] + np.diff(at_knots) * means[:, :1]
    between[:, [*samples.own_columns, SIGNAL]] = means[:, 1:]
    # In double precision, since neighbouring shapes are nearly alike.
    weighted = (between * np.sqrt(weights)).astype(float)
    return Columns(samples, at_knots, scale, weighted @ weighted.swapaxes(1, 2))
