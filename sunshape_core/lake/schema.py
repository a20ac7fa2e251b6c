"""Every variable that a lake can hold, with its CF attributes. Storing any other is an error."""

from typing import Any

import numpy as np
import xarray as xr

from ..error_budget import TERMS
from ..quality import AerosolInput, BeamSource, Quality


def _variable(long_name: str, units: str | None = None, standard_name: str | None = None, **more: Any) -> dict:
    named = {"long_name": long_name, "units": units, "standard_name": standard_name}
    return {key: value for key, value in named.items() if value is not None} | more


_COORDINATES = {
    "time": _variable(
        "middle of the record, UTC", None, "time", axis="T", bounds="time_bounds", units_metadata="leap_seconds: none"
    ),
    "time_bounds": {},
    "lat": _variable("latitude", "degrees_north", "latitude"),
    "lon": _variable("longitude", "degrees_east", "longitude"),
    "elevation": _variable("height of the station above the sea", "m", "surface_altitude"),
    "threshold": _variable("irradiance that a record must exceed to count", "W m-2"),
    "month": _variable("calendar month, UTC", "1"),
    "year": _variable("year, UTC", "1"),
    "filed_year": _variable("UTC year under which the record was read; 0 for a typical year", "1"),
    "collector": _variable("collector"),
    "solar_hour": _variable("hour of true solar time, by its start", "1"),
    "percentile": _variable("share of the beam's energy that has a lower CSR", "percent"),
    "dni_band": _variable("middle of the band of DNI", "W m-2", bounds="dni_band_bounds"),
    "dni_band_bounds": {},
    "air_mass_band": _variable("middle of the band of 1 / sin(elevation)", "1", bounds="air_mass_band_bounds"),
    "air_mass_band_bounds": {},
    "ring": _variable("middle angle of the ring from the sun's centre", "degree", bounds="ring_bounds"),
    "ring_bounds": {},
    "zone": _variable("middle angle of the sky's zone from the sun's centre", "degree", bounds="zone_bounds"),
    "zone_bounds": {},
    "sample": _variable("sample of the sweep or profile, from 0", "1"),
    "wavelength": _variable("wavelength", "nm", "radiation_wavelength"),
    "radius": _variable("particle radius", "um"),
    "scattering_angle": _variable("scattering angle", "degree", "scattering_angle"),
    "sky": _variable("the skies that the source covers: all, or clear ones only"),
    "source_id": _variable("source"),
    "collector_id": _variable("collector"),
    "station_name": _variable("station"),
    "evidence": _variable("what the CSR rests on: measured, published, modelled or simulated"),
}

