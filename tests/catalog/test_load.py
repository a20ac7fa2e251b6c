import pytest

from helpers import shared
from sunshape_core import SunshapeError
from sunshape_core.pipeline.settings.read_catalog import read_catalog

GOOD = """\
stations:
  psa: {latitude: 37.1, longitude: -2.4}
sources:
  one: &first
    station: psa
    format: csv
    files: a.csv
    instrument: chp1
    timezone: +10:00
    label: end
    columns: {dni: beam}
  no: {<<: *first, files: [b.csv, c.csv]}
"""


def load(tmp_path, text, encoding="utf-8"):
    (tmp_path / "c.yaml").write_text(text, encoding=encoding)
    return read_catalog(tmp_path / "c.yaml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_defaults_merges_and_text_that_yaml_would_mistype(tmp_path, encoding):
    catalog = load(tmp_path, GOOD, encoding)
    assert catalog.sources["no"].source.timezone == "+10:00"
    assert catalog.sources["no"].source.files == ("b.csv", "c.csv")
    assert catalog.thresholds == (0, 50, 150, 300, 500)
    assert list(catalog.collectors) == ["eurotrough", "dish-1000"]
    assert catalog.grid is None


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("label:", "lable:", "line 10: sources.one.lable: unknown key 'lable'; the nearest is 'label'"),
        ("label: end", "label: ending", "line 10: sources.one.label: unknown value 'ending'; the nearest is 'end'"),
        ("format: csv", "format: cvs", "line 6: sources.one.format: unknown format 'cvs'; the nearest is 'csv'"),
        ("chp1", "CHP-1", "line 8: sources.one.instrument: unknown instrument 'CHP-1'; the nearest is 'chp1'"),
        ("station: psa", "station: pas", "line 5: sources.one.station: unknown station 'pas'; the nearest is 'psa'"),
        ("{dni:", "{dnii:", "line 11: sources.one.columns.dnii: unknown key 'dnii'; the nearest is 'dni'"),
        ("+10:00", "Europe/Madird", "line 9: sources.one.timezone: unknown time zone .* nearest is 'Europe/Madrid'"),
        ("stations:", "station:", "line 1: station: unknown key 'station'; the nearest is 'stations'"),
        ("37.1", "137.1", "line 2: stations.psa.latitude: it should be less than or equal to 90"),
        ("37.1", "north", "line 2: stations.psa.latitude: expected a number, not 'north'"),
        ("  no:", "  one:", "line 12: 'one' is given twice"),
        ("    station: psa\n", "", "line 4: sources.one: 'station' is required"),
        ("format: csv", "format: tmy2", "line 11: sources.one.columns: the tmy2 format does not use this key"),
        ("files: a.csv", "files: *.csv", "line 7: not valid YAML: .* in quotes"),
    ],
)
def test_a_fault_is_refused_with_its_place_and_the_nearest_choice(tmp_path, old, new, expected):
    with pytest.raises(SunshapeError, match=f"c.yaml, {expected}"):
        load(tmp_path, GOOD.replace(old, new, 1))


@pytest.mark.parametrize(
    ("more", "expected"),
    [
        ("collectors: [eurotrogh]", "line 13: .*unknown collector 'eurotrogh'; the nearest is 'eurotrough'"),
        ("collectors: {x: {type: dsh}}", "collectors.x.type: unknown type 'dsh'; the nearest is 'dish'"),
        ("collectors: {x: {type: dish, concentration: 9, rim_angle: 4}}", "x.rim_angle: .*nearest is 'rim_angle_deg'"),
        ("collectors: {x: {type: dish, concentration: 9, rim_angle_deg: 95}}", "collectors.x: .*below 90 degrees"),
        ("collectors: {x: {type: trough, concentration: 9}}", "give either"),
        ("instruments: {x: {slope_deg: 1}}", "instruments.x: give either"),
        ("thresholds: [0, -5]", "thresholds: it should be greater than or equal to 0"),
        ("grid: {south: -90, north: 90, west: 0, east: 360, step: 0.01}", "grid.step: .*take a larger step"),
        ("x: &a [*a]", "anchors expand"),
    ],
)
def test_faults_outside_the_sources(tmp_path, more, expected):
    with pytest.raises(SunshapeError, match=expected):
        load(tmp_path, GOOD + more)


def test_own_collectors_and_instruments(tmp_path):
    more = """\
instruments:
  chp1: {aperture_radius_mm: 10, sensor_radius_mm: 4, length_mm: 200}
collectors:
  - eurotrough
  - tower: {type: table, acceptance: [[0, 1], [6, 0.9], [20, 0]]}
  - ew: {type: trough, concentration: 20, rim_angle_deg: 100, axis: east-west, slope_error_mrad: 3}
  - ideal: {type: aperture, half_angle_mrad: 12}
"""
    catalog = load(tmp_path, GOOD + more)
    assert list(catalog.collectors) == ["eurotrough", "tower", "ew", "ideal"]
    assert catalog.collectors["ew"].optics().axis == "east-west"
    assert catalog.sources["one"].instrument.field_of_view().slope_deg == pytest.approx(1.718, abs=1e-3)


@pytest.mark.parametrize(
    "name", ["united-states", "lbl-sites", "networks", "aeronet", "simulated/spi", "simulated/profiles"]
)
def test_the_sample_catalogs_load(name):
    assert read_catalog(shared(f"data/{name}.yaml")).sources
