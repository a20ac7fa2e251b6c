"""A clear sky's aureole, modelled from AERONET's retrievals of the aerosol."""

from collections.abc import Callable
from functools import cache, partial
from importlib.resources import files

import numpy as np
import pandas as pd
import xarray as xr

from ..physics.buie import buie
from ..physics.profile import Profile
from ..physics.rings import RING_EDGES_RAD, Floats
from ..physics.scattering import MieKernels, at_all_orders, aureole, moments_of_table, rayleigh_depth
from ..physics.spectrum import BAND_NM, clean_beam
from ..physics.sun import sun_position
from ..quality import BeamSource, Quality, flags
from .beam import dni_during, profile_records, with_notice
from .instants import around_instants
from .method import Site, sun_variables

BLOCK_RETRIEVALS = 2000

_DEFAULTS = {"surface_albedo": 0.15, "single_scattering_albedo": 0.92, "real_index": 1.5, "imaginary_index": 0.005}
_USUAL_WATER_CM = 1.4
# Assumed: the coarse mode, which makes the aureole, is the least certain part of a retrieval.
_RELATIVE_ERROR = {False: 0.25, True: 0.5}
_FILES_NEEDED = "version 3 needs both the .siz and the .rin file, or as a flagged fall-back .pfn and .aod"

#: At a wavelength in nm: the aerosol's extinction, and its scattering moments at the kernels' orders.
_Aerosol = Callable[[float], tuple[Floats, Floats]]


@cache
def mie_kernels() -> MieKernels:
    """The table of Mie scattering that comes with the package."""
    with files("sunshape_catalogs").joinpath("mie_kernels.npz").open("rb") as file:
        return MieKernels(**np.load(file))


class Atmosphere:
    """The cloudless atmosphere of each of AERONET's retrievals.

    `by_mie` marks the records whose aerosol is computed from its size distribution, and `by_table` those that fall back
    on the tabulated phase function.

    Parameters
    ----------
    observations : Dataset
        AERONET's inversion products.
    site : Site
        It gives the station's position and height.
    """

    def __init__(self, observations: xr.Dataset, site: Site) -> None:
        from pvlib import atmosphere

        self.observations = observations
        self.sun = sun_position(observations["time"].values, site.station.latitude, site.station.longitude)
        self.zenith_deg = np.minimum(90 - np.degrees(self.sun.elevation_rad), 89)
        self.air_mass = atmosphere.get_relative_airmass(self.zenith_deg)
        self.pressure_hpa = atmosphere.alt2pres(site.station.elevation or 0) / 100
        # Level 2.0 withholds the index below a depth of 0.4, and the aureole hardly depends on it.
        self.by_mie = self._has("volume_distribution") & (
            "real_index" in observations and "imaginary_index" in observations
        )
        self.index_assumed = self.by_mie & ~(self._has("real_index") & self._has("imaginary_index"))
        self._aod = "aod" if "aod" in observations else "coincident_aod"
        self.by_table = ~self.by_mie & self._has("phase_function") & self._has(self._aod)

    def light(self, wavelength_nm: float) -> tuple[Floats, Floats]:
        """The direct and the scattered light at one wavelength.

        Parameters
        ----------
        wavelength_nm : float
            Of the light. [nm]

        Returns
        -------
        transmittance : ndarray
            Of the aerosol alone, along the beam. [unitless]
        scattered : ndarray
            The scattered radiance over the direct irradiance, as (record, ring). [1/sr]
        """
        extinction = np.full(len(self.air_mass), np.nan)
        moments = np.full((len(extinction), len(mie_kernels().orders)), np.nan)
        for rows, aerosol in ((self.by_mie, self._from_sizes), (self.by_table, self._from_table)):
            if rows.any():
                extinction[rows], moments[rows] = aerosol(rows, wavelength_nm)
        rayleigh = rayleigh_depth(wavelength_nm / 1e3, self.pressure_hpa)
        albedo = self._at("surface_albedo", wavelength_nm)
        scattered = aureole(extinction, at_all_orders(moments, mie_kernels().orders), rayleigh, self.air_mass, albedo)
        return np.exp(-extinction * self.air_mass), scattered

    def _has(self, name: str) -> np.ndarray:
        """Whether each record has the variable whole, at two wavelengths or more."""
        if name not in self.observations:
            return np.zeros(self.observations.sizes["time"], bool)
        known = self.observations[name] >= 0
        whole = known.all([dimension for dimension in known.dims if dimension not in ("time", "wavelength")])
        return (whole.sum("wavelength") >= 2 if "wavelength" in whole.dims else whole).values

    def _at(self, name: str, wavelength_nm: float) -> Floats:
        """A variable at one wavelength, with its usual value where a record lacks it."""
        if name not in self.observations:
            return np.full(self.observations.sizes["time"], _DEFAULTS[name])
        values = _spectral(self.observations[name].values, self.observations["wavelength"].values, wavelength_nm)
        return np.nan_to_num(values, nan=_DEFAULTS.get(name, np.nan))

    def _from_sizes(self, rows: np.ndarray, wavelength_nm: float) -> tuple[Floats, Floats]:
        index = (self._at(name, wavelength_nm)[rows] for name in ("real_index", "imaginary_index"))
        sizes = self.observations["radius"].values, self.observations["volume_distribution"].values[rows]
        return mie_kernels().optical_depths(*sizes, next(index), next(index), wavelength_nm / 1e3)

    def _from_table(self, rows: np.ndarray, wavelength_nm: float) -> tuple[Floats, Floats]:
        known = self.observations.isel(time=rows)
        between = partial(_spectral, known_nm=known["wavelength"].values, wavelength_nm=wavelength_nm)
        extinction = np.exp(between(np.log(np.maximum(known[self._aod].values, 1e-5)), held=False))
        phase = np.column_stack([between(at_angle) for at_angle in np.moveaxis(known["phase_function"].values, -1, 0)])
        angles = np.radians(known["scattering_angle"].values)
        moments = moments_of_table(angles, np.maximum(phase.astype(float), 1e-6), mie_kernels().orders)
        return extinction, (extinction * self._at("single_scattering_albedo", wavelength_nm)[rows])[:, None] * moments