_RECORDS = {
    "dni": _variable("direct normal irradiance, as the pyrheliometer reads it", "W m-2"),
    "ghi": _variable("global horizontal irradiance", "W m-2", "surface_downwelling_shortwave_flux_in_air"),
    "dhi": _variable("diffuse horizontal irradiance", "W m-2", "surface_diffuse_downwelling_shortwave_flux_in_air"),
    "dni_std": _variable("standard deviation of DNI within the record", "W m-2"),
    "instant": _variable("whether the record is one reading and no mean", flag_values=[0, 1], flag_meanings="no yes"),
    "clock_offset": _variable("time by which the file's stamp was found to be late, and is moved back", "minute"),
    "soiling_factor": _variable("factor by which DNI is raised for a soiled pyrheliometer", "1"),
    "signal": _variable("the receiver's signal", "mV"),
    "sweep": _variable("number of the sweep within its scan", "1"),
    "first_step": _variable("steps of the shade from home at the first sample", "1"),
    "sampled_radiance": _variable("radiance at the sample's angle", "W m-2 sr-1"),
    "spectral_radiance": _variable("spectral radiance at the sample's angle", "W m-2 sr-1 nm-1"),
    "relative_radiance": _variable("uncalibrated radiance at the sample's angle", "1"),
    "angle": _variable("angle of the sample from the sun's centre", "degree"),
    "asymmetry": _variable("spread of the inner aureole between directions, over its mean", "1"),
    "overall_flag": _variable("the data set's overall flag"),
    "status_flags": _variable("the data set's status flags, the first as the lowest bit"),
    "volume_distribution": _variable("aerosol volume in the column, per natural logarithm of the radius", "um3 um-2"),
    "real_index": _variable("real part of the aerosol's refractive index", "1"),
    "imaginary_index": _variable("imaginary part of the aerosol's refractive index", "1"),
    "aod": _variable("aerosol optical depth, of the retrieval", "1"),
    "coincident_aod": _variable("aerosol optical depth, as measured", "1"),
    "single_scattering_albedo": _variable("single-scattering albedo of the aerosol", "1"),
    "surface_albedo": _variable("albedo of the ground", "1"),
    "phase_function": _variable("phase function of the aerosol", "1"),
    "precipitable_water": _variable("precipitable water", "cm"),
    "spectral_csr": _variable("circumsolar ratio at one wavelength, 0.275 to 3.2 degrees", "1"),
    "spectral_csr_uncertainty": _variable("standard uncertainty of spectral_csr", "1"),
    "extended": _variable(
        "whether the profile ends short of 3.2 degrees", flag_values=[0, 1], flag_meanings="measured extended"
    ),
    "from_dni_alone": _variable(
        "whether the CSR is modelled without a diffuse irradiance", flag_values=[0, 1], flag_meanings="no yes"
    ),
    "averaged": _variable(
        "whether the cloud's aureole is from the statistical model of means", flag_values=[0, 1], flag_meanings="no yes"
    ),
    "derived_dni": _variable("whether the DNI seems derived from GHI", flag_values=[0, 1], flag_meanings="no yes"),
    "aod_500": _variable("aerosol optical depth at 500 nm", "1"),
    "angstrom": _variable("Angstrom exponent of the aerosol, where it is known or stated", "1"),
    "aerosol_depth": _variable("modelled broadband optical depth of the aerosol along the beam", "1"),
    "cloud_depth": _variable("modelled optical depth of cloud along the beam, as a pyrheliometer sees it", "1"),
    "aerosol_input": _variable(
        "what the modelled CSR knew of the aerosol",
        flag_values=[int(origin) for origin in AerosolInput],
        flag_meanings=" ".join(origin.name.lower() for origin in AerosolInput),
    ),
    "index_assumed": _variable("whether the refractive index is assumed", flag_values=[0, 1], flag_meanings="no yes"),
    "unscattered": _variable("modelled normal irradiance that was never scattered", "W m-2"),
    "modelled_dni": _variable("modelled reading of the station's pyrheliometer", "W m-2"),
    "hours": _variable("hours of data in the month", "h"),
    "csr_above_threshold": _variable("the month's circumsolar ratio, of beams above the threshold", "1"),
    "beam": _variable("normal irradiance from within 3.2 degrees of the sun's centre", "W m-2"),
    "radiance": _variable("mean radiance in the ring", "W m-2 sr-1"),
    "beam_source": _variable(
        "where the brightness of the profile comes from",
        flag_values=[int(source) for source in BeamSource],
        flag_meanings=" ".join(source.name.lower() for source in BeamSource),
    ),
    "diffuse": _variable("irradiance on the receiver from beyond 3.2 degrees of the sun", "W m-2"),
    "sky_radiance": _variable("mean radiance in the zone", "W m-2 sr-1"),
    "residual": _variable("root-mean-square misfit, over the step from lit to shaded", "1"),
    "band_offset": _variable("hour angle by which the shade lies west of its logged place", "degree"),
    "xi0": _variable("offset of the fitted signal", "mV"),
    "xi1": _variable("scale of the fitted signal", "mV"),
    "solar_elevation": _variable("solar elevation without refraction", "degree", "solar_elevation_angle"),
    "solar_azimuth": _variable("solar azimuth, east of north", "degree", "solar_azimuth_angle"),
    "incidence": _variable("angle of incidence; for a tower, its mean with shading and blocking", "degree"),
    "aperture_irradiance": _variable("DNI times the cosine of incidence", "W m-2"),
    "acceptance": _variable("share of the ring's reflected light that reaches the receiver", "1"),
    "reflected_share": _variable("a field's reflected, unblocked power over DNI times its mirror area", "1"),
    "gamma_s": _variable("intercepted share of the solar disk", "1"),
    "gamma_c": _variable("intercepted share of the aureole", "1"),
    "standard_gamma_s": _variable("intercepted share of the disk of LBL's standard scan", "1"),
    "standard_gamma_c": _variable("intercepted share of the aureole of LBL's standard scan", "1"),
    "direct_horizontal": _variable("direct irradiance on the ground, which the checks turn into DNI", "W m-2"),
    "quality": _variable(
        "reasons to leave the record out of averages; 0 is good",
        None,
        "quality_flag",
        flag_masks=[int(bit) for bit in Quality],
        flag_meanings=" ".join(str(bit.name).lower() for bit in Quality),
    ),
}

