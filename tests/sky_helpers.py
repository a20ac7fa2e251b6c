"""Simulated skies, which the library had no part in making."""

import numpy as np
import pandas as pd
import pvlib
from pvlib.spectrum import spectrl2

from helpers import STATION


def spectral_sky(time, aod_500, angstrom, station=STATION, water_cm=1.5, albedo=0.2):
    """Cloudless irradiances by pvlib's SPECTRL2 at naive UTC instants, and their CSR by a plain fit to Mie theory."""
    sun = pvlib.solarposition.get_solarposition(time.tz_localize("UTC"), station["latitude"], station["longitude"])
    zenith = np.minimum(sun["zenith"].to_numpy(), 89)
    mass, pressure = pvlib.atmosphere.get_relative_airmass(zenith), pvlib.atmosphere.alt2pres(station["elevation"])
    aod_500, angstrom = (np.broadcast_to(values, zenith.shape) for values in (aod_500, angstrom))
    light = spectrl2(
        zenith, zenith, 0, albedo, pressure, mass, water_cm, 0.31, aod_500, time.day_of_year.to_numpy(), alpha=angstrom
    )
    dni, dhi = (np.trapezoid(light[name], light["wavelength"], axis=0) * (zenith < 89) for name in ("dni", "dhi"))
    csr = -np.expm1(-0.055 * np.exp(-0.76 * angstrom) * mass * aod_500**0.92)
    columns = {"dni": dni, "ghi": dni * np.cos(np.radians(zenith)) + dhi, "dhi": dhi}
    return pd.DataFrame(columns, time).round(1).rename_axis("time"), pd.Series(csr, time)


def behind_cloud(sky, depth, returned=0.85):
    """The same sky behind a layer that takes `depth` from the beam; the share `returned` of that becomes DHI."""
    dni, height = sky["dni"] * np.exp(-depth), ((sky["ghi"] - sky["dhi"]) / sky["dni"]).fillna(0)
    dhi = sky["dhi"] + returned * (sky["dni"] - dni) * height
    return sky.assign(dni=dni, ghi=dni * height + dhi, dhi=dhi).round(1)


def stamps(first_day, days, minutes):
    """The middles of records that fill whole days."""
    return pd.date_range(first_day, periods=days * 1440 // minutes, freq=f"{minutes}min") + pd.Timedelta(
        minutes=minutes / 2
    )


def by_energy(csr, dni):
    counted = (dni > 50) & csr.notna()
    return np.average(csr[counted], weights=dni[counted])


def solar_position(time, station=STATION):
    """By pvlib, at naive UTC instants."""
    position = pvlib.solarposition.get_solarposition(time.tz_localize("UTC"), station["latitude"], station["longitude"])
    return position.set_axis(time)


def changing_sky(time, seed, station=STATION):
    """Ineichen's clear sky under a changing haze. One day in three is cloudless, and the others have broken cloud."""
    # The stream of this generator is the same in every release of NumPy.
    random, zenith = np.random.RandomState(seed), solar_position(time, station)["zenith"]
    days = ((time - time[0]) / pd.Timedelta("1D")).to_numpy()
    turbidity = 3.5 + 1.2 * np.sin(days + seed)
    sky = pvlib.clearsky.ineichen(zenith, pvlib.atmosphere.get_relative_airmass(zenith), turbidity).fillna(0)
    cloud = np.convolve(random.standard_normal(len(time) + 3), np.ones(4) / 2, "valid").clip(0) ** 2
    sky = behind_cloud(sky, cloud * ((days.astype(int) + seed) % 3 > 0), random.uniform(0.2, 0.9, len(time)))
    return sky[["dni", "ghi", "dhi"]].rename_axis("time")


def power_law_radiance(angle_deg, csr, slope):
    """In 1/sr at 1 AU, for a unit beam: an even disk of 4.65 mrad, and a power law that gives LBL's CSR."""
    angle, limb, inner, outer = np.radians(angle_deg), 4.65e-3, np.radians(0.275), np.radians(3.2)
    level = csr * (slope + 2) / (2 * np.pi * (outer ** (slope + 2) - inner ** (slope + 2)))
    rim = 2 * np.pi * level * (inner ** (slope + 2) - limb ** (slope + 2)) / (slope + 2)
    return np.where(angle <= limb, (1 - csr - rim) / (np.pi * limb**2), level * np.maximum(angle, limb) ** slope)


def power_law_sweeps(starts, suns, shade, width_deg, offset_deg=0.1, noise=0.001, slit_mm=0, step_deg=0.45):
    """What an SPI on a polar mount logs, in mV, of 800 W/m2 of beam and 100 of isotropic sky.

    The logger has the prototype's radius and sweeps, and `suns` are the CSR and slope of each scan.
    """
    random, tables, latitude = np.random.RandomState(7), [], np.radians(STATION["latitude"])
    for start, sun in zip(starts, suns, strict=True):
        time = pd.date_range(start, periods=26, freq="4s")
        up, around = np.radians(solar_position(time)[["apparent_elevation", "azimuth"]].to_numpy().T[..., None])
        declination = np.arcsin(np.sin(latitude) * np.sin(up) + np.cos(latitude) * np.cos(up) * np.cos(around))
        hour_angle = np.arcsin(-np.cos(up) * np.sin(around) / np.cos(declination))
        first_step = round((np.degrees(hour_angle[13, 0]) + 90) / step_deg) - 20
        band = np.radians(-90 + step_deg * (first_step + np.arange(41)) + offset_deg)

        # A thin ring of radius r has the share arccos(x / r) / pi of its light beyond a line at the distance x.
        edges = np.r_[np.linspace(0, 4.65e-3, 150), np.geomspace(4.65e-3, np.radians(25), 300)[1:]]
        radius = (edges[1:] + edges[:-1]) / 2
        light = 800 * power_law_radiance(np.degrees(radius), *sun) * np.pi * np.diff(edges**2)
        radius /= pvlib.solarposition.nrel_earthsun_distance(time[:1]).item()
        narrowing, apart, half = np.cos(declination), hour_angle - band, np.radians(width_deg) / 2
        west = np.arcsin(narrowing * np.sin([apart, apart + half, apart - half]))
        edge_angles = np.array([west[0] - half, west[0] + half, *west])
        distances = 0.003 * np.sinh(np.linspace(-5, 5, 1001))
        lit = np.arccos(np.clip(-distances[:, None] / radius, -1, 1)) / np.pi @ light
        across_slit = np.linspace(-0.475, 0.475, 20) * slit_mm / 85 * np.cos(band)[:, None]
        beyond = np.interp(edge_angles[..., None] + across_slit, distances, lit).mean(-1)
        passed, sky = {
            "band": (light.sum() + beyond[0] - beyond[1], 1 - 4 * half * np.cos(band) / np.pi),
            "half-globe": (beyond[2], (1 - np.sin(band)) / 2),
            "slotted-globe": (beyond[3] - beyond[4], half * np.cos(band)),
        }[shade]
        signal = 0.02 * (passed * narrowing * np.cos(hour_angle) + 100 * sky)
        signal += noise * signal.max() * random.standard_normal(signal.shape)
        table = pd.DataFrame(signal.round(4), time, [f"Sig({number})" for number in range(1, 42)])
        tables.append(pd.DataFrame({"Sweep": range(1, 27), "FirstStep": first_step}, time).join(table))
    return pd.concat(tables)
