"""Sources that name a service: what a run fetches, and what it does when the service fails."""

import gzip
import hashlib
import shutil
from dataclasses import replace
from datetime import date, datetime

import pandas as pd
import pytest

from helpers import run_catalog, shared, sunshape, write_catalog
from played_services import KEYS, Played, as_power, recorded
from sunshape_core import SunshapeError, open_lake, query
from sunshape_core.pipeline.run import Reprocessing
from sunshape_core.services import client, downloads, providers, replies

PSU = {"service": "surfrad", "site": "psu", "start": "2018-01-01"}
BANNER = b"AERONET Data Download (Version 3 Direct Sun and Inversion Algorithms)\n"


def surfrad_day(call, station=None):
    """The recorded New Year's Day, under the date that is asked for."""
    name = call.path.rpartition("/")[2]
    day = datetime.strptime(name[3:8], "%y%j")
    stamp = f" {day.year} {day.timetuple().tm_yday:3} {day.month:2} {day.day:2} ".encode()
    return recorded(f"surfrad/{station or name[:3]}18001.dat").replace(b" 2018   1  1  1 ", stamp)


@pytest.fixture
def run(tmp_path, server, monkeypatch):
    """Runs some sources on a day, and gives the run and the names of what it asked for."""
    monkeypatch.setattr(client.time, "sleep", lambda seconds: None)

    def on_day(today, sources, stations=None, **options):
        for module in (providers, downloads, replies):
            monkeypatch.setattr(module, "today", lambda: date.fromisoformat(today))
        # The cache dates its files by the real clock.
        shutil.rmtree(tmp_path / "cache", ignore_errors=True)
        server.calls.clear()
        catalog = write_catalog(tmp_path, sources, stations=stations, grid=None, collectors=["eurotrough"])
        return run_catalog(catalog, tmp_path / "lake", **options), [call.path[-9:-4] for call in server.calls]

    return on_day


def test_a_run_fetches_only_what_is_new_or_recent_and_an_absent_day_is_a_gap(run, server, tmp_path):
    held = {"18001", "18003", "18019"}
    server.answer = lambda call: surfrad_day(call) if call.path[-9:-4] in held else None
    first, asked = run("2018-01-20", {"psu": PSU})
    entry = first.draft.sources["psu"]
    assert len(asked) == 20 and len(entry.files) == 3 and not entry.all_rejections()
    assert entry.files[0].sha256 == hashlib.sha256(recorded("surfrad/psu18001.dat")).hexdigest()

    again, asked = run("2018-01-20", {"psu": PSU})
    assert asked == [f"180{day:02}" for day in range(6, 21)]
    assert (again.computed.total(), again.draft.number) == (0, 1)
    assert "psu18002.dat and 2 more: the service lacks it" in entry.notices[0]

    held |= {"18002", "18018", "18021"}
    later, asked = run("2018-01-21", {"psu": PSU})
    assert (asked[0], asked[-1], len(later.draft.sources["psu"].files)) == ("18006", "18021", 5)
    redone, asked = run("2018-01-21", {"psu": PSU}, reprocessing=Reprocessing())
    assert len(redone.draft.sources["psu"].files) == 6 and "18001" not in asked
    assert "NOAA" in " ".join(query(tmp_path / "lake", "psu")["notes"])
    assert "SURFRAD" in open_lake(tmp_path / "lake").climatology().attrs["acknowledgement"]


def test_a_service_that_is_down_leaves_its_data_and_the_other_sources_go_on(run, server):
    server.answer = surfrad_day
    before = run("2018-01-02", {"psu": PSU})[0].draft.sources["psu"]
    server.answer = lambda call: Played(status=503)
    sources = {"psu": PSU, "dra": {"files": str(shared("data/surfrad/dra18001.dat"))}}
    after, asked = run("2018-01-09", sources, prune=True)
    entry = after.draft.sources["psu"]
    assert (entry.files, entry.partitions) == (before.files, before.partitions) and len(asked) == 4
    assert "status 503" in entry.all_rejections()[0] and after.draft.sources["dra"].partitions
    server.answer = surfrad_day
    assert len(run("2018-01-03", sources)[0].draft.sources["psu"].files) == 3


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (lambda call: surfrad_day(call, "dra"), "for another place"),
        (lambda call: surfrad_day(replace(call, path="psu18006.dat")), "for other days, such as 2018-01-06"),
        (lambda call: b"Service unavailable\nTry again later\n", "in place of data: Service unavailable"),
        (lambda call: Played(surfrad_day(call)[:100_000], stated_length=0), "cut off"),
        (lambda call: b"<!DOCTYPE html><html><title>Maintenance</title></html>", "Maintenance"),
    ],
)
def test_a_wrong_reply_is_named_and_not_stored(run, server, tmp_path, reply, cause):
    server.answer = lambda call: surfrad_day(call) if "18004" in call.path else reply(call)
    entry = run("2019-01-01", {"psu": PSU | {"start": "2018-01-04", "end": "2018-01-05"}})[0].draft.sources["psu"]
    assert len(entry.files) == 1 and not entry.gaps and cause in entry.all_rejections()[0]
    for folder in ("lake/raw", "cache"):
        assert sum(path.is_file() for path in (tmp_path / folder).rglob("*")) == 1


def test_a_service_that_has_moved_leaves_no_final_gaps(run, server):
    server.answer = surfrad_day
    run("2018-01-01", {"psu": PSU})
    server.answer = lambda call: None
    entry = run("2018-01-20", {"psu": PSU})[0].draft.sources["psu"]
    assert (len(entry.files), entry.gaps, entry.rejected) == (1, (), ()) and "may have moved" in entry.notices[0]


