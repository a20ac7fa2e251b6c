"""Prints each cloud's forward ratio, and the aureole that the model uses: python catalogs/scripts/cloud_optics.py

Both follow from cloud_forward_share.csv, which gives the share of a cloud's extinction that is scattered within each
angle of a point sun, at 550 nm.
"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator
from scipy.special import j0, j1

from sunshape_core.physics.rings import (
    AUREOLE_EDGE_RAD,
    DISK_EDGE_RAD,
    LBL_RING_COUNT,
    RING_EDGES_RAD,
    SOLAR_RADIUS_RAD,
    centres,
    solid_angles_sr,
)

TABLE = Path(__file__).with_name("cloud_forward_share.csv")
#: Diffraction angles grow with the wavelength, and 800 nm stands for the whole spectrum.
WIDENING = 800 / 550
#: In real minutes, half of the cloud's circumsolar light comes through a greater depth than this.
USUAL_DEPTH = 0.7
PYRHELIOMETER_RAD = np.radians(2.5)


def clouds(table: Path = TABLE) -> dict[tuple[str, float], pd.DataFrame]:
    """The table's rows, by kind of particle and effective diameter in um."""
    return dict(list(pd.read_csv(table, comment="#").groupby(["particles", "effective_diameter_um"])))


def light_within(cloud: pd.DataFrame, angles_rad: np.ndarray, apparent_depth: float) -> np.ndarray:
    """The share of the sun's light that arrives within each angle of its centre, through an even cloud.

    At small angles each scattering is a convolution, so the Hankel transform of all orders together is that of the
    sun's disk times exp(-depth (1 - the transform of the phase function)).

    Parameters
    ----------
    cloud : DataFrame
        One of `clouds`.
    angles_rad : ndarray
        From the sun's centre, beyond its limb. [radians]
    apparent_depth : float
        The cloud's slant optical depth, as a pyrheliometer sees it. [unitless]

    Returns
    -------
    share : ndarray
    """
    share = PchipInterpolator(np.append(0, np.radians(cloud["angle_deg"]) * WIDENING), np.append(0, cloud["share"]))
    depth = apparent_depth / (1 - share(PYRHELIOMETER_RAD))
    edges = np.append(0, np.geomspace(1e-4, share.x[-1], 1200))
    frequency, step = np.arange(1, 12_000, 2.0), 2.0
    phase = j0(np.outer(frequency, centres(edges))) @ np.diff(share(edges))
    # The disk darkens toward its limb, as in `limb_darkened_disk`.
    radius = centres(np.linspace(0, 1, 101))
    light = radius * (1 - 0.5138 * radius**4)
    disk = j0(np.outer(frequency, radius * SOLAR_RADIUS_RAD)) @ light / light.sum()
    scattered = angles_rad * (j1(np.outer(angles_rad, frequency)) @ (disk * np.expm1(depth * phase))) * step
    return np.exp(-depth) * (1 + scattered)


def forward_ratio(cloud: pd.DataFrame, apparent_depth: float = 0.5) -> float:
    """The ratio kappa in CSR = 1 - exp(-kappa d), for the depth d that a pyrheliometer sees."""
    angles = np.array([DISK_EDGE_RAD, PYRHELIOMETER_RAD, AUREOLE_EDGE_RAD])
    disk, seen, beam = light_within(cloud, angles, apparent_depth)
    return float(np.log(beam / disk) / -np.log(seen))


def aureole(table: Path = TABLE) -> np.ndarray:
    """Radiance in LBL's rings from the disk's edge to 3.2 degrees, with 10,000 in the first.

    It is the mean over all kinds of rough ice, since a long-term sun is the mean of many clouds.
    """
    edges = RING_EDGES_RAD[: LBL_RING_COUNT + 1]
    edges = edges[edges > DISK_EDGE_RAD - 1e-9]
    rough = [cloud for (particles, _), cloud in clouds(table).items() if particles.endswith("rough")]
    radiance = np.diff(np.mean([light_within(cloud, edges, USUAL_DEPTH) for cloud in rough], 0)) / solid_angles_sr(
        edges
    )
    return 1e4 * radiance / radiance[0]


if __name__ == "__main__":
    for (particles, diameter), rows in clouds().items():
        ratios = ", ".join(f"{forward_ratio(rows, depth):.3f}" for depth in (0.1, 0.5, 2))
        print(f"{particles}, {diameter:g} um: {ratios} at depths of 0.1, 0.5 and 2")
    print(", ".join(f"{value:.4g}" for value in aureole()))
