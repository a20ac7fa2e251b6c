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
    """The least-squares problem of each scan for the shapes' amounts, with all other unknowns eliminated.

    The misfit of amounts c is c.gram.c - 2 c.moments and a constant, in units of the noise's variance.
    """

    gram: Floats
    moments: Floats


class Shapes(ABC):
    """Each shape has unit irradiance out to `end_rad`. `zone_edges_rad` bound further, uniform zones of sky."""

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
        """For each edge, as (row of `table_rows`, column). Their sum is what passes the shade."""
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
        """The amounts of shapes and zones in each scan, and the uncertainty of its CSR."""

    def stretch(self, distance_au: Floats) -> Floats:
        """How much of the limb-moving shape goes with each shape, as (scan, shape)."""
        return np.outer(1 / distance_au - 1, self._disk_part)

    def beam_parts(self, distance_au: Floats) -> tuple[Floats, Floats]:
        """I_c, and I_s + I_c, of each shape, as (scan, shape)."""
        parts = self._all.irradiance(DISK_EDGE_RAD, AUREOLE_EDGE_RAD), self._all.irradiance(0, AUREOLE_EDGE_RAD)
        aureole, beam = (part[:-1] + self.stretch(distance_au) * part[-1] for part in parts)
        return aureole, beam

    def ring_radiance(self, amounts: Floats, distance_au: Floats) -> Floats:
        on_rings = self._all.on_rings(RING_EDGES_RAD).radiance
        amounts = amounts[:, : self.count]
        moved = (amounts * self.stretch(distance_au)).sum(1)
        return np.maximum(amounts @ on_rings[:-1] + np.outer(moved, on_rings[-1]), 0)
