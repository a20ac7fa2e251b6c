"""A source's mean sun, as SolTrace, SolarPILOT and Solstice take it."""

import calendar
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr
from scipy.interpolate import make_interp_spline

from ...errors import SunshapeError, unknown_name
from ...physics.buie import chi_from_csr, csr_from_chi
from ...physics.profile import Profile
from ...physics.rings import (
    AUREOLE_EDGE_RAD,
    DISK_EDGE_RAD,
    LBL_RING_COUNT,
    RING_EDGES_RAD,
    Floats,
    centres,
    ring_means,
)
from ...physics.sunshapes import tabulated
from .export import replacing

_LIMB_GAP_RAD = 1e-6
_SOLARPILOT_EDGE_RAD = 0.018
_ADJUSTMENTS = 20
_LEAST_SOLSTICE_CSR = 1e-6


@dataclass(frozen=True)
class MeanSun:
    profile: Profile
    description: str


def mean_sun(climatology: xr.Dataset, source: str, month: int | None, threshold: float | None) -> MeanSun:
    if source not in climatology["source"].values:
        raise SunshapeError(unknown_name("station source", source, climatology["source"].values))
    thresholds = climatology["threshold"].values
    threshold = thresholds[0] if threshold is None else threshold
    if threshold not in thresholds:
        raise SunshapeError(f"the lake's thresholds are {', '.join(f'{known:g}' for known in thresholds)} W/m2")
    site = climatology.sel(source=source, threshold=threshold)
    site, ending = (site, "") if month is None else (site.sel(month=month), "_monthly")
    radiance, share = site[f"sunshape{ending}"].values, float(site.get(f"cloud_share{ending}", np.nan))
    period = "the year" if month is None else calendar.month_name[month]
    if month is None and 0 < (covered := int(site["months_covered"])) < 12:
        period = f"{covered} of the year's 12 months"
    if np.isnan(radiance).any():
        raise SunshapeError(f"{source} has no CSR for {period} above {threshold:g} W/m2")
    profile = Profile(RING_EDGES_RAD, radiance)
    cause = f", of which {share:.0%} is shaped as by cloud and the rest as by aerosol" if share >= 0 else ""
    return MeanSun(
        profile,
        f"{source}, {period}, beams above {threshold:g} W/m2: {site['evidence'].values}"
        f" {site['sky'].values}-sky CSR {profile.csr():.4f} over 0.275-3.2 degrees{cause}",
    )


def write_sun(sun: MeanSun, tracer: str, path: Path) -> list[str]:
    """Gives notes."""
    notes = []
    if tracer == "solstice":
        text = _solstice(sun)
    else:
        angles, values = table(sun.profile)
        if tracer == "solarpilot":
            angles, values, dropped = _for_solarpilot(angles, values)
            notes.append(f"the table ends at 18 mrad, as SolarPILOT needs; that drops {dropped:.2%} of the light")
        rows = [(f"{angle * 1e3:.6f}", f"{value:.6g}") for angle, value in zip(angles, values, strict=True)]
        as_input_file = tracer == "soltrace" and path.suffix.lower() == ".stinput"
        text = _stinput(rows) if as_input_file else "".join(f"{angle},{value}\n" for angle, value in rows)
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return notes


def _for_solarpilot(angles: Floats, values: Floats) -> tuple[Floats, Floats, float]:
    """And the share of the light that is cut off. From 25 mrad on, its analytical engine returns nonsense."""
    kept = np.append(angles[angles < _SOLARPILOT_EDGE_RAD], _SOLARPILOT_EDGE_RAD)
    inside = np.interp(kept, angles, values)
    return kept, inside, 1 - float(tabulated(kept, inside).irradiance() / tabulated(angles, values).irradiance())


def table(profile: Profile) -> tuple[Floats, Floats]:
    """60 points of relative radiance to 3.2 degrees, which give the profile's CSR when joined by straight lines."""
    edges, wanted = profile.edges_rad[: LBL_RING_COUNT + 1], profile.radiance[:LBL_RING_COUNT]
    middles = centres(edges)
    limb = int(np.searchsorted(middles, DISK_EDGE_RAD))
    at_limb = [DISK_EDGE_RAD - _LIMB_GAP_RAD, DISK_EDGE_RAD]
    angles = np.concatenate([[0], middles[:limb], at_limb, middles[limb:], [AUREOLE_EDGE_RAD]])
    ring_of_point = np.concatenate([[0], np.arange(limb), [limb - 1, limb], np.arange(limb, len(wanted)), [-1]])
    values = wanted[ring_of_point]
    values[limb + 1 : limb + 3] = _half_ring_on(*wanted[limb - 2 : limb]), _half_ring_on(wanted[limb + 1], wanted[limb])
    # Straight lines misstate a curved profile, so the points are moved until each ring holds its own energy.
    for _ in range(_ADJUSTMENTS):
        drawn = ring_means(make_interp_spline(angles, values, k=1), edges, angles)
        values = values * np.divide(wanted, drawn, out=np.zeros_like(drawn), where=drawn > 0)[ring_of_point]
    # Beside an empty ring that converges slowly; scaling the aureole settles the CSR.
    has, needs = float(tabulated(angles, values).csr()), float(profile.csr())
    values[limb + 2 :] *= needs * (1 - has) / (has * (1 - needs)) if has > 0 else 0
    return angles, values / values[0]


def _half_ring_on(before: float, last: float) -> float:
    """The radiance half a ring further in the same direction, changing by at most a factor of 2."""
    return last * float(np.clip(np.sqrt(last / before), 0.5, 2)) if before > 0 else last


def _stinput(rows: list[tuple[str, str]]) -> str:
    lines = [
        "# SOLTRACE VERSION 3.1.0 INPUT FILE",
        "SUN\tPTSRC\t0\tSHAPE\td\tSIGMA\t4.65\tHALFWIDTH\t4.65",
        "XYZ\t0\t0\t100\tUSELDH\t0\tLDH\t0\t0\t0",
        f"USER SHAPE DATA\t{len(rows)}",
        *map("\t".join, rows),
        "OPTICS LIST COUNT\t0",
        "STAGE LIST COUNT\t0",
    ]
    return "\n".join(lines) + "\n"


def _solstice(sun: MeanSun) -> str:
    """Solstice takes the true ratio over Buie's angles, and corrects it to his chi itself."""
    chi = chi_from_csr(float(sun.profile.csr()), DISK_EDGE_RAD, AUREOLE_EDGE_RAD)
    return (
        f"# {sun.description}.\n"
        "# Below is the Buie sun with that CSR, by its true ratio over 4.65-43.6 mrad. The DNI is nominal.\n"
        f"- sun: {{dni: 1000, buie: {{csr: {max(csr_from_chi(chi), _LEAST_SOLSTICE_CSR):.6f}}}}}\n"
    )
