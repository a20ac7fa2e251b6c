import re

import numpy as np
import pytest

from helpers import shared
from sunshape_core import SunshapeError
from sunshape_core.readers.sunshapes.sun_table import read_sun_table


def test_soltraces_samples():
    def csr(name):
        return read_sun_table(shared(f"data/sunshapes/{name}")).csr(4.65e-3, 43.6e-3)

    assert csr("CSR10.sun") == pytest.approx(0.118, abs=5e-4)
    assert csr("trough_example.stinput") == pytest.approx(0.1, abs=1e-3)
    assert 0 < csr("CSR0.sun") < csr("CSR5.sun")


@pytest.mark.parametrize(
    "text",
    [
        "0 1\n9.5 1\n",
        "angle (mrad),radiance\n0,1\n9.5,1",
        "0;1\n9,5;1\n",
        "0\t1\n9,5\t1\n",
        f"# a comment\ndeg, L\n0, 1\n{np.degrees(9.5e-3)}, 1\n",
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "sun").write_text(text)
    assert read_sun_table(tmp_path / "sun").irradiance() == pytest.approx(np.pi * 9.5e-3**2, rel=1e-4)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1\n5 1\n4 1", "line 3: .*below the angle before"),
        ("0 1\n0.26 0.4\n3.2 0", "in mrad"),
        ("0 1\n5 -1", "negative"),
    ],
)
def test_bad_tables(tmp_path, text, cause):
    (tmp_path / "sun").write_text(text)
    with pytest.raises(SunshapeError, match=cause):
        read_sun_table(tmp_path / "sun")


def test_soltraces_sun_line_with_an_exponent_or_unreadable(tmp_path):
    text = shared("data/faults/pillbox.stinput").read_text()
    (tmp_path / "a").write_text(re.sub(r"SIGMA\s+\S+", "SIGMA\t1e-06", text))
    assert read_sun_table(tmp_path / "a").csr() == 0
    (tmp_path / "a").write_text(text.replace("HALFWIDTH", "WIDTH"))
    with pytest.raises(SunshapeError, match="line 2: its SUN line"):
        read_sun_table(tmp_path / "a")
