"""Sampled radial profiles, from SAM, a camera or a table, on the common rings."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from ..physics.buie import buie_radiance
from ..physics.profile import Profile
from ..physics.rings import (
    AUREOLE_EDGE_RAD,
    DISK_EDGE_RAD,
    RING_EDGES_RAD,
    SOLAR_RADIUS_RAD,
    Floats,
    centres,
    solid_angles_sr,
)
from ..physics.spectrum import BAND_NM, reference_beam
from ..physics.sun import sun_position
from ..quality import BeamSource, Quality, flags
from .beam import profile_records, with_beam, with_notice
from .instants import around_instants
from .method import Site, sun_variables

BLOCK_PROFILES = 4000

_EDGES_RAD = np.unique(
    np.round(np.concatenate([RING_EDGES_RAD, np.linspace(0, 6e-3, 241), np.geomspace(6e-3, np.radians(25), 220)]), 9)
)
_ANGLES_RAD = centres(_EDGES_RAD)
_LIMB_WIDTH_RAD = np.radians(0.02)
_GAP_FROM_RAD = np.radians(0.08)
_SHORTEST_RAD = np.radians(0.5)
_BEND_SIGMA = 0.2
_SLOPES = (-3.5, 0.0)
# Assumed standard errors of the aureole's light, as shares of it: where measured, in a gap, and beyond the end.
_MEASURED_ERROR, _GAP_ERROR, _EXTENSION_ERROR = 0.02, 0.07, 0.25
# LBL found broadband over spectral CSR from 0.7 to 1.4 (Evans et al. 1980, in NREL's handbook).
_SPECTRAL_ERROR = 0.15


@dataclass(frozen=True)
class _Samples:
    """Radiance sampled at some angles, as (profile, sample) in order of angle, with NaN after the last."""

    angle_rad: Floats
    radiance: Floats

    def interpolated(self, values: Floats, usable: np.ndarray) -> Floats:
        """Interpolate `values` linearly from the usable samples to the fine rings, and hold them level beyond."""
        first, last = (ends[:, None] for ends in self.span(usable))
        # Profiles laid end to end make one interpolation.
        apart = 10.0 * np.arange(len(values))[:, None]
        wanted = np.clip(_ANGLES_RAD, np.nan_to_num(first), np.nan_to_num(last)) + apart
        if not usable.any():
            return np.full(wanted.shape, np.nan)
        return np.where(np.isnan(first), np.nan, np.interp(wanted, (self.angle_rad + apart)[usable], values[usable]))

    def span(self, usable: np.ndarray) -> tuple[Floats, Floats]:
        """The angles of each profile's first and last usable samples."""
        angles = np.where(usable, self.angle_rad, np.nan)
        return np.fmin.reduce(angles, axis=1), np.fmax.reduce(angles, axis=1)

    def power_law(self, low_rad: Floats, high_rad: Floats) -> Floats:
        """The power law that fits the samples between two angles, on the fine rings; 0 where they hold no light."""
        inside = (self.angle_rad >= low_rad[:, None]) & (self.angle_rad <= high_rad[:, None])
        lit = inside & (self.radiance > 0)
        count = np.maximum(lit.sum(1, keepdims=True), 1)
        x, y = (np.log(np.where(lit, values, 1)) for values in (self.angle_rad, self.radiance))
        x = np.where(lit, x - x.sum(1, keepdims=True) / count, 0)
        spread = (x * x).sum(1, keepdims=True)
        slope = np.clip(
            np.divide((x * y).sum(1, keepdims=True), spread, out=np.full(spread.shape, -2.0), where=spread > 0),
            *_SLOPES,
        )
        # The level comes from all samples, since the positive half of noise alone would look like light.
        shape = np.where(inside, np.where(inside, self.angle_rad, 1) ** slope, 0).sum(1, keepdims=True)
        total = np.maximum(np.where(inside, self.radiance, 0).sum(1, keepdims=True), 0)
        return np.divide(total, shape, out=np.zeros_like(total), where=shape > 0) * _ANGLES_RAD**slope

    def bend(self, law: Floats, low_rad: Floats, high_rad: Floats) -> Floats:
        """The factor by which a parabola in the logarithms, fitted between two angles, departs from a power law.

        Under ice clouds an aureole levels off toward the sun. A prior keeps noise from passing for such a bend.
        """
        angle, ln_angle = self.angle_rad, np.log(_ANGLES_RAD)
        slope = (np.log(law[:, -1] + 1e-300) - np.log(law[:, 0] + 1e-300))[:, None] / (ln_angle[-1] - ln_angle[0])
        expected = law[:, :1] * (np.nan_to_num(angle, nan=1.0).clip(1e-6) / _ANGLES_RAD[0]) ** slope
        used = (angle >= low_rad[:, None]) & (angle <= high_rad[:, None]) & (self.radiance > 0) & (expected > 0)
        origin = np.log(np.nan_to_num(low_rad, nan=1.0))[:, None]
        x = np.log(np.where(used, angle, 1)) - origin
        powers = np.where(used[..., None], x[..., None] ** np.arange(3), 0)
        excess = np.log(np.divide(self.radiance, expected, out=np.ones_like(expected), where=used))
        gram, moments = powers.swapaxes(1, 2) @ powers, powers.swapaxes(1, 2) @ excess[..., None]
        free = np.linalg.solve(gram + 1e-9 * np.eye(3), moments)
        noise = ((excess - (powers @ free)[..., 0]) ** 2).sum(1) / np.maximum(used.sum(1) - 3, 1)
        prior = (noise[:, None, None] + 1e-9) * np.diag([1, 1, _BEND_SIGMA**-2])
        terms = np.where((used.sum(1) > 5)[:, None], np.linalg.solve(gram + prior, moments)[..., 0], 0)
        reach = np.clip(ln_angle - origin, np.log(0.5), 0)
        return np.exp(terms[:, :1] + terms[:, 1:2] * reach + terms[:, 2:] * reach**2)


