from html.parser import HTMLParser

from helpers import STATION, csv_source, made_up_days, run_catalog, sunshape, write_catalog
from sunshape_core import open_lake
from sunshape_core.pipeline.commit import publish_latest

MARKUP = '<script>alert(1)</script><b x="'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("href", "src")]

    def handle_data(self, data):
        self.text += data


def test_the_report_holds_every_source_and_loads_nothing(united_states, tmp_path):
    assert sunshape("report", "--lake", united_states, "-o", tmp_path / "r.html").returncode == 0
    page = Page(tmp_path / "r.html")
    assert all(link.startswith(("#", "data:image/png")) for link in page.links)
    assert page.tags.count("section") == 13 and page.tags.count("svg") == 7 * 8 + 6 * 5
    csr = open_lake(united_states).climatology().sel(source="psu", threshold=50)
    assert f"{csr['csr'].values:.3f} ± {csr['csr_uncertainty'].values:.3f}" in page.text
    assert "5 of 12 months" in page.text and "nan" not in page.text.split()


def test_markup_in_names_and_files_shows_as_text(tmp_path):
    made_up_days("2021-06-01").to_csv(tmp_path / "a.csv")
    (tmp_path / "<img src=x>.csv").write_text("time,dni\n2021-01-01 10:00,<script>\n2021-01-01 10:01,5\n")
    collectors = {MARKUP: {"type": "aperture", "half_angle_mrad": 9}}
    stations = {"here": {**STATION, "name": f"{MARKUP} station"}}
    run = run_catalog(
        write_catalog(tmp_path, {MARKUP: csv_source("*.csv")}, stations=stations, collectors=collectors),
        tmp_path / "lake",
    )
    publish_latest(run)
    page = Page(tmp_path / "lake/published/report.html")
    assert "<script>alert" not in (tmp_path / "lake/published/report.html").read_text() and page.tags.count("img") == 1
    assert f"{MARKUP} station" in page.text and "<img src=x>.csv, line 2" in page.text
