"""Writes ../mie_kernels.npz with miepython: python catalogs/scripts/make_mie_kernels.py

For one unit of volume in one of AERONET's triangular size bins, at a wavelength of 2 pi um, the table holds
the extinction, and the scattering times each of some Legendre moments of the phase function.
"""

import os
from pathlib import Path

os.environ["MIEPYTHON_USE_JIT"] = "1"

import miepython
import numpy as np
from scipy.special import eval_legendre, roots_legendre

BIN_WIDTH = np.log(15 / 0.05) / 21
LN_SIZE = np.log(0.07) + BIN_WIDTH / 4 * np.arange(126)
REAL = np.array([1.33, 1.40, 1.47, 1.54, 1.60])
IMAGINARY = np.array([0.0005, 0.002, 0.005, 0.012, 0.025, 0.05, 0.1, 0.22, 0.5])
ORDERS = np.unique(np.rint(np.append(np.arange(12), np.geomspace(12, 1000, 44)))).astype(int)


def spheres(index: complex, sizes: np.ndarray) -> np.ndarray:
    """Efficiencies of single spheres, as (size, 1 + order)."""
    cosine, weight = roots_legendre(1100)
    series = [miepython.coefficients(index, size) for size in sizes]
    terms = max(len(a) for a, _ in series)
    a, b = (np.array([np.pad(pair[part], (0, terms - len(pair[part]))) for pair in series]) for part in (0, 1))
    n = np.arange(1, terms + 1)
    pi, tau = np.zeros((2, len(cosine), terms))
    for row, value in enumerate(cosine):
        miepython.pi_tau(value, pi[row], tau[row])
    scale = (2 * n + 1) / (n * (n + 1))
    intensity = abs((a * scale) @ pi.T + (b * scale) @ tau.T) ** 2 + abs((a * scale) @ tau.T + (b * scale) @ pi.T) ** 2
    moments = (intensity * weight) @ eval_legendre(ORDERS, cosine[:, None])
    return np.column_stack([2 * (a + b).real @ (2 * n + 1), moments]) / sizes[:, None] ** 2


def main() -> None:
    step = BIN_WIDTH / 48
    fine = np.arange(LN_SIZE[0] - BIN_WIDTH, LN_SIZE[-1] + BIN_WIDTH, step)
    in_bin = np.maximum(1 - abs(fine - LN_SIZE[:, None]) / BIN_WIDTH, 0) * step * 0.75 / np.exp(fine)
    kernels = [[in_bin @ spheres(complex(n, -k), np.exp(fine)) for k in IMAGINARY] for n in REAL]
    # Relative to the extinction, the moments compress well.
    extinction = np.array(kernels)[..., 0]
    relative = np.round(np.array(kernels)[..., 1:] / extinction[..., None], 6).astype(np.float32)
    axes = {"ln_size": LN_SIZE, "real": REAL, "imaginary": IMAGINARY, "orders": ORDERS}
    target = Path(__file__).parents[1] / "mie_kernels.npz"
    np.savez_compressed(target, extinction=extinction.astype(np.float32), relative_moments=relative, **axes)


if __name__ == "__main__":
    main()
