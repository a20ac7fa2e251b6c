"""Least squares of a batch of scans, for any family of shapes.

Besides the shapes' amounts, each scan has these unknowns: the sky's level and its slope across the
sweep, the shade's offset, an error in its width, and a gain for each sweep.
"""

from dataclasses import dataclass

import numpy as np

from ...physics.rings import Floats
from ...physics.spi import Spi
from .columns import Singles, columns_of, samples_of
from .first_look import FirstLook
from .scans import Scans
from .shapes import SIGNAL, SKY, Normal, Shapes

_ITERATIONS = {"band": 2, "half-globe": 4, "slotted-globe": 6}
_MOST_STEP_RAD = np.radians(0.2)
_WIDTH_ERROR_RAD = np.radians(0.05)
#: Of the beam's signal. Below it, the model's own errors matter more than noise.
_LEAST_NOISE = 5e-4
_OTHER_UNKNOWNS = SIGNAL - SKY


@dataclass(frozen=True)
class Fit:
    """The results of `fit_scans`, for each scan.

    Parameters
    ----------
    amounts : ndarray
        The signal of each shape at normal incidence, and then the radiance of any zones of sky. [mV; mV/sr]
    csr_uncertainty : ndarray
        The standard error of the CSR. [unitless]
    sky : ndarray
        The signal of the isotropic sky without the shade. [mV]
    offset_rad : ndarray
        How far the shade lies west of where it is logged. [radians]
    gains : ndarray
        The beam's relative strength, as (scan, sweep). [unitless]
    model : ndarray
        The fitted signal, as (scan, sweep, sample). [mV]
    residual : ndarray
        The root-mean-square misfit, corrected for the number of unknowns. [mV]
    """

    amounts: Floats
    csr_uncertainty: Floats
    sky: Floats
    offset_rad: Floats
    gains: Floats
    model: Singles
    residual: Floats


def fit_scans(scans: Scans, shapes: Shapes, look: FirstLook, aligned: bool = False) -> Fit:
    """Fit a sunshape to each of some scans, by iterated least squares.

    The modelled signal is each sweep's gain, times the sum of the sky's light and of what passes the shade of each
    shape. Each round updates the gains, the shade's offset and width, and the noise.

    Parameters
    ----------
    scans : Scans
        The measurements.
    shapes : Shapes
        The basis of which sunshapes are built, which also solves for their amounts.
    look : FirstLook
        The scans' `first_look`, from which the fit starts.
    aligned : bool, default False
        Keep the offset as given and the gains at 1, and take the sky as one constant, as the thesis does.

    Returns
    -------
    fit : Fit
        For each scan.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 4.6.
    """
    count, sweeps, _ = scans.signal.shape
    known = np.isfinite(scans.signal)
    signal = np.where(known, scans.signal, 0)
    samples = known.sum((1, 2))
    degrees_of_freedom = np.maximum(samples - _OTHER_UNKNOWNS - 3 - (0 if aligned else known.any(2).sum(1)), 1)
    least_noise = _LEAST_NOISE * look.depth
    offset, widening, gains = look.offset_rad.copy(), np.zeros(count), np.ones((count, sweeps), np.float32)
    noise, amounts = np.maximum(look.noise, least_noise), None
    if not aligned:
        gains = _gains(signal.sum(2, keepdims=True), known.sum(2, keepdims=True).astype(np.float32))

    placed = samples_of(scans, shapes, offset, aligned)
    for _ in range(1 if aligned else _ITERATIONS[shapes.spi.shade]):
        columns = columns_of(scans, placed, shapes, offset, widening, gains, aligned)
        mixing = _mixing(shapes, scans.distance_au, columns.gram.shape[-1])
        gram = mixing @ columns.gram @ mixing.swapaxes(1, 2) / noise[:, None, None] ** 2

        normal, others_from = _eliminate(gram, look.depth, shapes.spi)
        amounts, csr_uncertainty = shapes.solve(normal, scans.distance_au, amounts)
        others = others_from[..., -1] - np.einsum("nij,nj->ni", others_from[..., :-1], amounts)
        weights = np.einsum("ni,nij->nj", np.column_stack([amounts, others]), mixing[:, :-1])
        model = columns.combined(weights)
        if not aligned:
            change = _gains(signal, model)
            gains *= change
            model *= change[..., None]
            beam = np.maximum((amounts[:, : shapes.count] * shapes.beam_parts(scans.distance_au)[1]).sum(1), 1e-30)
            offset += np.clip(others[:, 2] / beam, -_MOST_STEP_RAD, _MOST_STEP_RAD)
            widening += np.clip(others[:, 3] / beam, -_MOST_STEP_RAD, _MOST_STEP_RAD)
        misfit = signal - model
        residual = np.sqrt(np.vecdot(misfit, misfit).sum(1, dtype=float) / degrees_of_freedom)
        assumed, noise = noise, np.maximum(residual, least_noise)

    assert amounts is not None
    gains, model = np.where(known.any(2), gains, np.nan), np.where(known, model, np.nan)
    return Fit(amounts, csr_uncertainty * np.maximum(noise / assumed, 1), others[:, 0], offset, gains, model, residual)


def _gains(signal: Singles, model: np.ndarray) -> Singles:
    """The factor that best scales each sweep's model to it; their mean over a scan is 1."""
    power = np.vecdot(model, model)
    gains = np.divide(np.vecdot(signal, model), power, out=np.zeros_like(power), where=power > 0)
    mean = gains.sum(1, keepdims=True) / np.maximum((power > 0).sum(1, keepdims=True), 1)
    return np.where((gains > 0) & (mean > 0), gains / np.where(mean > 0, mean, 1), 1).astype(np.float32)


def _mixing(shapes: Shapes, distance_au: Floats, columns: int) -> Floats:
    """Folds the limb shift's column into those of the shapes, as (scan, unknown or signal, column)."""
    mixing = np.tile(np.delete(np.eye(columns), shapes.count, axis=0), (len(distance_au), 1, 1))
    mixing[:, : shapes.count, shapes.count] = shapes.stretch(distance_au)
    return mixing


def _eliminate(gram: Floats, depth: Floats, spi: Spi) -> tuple[Normal, Floats]:
    """The normal equations of the amounts alone (a Schur complement), and the matrix that gives the other unknowns."""
    others = np.arange(-_OTHER_UNKNOWNS - 1, -1)
    kept = np.append(np.arange(gram.shape[1] - _OTHER_UNKNOWNS - 1), -1)
    # Loose limits keep unknowns that a scan says nothing about at zero.
    prior_sigma = np.outer(depth, [1e3, 0.1 if spi.shade == "half-globe" else 1.0, 1.0, _WIDTH_ERROR_RAD])
    among_others = gram[:, others[:, None], others] + np.eye(_OTHER_UNKNOWNS) / prior_sigma[..., None] ** 2
    between = gram[:, others[:, None], kept]
    others_from = np.linalg.solve(among_others, between)
    reduced = gram[:, kept[:, None], kept] - between.swapaxes(1, 2) @ others_from
    return Normal(reduced[:, :-1, :-1], reduced[:, :-1, -1]), others_from
