"""`estimate` from a download, against the services' recorded replies and their documented failures."""

import gzip
import json
import logging
import subprocess
import threading
from functools import cache

import numpy as np
import pandas as pd
import pytest

import sunshape_core as core
from helpers import SUNSHAPE, shared, sunshape
from played_services import KEYS, Call, Played, as_power, recorded
from services import wait_until
from sunshape_core.readers.detect import detect_format
from sunshape_core.services import client

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

NEVADA, DUSTY = ("--lat", 37.2435, "--lon", -115.8115), ("--lat", 24.4, "--lon", 54.6)
COLORADO = ("--lat", 40.53, "--lon", -108.54, "--start", 2023, "--end", 2023)
BENGKULU = ("--lat", -3.763, "--lon", 102.272, "--start", "2024-01-01", "--end", "2024-01-11")
LYNGBY = ("--lat", 55.7906, "--lon", 12.5251, "--start", "2020-06-01", "--end", "2020-06-01")
TYPICAL, POWER = "replies/pvgis_tmy_nevada.json.gz", "vendors/nasa_power_bengkulu.json"
NSRDB = "replies/nsrdb_psm4_colorado.csv.gz"
REJECTED_PAGE = b"<html><head><title>Request Rejected</title></head><body>Consult your administrator.</body></html>"


def answer_of(*arguments):
    result = sunshape("estimate", *arguments, "--json")
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


def cached(tmp_path):
    return [path for path in (tmp_path / "cache").rglob("*") if path.is_file()]


@cache
def dusty_year():
    """A simulated cloudless year and its aerosol as POWER would give them, and its true CSR."""
    sky, aerosol, truth = (
        pd.read_csv(shared(f"data/simulated/cloudless/dusty{part}.csv.gz"), index_col=0, parse_dates=True)
        for part in ("", "_aerosol", "_truth")
    )
    hourly = sky.join(aerosol).interpolate().resample("h").mean()
    depths = {f"AOD_{nm // 10}": hourly["aod_500"] * (nm / 500) ** -hourly["angstrom"] for nm in (550, 840)}
    names = {"ghi": "ALLSKY_SFC_SW_DWN", "dni": "ALLSKY_SFC_SW_DNI", "dhi": "ALLSKY_SFC_SW_DIFF"}
    return hourly.rename(columns=names).assign(**depths), np.average(truth["csr"], weights=sky["dni"][truth.index])


@pytest.mark.parametrize(
    ("service", "reply", "place", "credit"),
    [
        ("pvgis", TYPICAL, NEVADA, "European Union"),
        ("power", POWER, BENGKULU, "NASA"),
        ("nsrdb", NSRDB, COLORADO, "NSRDB"),
        ("cams", "weather/cams_1min.csv", LYNGBY, "Copernicus"),
    ],
)
def test_a_download_gives_what_its_file_does_and_then_works_offline(server, service, reply, place, credit):
    server.first = [recorded(reply)]
    answer, of_file = answer_of(*place, "--download", service), answer_of(shared(f"data/{reply}"), *place[4:])
    assert credit in answer["notes"][-1] and "modelled" in answer["notes"][-1] and answer["csr"] > 0
    assert {**answer, "source": "", "notes": ""} == {**of_file, "source": "", "notes": ""}
    assert "cache" not in " ".join(answer["notes"])
    assert answer_of(*place, "--download", service) == answer and len(server.calls) == 1


def test_a_year_of_pvgis_gives_the_csr_of_its_beam_and_diffuse(server):
    typical = json.loads(recorded(TYPICAL))
    hourly = [
        {"time": f"2019{row['time(UTC)'][4:11]}30", "Gb(i)": row["G(h)"] - row["Gd(h)"], "Gd(i)": row["Gd(h)"]}
        for row in typical["outputs"]["tmy_hourly"]
    ]
    series = json.loads(recorded("replies/pvgis_series_no_components.json.gz")) | {"outputs": {"hourly": hourly}}
    series["inputs"]["location"] = typical["inputs"]["location"]
    server.first = [json.dumps(series).encode()]
    answer = answer_of(*NEVADA, "--download", "pvgis", "--start", 2019, "--end", 2019)
    assert answer["csr"] == pytest.approx(answer_of(shared(f"data/{TYPICAL}"))["csr"], rel=0.05)


