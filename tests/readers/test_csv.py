import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest

from helpers import read, shared
from sunshape_core.errors import InputError
from sunshape_core.readers.parsing import files

CLEAN = """\
time,dni,ghi
2023-06-13 23:40,1012.5,700
2023-06-13 23:50,,650.5
2023-06-14 00:00,7,90
"""
TIMES = pd.date_range("2023-06-13 23:40", periods=3, freq="10min")


def read_text(tmp_path, content, **options):
    (tmp_path / "f").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read(tmp_path / "f", "csv", **{"timezone": "UTC", **options}).records


def rows(header, *times, values=("1012.5,700", ",650.5", "7,90")):
    return "\n".join([header, *(f"{time},{value}" for time, value in zip(times, values, strict=True))])


SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("ghi", "GHI [W/m²]").replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "gzip": gzip.compress(CLEAN.encode()),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1012", "1.012"),
    "thousands": CLEAN.replace("1012.5", '"1,012.5"'),
    "title and units": 'Station "A", time, DNI and more\n\n,,\n'
    + CLEAN.replace("ghi\n", "ghi\n-,W/m2,W/m2\n")
    + ",,\n",
    "comments": "# time, dni, measured\n" + CLEAN + "# end\n",
    "usual names": CLEAN.replace("time,dni,ghi", " Date/Time , Direct Normal Irradiance (W m-2),GHI_Avg"),
    "quoted": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.splitlines()),
    "remarks": CLEAN.replace("ghi", "ghi,remark").replace("700", '700,"wiped, twice\n5 ""min"""').replace("90", "90,"),
    "codes": CLEAN.replace(",,", ",-9999.9,"),
    "words": CLEAN.replace(",,", ",#N/A,"),
    "joined files": CLEAN.replace("2023-06-14", "time,dni,ghi\n2023-06-14"),
    "kilowatts": rows("time,dni (kW/m2),ghi", *TIMES, values=("1.0125,700", ",650.5", "0.007,90")),
    "energy": rows("time,dni,ghi\n,kJ/m2,", *TIMES, values=("607.5,700", ",650.5", "4.2,90")),
    "24:00": rows("Date,Time,dni,ghi", "13.06.2023,23:40", "13.06.2023,23:50", "13.06.2023,24:00"),
    "american": rows("time,dni,ghi", "6/13/2023 11:40 PM", "6/13/2023 11:50 PM", "6/14/2023"),
    "month names": rows("time,dni,ghi", "13 Jun 2023 23:40", "13-Jun-2023 23:50:00", '"June 14, 2023 0:00"'),
    "offsets": rows("time,dni,ghi", "2023-06-14T01:40+02:00", "2023-06-13T23:50:00.0Z", "2023-06-13 18:30 -0530"),
    "compact": rows("time,dni,ghi", "202306132340", "20230613:2350", "20230614T000000Z"),
    "unix": rows("time,dni,ghi", *(int(time.timestamp()) for time in TIMES)),
    "parts": rows("Year,Month,Day,Hour,Minute,dni,ghi", "2023,6,13,23,40", "2023,6,13,23,50", "2023,6,14,0,0"),
    "pandas index": CLEAN.removeprefix("time"),
}


@pytest.mark.parametrize("content", [CLEAN, *SAVED.values()], ids=["clean", *SAVED])
def test_a_file_as_people_save_it_gives_the_clean_result(tmp_path, content):
    records = read_text(tmp_path, content)
    assert (records["time"].values == TIMES).all()
    assert records["dni"].values == pytest.approx([1012.5, np.nan, 7], nan_ok=True)
    assert records["ghi"].values == pytest.approx([700, 650.5, 90])
    assert records["dhi"].isnull().all()


