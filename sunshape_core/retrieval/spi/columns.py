"""The design matrix of the scans' least-squares problem: a column for what each unknown adds to each sample."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...physics.edge_response import table_rows
from ...physics.rings import Floats
from .scans import Scans
from .shapes import OFFSET, SIGNAL, SKY, SKY_SLOPE, WIDTH, Shapes

Singles = NDArray[np.float32]

#: Few enough for the processor's cache.
_SAMPLES_AT_ONCE = 12_000
_LEAST_RESPONSE = 1e-6


@dataclass(frozen=True)
class Columns:
    """The design matrices of some scans, with the measured signal as their last column.

    Parameters
    ----------
    values : ndarray
        As (scan, sample, column). Times `scale`, they are the columns.
    scale : ndarray
        The receiver's response times the sweep's gain, as (scan, sample); 0 for a missing sample.
    gram : ndarray
        The columns' inner products, as (scan, column, column).
    """

    values: Singles
    scale: Singles
    gram: Floats

    def combined(self, weights: Floats) -> Singles:
        """The modelled signal, as (scan, sample), for a weight of each column in each scan."""
        return (self.values @ weights[..., None].astype(np.float32))[..., 0] * self.scale


def columns_of(
    scans: Scans, shapes: Shapes, offset_rad: Floats, widening_rad: Floats, gains: Singles, aligned: bool
) -> Columns:
    """The design matrices of some scans, linearized about the present estimates of the shade's position and width.

    Parameters
    ----------
    scans : Scans
        The measurements.
    shapes : Shapes
        The basis of which sunshapes are built.
    offset_rad : ndarray
        For each scan, how far the shade lies west of where it is logged. [radians]
    widening_rad : ndarray
        For each scan, how far each of the shade's edges reaches into the light beyond its nominal place. [radians]
    gains : ndarray
        The beam's relative strength, as (scan, sweep). [unitless]
    aligned : bool
        Fit neither the offset nor the width, and take the sky as one constant, as the thesis does.

    Returns
    -------
    columns : Columns
        For the shapes, the limb's shift, any zones of sky, and then SKY, SKY_SLOPE, OFFSET, WIDTH and SIGNAL.
    """
    spi, count = shapes.spi, len(scans)
    band = scans.band_rad + offset_rad[:, None, None].astype(np.float32)
    from_band, widening = scans.hour_angle_rad - band, widening_rad[:, None, None].astype(np.float32)
    edges = zip(spi.lit_sides, spi.from_edges(scans.declination_rad, from_band), strict=True)
    rows = table_rows([from_edge - side * widening for side, from_edge in edges], band)
    response = np.maximum(spi.response(scans.declination_rad, scans.hour_angle_rad), _LEAST_RESPONSE).astype(np.float32)
    known, full_scale = np.isfinite(scans.signal), response * gains[..., None]

    given: list[tuple[int | slice, np.ndarray]] = [(SIGNAL, np.where(known, scans.signal, 0) / full_scale)]
    if aligned:
        given += [(SKY, 1 / response), (OFFSET, 0 * response), (WIDTH, 0 * response)]
    elif len(shapes.zone_edges_rad):
        through_slot = spi.zone_weights(scans.declination_rad, scans.hour_angle_rad, band, shapes.zone_edges_rad)
        given += [(slice(shapes.count + 1, SKY), through_slot * spi.width_rad / response[..., None])]
    else:
        given += [(SKY, spi.sky_share(band) / response), (SKY_SLOPE, from_band / response)]

    width, cos_declination = shapes.edge_tables[0].shape[1], np.cos(scans.declination_rad)
    values, gram = np.empty((*band.shape, width), np.float32), np.empty((count, width, width))
    scale = (known * full_scale).reshape(count, -1)
    size = max(_SAMPLES_AT_ONCE // band[0].size, 1)
    for some in (slice(first, first + size) for first in range(0, count, size)):
        part = shapes.edge_tables[0].take(rows[0][some], axis=0, out=values[some], mode="clip")
        for table, at in zip(shapes.edge_tables[1:], rows[1:], strict=True):
            part += table.take(at[some], axis=0)
        part[..., OFFSET] *= cos_declination[some]
        for column, content in given:
            part[..., column] = content[some]
        # In double precision, since neighbouring shapes are nearly alike.
        in_double = part.reshape(len(part), -1, width).astype(float)
        np.matmul(np.einsum("nsc,ns->ncs", in_double, scale[some].astype(float) ** 2), in_double, out=gram[some])
    return Columns(values.reshape(count, -1, width), scale, gram)