def test_python_downloads_only_when_asked_and_query_prints_the_command(server):
    server.first = [recorded(TYPICAL)]
    with pytest.raises(core.SunshapeError, match="service to download from"):
        core.estimate(latitude=37.2435, longitude=-115.8115)
    command = sunshape("query", "--lat", 37.09, "--lon", -2.36).stdout.splitlines()[-1].split()
    assert (
        command == ["sunshape", "estimate", "--lat", "37.09", "--lon", "-2.36", "--download", "pvgis"]
        and not server.calls
    )
    records, answer = core.estimate(latitude=37.2435, longitude=-115.8115, download="pvgis")
    assert len(records) == 8760 and answer["csr"] == core.estimate(shared(f"data/{TYPICAL}"))[1]["csr"]


def test_services_stand_side_by_side_and_one_that_fails_stops_no_other(server, monkeypatch):
    monkeypatch.setattr(client.time, "sleep", lambda seconds: None)

    def answer(call):
        if "power" not in call.path:
            return recorded(TYPICAL) if "pvgis" in call.path else Played(status=503)
        june = dusty_year()[0].loc["2021-06-01":"2021-06-05"].tz_localize(None).shift(11, "h")
        return as_power(call, june.set_axis(june.index + pd.DateOffset(years=int(call.query["start"][:4]) - 2021)))

    server.answer = answer
    services = ("--download", "pvgis", "--download", "cams", "--download", "power")
    result = sunshape("estimate", *NEVADA, *services, "--json")
    both = json.loads(result.stdout)
    assert result.returncode == 1 and list(both["answers"]) == ["pvgis", "power"] and "cams" in both["rejected"][0]
    assert len([call for call in server.calls if "power" in call.path]) == 5
    assert sunshape("estimate", *NEVADA, *services, "-o", "records.csv").returncode == 2


def test_the_spread_is_shown_between_a_file_and_a_service(server):
    server.answer = lambda call: as_power(call, dusty_year()[0])
    arguments = (
        shared("data/simulated/cloudless/dusty.csv.gz"),
        *DUSTY,
        "--set",
        "label=middle",
        "--start",
        "2021-06",
        "--end",
        "2021-06",
    )
    both = answer_of(*arguments, "--download", "power")
    assert both["spread"]["csr"] == pytest.approx(both["answers"]["power"]["csr"] - both["answers"]["dusty"]["csr"])
    assert f"They span {both['spread']['csr']:.4f}" in sunshape("estimate", *arguments, "--download", "power").stdout


def test_powers_aerosol_tells_dust_from_haze_with_its_own_irradiance_and_with_a_stations(server, tmp_path):
    table, truth = dusty_year()
    server.answer = lambda call: as_power(call, table)
    station = (shared("data/simulated/cloudless/dusty.csv.gz"), *DUSTY, "--set", "label=middle")
    informed = answer_of(*station, "--download", "power-aerosol")
    own = answer_of(*DUSTY, "--download", "power,power-aerosol", "--start", 2021, "--end", 2021)
    assert len(server.calls) == 2
    depths = gzip.decompress(next(tmp_path.rglob("power-aerosol_*")).read_bytes())
    (tmp_path / "depths.json").write_bytes(depths)
    assert answer_of(*station, tmp_path / "depths.json")["csr"] == informed["csr"]
    assert abs(answer_of(*station)["csr"] - truth) > 0.006
    assert abs(informed["csr"] - truth) < 0.002 and abs(own["csr"] - truth) < 0.002
    assert all("aerosol depths are modelled" in answer["notes"][-1] for answer in (informed, own))


def test_powers_json_is_known_by_its_beam_wherever_that_comes(tmp_path):
    call = Call("", {"start": "2021", "end": "2021", "latitude": "24.4", "longitude": "54.6"}, "", 0)
    for parameters, form in (("AOD_55,ALLSKY_SFC_SW_DNI", "nasa-power"), ("T2M,AOD_55,AOD_84", "aerosol")):
        call.query["parameters"] = parameters
        (tmp_path / "power.json").write_bytes(as_power(call, dusty_year()[0]))
        assert detect_format(tmp_path / "power.json") == form


def test_a_typical_year_takes_each_months_aerosol_from_its_true_year(server, monkeypatch):
    monkeypatch.setattr(client.time, "sleep", lambda seconds: None)
    hours = pd.date_range("2005", "2024", freq="h")
    table = pd.DataFrame({"AOD_55": 0.05, "AOD_84": 0.04}, hours)
    server.answer = lambda call: recorded(TYPICAL) if "pvgis" in call.path else as_power(call, table)
    answer = answer_of(*NEVADA, "--download", "pvgis", "--download", "power-aerosol")
    months = [
        f"{one['year']}{one['month']:02}15" for one in json.loads(recorded(TYPICAL))["outputs"]["months_selected"]
    ]
    asked = [(call.query["start"], call.query["end"]) for call in server.calls[1:]]
    assert all(any(start <= month <= end for start, end in asked) for month in months)
    assert len(asked) == len({month[:4] for month in months})
    assert answer["csr"] != answer_of(*NEVADA, "--download", "pvgis")["csr"]


