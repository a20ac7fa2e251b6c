"""A radial radiance profile and the quantities that follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from ..errors import RangeError, require_range
from .rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, Floats, centres, share_within_strip, solid_angles_sr


@dataclass(frozen=True, eq=False)
class Profile:
    """A sunshape: the mean radiance in concentric rings around the sun's centre, and none beyond the last ring.

    Parameters
    ----------
    edges_rad : ndarray
        The rings' edges as angles from the sun's centre, rising from 0. There is one more than there are rings.
        [radians]
    radiance : ndarray
        With the rings on its last axis, so that one profile can hold many records. [W/m2/sr, or any relative unit]
    disk_rad : float, optional
        The angle at which the disk ends and the aureole begins; by default 0.275 degrees. [radians]
    outer_rad : float, optional
        The angle up to which the aureole counts for the circumsolar ratio (CSR); by default 3.2 degrees. [radians]
    """

    edges_rad: Floats
    radiance: Floats
    disk_rad: float = DISK_EDGE_RAD
    outer_rad: float = AUREOLE_EDGE_RAD

    def irradiance(
        self, inner_rad: float = 0.0, outer_rad: float = np.pi / 2, acceptance: Floats | None = None
    ) -> Floats:
        """The normal irradiance that comes from between two angles.

        ``I = 2 pi integral of L(a) f(a) cos(a) sin(a) da``

        Here L is the radiance, and f the acceptance at the angle a from the sun's centre.

        Parameters
        ----------
        inner_rad, outer_rad : float, optional
            By default 0 and pi / 2, which take the whole profile. [radians]
        acceptance : ndarray, optional
            A weight for each ring, on its last axis; by default 1. [unitless]

        Returns
        -------
        irradiance : ndarray
            One value for each record. [W/m2, or the radiance's unit times sr]

        References
        ----------
        .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 3.
        """
        require_range("the outer angle", outer_rad, 0, np.pi / 2, "rad")
        require_range("the inner angle", inner_rad, 0, outer_rad, "rad")
        weights = solid_angles_sr(self.edges_rad, inner_rad, outer_rad)
        if acceptance is None:
            return self.radiance @ weights
        return np.einsum("...r,...r,r->...", self.radiance, acceptance, weights)

    def csr(self, inner_rad: float | None = None, outer_rad: float | None = None) -> Floats:
        """The circumsolar ratio, ``I_c / (I_s + I_c)``, between any two angles.

        Parameters
        ----------
        inner_rad : float, optional
            The disk's irradiance I_s comes from inside this angle; by default the profile's `disk_rad`. [radians]
        outer_rad : float, optional
            The circumsolar irradiance I_c comes from between the two angles; by default the profile's own. [radians]

        Returns
        -------
        csr : ndarray
            One value for each record, from 0 to 1. [unitless]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-2 and 4-3.
        """
        inner_rad = self.disk_rad if inner_rad is None else inner_rad
        outer_rad = self.outer_rad if outer_rad is None else outer_rad
        return self.irradiance(inner_rad, outer_rad) / self.irradiance(0, outer_rad)

    def with_csr(self, csr: float) -> "Profile":
        """The same disk, with the aureole scaled to another circumsolar ratio.

        The aureole keeps its shape. Its radiance is multiplied by ``csr / (1 - csr) * I_s / I_c``, where I_s and I_c
        are the present irradiances of the disk and the aureole.

        Parameters
        ----------
        csr : float
            At least 0 and below 1, between the profile's own two angles. [unitless]

        Returns
        -------
        sun : Profile
            Its rings have an edge at `disk_rad`.

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 4-4.
        """
        require_range("the CSR", csr, 0, 1, ends="[)")
        split = self.on_rings(np.union1d(self.edges_rad, [self.disk_rad]))
        disk, aureole = split.irradiance(0, self.disk_rad), split.irradiance(self.disk_rad, self.outer_rad)
        if csr > 0 and np.any(aureole <= 0):
            raise RangeError(f"the CSR is {csr:g}, but this sun has no aureole to scale; it must be 0")
        scale = np.asarray(csr / (1 - csr) * disk / np.where(aureole > 0, aureole, 1))[..., None]
        in_disk = split.edges_rad[1:] <= self.disk_rad
        return replace(split, radiance=np.where(in_disk, split.radiance, split.radiance * scale))

    def on_rings(self, edges_rad: Floats) -> "Profile":
        """The same sun on other rings, each of which keeps the irradiance that falls within it.

        Parameters
        ----------
        edges_rad : ndarray
            The new rings' edges, rising. Light outside them is dropped. [radians]

        Returns
        -------
        sun : Profile
            With the radiance in the same unit.
        """
        new, old = np.sin(edges_rad) ** 2, np.sin(self.edges_rad) ** 2
        overlap = np.diff(np.clip(new, old[:-1, None], old[1:, None]))
        width = np.diff(new)
        # Edges that differ by rounding alone leave rings without area.
        shares = np.divide(overlap, width, out=np.zeros_like(overlap), where=width > 0)
        return replace(self, edges_rad=edges_rad, radiance=self.radiance @ shares)

    def at_distance(self, distance_au: float) -> "Profile":
        """This sun, taken to be at 1 AU, as it is seen from another distance.

        The disk's radius goes as 1 / distance. The stretch fades out across the aureole, whose shape the atmosphere
        sets. Every ring keeps its irradiance, so the CSR beyond the new limb is unchanged.

        Parameters
        ----------
        distance_au : float
            The Earth-Sun distance, from 0.98 to 1.02. [AU]

        Returns
        -------
        sun : Profile
            With its `disk_rad` at the new limb.
        """
        require_range("the Earth-Sun distance", distance_au, 0.98, 1.02, "AU")
        limb = self.disk_rad / distance_au
        edges = self.edges_rad + np.interp(
            self.edges_rad, [0, self.disk_rad, self.outer_rad], [0, limb - self.disk_rad, 0]
        )
        dilution = solid_angles_sr(self.edges_rad) / solid_angles_sr(edges)
        return replace(self, edges_rad=edges, radiance=self.radiance * dilution, disk_rad=limb)

    def continued(self, end_rad: float) -> "Profile":
        """The same sun, with its aureole carried farther out as a power law.

        The law is fitted to the outer half of the aureole, and never rises outward. The profile must hold a single
        record.

        Parameters
        ----------
        end_rad : float
            The angle up to which the aureole is continued. [radians]

        Returns
        -------
        sun : Profile
            Unchanged if its light ends within 1 degree, or already reaches `end_rad`.
        """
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
        """The sun as a line-focus collector sees it: its radiance integrated along the focal line.

        Parameters
        ----------
        edges_rad : ndarray
            The edges of strips parallel to the focal line, as rising angles from the sun's centre. [radians]

        Returns
        -------
        brightness : ndarray
            The irradiance per unit of transverse angle in each strip, on either side of the centre.
            [W/m2/radian, for a radiance in W/m2/sr]

        References
        ----------
        .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 3-7.
        """
        energy = self.radiance * solid_angles_sr(self.edges_rad)
        shares = np.diff(share_within_strip(self.edges_rad, edges_rad), axis=0)
        return energy @ shares.T / (2 * np.diff(edges_rad))

    def rms_width_rad(self, line_focus: bool = False) -> Floats:
        """The root-mean-square angle of the light from the sun's centre.

        Parameters
        ----------
        line_focus : bool, default False
            Give the width on one axis, as across a trough. It is smaller by the square root of 2.

        Returns
        -------
        width : ndarray
            One value for each record. [radians]
        """
        mean_square = (self.edges_rad[1:] ** 2 + self.edges_rad[:-1] ** 2) / 2
        radial = self.irradiance(acceptance=mean_square) / self.irradiance()
        return np.sqrt(radial / 2 if line_focus else radial)