def from_samples(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """Retrievals from radiance that was sampled at some angles from the sun's centre.

    A gap between the limb and the first sample of the aureole, as SAM leaves, is filled by a power law, and so is the
    aureole beyond the last sample. A profile at one wavelength is converted to broadband.

    Parameters
    ----------
    observations : Dataset
        With `angle` [degrees], and `spectral_radiance`, `sampled_radiance` or `relative_radiance`.
    site : Site
        It gives the station's position, and the wavelength of a spectral profile.

    Returns
    -------
    retrievals : Dataset
        With `csr`, `csr_uncertainty`, `beam` and `radiance`, and for a spectral profile `spectral_csr`.

    References
    ----------
    .. [1] Kalapatapu, thesis on the Sunshape Profiling Irradiometer, Masdar Institute, 2012, eq. 2.13.
    """
    kinds = [name for name in ("spectral_radiance", "sampled_radiance", "relative_radiance") if name in observations]
    samples = _Samples(
        np.radians(observations["angle"].values.astype(float)), observations[kinds[0]].values.astype(float)
    )
    sun = sun_position(observations["time"].values, site.station.latitude, site.station.longitude)
    radiance, scattered, fill_error, end_rad = _on_fine_rings(samples, SOLAR_RADIUS_RAD / sun.distance_au)

    profile = Profile(_EDGES_RAD, radiance)
    with np.errstate(invalid="ignore", divide="ignore"):
        csr, beam = profile.csr(), profile.irradiance(0, AUREOLE_EDGE_RAD)
        uncertainty = (1 - csr) * Profile(_EDGES_RAD, fill_error).irradiance(DISK_EDGE_RAD, AUREOLE_EDGE_RAD) / beam
        uncertainty = np.hypot(uncertainty, _MEASURED_ERROR * csr * (1 - csr))
    tests = {
        Quality.MISSING: np.isnan(beam) | ~(end_rad >= _SHORTEST_RAD),
        Quality.WEAK_SIGNAL: beam <= 0,
        Quality.LOW_SUN: sun.elevation_rad < 0,
    }
    own_flags = observations["quality"].values if "quality" in observations else 0
    variables = {"quality": flags(tests) | own_flags, "extended": (end_rad < 0.98 * AUREOLE_EDGE_RAD).astype(np.int8)}
    variables |= sun_variables(sun)

    rings = profile.on_rings(RING_EDGES_RAD).radiance
    coordinates: dict[str, Any] = {}
    source = BeamSource.CLEAR_SKY_MODEL if kinds[0] == "relative_radiance" else BeamSource.INSTRUMENT
    if wavelength_nm := site.wavelength_nm:
        coordinates["wavelength"] = [wavelength_nm]
        for name, values in (("spectral_csr", csr), ("spectral_csr_uncertainty", uncertainty)):
            variables[name] = ("time", "wavelength"), values[:, None]  # type: ignore[assignment]
        direct = Profile(_EDGES_RAD, radiance - scattered).on_rings(RING_EDGES_RAD).radiance
        rings = direct * reference_beam(wavelength_nm).sum() + scattered @ _to_broadband(wavelength_nm)
        uncertainty = np.hypot(uncertainty, _SPECTRAL_ERROR * csr * (1 - csr))
        source = BeamSource.REFERENCE_SPECTRUM if source == BeamSource.INSTRUMENT else source
    rings = np.where((end_rad >= _SHORTEST_RAD)[:, None], rings, np.nan)
    return profile_records(
        *around_instants(observations), rings, source, variables | {"csr_uncertainty": uncertainty}, **coordinates
    )


def _on_fine_rings(samples: _Samples, limb_rad: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """The radiance, the scattered part of it, its standard error where unmeasured, and the last angle measured."""
    angle, known, limb = samples.angle_rad, np.isfinite(samples.radiance), limb_rad[:, None]
    start, end = samples.span(known & (angle > limb + _LIMB_WIDTH_RAD))
    inward = samples.power_law(start, np.maximum(np.radians(0.85), 1.8 * start))
    inward *= samples.bend(inward, start, 3 * start)
    in_disk = np.clip((limb - _EDGES_RAD[:-1]) / np.diff(_EDGES_RAD), 0, 1)

    # Where the cameras leave a gap, the limb is sharp and the aureole is carried in to it.
    darkening = buie_radiance(np.nan_to_num(angle) * SOLAR_RADIUS_RAD / limb, 0.0)
    inside = known & (angle < limb - _LIMB_WIDTH_RAD / 4)
    disk = samples.interpolated(samples.radiance / np.where(inside, darkening, 1), inside)
    disk *= buie_radiance(np.minimum(_ANGLES_RAD / limb, 1) * SOLAR_RADIUS_RAD, 0.0)
    # Times the angle squared an aureole is nearly level, and so interpolates well from sparse samples.
    outer = samples.interpolated(samples.radiance * angle**2, angle >= start[:, None]) / _ANGLES_RAD**2
    has_gap = (start - limb_rad > _GAP_FROM_RAD)[:, None]
    in_gap = has_gap & (start[:, None] > _ANGLES_RAD)
    radiance = np.where(in_gap, in_disk * disk + (1 - in_disk) * inward, outer)
    radiance = np.where(has_gap, radiance, samples.interpolated(samples.radiance, known))

    beyond = end[:, None] < _ANGLES_RAD
    radiance = np.where(beyond, samples.power_law(np.maximum(end / 2, start), end), radiance)
    fill_error = radiance * (_GAP_ERROR * in_gap + _EXTENSION_ERROR * beyond)
    # Scattered light goes on under the disk, which outshines it.
    scattered = np.where(
        limb + _LIMB_WIDTH_RAD > _ANGLES_RAD, np.minimum(inward, radiance / np.where(in_disk > 0, 2, 1)), radiance
    )
    unmeasured_disk = ~(inside.sum(1) >= 2)[:, None]
    return np.where(unmeasured_disk, np.nan, radiance), scattered, fill_error, end


@cache
def _to_broadband(wavelength_nm: float) -> Floats:
    """The matrix from scattered spectral radiance on the fine rings to broadband radiance on the common ones.

    A diffraction aureole widens in proportion to the wavelength and keeps its share of the light (Kalapatapu 2012, eq.
    2.13). That holds for large particles only.
    """
    fine = Profile(_EDGES_RAD, np.eye(len(_ANGLES_RAD)))
    total = np.zeros((len(_ANGLES_RAD), len(RING_EDGES_RAD) - 1))
    for band_nm, irradiance in zip(BAND_NM, reference_beam(wavelength_nm), strict=True):
        before = RING_EDGES_RAD * wavelength_nm / band_nm
        total += irradiance * fine.on_rings(before).radiance * solid_angles_sr(before) / solid_angles_sr(RING_EDGES_RAD)
    return total


def finish(retrievals: xr.Dataset, site: Site, pyrheliometer: xr.Dataset | None) -> xr.Dataset:
    """Scale the retrievals with `with_beam`, and add a notice of any profiles that had to be extended."""
    retrievals = with_beam(retrievals, site, pyrheliometer)
    if count := int(retrievals["extended"].sum()):
        return with_notice(retrievals, f"{count:,} profiles end short of 3.2 degrees and are extended by a power law")
    return retrievals
