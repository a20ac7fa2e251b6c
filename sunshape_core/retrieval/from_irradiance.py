"""CSR modelled from a pyrheliometer station's own irradiances, by one measure of the sky's haze."""

import numpy as np
import xarray as xr

from ..catalog.csr_model import CsrModel
from ..catalog.sources import Station
from ..physics.csr_model import (
    LOWEST_DNI_W_M2,
    LOWEST_SIN_ELEVATION,
    Sky,
    csr_of,
    matched_to_hours,
    neumann_csr,
    relative_pressure,
    scattering_depth,
)
from ..physics.rings import Floats
from ..physics.sun import SunPosition, sun_position
from ..quality import Quality, flags
from ..records import clock_hours, duration_hours, on_times_of
from .method import Site

#: Of Neumann's correlation against LBL's table, for a month and for a site.
NEUMANN_ERRORS = 0.066, 0.065

_MEAN_CSR_OF_FIT = 0.04


def station_sky(observations: xr.Dataset, station: Station) -> tuple[Sky, SunPosition]:
    """The irradiances of one station's records, with the sun and the air pressure."""
    sun = sun_position(observations["time"].values, station.latitude, station.longitude)
    return _sky(
        observations, sun.elevation_rad, sun.distance_au, np.full(len(sun.distance_au), station.elevation or 0)
    ), sun


def is_block(observations: xr.Dataset) -> bool:
    """Whether the records are those of a grid's cells, laid end to end, which bring their own places and suns."""
    return "cell_index" in observations.coords


def sky_of(observations: xr.Dataset, station: Station) -> tuple[Sky, Floats, Floats]:
    """The sky of a station or a block, and each record's latitude and solar declination in radians."""
    if not is_block(observations):
        sky, sun = station_sky(observations, station)
        return sky, np.broadcast_to(sun.latitude_rad, sky.dni.shape), sun.declination_rad
    cell, elevation_rad = observations["cell_index"].values, np.radians(observations["solar_elevation"].values)
    sky = _sky(observations, elevation_rad, observations["distance_au"].values, observations["elevation"].values[cell])
    return sky, np.radians(observations["lat"].values)[cell], observations["declination_rad"].values


def _sky(observations: xr.Dataset, elevation_rad: Floats, distance_au: Floats, elevation_m: Floats) -> Sky:
    dni, ghi, dhi = (observations[name].values for name in ("dni", "ghi", "dhi"))
    sin_elevation = np.sin(elevation_rad)
    return Sky(
        dni, diffuse_of(dni, ghi, dhi, sin_elevation), sin_elevation, distance_au, relative_pressure(elevation_m)
    )


def diffuse_of(dni: Floats, ghi: Floats, dhi: Floats, sin_elevation: Floats) -> Floats:
    """Where DHI is not measured, it follows from GHI."""
    return np.where(np.isnan(dhi), ghi - dni * np.maximum(sin_elevation, 0), dhi)


def by_diffuse_ratio(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """Records without a diffuse irradiance fall back on DNI alone."""
    return _modelled(observations, site, use_diffuse=True)


def by_beam_alone(observations: xr.Dataset, site: Site) -> xr.Dataset:
    return _modelled(observations, site, use_diffuse=False)


def by_neumann(observations: xr.Dataset, site: Site) -> xr.Dataset:
    sky, sun = station_sky(observations, site.station)
    ghi = np.where(
        np.isnan(observations["ghi"].values), sky.dni * sky.sin_elevation + sky.dhi, observations["ghi"].values
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        csr = neumann_csr(sky.dni, np.where(ghi > 0, ghi, np.nan), np.degrees(sun.elevation_rad))
    return as_retrievals(observations, site, sky, csr, np.full(len(csr), NEUMANN_ERRORS[0]))


def in_range(sky: Sky) -> np.ndarray:
    return (sky.sin_elevation > LOWEST_SIN_ELEVATION) & (sky.dni > LOWEST_DNI_W_M2)


def modelled_csr(
    sky: Sky, hours: Floats, good: np.ndarray, hour: np.ndarray, model: CsrModel, missed: float, use_diffuse: bool
) -> tuple[Floats, Floats, np.ndarray]:
    """Each record's CSR, its uncertainty, and whether it rests on DNI alone."""
    alone = ~(sky.dhi > 0) if use_diffuse else np.ones(len(hour), bool)
    depth = np.full(len(hour), np.nan)
    for form, haze, rows in (
        (model.diffuse_ratio, Sky.diffuse_ratio, ~alone),
        (model.beam_only, Sky.excess_depth, alone),
    ):
        used = np.flatnonzero(rows & in_range(sky))
        if not used.size:
            continue
        hourly = sky.means(hour, hours * (rows & good))
        own, of_hours = (
            scattering_depth(haze(part), part.sin_elevation, form.scale, form.power) for part in (sky, hourly)
        )
        # An hour whose means lie outside the model's range leaves its records as they are.
        of_hours = np.where(in_range(hourly), of_hours, np.nan)
        depth[used] = matched_to_hours(own[used], (sky.dni * hours * good)[used], hour[used], of_hours, missed)
    csr = csr_of(depth)
    # Only monthly sums were tested, so this is their relative error: a floor for one record's.
    monthly_error = np.where(alone, model.beam_only.monthly_error, model.diffuse_ratio.monthly_error)
    return csr, csr * (1 - csr) * monthly_error / _MEAN_CSR_OF_FIT, alone


def _modelled(observations: xr.Dataset, site: Site, use_diffuse: bool) -> xr.Dataset:
    sky = sky_of(observations, site.station)[0]
    model, hours, good = site.csr_model(), duration_hours(observations), observations["quality"].values == 0
    hour = clock_hours(observations["time"].values)
    if is_block(observations):
        hour = hour + observations["cell_index"].values
    csr, uncertainty, alone = modelled_csr(sky, hours, good, hour, model, site.missed_share(), use_diffuse)
    retrievals = as_retrievals(observations, site, sky, csr, uncertainty)
    retrievals["from_dni_alone"] = "time", (alone & np.isfinite(csr)).astype(np.int8)
    energy = np.where(good & np.isfinite(csr), sky.dni * hours, 0) + 1e-30
    errors = {
        name: np.where(alone, getattr(model.beam_only, name), getattr(model.diffuse_ratio, name))
        for name in ("monthly_error", "site_error")
    }
    total = max(energy.sum(), 1e-30)
    return retrievals.assign_attrs({name: float(values @ energy / total) for name, values in errors.items()})


def as_retrievals(
    observations: xr.Dataset,
    site: Site,
    sky: Sky,
    csr: Floats,
    uncertainty: Floats,
    cloud_share: Floats | None = None,
) -> xr.Dataset:
    """Without the sun's place, which would be a third of a long series and follows from its times."""
    csr = np.where(in_range(sky), csr, np.nan)
    tests = {
        Quality.LOW_SUN: sky.sin_elevation <= LOWEST_SIN_ELEVATION,
        Quality.WEAK_SIGNAL: sky.dni <= LOWEST_DNI_W_M2,
        Quality.NO_DIFFUSE: in_range(sky) & np.isnan(csr),
    }
    variables = {
        "csr": csr.astype(np.float32),
        "csr_uncertainty": np.where(np.isnan(csr), np.nan, uncertainty).astype(np.float32),
        "beam": (sky.dni / (1 - site.missed().at(cloud_share) * csr)).astype(np.float32),
        "quality": observations["quality"].values | flags(tests),
    }
    return on_times_of(observations, variables)
