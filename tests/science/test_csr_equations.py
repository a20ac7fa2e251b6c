"""The models of CSR from irradiance, against pvlib and against docs/csr-model.md worked out the slow way."""

import numpy as np
import pandas as pd
import pvlib
import pytest

import sunshape_core as core
from helpers import PVLIB_DATA, ROOT, STATION
from sky_helpers import changing_sky, solar_position, stamps
from sunshape_core.catalog.builtin import builtin_constants
from sunshape_core.physics.aerosol_cloud import aerosol_forward_share
from sunshape_core.physics.beam_loss import aerosol_depth, air_mass, clean_air_dni
from sunshape_core.physics.csr_model import Sky

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

CONSTANTS = pd.read_csv(ROOT / "catalogs/aerosol_cloud.csv", comment="#", index_col="name")["value"]
PRESSURE = np.exp(-STATION["elevation"] / 8434)


def estimated(sky, label="middle", **keys):
    records, long_term = core.estimate(sky.tz_localize("UTC"), **STATION, label=label, **keys)
    return records.tz_localize(None), long_term


def with_sun(sky):
    """The records with the sun above 3 degrees, and pvlib's geometry."""
    elevation, distance = solar_position(sky.index)["elevation"], pvlib.solarposition.nrel_earthsun_distance(sky.index)
    sine = np.sin(np.radians(elevation))
    sky = sky.assign(elevation=elevation, sine=sine, mass=air_mass(sine), dni_extra=1361 / distance.to_numpy() ** 2)
    return sky[elevation > 3]


def test_the_air_mass_against_kasten_and_young():
    elevation = np.array([3, 5, 10, 30, 90])
    expected = pvlib.atmosphere.get_relative_airmass(90 - elevation)
    assert air_mass(np.sin(np.radians(elevation))) == pytest.approx(expected, rel=0.01)
    assert air_mass(np.array([0, -0.5])).tolist() == [40, 40]


@pytest.mark.parametrize("water_cm", [0.3, 1.5, 5])
def test_clean_air_against_kasten96_lt(water_cm):
    sine = np.array([1, 0.7, 0.4, 0.21])
    mass = air_mass(sine)
    depth = pvlib.atmosphere.kasten96_lt(mass, water_cm, 0) * mass / (9.4 + 0.9 * mass)
    sky = Sky(0 * sine, 0 * sine, sine, 0 * sine + 0.99, 0 * sine + 1)
    assert clean_air_dni(sky, water_cm) == pytest.approx(1361 / 0.99**2 * np.exp(-depth), rel=1e-9)


def test_the_aerosols_aureole_against_the_table_from_mie_theory_to_which_it_is_fitted():
    table = pd.read_csv(ROOT / "catalogs/scripts/aerosol_csr.csv", comment="#")
    aerosol, mass = (table["aod_500"], table["angstrom"]), air_mass(np.sin(np.radians(table["solar_elevation"])))
    forward = aerosol_forward_share(*aerosol, builtin_constants()[0]) * aerosol_depth(*aerosol, mass)
    by_site = (1 - np.exp(-forward)).groupby(table["site"]).mean() / table.groupby("site")["csr"].mean()
    assert by_site.values == pytest.approx(1, abs=CONSTANTS.aerosol_error)


