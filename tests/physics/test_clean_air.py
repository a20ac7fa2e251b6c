"""The beam through clean air, inside its formula's stated range of air mass and down to a sun of 3 degrees."""

import numpy as np
import pytest
from pvlib.atmosphere import get_relative_airmass, kasten96_lt
from pvlib.spectrum import spectrl2

from sunshape_core.physics.beam_loss import air_mass, clean_air_dni
from sunshape_core.physics.csr_model import Sky

#: Air masses of 1, 2, 5, 10 and 15.
ELEVATION_DEG = np.array([90, 30, 11.4, 5.2, 3])


def transmittance(water_cm):
    sin_elevation, ones = np.sin(np.radians(ELEVATION_DEG)), np.ones(len(ELEVATION_DEG))
    return clean_air_dni(Sky(ones, ones, sin_elevation, ones, ones), water_cm) / 1361


def test_the_depth_is_that_of_pvlibs_linke_turbidity():
    mass = air_mass(np.sin(np.radians(ELEVATION_DEG)))
    depth = kasten96_lt(mass, 1.5, 0) * mass / (9.4 + 0.9 * mass)
    assert transmittance(1.5) == pytest.approx(np.exp(-depth))


@pytest.mark.parametrize(("water_cm", "in_range", "beyond"), [(0.5, 0.04, 0.07), (1.5, 0.06, 0.11), (5, 0.11, 0.19)])
def test_the_beam_falls_short_of_spectrl2s_by_no_more_than_is_documented(water_cm, in_range, beyond):
    zenith = 90 - ELEVATION_DEG
    light = spectrl2(zenith, zenith, 0, 0.2, 101325, get_relative_airmass(zenith), water_cm, 0.31, 0.0, 94)
    dni, above_air = (np.trapezoid(light[name], light["wavelength"], axis=0) for name in ("dni", "dni_extra"))
    shortfall = 1 - transmittance(water_cm) / (dni / above_air)
    assert np.all((shortfall > 0) & (shortfall < np.where(ELEVATION_DEG > 11, in_range, beyond)))
