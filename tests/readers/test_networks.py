import csv
import zipfile

import numpy as np
import pandas as pd
import pvlib.iotools as pvio
import pytest
import xarray as xr

from helpers import made_up_days, read, shared
from sunshape_core.errors import InputError
from sunshape_core.readers.detect import detect_format

MIDC = {"Direct Normal [W/m^2]": "dni", "Diffuse Horiz [W/m^2]": "dhi", "Global Horiz (tracker) [W/m^2]": "ghi"}
MIDC |= {"Diffuse Horizontal [W/m^2]": "dhi", "Global Horizontal [W/m^2]": "ghi"}


def midc(path):
    return pvio.read_midc(path, MIDC, raw_data=True, usecols=range(path.read_text().split("\n")[0].count(",") + 1))


def srml(path):
    return pvio.read_srml(path).rename(columns={"dni_0": "dni", "ghi_0": "ghi"})


# The file, its format, pvlib's reader, and where in the interval pvlib's stamp lies.
CASES = [
    ("surfrad/dra18001.dat", "surfrad", pvio.read_surfrad, 1),
    ("surfrad/slv15365.dat", "surfrad", pvio.read_surfrad, 1),
    ("solrad/abq19056.dat", "solrad", pvio.read_solrad, 1),
    ("solrad/msn19056.dat", "solrad", pvio.read_solrad, 1),
    ("bsrn_dat/qiq0224.dat.gz", "bsrn", pvio.read_bsrn, 0),
    ("bsrn_dat/bsrn-pay0616.dat.gz", "bsrn", pvio.read_bsrn, 0),
    ("midc/midc_raw_20181018.txt", "midc", midc, 1),
    ("midc/midc_raw_short_header_20191115.txt", "midc", midc, 1),
    ("srml/SRML-day-EUPO1801.txt", "srml", srml, 0),
    ("epw/USA_CO_Golden-NREL.724666_TMY3.epw", "epw", pvio.read_epw, 0),
    ("nsrdb_psm/test_read_psm3.csv", "nsrdb", pvio.read_nsrdb_psm4, 0.5),
]


@pytest.mark.parametrize(("name", "format", "oracle", "stamped_at"), CASES, ids=[case[0] for case in CASES])
def test_values_and_times_agree_with_pvlib(name, format, oracle, stamped_at):
    path = shared(f"data/{name}")
    expected = oracle(path)
    expected = expected[0] if isinstance(expected, tuple) else expected
    records = read(path, format, timezone="-08:00").records
    assert detect_format(path) == format
    start, end = records["time_bounds"].values.T
    assert (start + (end - start) * stamped_at == expected.index.tz_convert(None)).all()
    for component in {"dni", "ghi", "dhi"} & set(expected):
        np.testing.assert_allclose(records[component], expected[component], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "format", "place", "instrument", "typical"),
    [
        ("surfrad/slv15365.dat", "surfrad", (37.7, -105.92, 2317), "nip", False),
        ("surfrad/dra18001.dat", "surfrad", (36.62373, -116.01947, 1007), "chp1", False),
        ("bsrn_dat/qiq0124.dat.gz", "bsrn", (47.796, 124.485, 170), "ch1", False),
        ("bsrn_dat/bsrn-pay0616.dat.gz", "bsrn", (46.815, 6.944, 491), "chp1", False),
        ("bsrn_pangaea/DAA_radiation_2020-01.tab", "pangaea", (-30.66666, 23.993, 1287), "chp1", False),
        ("bsrn_pangaea/SPO_radiation_2017-04.tab", "pangaea", (-89.983, -24.799, 2800), "nip", False),
        ("epw/USA_CO_Golden-NREL.724666_TMY3.epw", "epw", (39.74, -105.18, 1829), None, True),
        ("nsrdb_psm/daggett_ca_34.865371_-116.783023_psmv3_60_tmy.csv", "nsrdb", (34.85, -116.78, 561), None, True),
        ("nsrdb_psm/test_read_psm3.csv", "nsrdb", (40.53, -108.54, 2168), None, False),
    ],
)
def test_what_the_headers_say(name, format, place, instrument, typical):
    reading = read(shared(f"data/{name}"), format)
    assert (reading.station.latitude, reading.station.longitude, reading.station.elevation) == pytest.approx(place)
    assert (reading.instrument, reading.typical) == (instrument, typical)


def test_pangaea_agrees_with_pandas():
    path = shared("data/bsrn_pangaea/DAA_radiation_2020-01.tab")
    skipped = path.read_text().splitlines().index("*/") + 1
    expected, records = (
        pd.read_csv(path, sep="\t", skiprows=skipped, parse_dates=[0], index_col=0),
        read(path, "pangaea").records,
    )
    assert (records["time_bounds"].values[:, 0] == expected.index).all()
    for component, column in (("dni", "DIR"), ("ghi", "SWD"), ("dhi", "DIF")):
        np.testing.assert_array_equal(records[component], expected[f"{column} [W/m**2]"])