def by_the_manual(sky, step_hours, angstrom):
    """Steps 1 to 5, for records at one step without gaps or flags."""
    sky, c = with_sun(sky), CONSTANTS
    mass, dni = sky["mass"], sky["dni"].clip(5)
    day = sky.index.day_of_year + (sky.index.hour - 12) / 24
    declination = pvlib.solarposition.declination_spencer71(day.to_numpy() + 0.5)
    tropical = np.cos(np.radians(STATION["latitude"]) - declination / 2) ** 4
    water = c.tropical_water_cm * (1 + 12 * tropical) / 13 * PRESSURE**3
    dry = mass * PRESSURE
    clean = sky["dni_extra"] * np.exp(0.101 * dry - 0.235 * dry**0.84 - 0.112 * mass**0.45 * water**0.34)
    loss = np.log(clean / dni).clip(0)

    path, lag_hours = mass**c.reddening_power, max(step_hours, c.lag_minutes / 60)
    y, lag = np.log(loss / path + c.depth_offset), pd.Timedelta(hours=lag_hours).round("s")
    hours = ((sky.index - sky.index[0]) / pd.Timedelta("1h")).to_numpy()
    apart = np.abs(hours[:, None] - hours)
    informs = (apart <= 3.03 * c.reach_hours) & (dni > 5).to_numpy()
    envelope = np.where(informs, y.to_numpy() + c.aerosol_growth_per_hour * apart, np.inf).min(1)
    excess = loss - (np.exp(envelope) - c.depth_offset) * path
    off_line = (y - (y.shift(freq=lag) + y.shift(freq=-lag)) / 2).reindex(y.index).abs()
    roughness = np.nanmean(np.where(apart < 2.01 * lag_hours, off_line, np.nan), axis=1)
    cloudiness = 1 - np.exp(-((roughness / c.cloudy_roughness) ** 3) - (y - envelope) ** 3)
    veil = np.minimum(c.veil_depth * mass * cloudiness, loss - cloudiness * excess)
    cloud_depth = cloudiness * excess + veil

    excess += c.unseen_depth_per_hour * step_hours
    if step_hours <= 2.5 / 60:
        even = (cloudiness * excess - np.log(1 + (sky.get("dni_std", 0) / dni) ** 2)).clip(0)
    elif "dhi" in sky:
        diffuse = sky["dhi"] / (1361 * sky["sine"])
        brokenness = step_hours**c.duration_power * (c.broken_diffuse / diffuse) ** c.diffuse_power
        even = cloudiness * (excess + c.hidden_depth) / (1 + brokenness * roughness)
    else:
        brokenness = c.brokenness_dni_alone * step_hours ** (2 * c.duration_power)
        even = cloudiness * (excess + c.hidden_depth_dni_alone) / (1 + brokenness * roughness)

    of_aerosol, scattered = loss - cloud_depth, 1
    if "dhi" in sky:
        expected = c.diffuse_return * (clean * (1 + c.rayleigh_depth * dry) - dni) / mass
        scattered = (sky["dhi"] / expected).where(expected > sky["dhi"], 1)
    aod_500 = of_aerosol / mass * 1.4**angstrom
    clear = c.aerosol_scale * np.exp(-c.fine_decay * angstrom**2 * np.sqrt(aod_500)) * scattered * of_aerosol
    of_air, of_cloud = 3 / 8 * np.radians(3.2) ** 2 * c.rayleigh_depth * dry, c.cloud_scale * (even + veil)
    forward = of_cloud + clear + of_air
    found = {"csr": 1 - np.exp(-forward), "cloud_share": of_cloud / forward, "cloud_depth": cloud_depth}
    return sky.assign(**found, aerosol_depth=of_aerosol, aod_500=aod_500)[dni > 5]


def uncertainty_by_the_manual(records, averaged, angstrom, angstrom_error, modelled):
    c, alone, csr, mass = CONSTANTS, "dhi" not in records, records["csr"], records["mass"]
    cloud, clear = csr * records["cloud_share"], csr * (1 - records["cloud_share"])
    coarser, taken, finer = (
        np.exp(-c.fine_decay * max(angstrom + side * angstrom_error, 0) ** 2 * np.sqrt(records["aod_500"]))
        for side in (-1, 0, 1)
    )
    unusual = np.maximum(records["aerosol_depth"] / mass / c.usual_load, mass / c.usual_air_mass).clip(1, 2) - 1
    forward_cloud, forward_clear = (-np.log(1 - csr) * part / csr for part in (cloud, clear))
    errors = [
        cloud * c.cloud_error,
        cloud * c.split_error,
        cloud * averaged * (c.averaging_error_dni_alone if alone else c.averaging_error),
        clear * c.aerosol_error,
        clear * (coarser - finer) / (2 * taken),
        clear * alone * c.aerosol_error_dni_alone,
        c.load_error,
        csr * modelled * c.input_error,
        (cloud + clear / 2) * unusual * c.unfamiliar_error,
        forward_cloud * c.ice_scatter,
        forward_cloud * averaged * c.mean_scatter,
        np.minimum(forward_cloud, c.cloud_scale * c.veil_depth * mass),
        forward_clear * c.aerosol_scatter,
    ]
    return (1 - csr) * np.sqrt(sum(error**2 for error in errors))


@pytest.mark.parametrize(
    ("minutes", "columns", "keys"),
    [
        (2, ["dni", "dhi"], {}),
        (2, ["dni", "dni_std"], {"aerosol": "dust"}),
        (5, ["dni", "dhi"], {"aerosol": "fine"}),
        (30, ["dni"], {"irradiance": "modelled"}),
    ],
)
def test_aerosol_cloud_and_its_uncertainty_follow_the_manuals_equations(minutes, columns, keys):
    sky = changing_sky(stamps("2021-01-10", 2, minutes), seed=2)
    sky = sky.assign(dni_std=0.3 * sky["dni"].diff().abs().fillna(0))[columns]
    kinds = {"dust": (0.25, 0.3), "fine": (1.5, 0.3), None: (0.9, 0.6)}
    angstrom, angstrom_error = kinds[keys.get("aerosol")]
    expected = by_the_manual(sky, minutes / 60, angstrom)
    found = estimated(sky, beam="normal", **keys)[0].dropna(subset="csr")
    assert found.index.equals(expected.index) and expected["csr"].max() > 0.1
    for name in ("csr", "cloud_share", "cloud_depth", "aerosol_depth"):
        np.testing.assert_allclose(found[name], expected[name], rtol=2e-3, atol=2e-4, err_msg=name)
    uncertainty = uncertainty_by_the_manual(expected, minutes > 2.5, angstrom, angstrom_error, "irradiance" in keys)
    np.testing.assert_allclose(found["csr_uncertainty"], uncertainty, rtol=3e-3)
    suns = (core.aerosol_cloud_sun(*one) for one in found[["csr", "cloud_share"]].to_numpy(float)[::20].tolist())
    seen = [core.pyrheliometer("wmo").dni(sun) / sun.irradiance() for sun in suns]
    np.testing.assert_allclose(found["beam"][::20] * seen, expected["dni"][::20], rtol=1e-5)


