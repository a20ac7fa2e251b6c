"""Whatever is done to a file, a reader gives data or an error written for the user."""

import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import PVLIB_DATA, shared
from sunshape_core.catalog.sources import ReadOptions
from sunshape_core.errors import InputError
from sunshape_core.readers.detect import detect_format
from sunshape_core.readers.formats import FORMATS
from sunshape_core.readers.merge import merge_records

SAMPLES = {
    "csv": "data/dtu_csv/dtu_2015_07.csv",
    "toa5": "data/campbell_toa5/TOA5_23313_Site4_300Sec5.dat",
    "surfrad": "data/surfrad/dra18001.dat",
    "solrad": "data/solrad/msn19056.dat",
    "bsrn": "data/bsrn_dat/qiq0124.dat.gz",
    "pangaea": "data/bsrn_pangaea/SPO_radiation_2017-04.tab",
    "midc": "data/midc/midc_raw_20181018.txt",
    "srml": "data/srml/SRML-day-EUPO1801.txt",
    "arm": "data/arm/sgpsirsC1.b1.20040101.000000.cdf",
    "epw": "data/epw/USA_CO_Golden-NREL.724666_TMY3.epw",
    "nsrdb": "data/nsrdb_psm/test_read_psm3.csv",
    "tmy3": "data/tmy3/723650TY.csv",
    "tmy2": PVLIB_DATA / "12839.tm2",
    "monthly-csr": "reference/monthly_csr.csv",
    "spi": "data/simulated/spi_sweeps.dat",
    "lbl-rdb": "data/simulated/lbl_rdb.txt",
    "sam": "data/simulated/sam_profiles.csv",
    "aeronet": "data/aeronet_v2/160605_160605_Pretoria_CSIR-DPSS.dubovik",
}
KEYS = {"toa5": {"columns": {"dni": "SW_IN"}}, "monthly-csr": {"where": {"site": "atlanta"}}}
JUNK = st.binary(max_size=6) | st.sampled_from(
    [b"", b"\n", b",", b'"', b" ", b"\t", b"-", b"9" * 30, b"e999", b"\n\n*"]
)
EDITS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 300), JUNK), max_size=3)


@pytest.mark.parametrize("format", SAMPLES)
def test_cut_and_garbled_files(format, tmp_path):
    content = shared(SAMPLES[format]).read_bytes()
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    if format != "arm":
        lines = content.splitlines(keepends=True)
        content = b"".join(lines[: lines.index(b"*C0100\n") + 41 if format == "bsrn" else 60])
    options = ReadOptions(format=format, timezone="UTC", **KEYS.get(format, {}))
    (tmp_path / "f").write_bytes(content)
    assert FORMATS[format].read(tmp_path / "f", options).records.sizes["time"] > 0

    @given(EDITS, st.just(1.0) | st.floats(0, 1))
    def check(edits, kept):
        garbled = content
        for place, removed, junk in edits:
            at = int(place**2 * len(garbled))
            garbled = garbled[:at] + junk + garbled[at + removed :]
        (tmp_path / "f").write_bytes(garbled[: int(kept * len(garbled))])
        try:
            assert detect_format(tmp_path / "f") in FORMATS
            # The reader itself, without the net that turns any exception into a rejection.
            records = FORMATS[format].read(tmp_path / "f", options).records
        except InputError as error:
            assert error.cause
        else:
            assert merge_records({"f": records})[0].sizes["time"] > 0

    check()
