"""Fitted scans as retrievals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...catalog.instruments import SpiEntry
from ...physics.rings import RING_EDGES_RAD, Floats
from ...physics.spi import Spi
from ...physics.sun import sun_position
from ...quality import BeamSource
from ..beam import profile_records
from ..method import Site, sun_variables
from .buie_family import buie_family
from .direct import free_profile
from .faults import disturbed, poorly_fitted, unfit
from .first_look import FirstLook, first_look
from .fit import Fit, fit_scans
from .scans import Scans, group_scans
from .shapes import Shapes
from .thesis import two_sweeps

BLOCK_SWEEPS = 110_000

#: The first bounds the memory of long scans, and the second that of short ones, which have as many bins.
_BATCH_SAMPLES, _BATCH_SCANS = 600_000, 600
_WHOLE_SKY_FROM_RAD = np.radians(60)


@dataclass(frozen=True)
class SpiMethod:
    """A method that turns an SPI's sweeps into retrievals, one for each scan.

    Parameters
    ----------
    shapes : callable
        Gives the basis of sunshapes for an instrument, and for whether it sweeps the whole sky.
    as_in_thesis : bool, default False
        Fit only two sweeps of each scan, and take the shade as aligned.
    """

    shapes: Callable[[Spi, bool], Shapes]
    as_in_thesis: bool = False

    def __call__(self, sweeps: xr.Dataset, site: Site) -> xr.Dataset:
        instrument = site.instrument
        assert isinstance(instrument, SpiEntry)
        scans = group_scans(sweeps, instrument, site.station)
        shapes = self.shapes_for(scans, site)
        size = int(np.clip(_BATCH_SAMPLES // scans.signal[0].size, 1, _BATCH_SCANS))
        batches = [self._batch(scans[first : first + size], shapes, instrument) for first in range(0, len(scans), size)]
        results = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}

        radiance, coordinates = results.pop("radiance"), {}
        variables: dict[str, object] = dict(results)
        if len(zones := np.degrees(shapes.zone_edges_rad)):
            variables["sky_radiance"] = ("time", "zone"), results["sky_radiance"]
            bounds = np.column_stack([zones[:-1], zones[1:]])
            coordinates = {"zone": bounds.mean(1), "zone_bounds": (("zone", "bounds"), bounds)}
        middle = scans.start + (scans.end - scans.start) / 2
        variables |= sun_variables(sun_position(middle, site.station.latitude, site.station.longitude))
        source = BeamSource.INSTRUMENT if instrument.sensitivity_mv_per_w_m2 else BeamSource.CLEAR_SKY_MODEL
        return profile_records(scans.start, scans.end, radiance, source, variables, **coordinates)

    def shapes_for(self, scans: Scans, site: Site) -> Shapes:
        """The basis of sunshapes for the site's instrument and the range of its sweeps."""
        assert isinstance(site.instrument, SpiEntry)
        spi = site.instrument.geometry(site.station.latitude)
        return self.shapes(
            spi, spi.shade == "slotted-globe" and bool(np.ptp(scans.band_rad[0, 0]) > _WHOLE_SKY_FROM_RAD)
        )

    def fit(self, scans: Scans, shapes: Shapes, look: FirstLook) -> Fit:
        """`fit_scans`, on all sweeps or on the thesis's two."""
        if self.as_in_thesis:
            scans, look = two_sweeps(scans, look)
        return fit_scans(scans, shapes, look, self.as_in_thesis)

    def _batch(self, scans: Scans, shapes: Shapes, instrument: SpiEntry) -> dict[str, np.ndarray]:
        look = first_look(scans, shapes.spi)
        response = shapes.spi.response(scans.declination_rad, scans.hour_angle_rad).mean((1, 2))
        quality = unfit(scans, look, response, shapes.spi)
        usable = quality == 0
        quality |= disturbed(scans, look, instrument) * usable

        widths = {"radiance": len(RING_EDGES_RAD) - 1, "sky_radiance": len(shapes.zone_edges_rad) - 1}
        names = ["radiance", "csr_uncertainty", "diffuse", "residual", "band_offset"]
        names += ["xi0", "xi1"] * self.as_in_thesis + ["sky_radiance"] * bool(len(shapes.zone_edges_rad))
        results = {name: np.full((len(scans), *([widths[name]] if name in widths else [])), np.nan) for name in names}
        if usable.any():
            scans, look = scans[usable], look[usable]
            fit = self.fit(scans, shapes, look)
            fitted = _results(scans, shapes, fit, response[usable], instrument.sensitivity_mv_per_w_m2 or 1.0)
            fitted["residual"] = fit.residual / look.depth
            for name in names:
                results[name][usable] = fitted[name]
            quality[usable] |= poorly_fitted(fit, look)
        return results | {"quality": quality}


def _results(scans: Scans, shapes: Shapes, fit: Fit, response: Floats, sensitivity: float) -> dict[str, Floats]:
    """The fit in the products' units. `diffuse` is the sky's light and the aureole's beyond 3.2 degrees."""
    own, zones = np.split(fit.amounts, [shapes.count], axis=1)
    beyond_beam = (own * (1 - shapes.beam_parts(scans.distance_au)[1])).sum(1) * response
    if zones.size:
        meridians = np.linspace(-np.pi, np.pi, 180, endpoint=False)
        sun = scans.declination_rad[:, 0, :1], scans.hour_angle_rad[:, 0, :1]
        beyond_beam += (
            shapes.spi.zone_weights(*sun, meridians, shapes.zone_edges_rad).mean(1) * 2 * np.pi * zones
        ).sum(1)
    return {
        "radiance": shapes.ring_radiance(own, scans.distance_au) / sensitivity,
        "sky_radiance": zones / sensitivity,
        "csr_uncertainty": fit.csr_uncertainty,
        "diffuse": (fit.sky + beyond_beam) / sensitivity,
        "band_offset": np.degrees(fit.offset_rad),
        "xi0": fit.sky,
        "xi1": own.sum(1) * response,
    }


SPI_METHODS = {
    "direct": SpiMethod(free_profile),
    "buie": SpiMethod(buie_family),
    "thesis": SpiMethod(buie_family, as_in_thesis=True),
}
