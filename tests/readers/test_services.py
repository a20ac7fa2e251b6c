"""Vendors' and national files, and the services' replies. Sums were taken from the files' own columns."""

import gzip
import json
import warnings
import zipfile

import numpy as np
import pandas as pd
import pvlib
import pytest
import yaml

import sunshape_core as core
from helpers import read, run_catalog, shared, sunshape
from sunshape_core import chain
from sunshape_core.errors import InputError
from sunshape_core.readers.detect import detect_format
from sunshape_core.records import intervals

WUERZBURG, LINHARES = (49.7704, 9.9576), (-19.4075, -40.0452)
# The format, the position, the middle of the first record, the number of records, and sums in W/m2.
RIGHT = {
    "vendors/solargis_almeria.csv.gz": ("solargis", (37.094416, -2.35985), "2020-01-01 00:30", 10944, {"dni": 2625825}),
    "vendors/solcast_linhares.csv": ("solcast", LINHARES, "2022-12-31 00:07:30", 96, {"dni": 24535}),
    "vendors/nasa_power_bengkulu.json": (
        "nasa-power", (-3.763, 102.272), "2024-01-01 00:30", 264, {"dni": 15853.5, "ghi": 47725.1}
    ),
    "faults/power_layout_utc.csv": (
        "nasa-power", (-3.7627, 102.2717), "2024-01-01 00:30", 264, {"dni": 15853.5, "ghi": 47725.1}
    ),
    "faults/power_layout_lst.csv": ("nasa-power", (-3.7627, 102.2717), "2024-01-01 17:30", 240, {}),
    "vendors/open_meteo_minnesota.csv.gz": (
        "open-meteo", (44.0422, -95.1976), "2022-12-30 23:30", 8808, {"ghi": 1578795}
    ),
    "vendors/open_meteo_forecast.json": ("open-meteo", (50, 10), "2026-03-01 22:30", 72, {"ghi": 9487.3}),
    "faults/tucson_layout.pvsyst.gz": ("pvsyst", (32.133, -110.95), "2001-01-01 07:30", 8760, {"dni": 2546824}),
    "vendors/sauran_grt_hourly.dat.gz": ("sauran", (-32.48547, 24.58582), "2013-12-31 21:30", 8396, {"dni": 2235392.4}),
    "vendors/sauran_frh_hourly.dat.gz": ("sauran", (-32.78461, 26.8452), "2017-02-08 07:30", 5387, {"dni": 891769.8}),
    "vendors/dwd_10min_wuerzburg.txt.gz": ("dwd-10min", WUERZBURG, "2019-12-31 23:55", 52704, {"ghi": 7271675}),
    "faults/dwd_hourly_layout.txt": ("dwd-hourly", WUERZBURG, "2020-06-30 23:54", 744, {}),
    "vendors/dwd_try2015_aachen.dat.gz": (
        "dwd-try", (50.7931, 6.0546), "2000-12-31 23:30", 8760, {"direct_horizontal": 501803}
    ),
    "vendors/solartherm_los_angeles.motab.gz": ("motab", (33.933, -118.4), "2001-01-01 08:30", 8760, {"dni": 1762788}),
    "replies/pvgis_tmy_almeria_old.epw.gz": ("epw", (37.095, -2.358549), "2014-01-01 00:10", 8760, {}),
    "replies/pvgis_tmy_daggett_old.csv.gz": ("pvgis", (34.859, -116.889), "2014-01-01 00:00", 8760, {}),
    "replies/pvgis_tmy_kalkbult.csv.gz": ("pvgis", (-30.132, 24.135), "2006-01-01 00:02:43", 8760, {}),
    "replies/pvgis_tmy_nevada.json.gz": ("pvgis", (37.2435, -115.8115), "2017-01-01 00:30", 8760, {}),
    "replies/pvgis_series_toledo_ohio.csv.gz": ("pvgis", (41.662, -83.612), "2020-01-01 00:30", 8784, {}),
    "replies/pvgis_series_sarah_cut.csv": ("pvgis", (45, 8), "2016-01-01 00:10", 14, {}),
    "replies/power_hourly_blythe_sam.csv.gz": ("system-advisor", (33.6178, -114.5883), "2001-01-01 08:30", 8760, {}),
    "replies/nsrdb_psm4_colorado.csv.gz": ("nsrdb", (40.53, -108.54), "2023-01-01 07:00", 17520, {}),
}  # fmt: skip
MEASURED = ("sauran", "dwd-10min", "dwd-hourly")


