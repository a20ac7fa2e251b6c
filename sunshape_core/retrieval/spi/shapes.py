"""The shapes of which a method builds a sunshape, and what the instrument sees of each."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...physics.buie import buie_radiance
from ...physics.edge_response import EdgeResponse
from ...physics.profile import Profile
from ...physics.rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, RING_EDGES_RAD, SOLAR_RADIUS_RAD, Floats, ring_means
from ...physics.spi import Spi

#: The last columns of a fit. Before them are the shapes, the shift of the limb and any zones of sky.
SKY, SKY_SLOPE, OFFSET, WIDTH, SIGNAL = range(-5, 0)

_STRETCH = 0.017


def disk(angle_rad: Floats) -> Floats:
    """A limb-darkened disk; Buie's formula for it describes LBL's measurements."""
    return buie_radiance(angle_rad, 0.0)


@dataclass(frozen=True)
class Normal:
    """The normal equations of each scan for the shapes' amounts, with all other unknowns eliminated.

    The sum of squared residuals for the amounts c is ``c @ gram @ c - 2 c @ moments`` and a constant, in units of the
    noise's variance.
    """

    gram: Floats
    moments: Floats


class Shapes(ABC):
    """A basis of radial shapes, of which a method builds sunshapes as weighted sums.

    Each shape is scaled to unit irradiance, so its weight, or "amount", is its irradiance. A subclass may set
    `zone_edges_rad`, the edges of further, uniform zones of sky.

    Parameters
    ----------
    spi : Spi
        The instrument.
    radiances : list of callable
        Each gives one shape's radiance at angles from the sun's centre, in radians.
    end_rad : float
        Where the shapes end. [radians]
    """

    zone_edges_rad: Floats = np.empty(0)

    def __init__(self, spi: Spi, radiances: Sequence[Callable[[Floats], Floats]], end_rad: float) -> None:
        self.spi = spi
        limbs = SOLAR_RADIUS_RAD * np.array([1 - _STRETCH, 1, 1 + _STRETCH])
        fine = np.concatenate([np.linspace(0, 6e-3, 49), np.geomspace(6e-3, end_rad, 120), limbs])
        edges = np.unique(np.round(np.concatenate([fine, RING_EDGES_RAD[end_rad > RING_EDGES_RAD]]), 9))
        resized = [lambda angle, by=by: disk(angle / by) for by in (1, 1 + _STRETCH, 1 - _STRETCH)]
        radiance = np.stack([ring_means(shape, edges) for shape in (*radiances, *resized)])
        radiance /= Profile(edges, radiance).irradiance()[:, None]
        own, (mean_disk, larger, smaller) = radiance[:-3], radiance[-3:]

        # One more shape, without net light, moves the limb with the Earth-Sun distance.
        self._all = Profile(edges, np.vstack([own, (larger - smaller) / (2 * _STRETCH)]))
        # The disk's part of a shape is taken as the step in radiance at the limb.
        limb = np.searchsorted(edges, SOLAR_RADIUS_RAD - 1e-8)
        self._disk_part = (own[:, limb - 1] - own[:, limb]) / mean_disk[limb - 1]
        self._disk_part[np.abs(self._disk_part) < 0.01] = 0
        self.count = len(own)
        self.edge_tables = self._edge_tables()

    def _edge_tables(self) -> list[np.ndarray]:
        """A table for each edge of the shade, as (row of `table_rows`, column). Their sum is what passes it."""
        response = EdgeResponse(self.spi, self._all)
        slope, zones = response.slope_of(np.append(self.typical(), 0)), max(len(self.zone_edges_rad) - 1, 0)
        tables = []
        for side in self.spi.lit_sides:
            table = np.pad(side * response.table, ((0, 0), (0, zones - SKY)))
            table[:, OFFSET], table[:, WIDTH] = -side * slope, -slope * (self.spi.shade != "half-globe")
            tables.append(table)
        tables[0][:, : self.count + 1] += (self.spi.lit_far_east * response.totals).astype(np.float32)
        return tables

    @abstractmethod
    def typical(self) -> Floats:
        """Amounts of the shapes that make an ordinary sun."""

    @abstractmethod
    def solve(self, normal: Normal, distance_au: Floats, earlier: Floats | None) -> tuple[Floats, Floats]:
        """Find the amounts of the shapes that best fit each scan.

        Parameters
        ----------
        normal : Normal
            The scans' normal equations.
        distance_au : ndarray
            The Earth-Sun distance of each scan. [AU]
        earlier : ndarray or None
            The amounts from the previous round of the fit, if there was one.

        Returns
        -------
        amounts : ndarray
            As (scan, shape and then zone), in the signal's unit.
        csr_uncertainty : ndarray
            The standard error of each scan's CSR. [unitless]
        """

    def stretch(self, distance_au: Floats) -> Floats:
        """The amount of the shape that moves the limb, per unit of each other shape, as (scan, shape)."""
        return np.outer(1 / distance_au - 1, self._disk_part)

    def beam_parts(self, distance_au: Floats) -> tuple[Floats, Floats]:
        """The circumsolar irradiance I_c and the beam I_s + I_c, per unit of each shape. Each is (scan, shape)."""
        parts = self._all.irradiance(DISK_EDGE_RAD, AUREOLE_EDGE_RAD), self._all.irradiance(0, AUREOLE_EDGE_RAD)
        aureole, beam = (part[:-1] + self.stretch(distance_au) * part[-1] for part in parts)
        return aureole, beam

    def ring_radiance(self, amounts: Floats, distance_au: Floats) -> Floats:
        """The radiance on the common rings, as (scan, ring), in the amounts' unit per steradian."""
        on_rings = self._all.on_rings(RING_EDGES_RAD).radiance
        amounts = amounts[:, : self.count]
        moved = (amounts * self.stretch(distance_au)).sum(1)
        return np.maximum(amounts @ on_rings[:-1] + np.outer(moved, on_rings[-1]), 0)