def _spectral(values: Floats, known_nm: Floats, wavelength_nm: float, held: bool = True) -> Floats:
    """Interpolate each record's values in ln(wavelength). Beyond them, they are `held` or else extrapolated."""
    x, wanted, rows = np.log(known_nm), np.log(wavelength_nm), np.arange(len(values))
    known = np.isfinite(values)
    ordered = np.argsort(~known, axis=1, kind="stable")
    below = np.clip((known & (x <= wanted)).sum(1) - 1, 0, np.maximum(known.sum(1) - 2, 0))
    low, high = ordered[rows, below], ordered[rows, np.minimum(below + 1, len(x) - 1)]
    share = (wanted - x[low]) / np.where(high == low, 1, x[high] - x[low])
    return values[rows, low] + (np.clip(share, 0, 1) if held else share) * (values[rows, high] - values[rows, low])


def from_aerosol(observations: xr.Dataset, site: Site) -> xr.Dataset:
    """Model the broadband sunshape of a cloudless sky from each of AERONET's retrievals.

    In each of 13 bands, the beam through clean air is dimmed by the aerosol, and its aureole is added. AERONET screens
    out clouds and stops at a radius of 15 um, so the CSR is a clear-sky value, and low in dust.

    Parameters
    ----------
    observations : Dataset
        AERONET's size distributions and refractive indices, or its phase functions and optical depths.
    site : Site
        It gives the station's position and height.

    Returns
    -------
    retrievals : Dataset
        With `csr`, `beam`, `radiance`, `spectral_csr` and the `unscattered` beam [W/m2].

    References
    ----------
    .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, who do the same with libRadtran.
    """
    sky = Atmosphere(observations, site)
    disk = buie(0).on_rings(RING_EDGES_RAD)
    unit_disk = disk.radiance / disk.irradiance()
    water_cm = observations["precipitable_water"].values if "precipitable_water" in observations else np.nan
    water_cm = np.where(water_cm > 0, water_cm, _USUAL_WATER_CM) * np.ones_like(sky.air_mass)
    day = pd.DatetimeIndex(observations["time"].values).day_of_year.to_numpy()
    clean = clean_beam(sky.zenith_deg, sky.air_mass, sky.pressure_hpa, water_cm, day)

    radiance, direct = np.zeros((len(clean), len(unit_disk))), np.zeros(len(clean))
    for band_nm, irradiance in zip(BAND_NM, clean.T, strict=True):
        transmittance, scattered = sky.light(band_nm)
        direct += irradiance * transmittance
        radiance += (irradiance * transmittance)[:, None] * (unit_disk + scattered)
    wavelengths = observations["wavelength"].values if "wavelength" in observations.coords else np.array([675.0])
    spectral = np.column_stack([Profile(RING_EDGES_RAD, unit_disk + sky.light(nm)[1]).csr() for nm in wavelengths])

    tests = {
        Quality.MISSING: ~(sky.by_mie | sky.by_table),
        Quality.FALLBACK: sky.by_table,
        Quality.LOW_SUN: sky.zenith_deg > 87,
    }
    relative_error = np.where(sky.by_table, _RELATIVE_ERROR[True], _RELATIVE_ERROR[False])
    variables = {
        "csr_uncertainty": relative_error * Profile(RING_EDGES_RAD, radiance).csr(),
        "spectral_csr": (("time", "wavelength"), spectral),
        "unscattered": direct,
        "index_assumed": sky.index_assumed.astype(np.int8),
        "quality": flags(tests),
        **sun_variables(sky.sun),
    }
    return profile_records(
        *around_instants(observations), radiance, BeamSource.AEROSOL_MODEL, variables, wavelength=wavelengths
    )