def detected(path, **options):
    return read(path, detect_format(path), **options)


def text_of(name):
    content = shared(f"data/{name}").read_bytes()
    return (gzip.decompress(content) if name.endswith(".gz") else content).decode("latin-1")


def saved(tmp_path, content, **options):
    (tmp_path / "a").write_text(content if isinstance(content, str) else json.dumps(content))
    return detected(tmp_path / "a", **options)


def middles(reading):
    return pd.DatetimeIndex(reading.records["time"].values).strftime("%Y-%m-%d %H:%M:%S").tolist()


def estimate(path, *place, **keys):
    with warnings.catch_warnings(action="ignore"):
        return core.estimate(path, *place, **keys)[1]


@pytest.mark.parametrize("name", RIGHT)
def test_each_file_needs_no_key_and_draws_no_blame(name):
    form, place, first, count, sums = RIGHT[name]
    path = shared(f"data/{name}")
    reading = detected(path)
    assert detect_format(path) == form
    assert reading.records["time"].values[0] == pd.Timestamp(first) and reading.records.sizes["time"] == count
    assert {role: float(reading.records[role].sum()) for role in sums} == pytest.approx(sums, abs=0.06)
    if place in (WUERZBURG, LINHARES):
        assert reading.station is None
    else:
        assert (reading.station.latitude, reading.station.longitude) == pytest.approx(place, abs=1e-4)
    checked = chain.check(chain.load(path, *(() if reading.station else place)))
    assert checked.sizes["time"] == count and not checked.attrs["rejected"]
    assert not [
        note for note in checked.attrs["notes"] if "its stamps" in note or "`beam:" in note or "overlap" in note
    ]
    # Both SAURAN trackers really stood off the sun: Graaff-Reinet's for days, and Fort Hare's for two months.
    assert ("tracker is off the sun" in str(checked.attrs["notes"])) == (form == "sauran")
    assert "sauran_frh" in name or (checked["quality"] == 0).mean() > 0.85
    assert chain.source.Source.model_validate_json(checked.attrs["source"]).modelled_irradiance == (
        form not in MEASURED
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("vendors/nasa_power_malta_ghi_only.csv", "NASA POWER file without DNI.*order.*ALLSKY_SFC_SW_DNI"),
        ("replies/power_hourly_boulder_utc.json", "NASA POWER file without DNI.*order.*ALLSKY_SFC_SW_DNI"),
        ("replies/power_hourly_shenyang_lst.json.gz", "NASA POWER file without DNI"),
        ("replies/pvgis_series_no_components.json.gz", "PVGIS series without the beam.*'Radiation components'"),
        ("faults/meteonorm_layout.dat", "Meteonorm.*EnergyPlus"),
        ("replies/power_422.json", "request that failed.*at least a 2 degree range"),
        ("replies/pvgis_400_sea.json", "request that failed.*over the sea"),
        ("replies/aeronet_error_cut.html", "request that failed.*Not enough parameters$"),
    ],
)
def test_a_known_file_that_cannot_serve_says_what_to_get(name, message):
    with pytest.raises(InputError, match=message):
        detected(shared(f"data/{name}"))


def test_init_and_a_run_need_no_edit(tmp_path):
    names = "vendors/nasa_power_bengkulu.json", "vendors/open_meteo_forecast.json", "faults/sauran_june.dat"
    assert sunshape("init", tmp_path, *(shared(f"data/{name}") for name in names)).returncode == 0
    sources = yaml.safe_load((tmp_path / "catalog.yaml").read_text())["sources"]
    assert {source["format"] for source in sources.values()} == {"nasa-power", "open-meteo", "sauran"}
    run_catalog(tmp_path / "catalog.yaml", tmp_path / "lake")
    lake = core.open_lake(tmp_path / "lake")
    assert sorted(lake.observations(name).sizes["time"] for name in sources) == [72, 264, 720]


