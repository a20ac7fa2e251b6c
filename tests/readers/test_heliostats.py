"""Layouts in the forms that programs and people write them."""

import numpy as np
import pytest

from helpers import shared
from sunshape_core import SunshapeError
from sunshape_core.readers.heliostats import read_collectors, read_layout

PLACES = [[-20.5, 100, 1.5], [20.25, 100, 2], [0, 130.125, 0]]
SOLARPILOT = (
    "Template,Loc. X,Loc. Y,Loc. Z,X focus,Y focus,Cant vect.,Cant vect.,Cant vect.,Aim pt. X,Aim pt. Y,Aim pt. Z,\n"
    ",[m],[m],[m],[m],[m],<i>,<j>,<k>,[m],[m],[m],\n"
)
TOWER = "{type: tower, heliostats: field.csv, heliostat_width_m: 10, heliostat_height_m: 10, receiver: {shape: flat, width_m: 8, height_m: 6, centre_height_m: 62}}"  # noqa: E501


def rows(form, scale=1):
    return "".join(form.format(*(scale * np.array(place)), n=n) + "\n" for n, place in enumerate(PLACES))


@pytest.mark.parametrize(
    "text",
    [
        rows("{},{},{}"),
        "My field,,\n" + rows("{},{},{}"),
        rows("  {}  {} {}"),
        rows("{} {} {}").replace(".", ","),
        "# my field\nx;y;z\n" + rows("{};{};{}").replace(".", ","),
        "Plant A\nHeliostat ID,Pos-y,Pos-x,Pos-z,Cosine eff\n" + rows("H{n},{1},{0},{2},0.8"),
        "id\tEast (mm)\tNorth (mm)\tUp (mm)\n" + rows("{n}\t{}\t{}\t{}", 1000),
        ",x_location,y_location,z_location\n" + rows("{n},{},{},{}"),
        SOLARPILOT + rows("0,{},{},{}" + ",NULL" * 8),
        SOLARPILOT + rows("0,1,1,{},{},{}" + ",NULL" * 8) + "0,1,0,5,5,5" + ",NULL" * 8,
        rows("0,1,1,{},{},{}" + ",NULL" * 8 + ";").replace(";", ""),
        rows("0,1,1,{},{},{}" + ",NULL" * 8 + ";"),
        rows("0,{},{},{}" + ",NULL" * 8 + ";").replace("\n", ""),
        "id,x_location,y_location,z_location,heliostat_template,ranking_metric\n" + rows("{n},{},{},{},0,0.5"),
    ],
)
def test_each_form_gives_the_same_field(tmp_path, text):
    (tmp_path / "a").write_text(text)
    heliostats, notices = read_layout(tmp_path / "a")
    assert (
        heliostats.positions.T.tolist() == PLACES
        and np.isnan([*heliostats.focal_lengths, *heliostats.aim_points]).all()
    )
    assert bool(notices) == ("0,1,0" in text)


@pytest.mark.parametrize(
    ("form", "taken"),
    [
        ("0,{},{},{}", "template, x, y, z"),
        ("1.0e+00 {} {} {}", "template, x, y, z"),
        ("0,{},{},{},NULL,NULL", "template, x, y, z"),
        ("0,{},{},{},NULL,NULL,0,0,1", "template, x, y, z"),
        ("{n},{},{},{}", "id, x, y, z"),
        ("100{n};{};{};{}", "id, x, y, z"),
        ("H-0{n},{},{},{}", "id, x, y, z"),
        ("{n},0,{},{},{}", "id, template, x, y, z"),
        ("{n},{},{}", "id, x, y"),
    ],
)
def test_a_template_or_id_before_x_is_known_and_told(tmp_path, form, taken):
    (tmp_path / "a").write_text(rows(form))
    heliostats, notices = read_layout(tmp_path / "a")
    assert heliostats.positions.T.tolist() == (np.array(PLACES) * [1, 1, "z" in taken]).tolist()
    assert np.isnan(heliostats.focal_lengths).all()
    assert notices == [f"it has no header, and its columns are taken as {taken}"]