def test_a_site_without_any_data_is_named_and_asked_again(run):
    for _ in range(2):
        done, asked = run("2019-01-01", {"psu": PSU | {"site": "pus", "end": "2018-01-03"}})
        assert len(asked) == 3 and "no data at all" in done.draft.all_rejections()[0]


def test_midc_gives_its_stations_position_and_one_column_of_text_is_a_gap(run, server):
    stations = b"STATION_ID,STATION_FULLNAME,LATITUDE_DEG,LONGITUDE_DEG,ELEVATION_M,ACTIVE\n"
    stations += b"UAT,Tucson,32.22969,-110.95534,786,1\n"
    days = {"20181018": recorded("midc/midc_raw_20181018.txt"), "20181019": b"No data for this range\n"}
    server.answer = lambda call: stations if "doc" in call.path else days.get(call.query["begin"])
    source = {"service": "midc", "site": "UAT", "start": "2018-10-18", "end": "2018-10-20"}
    for requests in (4, 0):
        done, asked = run("2019-01-01", {"tucson": source})
        entry = done.draft.sources["tucson"]
        assert (len(asked), len(entry.gaps), entry.station["latitude"], entry.rejected) == (requests, 2, 32.22969, ())


def in_month(name, call):
    head, _, rows = recorded(name).partition(b"Date(dd:mm:yyyy)")
    header, *rows = rows.splitlines(True)
    rows = [row for row in rows if f":{int(call.query['month']):02}:{call.query['year']},".encode() in row[:30]]
    return head + b"Date(dd:mm:yyyy)" + header + b"".join(rows[:12]) if rows else BANNER


def test_aeronet_gives_inversions_or_the_depths_that_a_source_names(run, server):
    def answer(call):
        if "AOD15" in call.query:
            return in_month("aerosol/20200614_20200624_Saada.lev20", call)
        return in_month(f"aeronet_v3_inv/20240701_20241031_Sao_Paulo_level15.{call.query['product'].lower()}", call)

    server.answer = answer
    sources = {
        "sao-paulo": {"service": "aeronet", "site": "Sao_Paulo", "start": "2024-06", "end": "2024-07"},
        "saada": {"service": "aeronet", "site": "Saada", "start": "2020-06", "end": "2020-06"},
        "dra": {"files": str(shared("data/surfrad/dra18001.dat")), "aerosol": "saada"},
        "unknown": {"service": "aeronet", "site": "Sao_Paolo", "start": "2024-07", "end": "2024-07"},
    }
    entries = run("2025-06-01", sources)[0].draft.sources
    assert [len(entries[name].files) for name in ("sao-paulo", "saada", "unknown")] == [2, 1, 0]
    assert entries["sao-paulo"].product("retrievals")[0].records == 12 and len(entries["sao-paulo"].gaps) == 2
    assert entries["saada"].evidence == "measured" and "not for the site" in entries["unknown"].all_rejections()[0]
    server.answer = lambda call: recorded("replies/aeronet_error_cut.html")
    assert "Not enough parameters" in run("2025-06-01", sources)[0].draft.sources["unknown"].all_rejections()[0]


def test_a_stations_position_is_fetched_with_powers_aerosol_and_no_key_is_stored(run, server, tmp_path):
    aerosol = pd.DataFrame({"AOD_55": 0.06, "AOD_84": 0.05}, pd.date_range("2023", "2024-01-02", freq="h"))
    year = recorded("replies/nsrdb_psm4_colorado.csv.gz")
    server.answer = lambda call: as_power(call, aerosol) if "power" in call.path else year
    period = {"station": "here", "start": 2023, "end": 2023}
    sources = {
        "site": {"service": "nsrdb", "aerosol": "dust-depths", **period},
        "dust-depths": {"service": "power-aerosol", **period},
    }
    done, _ = run("2025-06-01", sources, {"here": {"latitude": 40.53, "longitude": -108.54}})
    assert not done.draft.all_rejections() and "aerosol depths are modelled" in " ".join(
        query(tmp_path / "lake", "site")["notes"]
    )
    for path in filter(lambda path: path.is_file(), tmp_path.rglob("*")):
        content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
        assert not any(key.encode() in content for key in KEYS.values())


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ({"service": "surfrad", "site": "psu"}, "'start' is required"),
        (PSU | {"site": "../psu"}, "a site's code"),
        (PSU | {"files": "*.dat"}, "either 'files' or 'service'"),
        (PSU | {"end": "2017"}, "before 'start'"),
        (PSU | {"service": "surfad"}, "the nearest is 'surfrad'"),
        ({"service": "pvgis"}, "'station' is required"),
        ({"files": "*.dat", "format": "surfrad", "start": "2018"}, "goes with 'service'"),
        ({"format": "surfrad"}, "'files' is required"),
    ],
)
def test_a_wrong_source_is_refused_with_its_line(run, server, source, words):
    with pytest.raises(SunshapeError, match=f"catalog.yaml, line .*{words}"):
        run("2019-01-01", {"one": source})
    assert not server.calls


@pytest.mark.slow
def test_the_command_fetches_in_a_prefect_task(server, tmp_path, monkeypatch):
    monkeypatch.setenv("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "INFO")
    server.answer = lambda call: None if "18002" in call.path else surfrad_day(call)
    catalog = write_catalog(tmp_path, {"psu": PSU | {"end": "2018-01-03"}}, grid=None)
    result = sunshape("run", catalog, "--lake", tmp_path / "lake", "--workers", 1)
    assert result.returncode == 0 and len(server.calls) == 3 and "fetch psu" in result.stderr, result.stderr[-999:]
    assert "Fetching surfrad psu" in result.stderr
    assert "NOAA" in (tmp_path / "lake/published/report.html").read_text()
