import pytest

from helpers import read
from sunshape_core.errors import InputError

TABLE = """\
site,latitude,longitude,year,month,hours,csr_150,csr_0
a,31.1,-97.8,1976,11,100,0.02,0.03
a,31.1,-97.8,1976,11,300,,0.07
a,31.1,-97.8,1976,12,50,0.04,0.05
a,31.1,-97.8,1976,12,50,0.04,0.05
b,35,-106,1976,12,50,0.01,0.02
"""


def read_table(tmp_path, text, **options):
    (tmp_path / "m.csv").write_text(text)
    return read(tmp_path / "m.csv", "monthly-csr", **options)


def test_parts_of_a_month_are_merged_by_hours_and_a_repeated_row_counts_once(tmp_path):
    reading = read_table(tmp_path, TABLE, where={"site": "a"})
    assert reading.records["threshold"].values.tolist() == [0, 150]
    assert reading.records["csr_above_threshold"].values.ravel() == pytest.approx([0.06, 0.02, 0.05, 0.04])
    assert reading.records["hours"].values.tolist() == [400, 50]
    assert reading.station.longitude == -97.8


@pytest.mark.parametrize(
    ("text", "where", "cause"),
    [
        (TABLE, {}, "several sites"),
        (TABLE, {"site": "aa"}, "the nearest is 'a'"),
        (TABLE.replace("a,", "a.,", 1), {"site": "a"}, "line 2: .*punctuation"),
        (TABLE.replace("0.07", "7"), {"site": "a"}, "line 3: .*not percent"),
        (TABLE.replace(",11,", ",13,"), {"site": "a"}, "line 2: .*from 1 to 12"),
    ],
)
def test_bad_tables(tmp_path, text, where, cause):
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path, text, where=where)
