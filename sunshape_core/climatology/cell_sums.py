"""What a block of a grid adds to the sums of its cells."""

import numpy as np
import xarray as xr

from ..lake.check_losses import ROWS
from ..physics.rings import Floats
from ..quality import unobserved
from ..readers.checks.blocks import TALLIES
from ..records import duration_hours
from ..retrieval.method import Site
from .losses import losses, plausible_energy
from .sums import collector_sums, record_terms
from .terms import sum_above


def cell_sums(factors: xr.Dataset, thresholds: Floats, site: Site) -> xr.Dataset:
    """A station's sums, but by cell and not by month and hour. The `TALLIES` of the checks come with them."""
    cell, cells, counted = factors["cell_index"].values, factors.sizes["cell"], factors["counted"].values
    quality, hours = factors["quality"].values, duration_hours(factors)
    good, daylight_hours = (quality == 0) & counted, factors["daylight_hours"].values * counted
    beam, terms = record_terms(factors, good, site)
    totals = sum_above(beam, thresholds, cell[good], (cells,), terms)
    of_collectors = collector_sums(factors, good, thresholds, cell[good], (cells,))
    totals |= {name: np.stack([one[name] for one in of_collectors], axis=-1) for name in of_collectors[0]}

    energy = plausible_energy(factors["checked_dni"].values, hours * (daylight_hours > 0))
    account = losses(quality, daylight_hours, energy, cell[:0], cell, cells)
    alone = np.bincount(cell[good], terms["beam_sum"] * factors["from_dni_alone"].values[good], cells).astype(float)
    account[:, ROWS.index("dni_alone"), 1] = totals["beam_alone"] = alone
    totals["observed_hours"] = np.bincount(cell, daylight_hours * ~unobserved(quality), cells).astype(float)
    variables = {name: (("cell", "threshold", "collector")[: one.ndim], one) for name, one in totals.items()}
    tallies = {name: factors.variables[name] for name in TALLIES}
    return xr.Dataset(variables | tallies | {"account": (("cell", "check", "measure"), account)})