# A monthly table has no irradiance; its months are summed as if the beam were 1 W/m2.
_SUMS = {
    "beam_sum": _variable("beam energy", "W h m-2"),
    "circumsolar_sum": _variable("circumsolar energy", "W h m-2"),
    "circumsolar_variance_sum": _variable("variance of the circumsolar energy", "W2 h2 m-4"),
    "cloud_sum": _variable("circumsolar energy that is due to cloud", "W h m-2"),
    "aerosol_known_sum": _variable("beam energy for which there are aerosol data", "W h m-2"),
    **{f"{term}_error_sum": _variable("beam energy times an error in CSR", "W h m-2") for term in TERMS},
    "between_months_sum": _variable("beam energy times the variance of the cloud term between months", "W h m-2"),
    "dni_sum": _variable("DNI energy", "W h m-2"),
    "beam_by_csr": _variable("beam energy in each bin of CSR", "W h m-2"),
    **{
        f"{name}_by_{band}": _variable(f"{name} energy in each band", "W h m-2")
        for name in ("beam", "circumsolar")
        for band in ("dni", "air_mass")
    },
    "month_sums": _variable("a month's sums of a strip of tiles, as the attribute terms lists them"),
    "sampled_irradiance": _variable("irradiance at the middle of each tile, by the attribute roles", "W m-2"),
    "observed_hours": _variable("hours with the sun above 3 degrees that have valid records", "h"),
    "possible_hours": _variable("hours with the sun above 3 degrees", "h"),
    "coverage": _variable("how many whole months the records of a calendar month stand for", "1"),
    "gamma_s_monthly": _variable("intercepted share of the solar disk, by month", "1"),
    "gamma_c_monthly": _variable("intercepted share of the aureole, by month", "1"),
    "radiance_sum": _variable("time integral of the radiance", "W h m-2 sr-1"),
    "aperture_sum": _variable("DNI energy on the aperture", "W h m-2"),
    "intercepted_sum": _variable("intercepted energy", "W h m-2"),
    "disk_only_sum": _variable("energy that would be intercepted were there no aureole", "W h m-2"),
    "standard_disk_sum": _variable("aperture energy times gamma_s of the standard scan", "W h m-2"),
    "standard_aureole_sum": _variable("aperture energy times gamma_c of the standard scan", "W h m-2"),
}

# Each of these may also come with one of the endings, and with _uncertainty or _hours behind that.
_ENDINGS = {"": "", "_monthly": ", by month", "_hourly": ", by month and solar hour", "_yearly": ", by year"}
_RESULTS = {
    "csr": _variable("circumsolar ratio, 0.275 to 3.2 degrees", "1"),
    "cloud_share": _variable("share of the circumsolar light that is modelled as due to cloud", "1"),
    "intercept_factor": _variable("intercepted irradiance over DNI times the cosine of incidence", "1"),
    "intercept_factor_linear": _variable("intercept factor by Bendt & Rabl's linear model", "1"),
    "circumsolar_loss": _variable("share of intercepted energy lost, against a sun without an aureole", "1"),
    "sunshape": _variable("energy-weighted mean radiance over the beam", "sr-1"),
    "csr_percentiles": _variable("energy-weighted percentiles of the circumsolar ratio", "1"),
    "mean_dni": _variable("mean DNI of the records above the threshold", "W m-2"),
    "completeness": _variable("share of the hours with the sun above 3 degrees that have valid records", "1"),
    "months_covered": _variable("calendar months with data; below 12, the value is of those months alone", "1"),
}

