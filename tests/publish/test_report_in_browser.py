"""The report's map and table, in headless Chromium."""

import numpy as np
import pytest
import yaml
from playwright.sync_api import expect, sync_playwright

from helpers import program, run_catalog, sunshape, table_of_stations
from sunshape_core import open_lake

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)></script>"
BOX = {"south": 30, "north": 45, "west": 170, "east": -165, "step": 0.5}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Made-up stations across the date line, more than have their sections written out."""
    folder, rng = tmp_path_factory.mktemp("report"), np.random.default_rng(0)
    lat, lon = np.append(44, rng.uniform(31, 40, 59)), np.append(-168, rng.uniform(171, 179, 59))
    csr = rng.uniform(0.03, 0.08, (60, 1)) * np.linspace(0.7, 1.3, 12)
    path = table_of_stations(folder, lat, lon, csr, grid=BOX, collectors=["eurotrough", "dish-1000"])
    catalog = yaml.safe_load(path.read_text())
    catalog["sources"] = {MARKUP if name == "s0" else name: source for name, source in catalog["sources"].items()}
    path.write_text(yaml.safe_dump(catalog, sort_keys=False))
    run_catalog(path, folder / "lake")
    assert sunshape("report", "--lake", folder / "lake", "-o", folder / "report.html").returncode == 0
    return folder


@pytest.fixture(scope="module")
def page(folder):
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program("chromium")) as browser:
        page, events = browser.new_page(), []
        for event in ("request", "pageerror", "dialog", "console"):
            page.on(event, lambda what: events.append(what))
        page.goto((folder / "report.html").as_uri())
        yield page
        assert [one for one in events if not getattr(one, "url", "").startswith(("file:", "data:"))] == []


def click_at(page, lat, lon, clicks=1):
    """The values that the panel then shows, by label."""
    canvas = page.locator("canvas")
    canvas.wait_for()
    box = canvas.bounding_box()
    position = {"x": box["width"] * (lon - 169.75) / 25.5, "y": box["height"] * (45.25 - lat) / 15.5}
    canvas.click(position=position, click_count=clicks)
    return dict(row.split("\t") for row in page.locator("#values tr").all_inner_texts())


def test_a_cell_shows_the_grids_values_for_the_chosen_collector_and_month(page, folder):
    cell = open_lake(folder / "lake").grid().sel(lat=42, lon=183, threshold=0).compute()
    assert click_at(page, 42, 183)["CSR"] == f"{cell['csr']:.4f}"
    before = page.locator("canvas").screenshot()
    for name, value in (("quantity", "circumsolar_loss"), ("collector", "dish-1000"), ("month", "11")):
        page.select_option(f"#{name}", value)
    shown, november = click_at(page, 42, 183), cell.sel(collector="dish-1000", month=11)
    assert shown["intercept factor"] == f"{november['intercept_factor_monthly']:.4f}"
    assert shown["energy lost"] == f"{november['circumsolar_loss_monthly']:.2%}"
    assert page.locator("canvas").screenshot() != before and page.inner_text("#high").endswith("%")
    assert "not measured" in page.inner_text("#values")
    assert click_at(page, 30, 194)["CSR"] == "no data"


def test_a_station_shows_its_own_values_and_its_charts_and_its_name_stays_text(page, folder):
    page.select_option("#month", "0")
    station = open_lake(folder / "lake").climatology().sel(source=MARKUP, threshold=0).compute()
    assert click_at(page, 44, 192)["CSR"] == f"{station['csr']:.4f}"
    assert page.inner_text("#values h3") == MARKUP
    page.click("text=Its charts and notes")
    expect(page.locator("#chosen-source h3")).to_contain_text(MARKUP)
    assert page.locator("#chosen-source svg").count() == 5 and page.locator("img").count() == 1


def test_the_zoom_centres_on_the_chosen_cell(page):
    click_at(page, 42, 183)
    page.select_option("#zoom", "4")
    # What was two degrees east of the middle is now half a degree east of that cell.
    click_at(page, 37.5, 184.5, clicks=2)
    assert page.inner_text("#values h3") == "The cell at 42, -176.5"
    page.select_option("#zoom", "1")


def test_the_table_sorts_by_value_and_is_searched(page, folder):
    csr = open_lake(folder / "lake").climatology()["csr"].sel(threshold=0).to_series().sort_values()
    names = page.locator("#sources-table tbody tr:visible a")
    for expected in (list(csr.index), list(csr.index)[::-1]):
        page.get_by_role("button", name="CSR").click()
        assert names.all_inner_texts() == expected
    page.fill("#search", "S5 published")
    assert sorted(names.all_inner_texts()) == ["s5", *(f"s5{digit}" for digit in range(10))]