def test_pvsyst_gives_the_result_of_the_year_that_it_was_made_from():
    ours, original = (
        estimate(shared(f"data/{one}")) for one in ("faults/tucson_layout.pvsyst.gz", "tmy3_us/722740.csv.gz")
    )
    # Only the years differ, and with them the sun's course, by a little.
    for key in ("csr", "csr_uncertainty"):
        assert ours[key] == pytest.approx(original[key], rel=0.002)


@pytest.mark.parametrize(
    ("tags", "minute", "first"),
    [
        ("", 0, "2019-06-01 09:30:00"),
        ("", 30, "2019-06-01 09:30:00"),
        ("#Time reference;UT\n", 0, "2019-06-01 10:30:00"),
        ("#Time reference;UT+2\n", 0, "2019-06-01 08:30:00"),
        ("#Time reference;UT-3.5\n", 0, "2019-06-01 14:00:00"),
        ("#Time Shift;10\n", 0, "2019-06-01 09:40:00"),
        ("#Hour Shift;-1\n#Time Shift;2;min\n", 0, "2019-06-01 08:32:00"),
    ],
)
def test_pvsyst_stamps_and_units(tags, minute, first, tmp_path):
    head = f"#Meteo hourly data\n#Site;Sion\n#Year;2019\n#Latitude;46.2\n#Longitude;7.3\n#Time Zone;1\n{tags}"
    rows = f"Month;Day;Hour;Minute;GHI;DNI\n;;;;MJ/m2;MJ/m2\n6;1;10;{minute};1.8;2.7\n6;1;11;{minute};1.8;2.7\n"
    reading = saved(tmp_path, head + rows)
    assert middles(reading)[0] == first and reading.records["dni"].values == pytest.approx(750) and not reading.typical


def test_solargis_typical_years_zones_gaps_and_instants(tmp_path):
    head = (
        "#File type: Solargis_TMY\n#Latitude: 23.4\n#Longitude: 74.4\n#Columns:\n#Time - time reference UTC+5:30{}\n"
        "#DNI - Direct normal [{}], no data value -9\n#Data:\nDay;Time;GHI;DNI;DIF\n"
    )
    rows = "32;12:00;500;200;90\n32;12:15;500;-9;90\n"
    reading = saved(tmp_path, head.format("", "W/m2") + rows)
    assert middles(reading)[0] == "2001-02-01 06:30:00" and reading.typical
    assert reading.records["dni"].values == pytest.approx([200, np.nan], nan_ok=True)
    reading = saved(tmp_path, head.format(", end of the averaging interval", "Wh/m2") + rows)
    assert middles(reading)[0] == "2001-02-01 06:22:30" and reading.records["dni"].values[0] == 800
    with pytest.raises(InputError, match="Solargis file without the columns of time.*hourly or finer"):
        saved(tmp_path, head.format("", "kWh/m2").replace("Day;Time", "Year;Month") + "2020;1;100;150;30\n")


def test_solcast_newer_csv_and_json_give_the_older_layouts_records(tmp_path):
    path = shared("data/vendors/solcast_linhares.csv")
    old = pd.read_csv(path)
    new = old[["Dni", "Ghi", "Dhi", "Period"]].rename(columns=str.lower).assign(clearsky_dni=999)
    ends = pd.to_datetime(old["PeriodEnd"])
    as_csv = new.assign(period_end=ends.dt.tz_convert("-03:00").map(pd.Timestamp.isoformat)).to_csv(index=False)
    records = new.assign(period_end=ends.dt.strftime("%Y-%m-%dT%H:%M:%S.0000000Z")).to_dict("records")
    for content in (as_csv, {"estimated_actuals": records}):
        assert saved(tmp_path, content).records.equals(detected(path).records)
        assert detect_format(tmp_path / "a") == "solcast"


def test_the_keys_of_a_plain_table_still_apply():
    path = shared("data/vendors/solcast_linhares.csv")
    keys = {"timezone": "UTC", "label": "start", "columns": {"time": "PeriodStart", "dni": "Dni"}}
    assert detected(path, **keys).records.equals(detected(path).records)
    assert middles(detected(shared("data/faults/power_layout_utc.csv"), timezone="+01:00"))[0] == "2023-12-31 23:30:00"


