"""Skies that the irradiance model had no part in making."""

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