def simpler_csr(sky, method):
    if method == "neumann":
        return (0.70 - 0.65948 * sky["dni"] / sky["ghi"] / (15.9822 * sky["elevation"] ** -0.669)).clip(0)
    beyond_clean = (np.log(sky["dni_extra"] / sky["dni"]) - 0.22 * (sky["mass"] * PRESSURE) ** 0.65).clip(0.03)
    depths = {
        "diffuse-ratio": 0.0726 * sky["dhi"] / sky["dni"] / sky["sine"] ** 1.5,
        "beam-only": 0.055 * beyond_clean / sky["sine"],
    }
    return (1 - np.exp(-depths[method])).clip(upper=0.999)


@pytest.mark.parametrize(
    ("method", "lacking", "monthly_error"),
    [("diffuse-ratio", "dhi", 0.0149), ("beam-only", "ghi", 0.0157), ("neumann", "ghi", 0.066)],
)
def test_the_simpler_methods_on_hours(method, lacking, monthly_error):
    sky = changing_sky(stamps("2021-01-10", 6, 60), seed=2)
    sky["ghi"] = sky["dhi"] + sky["dni"] * np.sin(np.radians(solar_position(sky.index)["elevation"]))
    csr = simpler_csr(with_sun(sky).query("dni > 5"), method)
    found = estimated(sky.drop(columns=lacking), method=method)[0].dropna(subset="csr")
    np.testing.assert_allclose(found["csr"], csr, rtol=1e-3)
    scaled = 1 if method == "neumann" else csr * (1 - csr) / 0.04
    np.testing.assert_allclose(found["csr_uncertainty"], monthly_error * scaled, rtol=2e-3)


def test_minutes_are_scaled_to_what_their_hours_means_give():
    sky = with_sun(changing_sky(stamps("2021-06-10", 1, 1), seed=2)).between_time("8:00", "16:00")
    found = estimated(sky[["dni", "dhi"]], method="diffuse-ratio")[0].dropna(subset="csr")
    by_hour = (found["csr"] * found["beam"]).resample("h").sum() / found["beam"].resample("h").sum()
    np.testing.assert_allclose(by_hour, simpler_csr(sky.resample("h").mean(), "diffuse-ratio"), rtol=1e-3)


@pytest.mark.parametrize(("scatter_w_m2", "derived"), [(0, True), (21, True), (29, False)])
def test_dni_that_erbs_derived_from_ghi_is_recognised_to_within_25_watts(scatter_w_m2, derived):
    weather, site = pvlib.iotools.read_tmy3(PVLIB_DATA / "723170TYA.CSV", coerce_year=2021)
    ghi = weather["ghi"].shift(freq="-30min").tz_convert(None)["2021-04":"2021-07"]
    sky = pvlib.irradiance.erbs(ghi, solar_position(ghi.index, site)["zenith"], ghi.index).assign(ghi=ghi)
    noise = scatter_w_m2 * np.random.RandomState(0).standard_normal(len(sky)) * (sky["dni"] > 30)
    sky = sky.assign(dni=(sky["dni"] + noise).clip(0))[["dni", "ghi"]].tz_localize("UTC")
    notes = core.estimate(sky, site["latitude"], site["longitude"], label="middle")[1]["notes"]
    assert any("derived from GHI" in note for note in notes) == derived


@pytest.mark.parametrize(("w_m2", "changes", "held"), [(51, 20, True), (49, 20, False), (51, 19, False)])
def test_it_takes_twenty_changes_of_a_bright_beam_to_show_repeated_values(w_m2, changes, held):
    dni = np.repeat(w_m2 + 0.01 * np.arange(changes + 1), 5)
    sky = pd.DataFrame({"dni": dni}, pd.date_range("2021-06-10 09:00:30", periods=len(dni), freq="min"))
    assert any("repeats each value for 5 minutes" in note for note in estimated(sky)[1]["notes"]) == held


def test_means_that_are_repeated_at_a_shorter_step_count_as_those_means():
    means = changing_sky(stamps("2021-06-10", 3, 30), seed=2)[["dni"]]
    repeated = pd.DataFrame({"dni": means["dni"].to_numpy().repeat(3)}, stamps("2021-06-10", 3, 10))
    of_means, of_repeated = estimated(means)[1], estimated(repeated)[1]
    assert any("repeats each value for 30 minutes" in note for note in of_repeated["notes"])
    assert of_repeated["csr"] == pytest.approx(of_means["csr"], rel=0.1)
