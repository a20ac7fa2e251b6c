"""Least squares of a batch of scans, for any family of shapes.

Besides the shapes' amounts, each scan has these unknowns: the sky's level and its slope across the
sweep, the shade's offset, an error in its width, and a gain for each sweep.
"""

from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from ...physics.rings import Floats
from ...physics.spi import Spi
from .scans import Scans
from .shapes import Normal, Shapes

_ROUNDS = {"band": 2, "half-globe": 4, "slotted-globe": 6}
_MOST_STEP_RAD = np.radians(0.2)
_WIDTH_ERROR_RAD = np.radians(0.05)
#: Of the beam's signal. Below it, the model's own errors matter more than noise.
_LEAST_NOISE = 5e-4
_OTHER_UNKNOWNS = 4

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Fit:
    """In the signal's unit. `amounts` are at normal incidence; `sky` is the isotropic sky's, unshaded."""

    amounts: Floats
    csr_uncertainty: Floats
    sky: Floats
    offset_rad: Floats
    gains: Floats
    model: Singles
    residual: Floats


@dataclass(frozen=True)
class FirstLook:
    """What the samples show without a model: the step between lit and shaded, and where the shade is."""

    depth: Floats
    noise: Floats
    offset_rad: Floats
    edges_seen: NDArray[np.bool_]
    unsteadiness: Floats

    def __getitem__(self, which: NDArray[np.bool_]) -> "FirstLook":
        return FirstLook(**{field.name: getattr(self, field.name)[which] for field in fields(self)})


def first_look(scans: Scans, spi: Spi) -> FirstLook:
    count = len(scans)
    position = (scans.hour_angle_rad - scans.band_rad).reshape(count, -1)
    # Neighbouring samples differ by noise alone, except at the few edges; so do sweeps, except under cloud.
    differences = np.diff(scans.signal), np.diff(scans.signal, axis=1, prepend=np.nan)
    noise = np.fmin(*(_quantiles(np.abs(steps).reshape(count, -1), [0.5])[0] for steps in differences)) / 0.954
    if spi.shade == "slotted-globe":
        low, high = _quantiles(scans.signal, [0.5, 1.0])
    else:
        low, high = _quantiles(scans.signal, [0.12, 0.88])
    depth = high - low
    # Each sweep is judged by its own levels, which a passing cloud changes.
    with np.errstate(invalid="ignore", divide="ignore"):
        lit = np.clip(((scans.signal - low[..., None]) / depth[..., None] - 0.5) * 2 + 0.5, 0, 1).reshape(count, -1)
    steps, depth = depth, _quantiles(depth, [0.5])[0]
    with np.errstate(invalid="ignore", divide="ignore"):
        # A slot's peak depends on where its steps fall, so there the whole sweep's light is compared.
        levels = (
            np.nansum(scans.signal, 2) / np.isfinite(scans.signal).sum(2) if spi.shade == "slotted-globe" else steps
        )
        relative = levels / _quantiles(levels, [0.5])[0][:, None] - 1
        variance = np.nansum(relative**2, 1) / np.isfinite(relative).sum(1)
        unsteadiness = np.sqrt(np.maximum(variance - (noise / _quantiles(levels, [0.5])[0]) ** 2 / 4, 0))
    known = np.isfinite(lit)
    first, last = (_quantiles(np.where(known, position, np.nan), [end])[0] for end in (0.0, 1.0))
    marked = np.where(known, lit if spi.shade == "slotted-globe" else 1 - lit, 0)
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
    """Along the last axis and past NaNs, many times faster than NumPy's own."""
    ordered = np.sort(values, axis=-1)
    last = np.maximum(np.isfinite(values).sum(-1, keepdims=True) - 1, 0)
    picked = np.take_along_axis(ordered, np.rint(last * np.array(shares)).astype(np.intp), axis=-1)
    return np.moveaxis(picked, -1, 0).astype(float)


def fit_scans(scans: Scans, shapes: Shapes, look: FirstLook, aligned: bool = False) -> Fit:
    """With `aligned`, the offset stays as given and the sky is one constant, as in the thesis."""
    count, sweeps, _ = scans.signal.shape
    known = np.isfinite(scans.signal)
    signal = np.where(known, scans.signal, 0)
    samples = known.sum((1, 2))
    freedom = np.maximum(samples - _OTHER_UNKNOWNS - 3 - (0 if aligned else known.any(2).sum(1)), 1)
    least_noise = _LEAST_NOISE * look.depth
    offset, widening, gains = look.offset_rad.copy(), np.zeros(count), np.ones((count, sweeps), np.float32)
    noise, amounts = np.maximum(look.noise, least_noise), None
    if not aligned:
        gains = _gains(signal.sum(2, keepdims=True), known.sum(2, keepdims=True).astype(np.float32))

    for _ in range(1 if aligned else _ROUNDS[shapes.spi.shade]):
        columns = _columns(scans, shapes, offset, widening, aligned)
        columns *= (known * gains[..., None])[..., None]
        columns[..., -1] = signal
        flat = columns.reshape(count, -1, columns.shape[-1])
        mixing = _mixing(shapes, scans.distance_au, columns.shape[-1])
        gram = mixing @ _gram(flat) @ mixing.swapaxes(1, 2) / noise[:, None, None] ** 2

        normal, others_from = _eliminate(gram, look.depth, shapes.spi)
        amounts, csr_uncertainty = shapes.solve(normal, scans.distance_au, amounts)
        others = others_from[..., -1] - np.einsum("nij,nj->ni", others_from[..., :-1], amounts)
        weights = np.einsum("ni,nij->nj", np.column_stack([amounts, others]), mixing[:, :-1])
        model = (flat @ weights[..., None].astype(np.float32)).reshape(signal.shape)
        if not aligned:
            change = _gains(signal, model)
            gains *= change
            model *= change[..., None]
            beam = np.maximum((amounts[:, : shapes.count] * shapes.beam_parts(scans.distance_au)[1]).sum(1), 1e-30)
            offset += np.clip(others[:, 2] / beam, -_MOST_STEP_RAD, _MOST_STEP_RAD)
            widening += np.clip(others[:, 3] / beam, -_MOST_STEP_RAD, _MOST_STEP_RAD)
        residual = np.sqrt(((signal - model) ** 2).sum((1, 2), dtype=float) / freedom)
        assumed, noise = noise, np.maximum(residual, least_noise)

    assert amounts is not None
    gains, model = np.where(known.any(2), gains, np.nan), np.where(known, model, np.nan)
    return Fit(amounts, csr_uncertainty * np.maximum(noise / assumed, 1), others[:, 0], offset, gains, model, residual)