def test_power_in_local_time_holds_the_same_hours():
    utc, local = (detected(shared(f"data/faults/power_layout_{one}.csv")).records for one in ("utc", "lst"))
    known = local.dropna("time", subset=["dni"])
    assert known.sizes["time"] == 216 and known.equals(utc.sel(time=known["time"]))


def test_power_brings_its_aerosol_water_and_units(tmp_path):
    reply = json.loads(text_of("vendors/nasa_power_bengkulu.json"))
    series = reply["properties"]["parameter"]
    for name, value in {"AOD_55": 0.2, "AOD_84": 0.2 * 550 / 840, "PW": 4.5}.items():
        series[name] = dict.fromkeys(series["ALLSKY_SFC_SW_DNI"], value) | {"2024010100": -999}
    records = saved(tmp_path, reply).records
    for name, value in {"aod_500": 0.22, "angstrom": 1, "precipitable_water": 4.5}.items():
        assert np.isnan(records[name].values[0]) and records[name].values[1:] == pytest.approx(value)
    assert "its own aerosol columns are used" in str(estimate(tmp_path / "a")["notes"])
    in_joules = saved(tmp_path, text_of("faults/power_layout_utc.csv").replace("Wh/m^2", "MJ/hr")).records
    assert in_joules["ghi"].values[0] == pytest.approx(201e6 / 3600)
    with pytest.raises(InputError, match="order hourly data"):
        saved(tmp_path, text_of("faults/power_layout_utc.csv").replace("DY,HR", "DY,T2M"))


def test_open_meteo_blocks_instants_and_several_places(tmp_path):
    site = "latitude,longitude,elevation,utc_offset_seconds,timezone\n50,10,291,7200,Europe/Berlin\n"
    hours = "\ntime,direct_normal_irradiance{} (W/m²)\n2024-06-01T12:00,800\n2024-06-01T13:00,NaN\n"
    around = site + "\ntime,temperature_2m (°C)\n2024-06-01T12:15,20\n{}\ntime,rain_sum (mm)\n2024-06-01,3\n"
    assert middles(saved(tmp_path, around.format(hours.format("")))) == ["2024-06-01 09:30:00", "2024-06-01 10:30:00"]
    assert middles(saved(tmp_path, site + hours.format("_instant")))[0] == "2024-06-01 10:00:00"
    reply = json.loads(shared("data/vendors/open_meteo_forecast.json").read_text())
    first = middles(saved(tmp_path, reply))
    reply["hourly"]["time"] = (1772406000 + 3600 * np.arange(72)).tolist()
    assert middles(saved(tmp_path, reply)) == first
    for several in ([reply, reply], site + "51,11,200,7200,Europe/Berlin\n" + hours.format("")):
        with pytest.raises(InputError, match="several places"):
            saved(tmp_path, several)