def finish(retrievals: xr.Dataset, site: Site, pyrheliometer: xr.Dataset | None) -> xr.Dataset:
    """Add notices of incomplete retrievals, and compare the modelled DNI with the station's.

    Parameters
    ----------
    retrievals : Dataset
        From `from_aerosol`.
    site : Site
        It gives the pyrheliometer's field of view.
    pyrheliometer : Dataset or None
        Its checked observations.

    Returns
    -------
    retrievals : Dataset
        Given a pyrheliometer, with `dni` and `modelled_dni` [W/m2], and a notice of the bias and the RMS error with and
        without the circumsolar part.

    References
    ----------
    .. [1] Abreu, Canhoto and Costa, AIP Conf. Proc. 2126, 190001, 2019, eq. 3.
    """
    for flag, what in (
        (Quality.MISSING, "give no aureole"),
        (Quality.FALLBACK, "rest on the tabulated phase function"),
    ):
        if count := np.count_nonzero(retrievals["quality"].values & flag):
            retrievals = with_notice(
                retrievals, f"{count:,} retrievals {what} and are left out of averages; {_FILES_NEEDED}"
            )
    if count := np.count_nonzero(retrievals["index_assumed"].values):
        retrievals = with_notice(retrievals, f"{count:,} retrievals lack a refractive index, and get 1.5 + 0.005i")
    if pyrheliometer is None:
        return retrievals
    measured = dni_during(retrievals, pyrheliometer)
    modelled = site.pyrheliometer.field_of_view().dni(Profile(RING_EDGES_RAD, retrievals["radiance"].values))
    retrievals = retrievals.assign(
        dni=("time", measured.astype(np.float32)), modelled_dni=("time", modelled.astype(np.float32))
    )
    paired = (measured > 0) & np.isfinite(modelled)
    if not paired.any():
        return retrievals
    closures = []
    for name, values in (("with", modelled), ("without", retrievals["unscattered"].values)):
        error = (values - measured)[paired] / measured[paired].mean()
        closures.append(
            f"{name} the circumsolar part, bias {error.mean():+.2%} and RMSE {np.sqrt(np.mean(error**2)):.2%}"
        )
    return with_notice(
        retrievals, f"closure against the pyrheliometer in {paired.sum():,} pairs: {'; '.join(closures)}"
    )
