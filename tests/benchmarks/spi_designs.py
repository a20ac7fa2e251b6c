"""The tables of docs/spi.md: errors by design on this project's simulation, and by method on independent files."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

import numpy as np
import pandas as pd

import sunshape_core as core
from helpers import SHARED, read
from spi_helpers import simulated_sweeps, spi_site
from sunshape_core.retrieval.spi.product import SPI_METHODS
from sunshape_core.retrieval.spi.simulation import Sky

SHADES = {"band": 8.5, "half-globe": 8.5, "slotted-globe": 0.9}
STARTS = np.datetime64("2012-03-05T05:00") + np.arange(0, 400, 10)


def rms(errors):
    return np.sqrt(np.mean(np.asarray(errors) ** 2))


def design_error(noise, **keys):
    site, errors = spi_site(**keys), []
    for seed, sun in enumerate(core.buie_from_chi(chi, 0.4) for chi in (0.05, 0.1, 0.3)):
        sweeps = simulated_sweeps(site, Sky(sun, 700, noise=noise), STARTS, seed)
        errors.append(SPI_METHODS["direct"](sweeps, site)["csr"].values - sun.csr(*np.radians([0.275, 3.2])))
    return rms(errors)


def main():
    for receiver, mounting in (("point", "polar"), ("slit", "polar"), ("slit", "horizontal"), ("circular", "polar")):
        keys = [{"shade": shade, "band_width_deg": width} for shade, width in SHADES.items()]
        errors = [
            [design_error(noise, receiver=receiver, mounting=mounting, **k) for noise in (0.002, 1 / 30)] for k in keys
        ]
        print(f"| {receiver}, {mounting} |", " | ".join(f"{low:.3f}, {high:.3f}" for low, high in errors), "|")

    sweeps = read(SHARED / "data/simulated/spi_sweeps.dat", "spi", timezone="UTC").records
    truth = pd.read_csv(SHARED / "data/simulated/spi_truth.csv")
    for name, method in SPI_METHODS.items():
        retrievals = method(sweeps, spi_site())
        truth["error"] = retrievals["csr"].values - truth["csr"]
        for noise, scans in truth.groupby("noise"):
            errors = [*scans.groupby("family")["error"].agg(rms), rms(scans["error"])]
            print(f"| `{name}` | {noise:.1%} |", " | ".join(f"{error:.4f}" for error in errors), "|")
        covered = (truth["error"].abs() < 2 * retrievals["csr_uncertainty"].values).mean()
        print(f"{name}: {covered:.0%} within two uncertainties, {(retrievals['quality'] > 0).sum().item()} flagged")


if __name__ == "__main__":
    main()