def test_copylots_files():
    names = "faults/layout_template_id", "faults/layout_xyz", "vendors/copylot_test_field"
    with_template, plain, large = (read_layout(shared(f"data/{name}.csv"))[0] for name in names)
    assert with_template == plain and len(plain) == 503
    assert len(large) == 8661 and large.positions[:, 0].tolist() == [1126.85, 1362.1, 0]


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("0,100,2,120\n0,130,2,150\n0,160,2,170\n", "stand in one line; check that column 1 is x and column 2 is y"),
        ("y,x\n10,10\n30,30.1\n50,50\n", "stand in one line; check that column 2 is x and column 1 is y"),
        ("0,100,2,0\n20,130,2,0\n40,100,2,0\n", "column 4 is taken as focal lengths of 0"),
    ],
)
def test_a_line_or_flat_mirrors_are_read_as_written_and_questioned(tmp_path, text, doubt):
    (tmp_path / "a").write_text(text)
    (notice,) = read_layout(tmp_path / "a")[1]
    assert doubt in notice


def test_two_columns_focal_lengths_and_aim_points(tmp_path):
    (tmp_path / "a").write_text(rows("{},{}"))
    assert read_layout(tmp_path / "a")[0].positions[2].tolist() == [0, 0, 0]
    (tmp_path / "a").write_text(SOLARPILOT + rows("0,1,1,{},{},{},120,130,NULL,NULL,NULL,{n},0,61"))
    heliostats = read_layout(tmp_path / "a")[0]
    assert heliostats.focal_lengths[:, 0].tolist() == [120, 130] and heliostats.aim_points[:, 2].tolist() == [2, 0, 61]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "field.csv: the file is empty"),
        ("x,y\n0,50\n#DIV/0!,70\n", "line 3: '#DIV/0!' in column 1"),
        ("x,y,z\ninf,100.75,0.0\n0,50,0\n", "line 2: the heliostat at .inf"),
        ("0,1\n0,50\n20,70\n", "line 1: this line only numbers the columns"),
        ("x,y,z\n", "line 1: it holds no heliostat"),
        (
            "x,y\n0,100\n0,130\n\n3,104\n",
            r"line 2: the heliostat at \(0, 100, 0\) overlaps that of line 5, which is 5 m away",
        ),
        ("0,100\n0,130\n0,100\n", "line 3: .* overlaps that of line 1"),
        ("x,y\n0,100\n0,-130\n", r"line 3: the heliostat at \(0, -130, 0\) lies behind the receiver"),
        ("x,y\n0,100\n5,\n", "line 3: '' in column 2 .y. is not a number"),
        ("x,y\n0,100\n5,1OO\n", "line 3: '1OO'"),
        ("x,y,z\n0,100,1450\n", "line 2: .* from the sea"),
        ("x,y\n512345,3912345\n", "is not within 20,000 m"),
        ("x,y,focal\n0,100,-5\n", "line 2: .* focal length below 20 m"),
        ("x,y,aim x,aim y,aim z\n0,100,0,0,0\n", "line 2: .* aims far from the receiver"),
        ("a,b\n0,100\n", "line 1: no columns are known as x and y"),
        ("1,100,0\n2,130,0\n3,160,0\n", "line 1: column 1 may be x, or may number the heliostats"),
        ("12,0,100,0\n12,20,100,0\n15,0,130,0\n", "line 1: column 1 may be x"),
        ("0,0,100,0\n0,20,100,0\n1,0,130,0\n", "line 3: '1' .* second template"),
        ("0,100,0,0,0\n", "5 columns without a header"),
        (SOLARPILOT + rows("{n},{},{},{}" + ",NULL" * 8), "line 4: '1' .* second template"),
        ("0,100\n" * 500_001, "the limit is 500,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_wrong_layout_is_refused_with_its_line_and_cause(tmp_path, text, cause):
    (tmp_path / "field.csv").write_text(text)
    (tmp_path / "a.yaml").write_text(f"collectors: {{plant: {TOWER}}}")
    with pytest.raises(SunshapeError, match=f"the collector plant: .*{cause}"):
        read_collectors(["plant"], tmp_path / "a.yaml")


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("{x},{y},{n}", "column 3 numbers the heliostats"),
        ("{x},{y},0,{n}", "column 4 numbers the heliostats"),
        ("{x},{y},0,1", "focal lengths, all under 10 m"),
        ("500{n}0{n}.5,4000{y},0", "metres from the tower's foot"),
    ],
)
def test_a_last_id_or_template_and_map_coordinates_do_not_pass_in_silence(tmp_path, row, said):
    places = enumerate([(-20.5, 150.5), (30.5, 190.5), (5.5, 120.5), (-40.5, 210.5)], 1)
    (tmp_path / "a").write_text("".join(row.format(n=n, x=x, y=y) + "\n" for n, (x, y) in places))
    heliostats, (notice,) = read_layout(tmp_path / "a")
    assert said in notice and not heliostats.positions[2].any()
