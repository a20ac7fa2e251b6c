"""Tables in other languages and with text around them, and the finer points of some networks' files."""

import numpy as np
import pandas as pd
import pytest

import sunshape_core as core
from helpers import made_up_days, read, run_catalog, shared, write_catalog
from sunshape_core.errors import InputError
from sunshape_core.quality import Quality
from sunshape_core.readers.sunshapes.sun_table import read_sun_table

BERLIN = {"timezone": "Europe/Berlin"}


def written(folder, text, **options):
    (folder / "a.csv").write_text(text, encoding="utf-8")
    return read(folder / "a.csv", "csv", **{"timezone": "UTC", "label": "instant"} | options)


@pytest.mark.parametrize("name", ["messung.csv", "datos.csv"])
def test_german_and_spanish_tables_are_their_english_twin(name):
    ours, twin = (
        read(shared(f"data/faults/{name}"), "csv", **BERLIN).records,
        read(shared("data/faults/ghi_dhi.csv"), "csv").records,
    )
    for variable in ("time", "ghi", "dhi"):
        assert ours[variable].values[:78].tolist() == twin[variable].values[:78].tolist()
    assert ours["dni"].max() > 500


@pytest.mark.parametrize(
    ("name", "first"),
    [
        ("german_month.csv", "2024-03-01T11:00"),
        ("spanish_pm.csv", "2024-03-21T12:00"),
        ("serial_dates.xlsx", "2024-03-25T22:00"),
    ],
)
def test_the_samples_dates(name, first):
    time = read(shared(f"data/faults/{name}"), "csv", **BERLIN).records["time"].values
    assert (time[:2] == pd.date_range(first, periods=2, freq="10min")).all()


@pytest.mark.parametrize(
    ("header", "date"),
    [
        ("Zeitstempel;Direktnormalstrahlung;Globalstrahlung;Diffuse Strahlung", "21. Dezember 2024"),
        (
            "Fecha y hora;Radiación directa normal;Irradiancia global horizontal;Radiación difusa",
            "21 de diciembre de 2024",
        ),
        ("Date et heure;Rayonnement direct normal;Rayonnement global;Rayonnement diffus", "sam. 21 déc. 2024"),
        ("Data e hora;Radiação direta;Radiação global;Radiação difusa", "21/dez/2024"),
        ("Data ora;Radiazione diretta normale;Radiazione globale;Radiazione diffusa", "21 dicembre 2024"),
        ("# time;dni;ghi;dhi", "2024-12-21"),
    ],
)
def test_headings_and_months_in_other_languages(tmp_path, header, date):
    records = written(tmp_path, f"{header}\n{date} 12:00;800;400;60\n{date} 12:10;801;401;61\n").records
    assert [records[name].values[0] for name in ("dni", "ghi", "dhi")] == [800, 400, 60]
    assert records["time"].values[0] == np.datetime64("2024-12-21T12:00")


@pytest.mark.parametrize(
    "names",
    [
        "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
        "ene feb mar abr may jun jul ago sept oct nov dic",
        "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "gen feb mar apr mag giu lug ago set ott nov dic",
    ],
)
def test_every_months_name(tmp_path, names):
    rows = "".join(f"15 {name} 2024 12:00;800\n" for name in names.split())
    time = written(tmp_path, f"time;dni\n{rows}", step_minutes=10).records["time"].values
    assert pd.DatetimeIndex(time).month.tolist() == list(range(1, 13))


def test_day_numbers_cut_to_four_decimals(tmp_path):
    time = written(tmp_path, "time;dni\n45376,9583;1\n45376,9653;2\n45377;3\n45377,0069;3\n").records["time"].values
    assert [str(one)[5:19] for one in time[:3]] == ["03-25T23:00:00", "03-25T23:10:00", "03-26T00:00:00"]


def test_a_legend_below_is_passed_over_with_a_note_but_a_damaged_row_is_not(tmp_path):
    table = "time,dni\n2024-06-01 12:00,800\n2024-06-01 12:10,801\n"
    reading = written(
        tmp_path, table + "\nTotal,1601\ndni: Direct normal (W/m2), from 2 sensors\n(c) Someone, 2001-2025\n"
    )
    assert reading.records["dni"].values.tolist() == [800, 801] and "from line 5 on" in reading.notices[0]
    with pytest.raises(InputError, match="line 4"):
        written(tmp_path, table + "2024-06-01 12:20,high\n")


def test_prose_in_comments_is_no_header():
    records = read(shared("data/weather/dtu_lyn.csv"), "csv", timezone="UTC", label="end").records
    assert [records[name].values[0] for name in ("ghi", "dni", "dhi")] == [-0.1224, -0.06081, -0.16]


