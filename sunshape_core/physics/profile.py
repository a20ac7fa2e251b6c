"""A radial radiance profile and the quantities that follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import RangeError, require_range
from .rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, Floats, centres, share_within_strip, solid_angles_sr


@dataclass(frozen=True, eq=False)
class Profile:
    """Mean radiance in concentric rings, and none beyond the last.

    `radiance` has the rings on its last axis, so one Profile can hold many records. Irradiances come
    in its unit times steradians. `disk_rad` and `outer_rad` bound the profile's own CSR.
    """

    edges_rad: Floats
    radiance: Floats
    disk_rad: float = DISK_EDGE_RAD
    outer_rad: float = AUREOLE_EDGE_RAD

    def irradiance(
        self, inner_rad: float = 0.0, outer_rad: float = np.pi / 2, acceptance: Floats | None = None
    ) -> Floats:
        """Normal irradiance from between two angles, optionally weighted by each ring's `acceptance`."""
        require_range("the outer angle", outer_rad, 0, np.pi / 2, "rad")
        require_range("the inner angle", inner_rad, 0, outer_rad, "rad")
        weights = solid_angles_sr(self.edges_rad, inner_rad, outer_rad)
        if acceptance is None:
            return self.radiance @ weights
        return np.einsum("...r,...r,r->...", self.radiance, acceptance, weights)

    def csr(self, inner_rad: float | None = None, outer_rad: float | None = None) -> Floats:
        """I_c / (I_s + I_c), with I_c between the two angles; by default the profile's own."""
        inner_rad = self.disk_rad if inner_rad is None else inner_rad
        outer_rad = self.outer_rad if outer_rad is None else outer_rad
        return self.irradiance(inner_rad, outer_rad) / self.irradiance(0, outer_rad)

    def with_csr(self, csr: float) -> "Profile":
        """The same disk under an aureole of the same shape, scaled to `csr` (Bendt & Rabl eq. 4-4)."""
        require_range("the CSR", csr, 0, 1, ends="[)")
        split = self.on_rings(np.union1d(self.edges_rad, [self.disk_rad]))
        disk, aureole = split.irradiance(0, self.disk_rad), split.irradiance(self.disk_rad, self.outer_rad)
        if csr > 0 and np.any(aureole <= 0):
            raise RangeError(f"the CSR is {csr:g}, but this sun has no aureole to scale; it must be 0")
        scale = np.asarray(csr / (1 - csr) * disk / np.where(aureole > 0, aureole, 1))[..., None]
        in_disk = split.edges_rad[1:] <= self.disk_rad
        return replace(split, radiance=np.where(in_disk, split.radiance, split.radiance * scale))

    def on_rings(self, edges_rad: Floats) -> "Profile":
        """The profile on other rings, with its energy kept."""
        new, old = np.sin(edges_rad) ** 2, np.sin(self.edges_rad) ** 2
        overlap = np.diff(np.clip(new, old[:-1, None], old[1:, None]))
        width = np.diff(new)
        # Edges that differ by rounding alone leave rings without area.
        shares = np.divide(overlap, width, out=np.zeros_like(overlap), where=width > 0)
        return replace(self, edges_rad=edges_rad, radiance=self.radiance @ shares)

    def at_distance(self, distance_au: float) -> "Profile":
        """A profile for 1 AU as seen from `distance_au`.

        The disk's radius goes as 1 / distance. The stretch fades out across the aureole, whose shape the
        atmosphere sets, and every ring keeps its energy, so the CSR beyond the new limb is unchanged.
        """
        require_range("the Earth-Sun distance", distance_au, 0.98, 1.02, "AU")
        limb = self.disk_rad / distance_au
        edges = self.edges_rad + np.interp(
            self.edges_rad, [0, self.disk_rad, self.outer_rad], [0, limb - self.disk_rad, 0]
        )
        dilution = solid_angles_sr(self.edges_rad) / solid_angles_sr(edges)
        return replace(self, edges_rad=edges, radiance=self.radiance * dilution, disk_rad=limb)

    def continued(self, end_rad: float) -> "Profile":
        """One profile, with an aureole that stops beyond a degree carried on as the power law of its outer half."""
        lit = int(np.flatnonzero(self.radiance > 0)[-1]) + 1
        edges, radiance = self.edges_rad[: lit + 1], self.radiance[:lit]
        outer = (centres(edges) > edges[-1] / 2) & (radiance > 0)
        if not np.radians(1) < edges[-1] < end_rad or outer.sum() < 2:
            return self
        slope = min(np.polyfit(np.log(centres(edges)[outer]), np.log(radiance[outer]), 1)[0], 0)
        further = np.geomspace(edges[-1], end_rad, 100)
        tail = radiance[-1] * (centres(further) / centres(edges)[-1]) ** slope
        return replace(self, edges_rad=np.append(edges, further[1:]), radiance=np.append(radiance, tail))

    def line_projection(self, edges_rad: Floats) -> Floats:
        """The sun as a line-focus collector sees it: irradiance per radian between transverse angles.

        The profile is summed along the focal line (Bendt & Rabl eq. 3-7). The result holds for either
        side of the centre.
        """
        energy = self.radiance * solid_angles_sr(self.edges_rad)
        shares = np.diff(share_within_strip(self.edges_rad, edges_rad), axis=0)
        return energy @ shares.T / (2 * np.diff(edges_rad))

    def rms_width_rad(self, line_focus: bool = False) -> Floats:
        """Root-mean-square angle from the centre; across a line focus it is smaller by the root of 2."""
        mean_square = (self.edges_rad[1:] ** 2 + self.edges_rad[:-1] ** 2) / 2
        radial = self.irradiance(acceptance=mean_square) / self.irradiance()
        return np.sqrt(radial / 2 if line_focus else radial)