_SUMMARIES = {
    "csr_year_to_year": _variable("standard deviation of the circumsolar ratio between years", "1"),
    "csr_by_dni": _variable("circumsolar ratio in each band of DNI", "1"),
    "csr_by_air_mass": _variable("circumsolar ratio in each band of air mass", "1"),
    "completeness_of_month": _variable("completeness of each month of each year", "1"),
    "first_year": _variable("first year of the data", "1"),
    "last_year": _variable("last year of the data", "1"),
    "typical_year": _variable("whether the data are a typical year", flag_values=[0, 1], flag_meanings="real typical"),
    "measured_shape": _variable("where the sunshape comes from", flag_values=[0, 1], flag_meanings="model records"),
    "missed_share": _variable("share of the standard aureole missed by the pyrheliometer that DNI refers to", "1"),
    **{
        f"missed_share_{cause}": _variable(f"share of the {cause}'s aureole missed by that pyrheliometer", "1")
        for cause in ("cloud", "aerosol")
    },
    "aerosol_known": _variable("share of the beam's energy for which there are aerosol data", "1"),
    "distance": _variable("distance to the nearest station", "km"),
    "gridded_source": _variable("line of the attribute gridded_sources that the cell rests on; 0 if kriged", "1"),
    "leave_one_out_error": _variable("RMS error of the kriged long-term CSR at a station that is left out", "1"),
    "plain_mean_error": _variable("RMS error of the plain mean of the other stations' long-term CSR", "1"),
}


def _with_companions(name: str, attributes: dict[str, Any]) -> dict[str, dict[str, Any]]:
    return {
        name: attributes,
        f"{name}_uncertainty": _variable(f"standard uncertainty of {name}", "1"),
        f"{name}_hours": _variable(f"hours of data behind {name}", "h"),
    }


#: In the order in which products list them.
VARIABLES: dict[str, dict[str, Any]] = dict(_COORDINATES)
for _name, _annual in _RESULTS.items():
    for _ending, _words in _ENDINGS.items():
        VARIABLES |= _with_companions(_name + _ending, _annual | {"long_name": _annual["long_name"] + _words})
for _name in ("csr", "csr_monthly"):
    _parts = {term: what for term, (what, _) in TERMS.items()} | {"shared": "errors that all modelled sources share"}
    for _term, _what in _parts.items():
        VARIABLES[f"{_name}_{_term}_error"] = _variable(f"part of {_name}_uncertainty that is from {_what}", "1")
    VARIABLES[f"{_name}_largest_term"] = _variable(
        f"largest part of {_name}_uncertainty", flag_values=list(range(len(TERMS))), flag_meanings=" ".join(TERMS)
    )
VARIABLES |= _RECORDS | _SUMS | _SUMMARIES
_PLACES = {name: place for place, name in enumerate(VARIABLES)}


def described(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset with each variable's attributes set, and its text in a form that Zarr v3 specifies."""
    variables = {}
    for name in sorted(map(str, dataset.variables), key=_PLACES.__getitem__):
        given = dataset.variables[name]
        variable = variables[name] = given.astype(object) if given.dtype.kind == "U" else given.copy(deep=False)
        variable.attrs = VARIABLES[name] | variable.attrs
        beside = [f"{name}{ending}" for ending in ("_uncertainty", "_hours") if f"{name}{ending}" in dataset.variables]
        if beside:
            variable.attrs["ancillary_variables"] = " ".join(beside)
    return xr.Dataset(variables, attrs=dataset.attrs).set_coords(list(dataset.coords))


def text_array(values: Any) -> np.ndarray:
    return np.array(list(values), dtype=object)