def test_a_likely_irradiance_that_is_unused_gets_a_note_whose_remedy_works(tmp_path):
    text = "time,dni,Pyranometer 2 [W/m2],Temp\n2024-06-01 12:00,800,700,20\n2024-06-01 12:10,801,701,20\n"
    assert "'Pyranometer 2 [W/m2]' may be irradiance" in written(tmp_path, text).notices[0]
    named = written(tmp_path, text, columns={"ghi": "Pyranometer 2"})
    assert named.records["ghi"].values.tolist() == [700, 701] and not named.notices


def test_ghi_alone_is_refused_with_the_reason(tmp_path):
    with pytest.raises(InputError, match="GHI alone gives no CSR.*separation model"):
        written(tmp_path, "time,ghi\n2024-06-01 12:00,800\n2024-06-01 12:10,801\n")


def test_a_typical_year_in_a_plain_table(tmp_path):
    def table(years):
        months = (pd.Timestamp(year, month, 1) for month, year in enumerate(years, 1))
        return pd.concat(made_up_days(first, first.days_in_month, 60) for first in months).to_csv()

    assert written(tmp_path, table([2005, 2011, 2008, 2005, 2019, 2007] * 2), timezone="+01:00").typical
    assert not written(tmp_path, table([2021] * 6 + [2020] * 6)).typical


def test_srmls_flags(tmp_path):
    rows = "".join(
        f"152\t{1200 + i}\t800\t{dni}\t900\t12\t90\t{dhi}\n"
        for i, (dni, dhi) in enumerate([(12, 12), (13, 12), (62, 12), (12, 71), (99, 12)])
    )
    (tmp_path / "a.txt").write_text(f"94255\t2018\t2010\t0\t1000\t0\t3000\t0\n{rows}")
    records = read(tmp_path / "a.txt", "srml", timezone="-08:00").records
    assert (records["quality"].values == Quality.SOURCE_FLAG).tolist() == [False, True, True, False, False]
    assert np.isnan(records["dhi"].values[3]) and np.isnan(records["dni"].values[4])


def test_srmls_doubtful_pyranometer_costs_no_dni(tmp_path):
    rows = "".join(f"152\t{1200 + i}\t800\t12\t900\t{flag}\n" for i, flag in enumerate([12, 13, 62]))
    (tmp_path / "a.txt").write_text(f"94255\t2018\t2010\t0\t1000\t0\n{rows}")
    reading = read(tmp_path / "a.txt", "srml", timezone="-08:00")
    assert not reading.records["quality"].any() and reading.records["ghi"].count() == 1 and "GHI" in reading.notices[0]


def test_arm_names_its_pyrheliometer():
    assert {read(path, "arm").instrument for path in shared("data/arm").glob("*.cdf")} == {"nip"}


def test_a_stinput_that_selects_another_shape(tmp_path):
    text = shared("data/faults/pillbox.stinput").read_text()
    assert read_sun_table(shared("data/faults/pillbox.stinput")).csr() == 0
    (tmp_path / "a.stinput").write_text(text.replace("SHAPE\tp\tSIGMA\t4.65", "SHAPE\tg\tSIGMA\t2.5"))
    assert read_sun_table(tmp_path / "a.stinput").csr() == pytest.approx(np.exp(-0.5 * (4.7997 / 2.5) ** 2), rel=0.01)


@pytest.mark.slow
def test_aeronets_daily_averages_and_missing_indices(tmp_path):
    lines = shared("data/faults/daily.rin").read_text().splitlines()
    blanked = [",".join([*cells[:5], *["-999"] * 8, *cells[13:]]) for cells in (line.split(",") for line in lines[7:])]
    (tmp_path / "a.rin").write_text("\n".join(lines[:7] + blanked))
    sizes = str(shared("data/faults/daily.siz"))
    sources = {
        "daily": {"files": [sizes, str(shared("data/faults/daily.rin"))]},
        "assumed": {"files": [sizes, "a.rin"]},
    }
    entries = run_catalog(
        write_catalog(tmp_path, sources, thresholds=[0], collectors=["dish-1000"]), tmp_path / "lake"
    ).draft.sources
    daily, assumed = (core.open_lake(tmp_path / "lake").retrievals(name).compute() for name in sources)
    # At noon the sun stands 43 degrees high there, and a day's mean air mass is between 2 and 3.
    assert ((daily["solar_elevation"] > 19.5) & (daily["solar_elevation"] < 30)).all()
    assert (daily["time"].dt.strftime("%H:%M") != "12:00").any()
    assert "12:00 is nominal" in " ".join(entries["daily"].all_notices())
    assert assumed["csr"].values == pytest.approx(daily["csr"].values, rel=0.15) and not assumed["quality"].any()
    assert "lack a refractive index" in " ".join(entries["assumed"].all_notices())