def test_dwd_zipped_with_its_history(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("produkt_st_stunde_05705.txt", text_of("faults/dwd_hourly_layout.txt"))
        archive.writestr("Metadaten_Geraete_05705.html", "<html></html>")
        archive.writestr(
            "Metadaten_Geographie_05705.txt",
            "Stations_id;Stationshoehe;Geogr.Breite;Geogr.Laenge;von_datum;bis_datum;Stationsname\n"
            " 5705; 259.00; 49.8; 9.9;19470101;19561231;Würzburg\n"
            " 5705; 268.00; 49.7704; 9.9576;19570101; ;Würzburg\n".encode("latin-1"),
        )
    reading = detected(tmp_path / "a.zip")
    assert tuple(reading.station.model_dump().values()) == (*WUERZBURG, 268, "Würzburg")
    start, end = intervals(reading.records)
    assert len(start) == 744 and (start[1:] >= end[:-1]).all()


def test_dwd_in_cet_before_2000_and_without_diffuse(tmp_path):
    rows = "STATIONS_ID;MESS_DATUM;QN;DS_10;GS_10;eor\n1;199906011200;3;{0};30;eor\n1;199906011210;3;{0};30;eor\n"
    reading = saved(tmp_path, rows.format(6))
    assert middles(reading)[0] == "1999-06-01 10:55:00" and reading.records["ghi"].values == pytest.approx(500)
    with pytest.raises(InputError, match="DWD station file with no value in 'DS_10'.*measures diffuse"):
        saved(tmp_path, rows.format(-999))


def test_a_reference_years_cell_against_proj(tmp_path):
    to_degrees = pytest.importorskip("pyproj").Transformer.from_crs(3034, 4258).transform
    text = text_of("vendors/dwd_try2015_aachen.dat.gz")[:5000].rpartition("\n")[0]
    for east, north in ((3670500, 2242500), (4389500, 3179500)):
        station = saved(tmp_path, text.replace("3731500", str(east)).replace("2677500", str(north))).station
        assert (station.latitude, station.longitude) == pytest.approx(to_degrees(north, east), abs=1e-4)


def test_motab_with_middles_and_blanks(tmp_path):
    text = text_of("vendors/solartherm_los_angeles.motab.gz")
    ends = saved(tmp_path, text).records
    head, _, rows = text.partition("3600.0\n")
    assert saved(tmp_path, head + "1800\n" + rows.replace(",", " ")).records.equals(ends)


@pytest.mark.parametrize(("name", "late"), [("pvgis_tmy_almeria_old.epw.gz", -40), ("pvgis_tmy_nevada.json.gz", -30)])
def test_a_catalog_that_corrected_an_older_pvgis_year_is_not_corrected_twice(name, late):
    path = shared(f"data/replies/{name}")
    assert read(path, detect_format(path), clock_offset_minutes=late).records.equals(detected(path).records)


@pytest.mark.parametrize("change", [str.upper, str.lower, lambda line: ",".join(line.split(",")[::-1])])
def test_pvgis_csv_in_another_case_or_order(change, tmp_path):
    lines = text_of("replies/pvgis_tmy_kalkbult.csv.gz").splitlines()[:200]
    changed = [change(line) if line.count(",") > 5 or change in (str.upper, str.lower) else line for line in lines]
    assert saved(tmp_path, "\n".join([*changed, ""])).records.equals(saved(tmp_path, "\n".join([*lines, ""])).records)


def test_pvgis_csv_under_a_title_keeps_its_time_offset(tmp_path):
    text = text_of("replies/pvgis_tmy_kalkbult.csv.gz")
    assert saved(tmp_path, "Site 3\n" + text).records.equals(saved(tmp_path, text).records)


@pytest.mark.parametrize(
    "stamps",
    [
        "1:15 1:30 1:45 1:60 2:15",
        "1:15 1:30 1:45 1:0 2:15",
        "1:15 1:30 1:45 2:0 2:15",
        "1:0 1:15 1:30 1:45 2:0",
        "1:7 1:22 1:37 1:52 2:7",
        "1:0 1:0 1:0 1:0 2:0",
    ],
)
def test_an_epw_of_quarter_hours_however_it_is_stamped(stamps, tmp_path):
    rows = "".join(f"2021,1,1,{stamp.replace(':', ',')}{',0' * 30}\n" for stamp in stamps.split())
    reading = saved(tmp_path, "LOCATION,a,-,-,-,-,40,0,0,100\nDATA PERIODS,1,4,Data,Sunday,1/1,12/31\n" + rows)
    start, end = intervals(reading.records)
    edges = pd.date_range("2021-01-01", periods=6, freq="15min")
    assert (start == edges[:-1]).all() and (end == edges[1:]).all()


def test_pvgis_older_epw_has_the_wmo_pyrheliometer():
    assert detected(shared("data/replies/pvgis_tmy_almeria_old.epw.gz")).instrument == "wmo"


@pytest.mark.parametrize("as_csv", [False, True])
def test_pvgis_year_from_era5_has_mornings_like_its_afternoons(as_csv, tmp_path):
    path = shared("data/replies/pvgis_tmy_nevada.json.gz")
    table = pd.DataFrame(json.loads(gzip.decompress(path.read_bytes()))["outputs"]["tmy_hourly"])
    if as_csv:
        # The CSV does not name its source.
        head = "Latitude (decimal degrees): 37.2435\nLongitude (decimal degrees): -115.8115\n"
        (path := tmp_path / "a.csv").write_text(head + "Irradiance Time Offset (h): 0.0\n" + table.to_csv(index=False))
    records = chain.check(chain.load(path))
    assert "worked out again" in str(records.attrs["notes"])
    sun = pvlib.solarposition.ephemeris(pd.DatetimeIndex(records["time"].values, tz="UTC"), 37.2435, -115.8115)
    low, east, dni = sun["elevation"].between(15, 30).values, sun["azimuth"].values < 180, records["dni"].values
    assert np.quantile(dni[low & east], 0.9) == pytest.approx(np.quantile(dni[low & ~east], 0.9), rel=0.03)
    assert table["Gb(n)"].max() > 1250 and dni[sun["elevation"].values > 10].max() < 1120


def test_pvgis_tilted_series_against_pvlib():
    path = shared("data/replies/pvgis_series_toledo_ohio.csv.gz")
    with gzip.open(path, "rt") as file:
        theirs = pvlib.iotools.read_pvgis_hourly(file, pvgis_format="csv")[0]
    ours = detected(path).records
    sun = pvlib.solarposition.ephemeris(theirs.index, 41.662, -83.612)
    beam = pvlib.irradiance.beam_component(45, 180, sun["zenith"], sun["azimuth"], ours["dni"].values).dropna()
    assert len(beam) > 8000 and beam.values == pytest.approx(theirs["poa_direct"][beam.index].values, abs=1)
    # Under full overcast PVGIS's sky is isotropic, which checks the GHI that the ground's reflection gives.
    overcast = (ours["dni"].values == 0) & (ours["ghi"].values > 100)
    sky = pvlib.irradiance.isotropic(45, ours["dhi"].values[overcast])
    assert overcast.sum() > 10 and sky == pytest.approx(theirs["poa_sky_diffuse"].values[overcast], rel=0.005)


def test_pvgis_series_on_a_two_axis_tracker_is_dni(tmp_path):
    inputs = {"location": {"latitude": 45, "longitude": 8}, "mounting_system": {"two_axis": {"slope": {"value": "-"}}}}
    hourly = [{"time": f"20200601:{hour}10", "Gb(i)": 800, "Gd(i)": 150.5} for hour in (10, 11)]
    records = saved(tmp_path, {"inputs": inputs, "outputs": {"hourly": hourly}}).records
    assert records["dni"].values.tolist() == [800, 800] and records["dhi"].isnull().all()


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("vendors/solcast_linhares.csv", ("PeriodEnd,PeriodStart", "Period End,Period Start")),
        ("faults/power_layout_utc.csv", (",", ";")),
        ("faults/sauran_june.dat", ('"TOA5"', 'sep=,\n"TOA5"')),
        ("faults/dwd_hourly_layout.txt", (";", "\t")),
        ("vendors/solargis_almeria.csv.gz", (";", ",")),
        ("vendors/solargis_almeria.csv.gz", ("\n", ",,\n")),
        ("vendors/solartherm_los_angeles.motab.gz", (",", ";")),
    ],
)
def test_a_copy_from_a_spreadsheet_gives_the_same(name, change, tmp_path):
    original, copy = detected(shared(f"data/{name}")), saved(tmp_path, text_of(name).replace(*change))
    assert copy.records.equals(original.records) and copy.station == original.station


def test_sauran_dates_that_may_be_turned_get_a_note(tmp_path):
    text = "\n".join(text_of("faults/sauran_june.dat").split("\n")[:20]).replace("2014-06-01", "01/06/2014")
    reading = saved(tmp_path, text + "\n")
    assert middles(reading)[1] == "2014-05-31 22:30:00" and "day first" in str(reading.notices)


def test_the_services_tables_of_aerosol_stay_aerosol(tmp_path):
    power = "-BEGIN HEADER-\nNASA/POWER\n-END HEADER-\nYEAR,MO,DY,AOD_55,AOD_84\n2024,1,1,0.2,0.1\n"
    open_meteo = "latitude,utc_offset_seconds\n50,0\n\ntime,aerosol_optical_depth ()\n2024-01-01T00:00,0.2\n"
    for text in (power, open_meteo):
        (tmp_path / "a").write_text(text)
        assert detect_format(tmp_path / "a") == "aerosol"
