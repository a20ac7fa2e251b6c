"""The constants of the `aerosol-cloud` model. ``catalogs/aerosol_cloud.csv`` gives their values, units and sources."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Constants:
    """The constants of the `aerosol-cloud` model on which the CSR depends."""

    tropical_water_cm: float
    rayleigh_depth: float
    reddening_power: float
    depth_offset: float
    aerosol_growth_per_hour: float
    reach_hours: float
    lag_minutes: float
    cloudy_roughness: float
    cloud_scale: float
    veil_depth: float
    unseen_depth_per_hour: float
    hidden_depth: float
    broken_diffuse: float
    diffuse_power: float
    duration_power: float
    hidden_depth_dni_alone: float
    brokenness_dni_alone: float
    aerosol_scale: float
    fine_decay: float
    mixed_angstrom: float
    diffuse_return: float
    agreement_factor: float


@dataclass(frozen=True)
class ErrorSizes:
    """The constants of the `aerosol-cloud` model on which only the CSR's uncertainty depends."""

    cloud_error: float
    split_error: float
    averaging_error: float
    averaging_error_dni_alone: float
    monthly_variance: float
    aerosol_error: float
    aerosol_error_dni_alone: float
    unknown_angstrom_error: float
    load_error: float
    input_error: float
    derived_error: float
    usual_load: float
    usual_air_mass: float
    unfamiliar_error: float
    ice_scatter: float
    mean_scatter: float
    aerosol_scatter: float