def _gains(signal: Singles, model: np.ndarray) -> Singles:
    """The factor that best scales each sweep's model to it; their mean over a scan is 1."""
    power = (model * model).sum(2)
    gains = np.divide((signal * model).sum(2), power, out=np.zeros_like(power), where=power > 0)
    mean = gains.sum(1, keepdims=True) / np.maximum((power > 0).sum(1, keepdims=True), 1)
    return np.where((gains > 0) & (mean > 0), gains / np.where(mean > 0, mean, 1), 1).astype(np.float32)


def _gram(columns: Singles) -> Floats:
    """In double precision, since neighbouring shapes are nearly alike."""
    wide = columns.astype(float)
    return wide.swapaxes(1, 2) @ wide


def _columns(scans: Scans, shapes: Shapes, offset_rad: Floats, widening_rad: Floats, aligned: bool) -> Singles:
    """As (scan, sweep, sample, column): shapes, limb shift, zones, sky, slope, offset, width, and the signal."""
    spi, width = shapes.spi, shapes.count + 1
    zones = max(len(shapes.zone_edges_rad) - 1, 0)
    band = scans.band_rad + offset_rad[:, None, None].astype(np.float32)
    from_band = scans.hour_angle_rad - band
    columns = np.zeros((*band.shape, width + zones + _OTHER_UNKNOWNS + 1), np.float32)
    sky, slope, shift, widen = (columns[..., index] for index in range(-_OTHER_UNKNOWNS - 1, -1))

    passed = (spi.lit_far_east * shapes.response.totals).astype(np.float32)
    for side, from_edge in spi.edges(scans.declination_rad, from_band):
        edge = shapes.response(from_edge - side * widening_rad[:, None, None].astype(np.float32), band)
        widen -= edge[..., -1]
        passed = np.add(passed, edge, out=edge) if side > 0 else np.subtract(passed, edge, out=edge)
    response = spi.response(scans.declination_rad, scans.hour_angle_rad).astype(np.float32)
    np.multiply(passed[..., :width], response[..., None], out=columns[..., :width])
    if aligned:
        sky[:], widen[:] = 1, 0
        return columns
    shift[:] = -passed[..., -1] * (response * np.cos(scans.declination_rad))
    widen *= response if spi.shade != "half-globe" else 0
    if zones:
        weights = spi.zone_weights(scans.declination_rad, scans.hour_angle_rad, band, shapes.zone_edges_rad)
        columns[..., width : width + zones] = weights * spi.width_rad
    else:
        sky[:], slope[:] = spi.sky_share(band), from_band
    return columns


def _mixing(shapes: Shapes, distance_au: Floats, columns: int) -> Floats:
    """Folds the limb shift's column into those of the shapes, as (scan, unknown or signal, column)."""
    mixing = np.tile(np.delete(np.eye(columns), shapes.count, axis=0), (len(distance_au), 1, 1))
    mixing[:, : shapes.count, shapes.count] = shapes.stretch(distance_au)
    return mixing


def _eliminate(gram: Floats, depth: Floats, spi: Spi) -> tuple[Normal, Floats]:
    """The problem for the amounts alone, and the matrix that gives the other unknowns from them."""
    others = np.arange(-_OTHER_UNKNOWNS - 1, -1)
    kept = np.append(np.arange(gram.shape[1] - _OTHER_UNKNOWNS - 1), -1)
    # Loose limits keep unknowns that a scan says nothing about at zero.
    spread = np.outer(depth, [1e3, 0.1 if spi.shade == "half-globe" else 1.0, 1.0, _WIDTH_ERROR_RAD])
    among_others = gram[:, others[:, None], others] + np.eye(_OTHER_UNKNOWNS) / spread[..., None] ** 2
    between = gram[:, others[:, None], kept]
    others_from = np.linalg.solve(among_others, between)
    reduced = gram[:, kept[:, None], kept] - between.swapaxes(1, 2) @ others_from
    return Normal(reduced[:, :-1, :-1], reduced[:, :-1, -1], reduced[:, -1, -1]), others_from