@pytest.mark.parametrize(
    ("name", "day", "flagged"), [("C1.b1.20040101", "2004-01-01", 65), ("E13.b1.20190101", "2019-01-01", None)]
)
def test_arm_times_and_both_kinds_of_quality_field(name, day, flagged):
    path = shared(f"data/arm/sgpsirs{name}.000000.cdf")
    records, raw = read(path, "arm").records, xr.load_dataset(path, decode_times=False)
    assert (records["time_bounds"].values[:, 1] == pd.date_range(day, periods=1440, freq="min")).all()
    np.testing.assert_array_equal(records["dni"], raw["short_direct_normal"])
    bits = (raw["qc_short_direct_normal"] + raw["qc_down_short_hemisp"] > 0).sum()
    assert (records["quality"] > 0).sum() == (flagged or bits)


def test_three_minute_surfrad_and_its_flags(tmp_path):
    lines = shared("data/surfrad/dra18001.dat").read_text().splitlines()
    fields = lines[2].split()
    fields[13] = "2"
    (tmp_path / "f").write_text("\n".join([*lines[:2], " ".join(fields), *lines[5::3]]) + "\n")
    records = read(tmp_path / "f", "surfrad").records
    assert (np.diff(records["time_bounds"].values) == np.timedelta64(3, "m")).all()
    assert records["quality"].values[:2].tolist() == [512, 0]
    with pytest.raises(InputError, match="not those of SOLRAD"):
        read(tmp_path / "f", "solrad")


def test_srml_needs_its_zone():
    with pytest.raises(InputError, match="set 'timezone'"):
        read(shared("data/srml/SRML-day-EUPO1801.txt"), "srml")


@pytest.mark.parametrize(
    "saving", [{"sep": ","}, {"sep": ";", "decimal": ","}, {"sep": "\t", "quoting": csv.QUOTE_ALL}, {"sep": " "}]
)
def test_srml_as_a_spreadsheet_saves_it(tmp_path, saving):
    cells = pd.read_csv(shared("data/srml/SRML-day-EUPO1801.txt"), sep="\t", header=None, dtype=str)
    cells.iloc[600, 4] = "812.5"
    cells.to_csv(tmp_path / "clean", sep="\t", header=False, index=False)
    cells.replace(r"\.", saving.get("decimal", "."), regex=True).to_csv(
        tmp_path / "f", header=False, index=False, **saving
    )
    clean, saved = (read(tmp_path / name, "srml", timezone="-08:00").records for name in ("clean", "f"))
    assert detect_format(tmp_path / "f") == "srml" and saved.equals(clean) and saved["dni"][599] == 812.5


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
def test_generic_netcdf(tmp_path, engine):
    days = made_up_days("2021-06-01")
    dataset = xr.Dataset(
        {"beam": (days["dni"] / 1e3).to_xarray().assign_attrs(units="kW m-2"), "GHI": days["ghi"].to_xarray()}
    )
    dataset = dataset.assign(lat=37.1, lon=357.6)
    dataset.to_netcdf(
        tmp_path / "f", engine=engine, encoding={"time": {"units": "minutes since 2021-06-01 02:00 +02:00"}}
    )
    reading = read(tmp_path / "f", "netcdf", columns={"dni": "beam"})
    assert detect_format(tmp_path / "f") == "netcdf" and reading.station.longitude == pytest.approx(-2.4)
    assert (reading.records["time"].values == days.index).all()
    assert reading.records["dni"].values == pytest.approx(days["dni"]) and (reading.records["ghi"] == days["ghi"]).all()
    (tmp_path / "cut").write_bytes((tmp_path / "f").read_bytes()[:-300])
    with pytest.raises(InputError, match="damaged or cut off"):
        read(tmp_path / "cut", "netcdf", columns={"dni": "beam"})


def test_a_zip_of_several_days(tmp_path):
    days = made_up_days("2021-06-01")
    with zipfile.ZipFile(tmp_path / "f", "w") as archive:
        for name, part in (("2.csv", days[48:]), ("1.csv", days[:48]), ("__MACOSX/._1.csv", days[:0])):
            archive.writestr(name, part.to_csv())
    assert read(tmp_path / "f", "csv", timezone="UTC").records["dni"].values.tolist() == days["dni"].tolist()


def test_a_workbook_with_a_title_notes_and_separate_dates_and_times(tmp_path):
    days = made_up_days("2021-06-01")
    sheet = days.assign(Date=days.index.date, Time=days.index.time)[["Date", "Time", "dni", "ghi", "dhi"]]
    sheet.iloc[-3:-1, -1] = np.nan
    with pd.ExcelWriter(tmp_path / "a.xlsx") as workbook:
        pd.DataFrame({"About": ["Our station"]}).to_excel(workbook, sheet_name="Notes")
        sheet.to_excel(workbook, sheet_name="Data", startrow=3, startcol=1, index=False)
    records = read(tmp_path / "a.xlsx", "csv", timezone="UTC").records
    assert (records["time"].values == days.index).all() and records["dhi"].fillna(0).values.tolist() == days[
        "dhi"
    ].tolist()

    with pd.ExcelWriter(tmp_path / "b.xlsx") as workbook:
        days.to_excel(workbook, sheet_name="North")
        (days * 2).to_excel(workbook, sheet_name="South")
    with pytest.raises(InputError, match="choose one with 'sheet'"):
        read(tmp_path / "b.xlsx", "csv", timezone="UTC")
    assert read(tmp_path / "b.xlsx", "csv", timezone="UTC", sheet="South").records["dni"].max() == 2 * days["dni"].max()
