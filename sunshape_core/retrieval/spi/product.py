"""Fitted scans as retrievals, with their flags."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from ...catalog.instruments import SpiEntry
from ...physics.rings import RING_EDGES_RAD, Floats
from ...physics.spi import Spi
from ...physics.sun import sun_position
from ...quality import BeamSource, Quality, flags
from ..beam import profile_records, with_beam, with_notice
from ..method import Site, sun_variables
from .buie_family import buie_family
from .direct import free_profile
from .fit import FirstLook, Fit, first_look, fit_scans
from .scans import Scans, group_scans, scan_starts
from .shapes import Shapes
from .thesis import two_sweeps

BLOCK_SWEEPS = 39_000

_BATCH_SAMPLES = 40_000
_LONGEST_SCAN_SWEEPS = 200
_WHOLE_SKY_FROM_RAD = np.radians(60)
_LEAST_RESPONSE = 0.05
_LEAST_DEPTH_TO_NOISE = 4.0
_LEAST_SAMPLES = 20
_CLOUD_SPREAD = 0.03
_POOR_FIT_SHARE = 0.01
_CLIPPED_SHARE = 0.2
_LASTING_OFFSET_DEG = 0.25
_LASTING_SCANS = 9


@dataclass(frozen=True)
class SpiMethod:
    shapes: Callable[[Spi, bool], Shapes]
    as_in_thesis: bool = False

    def __call__(self, sweeps: xr.Dataset, site: Site) -> xr.Dataset:
        instrument = site.instrument
        assert isinstance(instrument, SpiEntry)
        scans = group_scans(sweeps, instrument, site.station)
        shapes = self.shapes_for(scans, site)
        size = max(_BATCH_SAMPLES // scans.signal[0].size, 1)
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
        assert isinstance(site.instrument, SpiEntry)
        spi = site.instrument.geometry(site.station.latitude)
        return self.shapes(
            spi, spi.shade == "slotted-globe" and bool(np.ptp(scans.band_rad[0, 0]) > _WHOLE_SKY_FROM_RAD)
        )

    def fit(self, scans: Scans, shapes: Shapes, look: FirstLook) -> Fit:
        if self.as_in_thesis:
            scans, look = two_sweeps(scans, look)
        return fit_scans(scans, shapes, look, self.as_in_thesis)

    def _batch(self, scans: Scans, shapes: Shapes, instrument: SpiEntry) -> dict[str, np.ndarray]:
        look = first_look(scans, shapes.spi)
        response = shapes.spi.response(scans.declination_rad, scans.hour_angle_rad).mean((1, 2))
        quality = _unfit(scans, look, response, shapes.spi)
        usable = quality == 0
        quality |= _disturbed(scans, look, instrument) * usable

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
            unexplained = fit.residual**2 - (1.5 * look.noise) ** 2
            quality[usable] |= flags({Quality.POOR_FIT: ~(unexplained < (_POOR_FIT_SHARE * look.depth) ** 2)})
        return results | {"quality": quality}


def _results(scans: Scans, shapes: Shapes, fit: Fit, response: Floats, sensitivity: float) -> dict[str, Floats]:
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


def _unfit(scans: Scans, look: FirstLook, response: Floats, spi: Spi) -> np.ndarray:
    """The flags of scans that cannot be fitted at all."""
    few = np.isfinite(scans.signal).sum((1, 2)) < _LEAST_SAMPLES
    position = scans.hour_angle_rad - scans.band_rad
    # A logger aims by its own clock; a sweep far from the sun means that the stamps or the station are wrong.
    missed = (position.min((1, 2)) > 0) | (position.max((1, 2)) < 0)
    weak = ~(look.depth > _LEAST_DEPTH_TO_NOISE * look.noise)
    sun_height = np.sin(spi.latitude_rad) * np.sin(scans.declination_rad) + np.cos(spi.latitude_rad) * np.cos(
        scans.declination_rad
    ) * np.cos(scans.hour_angle_rad)
    return flags(
        {
            Quality.MISSING: few,
            Quality.LOW_SUN: (response < _LEAST_RESPONSE) | (sun_height.min((1, 2)) < 0),
            Quality.WEAK_SIGNAL: ~few & weak & ~missed,
            Quality.SUN_OUTSIDE: ~few & (missed | (~weak & ~look.edges_seen)),
        }
    )


def _disturbed(scans: Scans, look: FirstLook, instrument: SpiEntry) -> np.ndarray:
    """The flags of scans that are fitted all the same."""
    signal = np.nan_to_num(scans.signal, nan=-np.inf)
    peak = signal.max((1, 2))
    at_peak = (signal == peak[:, None, None]).sum((1, 2)) / np.maximum(np.isfinite(scans.signal).sum((1, 2)), 1)
    return flags(
        {
            Quality.PASSING_CLOUD: look.unsteadiness > _CLOUD_SPREAD,
            Quality.SATURATED: (peak >= (instrument.saturation_mv or np.inf)) | (at_peak > _CLIPPED_SHARE),
        }
    )


def whole_scans(sweeps: xr.Dataset, first: int, last: int) -> xr.Dataset:
    """The scans that begin in a range of rows, read from a lazy dataset."""
    before = max(first - 1, 0)
    near = sweeps.isel(time=slice(before, last + _LONGEST_SCAN_SWEEPS)).load()
    starts = np.append(scan_starts(near), near.sizes["time"])
    return near.isel(time=slice(*starts[np.searchsorted(starts, [first - before, last - before])]))


def finish(retrievals: xr.Dataset, site: Site, pyrheliometer: xr.Dataset | None) -> xr.Dataset:
    """Set the beam, and report what lasts over many scans."""
    retrievals = with_beam(retrievals, site, pyrheliometer)
    fitted = retrievals["band_offset"].to_series().dropna()
    typical = fitted.rolling(min(_LASTING_SCANS, max(len(fitted), 3)), center=True).median()
    lasting = typical[typical.abs() > _LASTING_OFFSET_DEG]
    if len(lasting):
        offset = lasting.median()
        retrievals = with_notice(
            retrievals,
            f"clock or alignment fault: from {lasting.index[0]:%Y-%m-%d} to {lasting.index[-1]:%Y-%m-%d} the band lies"
            f" {abs(offset):.2f} degrees {'west' if offset > 0 else 'east'} of where it is logged,"
            f" as if the clock were {abs(offset) * 4:.1f} minutes {'fast' if offset > 0 else 'slow'}",
        )
    outside = np.mean(retrievals["quality"].values & Quality.SUN_OUTSIDE > 0)
    if outside > 0.25:
        cause = "clock or alignment fault: check the clock, 'timezone', the longitude and home_hour_angle_deg"
        retrievals = with_notice(retrievals, f"the sun is outside the sweep in {outside:.0%} of the scans; {cause}")
    return retrievals


SPI_METHODS = {
    "direct": SpiMethod(free_profile),
    "buie": SpiMethod(buie_family),
    "thesis": SpiMethod(buie_family, as_in_thesis=True),
}