@pytest.mark.parametrize(
    ("content", "options", "line", "cause"),
    [
        (CLEAN.replace("650.5", "oops"), {}, 3, "'oops' in column 'ghi' is not a number"),
        ("\n\n" + CLEAN.replace("06-14", "06-31"), {}, 6, "is not a date"),
        (CLEAN.replace("23:50", "25:50"), {}, 3, "is not a time"),
        (CLEAN.replace("2023-06-14", "0023-06-14"), {}, 4, "outside the years"),
        (CLEAN.replace("650.5", "650,5"), {}, 3, "4 fields where 3"),
        (CLEAN[:-4], {}, 4, "cut short"),
        (CLEAN.replace("650.5", '"650.5'), {}, 3, "quotation mark"),
        (CLEAN, {"timezone": None}, 2, "set 'timezone'"),
        (CLEAN, {"columns": {"dni": "dmi"}}, 1, "the nearest is 'dni'"),
        (CLEAN.replace("dni", "direct_radiation (W/m2)"), {}, 1, "columns.dni"),
        (CLEAN.replace("dni", "Dir (deg)"), {}, 1, "columns.dni"),
        (CLEAN.replace("dni", "DNI (Wh)"), {}, 1, "units.dni"),
        (CLEAN.replace("dni", "DNI_MJ"), {}, 1, "units.dni"),
        (CLEAN.replace("time", "time (UTC+5.5)"), {"timezone": None}, 1, "set 'timezone'"),
        (CLEAN, {"step_minutes": 60}, None, "10 minutes apart"),
        (CLEAN.replace("dni", "x"), {}, 1, "columns.dni"),
        (CLEAN.replace("dni,ghi", "DNI_1,DNI_east"), {}, 1, "several columns may be dni"),
        (CLEAN.replace("dni", "dni [mV]"), {"columns": {"dni": "dni"}}, 1, "voltage"),
        (CLEAN.replace("dni", "dni [mW/cm2]"), {}, 1, "units.dni"),
        (rows("time,dni,ghi", "1/2/2023 8:00", "1/2/2023 8:10", "1/2/2023 8:20"), {}, 2, "'date_order'"),
        (rows("time,dni,ghi", *TIMES, values=("1.012,700", "950,650", "7,90")), {}, 2, "set decimal"),
        (rows("time,dni,ghi", 45090.5, 45090.6, 45090.7), {}, None, "2.4 hours apart"),
        (rows("time,dni,ghi", "2023-01-01", "2023-01-02", "2023-01-03"), {}, None, "24 hours apart"),
        ("time,dni\n2023-03-26 02:30,0\n2023-03-26 03:30,0", {"timezone": "Europe/Madrid"}, 2, "does not exist"),
        ("time,dni\n", {}, 1, "no data"),
        ("", {}, None, "empty"),
        (b"time,dni\n\0\0\0\0\0\0\0\0", {}, 2, "binary or damaged"),
        (gzip.compress(CLEAN.encode())[:-9], {}, None, "cut off"),
        (CLEAN + "9" * 200_000, {}, 5, "longer than the limit"),
    ],
)
def test_bad_input_names_its_line_and_cause(tmp_path, content, options, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read_text(tmp_path, content, **options)
    assert refusal.value.line == line


def test_the_keys_that_messages_name_settle_the_doubt(tmp_path):
    content = rows(
        "time,dni,ghi", "1/2/2023 8:00", "1/2/2023 8:10", "1/2/2023 8:20", values=("1.012,1", "950,2", "x,3")
    )
    records = read_text(tmp_path, content, date_order="dmy", decimal=",", missing=["x", "3"])
    assert records["time"].values[0] == np.datetime64("2023-02-01T08:00")
    assert records["dni"].values == pytest.approx([1012, 950, np.nan], nan_ok=True)
    assert records["ghi"].values == pytest.approx([1, 2, np.nan], nan_ok=True)


@pytest.mark.parametrize(("label", "minutes"), [("start", 5), ("middle", 0), ("end", -5), ("instant", 0)])
def test_time_is_the_middle_of_the_interval_in_utc(tmp_path, label, minutes):
    records = read_text(tmp_path, CLEAN, label=label, timezone="-07:00")
    assert (records["time"].values == TIMES + pd.Timedelta(hours=7, minutes=minutes)).all()
    assert (np.diff(records["time_bounds"].values) == np.timedelta64(10, "m")).all()


@pytest.mark.parametrize("direction", [1, -1])
def test_daylight_saving_through_both_changes(tmp_path, direction):
    utc = pd.date_range("2023-03-25", "2023-10-30", freq="30min", tz="UTC")[::direction]
    frame = pd.DataFrame({"time": utc.tz_convert("Europe/Madrid").tz_localize(None), "dni": 0})
    records = read_text(tmp_path, frame.to_csv(index=False), timezone="Europe/Madrid")
    assert (records["time"].values == utc.tz_localize(None)).all()


def test_a_logger_that_changes_its_step_and_has_gaps(tmp_path):
    minutes = np.delete(np.concatenate([np.arange(0, 300, 3), np.arange(301, 400)]), [20, 21, 150])
    frame = pd.DataFrame({"time": pd.Timestamp("2023-01-01") + pd.to_timedelta(minutes, "min"), "dni": 0})
    lengths = np.diff(read_text(tmp_path, frame.to_csv(index=False), label="end")["time_bounds"].values)[:, 0]
    assert set(lengths[minutes < 300] / np.timedelta64(1, "m")) == {3}
    assert set(lengths[minutes > 301] / np.timedelta64(1, "m")) == {1}


def test_several_stations_in_one_file_need_where(tmp_path):
    time = pd.date_range("2023-01-01", periods=50, freq="min")
    content = pd.concat(pd.DataFrame({"time": time, "id": name, "dni": dni}) for name, dni in (("A", 5), ("B", 6)))
    with pytest.raises(InputError, match="'where'"):
        read_text(tmp_path, content.to_csv(index=False))
    assert read_text(tmp_path, content.to_csv(index=False), where={"id": "b"})["dni"].values.tolist() == [6] * 50


def test_archives_beyond_the_limit_are_refused(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", CLEAN + "\n" * 2**21)
    assert read(tmp_path / "a.zip", "csv", timezone="UTC").records.sizes["time"] == 3
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 2**20)
    for content in ((tmp_path / "a.zip").read_bytes(), gzip.compress(b"\n" * 2**21), b"\n" * 2**21):
        with pytest.raises(InputError, match="limit of 1 MiB"):
            read_text(tmp_path, content)


def test_a_real_file_agrees_with_pandas():
    path = shared("data/dtu_csv/dtu_2015_07.csv")
    expected = pd.read_csv(path, index_col=0, parse_dates=True)
    records = read(path, "csv", label="start").records
    assert (records["time_bounds"].values[:, 0] == expected.index).all()
    for name in ("dni", "ghi", "dhi"):
        np.testing.assert_allclose(records[name], expected[name.upper()], rtol=1e-12)


@pytest.mark.parametrize(
    ("zone", "minutes"), [("UTC - 7", 420), ("GMT\u221205:00", 300), ("UTC+0530", -330), ("utc", 0)]
)
def test_the_zone_in_a_heading(tmp_path, zone, minutes):
    records = read_text(tmp_path, CLEAN.replace("time", f"time ({zone})"), timezone=None)
    assert (records["time"].values == TIMES + pd.Timedelta(minutes=minutes)).all()