def test_a_period_cuts_a_file_and_a_corrected_year_stays_whole(tmp_path):
    years = (
        shared("data/surfrad_15min/dra.csv"),
        "--lat",
        36.624,
        "--lon",
        -116.019,
        "--timezone",
        "UTC",
        "--set",
        "label=end",
    )
    table = pd.read_csv(years[0])
    table[table["timestamp"].between("2024-03-01 00:15", "2024-05-11 00:00:00")].to_csv(
        tmp_path / "cut.csv", index=False
    )
    answer, cut = (
        answer_of(*years, "--start", "2024-03", "--end", "2024-05-10"),
        answer_of(tmp_path / "cut.csv", *years[1:]),
    )
    assert (answer["csr"], answer["hours"]) == (cut["csr"], cut["hours"])
    answer_of(*years, "--start", 2023, "--end", 2023, "--collector", "eurotrough", "--corrected", tmp_path / "year.csv")
    assert len((tmp_path / "year.csv").read_text().splitlines()) == 3 + 4 * 8760
    assert "miss the period" in sunshape("estimate", *years, "--start", 2025).stderr
    assert sunshape("estimate", *years, "--start", "2024-13").returncode == 2


def half(name, **more):
    return Played(recorded(name)[: len(recorded(name)) // 2], **more)


def whole_lines(name):
    return Played(b"".join(recorded(name).splitlines(True)[:9000]), stated_length=0)


def refusal(name, status):
    return Played(recorded(f"replies/{name}"), status)


IN_2099 = {"Retry-After": "Thu, 01 Jan 2099 00:00:00 GMT"}
CAMS_ERROR = b"<ows:Exception><ows:ExceptionText>User cams.user@example.org is not registered</ows:ExceptionText>"
BAD_KEY = (
    b'{"error": {"code": "API_KEY_INVALID", "message": "An invalid api_key was supplied: made-up-key-0123456789"}}'
)


@pytest.mark.parametrize(
    ("service", "place", "reply", "cause", "tries"),
    [
        ("pvgis", NEVADA, lambda: refusal("pvgis_400_sea.json", 400), "Location over the sea", 1),
        ("pvgis", NEVADA, lambda: refusal("pvgis_400_coverage.json", 400), "out of the spatial coverage", 1),
        ("pvgis", NEVADA, lambda: Played(status=529), "down or overloaded (status 529), in 4 tries", 4),
        ("pvgis", NEVADA, lambda: Played(), "its reply is empty", 4),
        ("pvgis", NEVADA, lambda: REJECTED_PAGE, "error page in place of data: Request Rejected", 1),
        ("pvgis", NEVADA, lambda: half(TYPICAL, stated_length=10**7), "cut off", 4),
        ("pvgis", NEVADA, lambda: half(TYPICAL, stated_length=0), "cut off", 4),
        ("pvgis", NEVADA, lambda: recorded("replies/pvgis_tmy_kalkbult.csv.gz"), "another place (-30.132, 24.135)", 1),
        ("pvgis", NEVADA, lambda: Played(stated_length=2**31), "larger than 100 MiB", 1),
        ("pvgis", NEVADA, lambda: None, "check SUNSHAPE_PVGIS_URL", 1),
        ("power", BENGKULU, lambda: refusal("power_422.json", 422), "at least a 2 degree range", 1),
        ("power", BENGKULU, lambda: Played(status=429, headers={"Retry-After": 3600}), "limit of requests", 1),
        ("power", BENGKULU, lambda: Played(status=429, headers=IN_2099), "limit of requests", 1),
        ("power", (*BENGKULU[:4], "--start", 2020, "--end", 2020), lambda: recorded(POWER), "for other days", 1),
        ("power", BENGKULU, lambda: recorded("replies/power_hourly_boulder_utc.json"), "cannot be used", 1),
        ("nsrdb", COLORADO, lambda: Played(BAD_KEY, 403), "supplied: ***; check SUNSHAPE_NSRDB_KEY", 1),
        ("nsrdb", COLORADO, lambda: Played(b"Error Code,Message\nAPI_KEY_INVALID,Bad\n", 403), "API_KEY_INVALID", 1),
        ("nsrdb", COLORADO, lambda: Played(b'{"errors": ["No data available"]}', 400), "No data available", 1),
        ("nsrdb", COLORADO, lambda: whole_lines(NSRDB), "cut off after 4,498 hours", 4),
        ("cams", LYNGBY, lambda: Played(CAMS_ERROR, 400), "User *** is not registered", 1),
    ],
)
def test_a_failure_names_its_cause_and_leaves_nothing_in_the_cache(
    server, tmp_path, monkeypatch, service, place, reply, cause, tries
):
    monkeypatch.setattr(client.time, "sleep", lambda seconds: None)
    server.answer = lambda call: reply()
    result = sunshape("estimate", *place, "--download", service)
    assert (result.returncode, len(server.calls), cached(tmp_path)) == (1, tries, [])
    assert cause in result.stderr and not any(key in result.stderr for key in KEYS.values())


def test_a_reply_without_a_stated_length_is_stopped_at_the_limit(server, monkeypatch):
    monkeypatch.setattr(client, "MOST_BYTES", 2**20)
    server.first = [Played(gzip.compress(bytes(2**22)), headers={"Content-Encoding": "gzip"}, stated_length=0)]
    assert "larger than 1 MiB" in sunshape("estimate", *NEVADA, "--download", "pvgis").stderr


def test_a_silent_service_times_out(server, monkeypatch):
    monkeypatch.setattr(client, "READ_TIMEOUT_S", 0.05)
    server.answer = lambda call: Played(b"{", stated_length=99, stalls=over)
    over = threading.Event()
    assert "does not answer in time, in 4 tries" in sunshape("estimate", *NEVADA, "--download", "pvgis").stderr
    over.set()


@pytest.mark.slow
def test_retries_keep_to_the_rate_limit_and_no_log_or_file_holds_a_key(server, tmp_path, caplog):
    server.first = [
        Played(status=429),
        recorded(NSRDB).replace(b"NSRDB,401182,-", b"NSRDB,401182,nsrdb+user@example.org"),
    ]
    with caplog.at_level(logging.INFO):
        result = sunshape("estimate", *COLORADO, "--download", "nsrdb", "-o", tmp_path / "records.nc")
    assert result.returncode == 0 and server.calls[1].time - server.calls[0].time >= 1
    assert server.calls[1].query["email"] == KEYS["SUNSHAPE_NSRDB_EMAIL"] and "api_key=***" in caplog.text
    kept = [gzip.decompress(cached(tmp_path)[0].read_bytes()), (tmp_path / "records.nc").read_bytes()]
    assert b"National Solar Radiation Database" in kept[1]
    assert not any(part in text for text in (*kept, caplog.text.encode()) for part in (b"made-up-key", b"example.org"))


def test_a_wrong_call_asks_nothing(server, monkeypatch):
    monkeypatch.delenv("SUNSHAPE_NSRDB_KEY")
    for arguments, words in [
        ((*COLORADO, "--download", "nsrdb"), "set SUNSHAPE_NSRDB_KEY"),
        (("--download", "pvgis"), "needs the latitude"),
        ((*NEVADA, "--download", "pvgs"), "the nearest is 'pvgis'"),
        ((*NEVADA, "--download", "pvgis", "--start", 2025), "covers 2005-01-01 to 2023-12-31"),
        (("--lat", 95, "--lon", 0, "--download", "pvgis"), "the latitude is 95"),
        (NEVADA, "--download pvgis"),
    ]:
        result = sunshape("estimate", *arguments)
        assert result.returncode == 2 and words in result.stderr and not server.calls


def test_a_proxy_of_the_environment_is_used(server, monkeypatch):
    monkeypatch.setenv("SUNSHAPE_PVGIS_URL", "http://127.0.0.1:9/mirror")
    for name, value in (("http_proxy", server.url), ("no_proxy", "")):
        monkeypatch.setenv(name, value)
        monkeypatch.setenv(name.upper(), value)
    server.first = [recorded(TYPICAL)]
    assert answer_of(*NEVADA, "--download", "pvgis") and server.calls[0].raw.startswith("http://127.0.0.1:9/mirror/tmy")


@pytest.mark.slow
def test_a_kill_in_mid_download_or_a_damaged_cache_does_no_harm(server, tmp_path):
    server.first = [half(TYPICAL, stated_length=10**7, stalls=(over := threading.Event()))]
    server.answer = lambda call: recorded(TYPICAL)
    with subprocess.Popen([SUNSHAPE, "estimate", *map(str, NEVADA), "--download", "pvgis"]) as process:
        wait_until(lambda: server.calls)
        process.kill()
    over.set()
    assert not cached(tmp_path)
    answer = answer_of(*NEVADA, "--download", "pvgis")
    (path,) = cached(tmp_path)
    path.write_bytes(path.read_bytes()[:-1000])
    assert answer_of(*NEVADA, "--download", "pvgis") == answer and len(server.calls) == 3
