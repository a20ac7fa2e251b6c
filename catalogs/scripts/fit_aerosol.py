"""The aerosol term of `aerosol-cloud`, fitted to the CSR that Mie theory gives for AERONET's inversions."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from sunshape_core.physics.aerosol_cloud import aerosol_forward_share
from sunshape_core.physics.beam_loss import aerosol_depth, air_mass
from sunshape_core.physics.csr_model import csr_of
from sunshape_core.physics.model_constants import Constants

AEROSOL_TABLE = Path(__file__).with_name("aerosol_csr.csv")
#: What the `aeronet` method states for the Mie results themselves, as a share.
MIE_ERROR = 0.25
#: A site with fewer inversions weighs less than the others.
_FULL_SITE = 300


def aerosol_csr(table: pd.DataFrame, constants: Constants) -> tuple[np.ndarray, np.ndarray]:
    """And the aerosol's slant depth."""
    aod, angstrom = table["aod_500"].to_numpy(), table["angstrom"].to_numpy()
    depth = aerosol_depth(aod, angstrom, air_mass(np.sin(np.radians(table["solar_elevation"].to_numpy()))))
    return csr_of(aerosol_forward_share(aod, angstrom, constants) * depth), depth


def fit_aerosol(table: pd.DataFrame, constants: Constants) -> Constants:
    weights = table.groupby("site")["csr"].transform("size").clip(_FULL_SITE).to_numpy() ** -0.5

    def with_values(values: np.ndarray) -> Constants:
        return replace(constants, aerosol_scale=float(values[0]), fine_decay=float(values[1]))

    def misfit(values: np.ndarray) -> np.ndarray:
        csr, depth = aerosol_csr(table, with_values(values))
        return weights * (csr - table["csr"].to_numpy()) / np.sqrt(depth)

    return with_values(least_squares(misfit, [0.06, 0.5]).x)


def aerosol_left_out(table: pd.DataFrame, constants: Constants) -> pd.DataFrame:
    """The table with `model`, by a fit to the other sites."""
    return pd.concat(
        own.assign(model=aerosol_csr(own, fit_aerosol(table[table["site"] != site], constants))[0])
        for site, own in table.groupby("site")
    )
