"""Faults and instruments that the independent files do not hold, on this project's own simulation."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import sunshape_core as core
from helpers import STATION, csv_source, run_catalog, sunshape, write_catalog
from spi_helpers import as_sweeps, simulated_sweeps, spi_site
from sunshape_core.catalog.sources import Station
from sunshape_core.physics.buie import buie_radiance
from sunshape_core.physics.rings import centres, ring_means
from sunshape_core.physics.sky_zones import meridian_cells
from sunshape_core.physics.sun import sun_position
from sunshape_core.publish.files.spi_logger import write_logger_file
from sunshape_core.quality import BeamSource, Quality
from sunshape_core.retrieval.methods import METHODS
from sunshape_core.retrieval.spi.faults import finish
from sunshape_core.retrieval.spi.product import SPI_METHODS
from sunshape_core.retrieval.spi.simulation import Sky

DIRECT = SPI_METHODS["direct"]
SUN = core.buie_from_chi(0.2, np.radians(25))
CSR = float(SUN.csr(np.radians(0.275), np.radians(3.2)))
SKY = Sky(SUN, beam_w_m2=700, offset_deg=0.1)


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"receiver": "point"},
        {"receiver": "circular", "receiver_diameter_mm": 1},
        {"shade": "half-globe"},
        {"shade": "slotted-globe", "band_width_deg": 0.45},
        {"mounting": "horizontal", "slit_length_mm": 2},
        {"step_deg": -0.3, "home_hour_angle_deg": 180, "samples_per_sweep": 64, "sweeps_per_scan": 19},
        {"sample_interval_s": 0.09, "cosine_response": [[0, 1], [90, 0.7]]},
    ],
    ids=str,
)
def test_other_instruments_in_the_southern_hemisphere(keys):
    site = spi_site(Station(latitude=-28.5, longitude=60), **keys)
    retrievals = DIRECT(simulated_sweeps(site, SKY), site)
    assert retrievals["quality"].values.tolist() == [0, 0]
    assert retrievals["csr"].values == pytest.approx(CSR, abs=0.015)
    assert retrievals["beam"].values == pytest.approx(700, rel=0.015)
    assert retrievals["band_offset"].values == pytest.approx(0.1, abs=0.01)


def test_the_diffuse_irradiance_under_a_bare_sun():
    sweeps = simulated_sweeps(spi_site(), Sky(core.buie(0), 800, diffuse_w_m2=150))
    assert DIRECT(sweeps, spi_site())["diffuse"].values == pytest.approx(150, rel=0.02)


def test_missing_sweeps_and_samples():
    sweeps = simulated_sweeps(spi_site(), SKY)
    sweeps["signal"].values[np.random.default_rng(0).random(sweeps["signal"].shape) < 0.1] = np.nan
    sweeps["signal"].values[3] = np.nan
    sweeps = sweeps.isel(time=np.r_[0:10, 14:20, 47:52])
    for method in SPI_METHODS.values():
        retrievals = method(sweeps, spi_site())
        # The second scan's five sweeps hold no symmetric one, which the thesis's method needs.
        assert retrievals["quality"].values.tolist() == [0, Quality.POOR_FIT * method.as_in_thesis]
        assert retrievals["csr"].values[0] == pytest.approx(CSR, abs=0.05 if method.as_in_thesis else 0.015)


def clouded(signal):
    signal[8:16] *= 0.7


def clipped(signal):
    np.minimum(signal, 0.9 * signal.max(), out=signal)


def overcast(signal):
    signal[:] = np.random.default_rng(0).normal(3, 0.02, signal.shape)


def blank(signal):
    signal[:] = np.nan


def dead(signal):
    signal[:] = 0


def rippled(signal):
    signal *= 1 + 0.05 * np.sin(np.arange(41) / 2, dtype=np.float32)


@pytest.mark.parametrize("method", SPI_METHODS)
@pytest.mark.parametrize(
    ("spoil", "flag"),
    [
        (clouded, Quality.PASSING_CLOUD),
        (clipped, Quality.SATURATED),
        (overcast, Quality.WEAK_SIGNAL),
        (dead, Quality.WEAK_SIGNAL),
        (blank, Quality.MISSING),
        (rippled, Quality.POOR_FIT),
    ],
)
def test_a_spoilt_scan_is_flagged_and_its_neighbour_is_not(spoil, flag, method):
    sweeps = simulated_sweeps(spi_site(), SKY)
    spoil(sweeps["signal"].values[:26])
    spoilt, sound = SPI_METHODS[method](sweeps, spi_site())["quality"].values
    assert spoilt & flag and sound == 0


def test_a_stated_saturation_level():
    site = spi_site(saturation_mv=10)
    assert (DIRECT(simulated_sweeps(site, SKY), site)["quality"].values == Quality.SATURATED).all()


@pytest.mark.parametrize(
    ("minutes_fast", "flag", "notice"),
    [
        (0.3, 0, None),
        (6, 0, "6.0 minutes fast"),
        (-22, Quality.SUN_OUTSIDE, "outside"),
        (240, Quality.SUN_OUTSIDE, "outside"),
    ],
)
def test_a_wrong_clock_is_reported(minutes_fast, flag, notice):
    """The logger aims by its own clock, so with a fast one the band stands west of the sun."""
    starts = np.datetime64("2012-03-05T06:10") + np.arange(0, 20, 2)
    sweeps = simulated_sweeps(
        spi_site(), replace(SKY, offset_deg=minutes_fast / 4 if minutes_fast < 100 else 0), starts
    )
    if minutes_fast > 100:  # a wrong time zone moves the stamps and not the band
        sweeps = sweeps.assign_coords({name: sweeps[name] + np.timedelta64(4, "h") for name in ("time", "time_bounds")})
    retrievals = finish(DIRECT(sweeps, spi_site()), spi_site(), None)
    assert (retrievals["quality"].values == flag).all()
    assert [notice in text for text in retrievals.attrs.get("notices", [])] == ([True] if notice else [])


@pytest.mark.slow
def test_the_whole_sky_example_of_section_6_3_1():
    """Buie's sun of chi 0.1 at the zenith over an isotropic sky, through a slot, with 1/30 of noise on each sample."""
    station, start = Station(latitude=0, longitude=0), np.datetime64("2012-03-20T12:06:40")
    site = spi_site(station, receiver="point", shade="slotted-globe", band_width_deg=0.45, home_hour_angle_deg=-89.775)
    time = start + np.arange(26) * np.timedelta64(4, "s")
    sun = sun_position(time, 0, 0)

    edges = np.concatenate([np.linspace(0, 4.65e-3, 30), np.geomspace(4.65e-3, np.pi / 2, 120)[1:]])
    radiance = ring_means(lambda angle: buie_radiance(angle, 0.1), edges)
    radiance *= 860 / core.Profile(edges, radiance).irradiance(0, np.radians(2.5))
    truth = core.Profile(edges, np.maximum(radiance, 120 / np.pi))
    meridians = np.radians(-90 + 0.45 * (np.arange(400)[:, None] + (np.arange(12) + 0.5) / 12))
    signal = np.stack(
        [
            meridian_cells(d, meridians - h, edges, (np.cos(meridians), 0.0)).mean(1)
            @ truth.radiance
            * np.radians(0.45)
            for d, h in zip(sun.declination_rad, sun.hour_angle_rad, strict=True)
        ]
    )
    signal *= 0.02 * (1 + np.random.default_rng(0).normal(0, 1 / 30, signal.shape))
    retrieved = DIRECT(as_sweeps(time[None], np.zeros(1, int), signal[None]), site).isel(time=0)

    assert retrieved["quality"] == 0
    assert retrieved["csr"] == pytest.approx(truth.csr(), abs=0.015)
    assert retrieved["beam"] == pytest.approx(truth.irradiance(0, np.radians(3.2)), rel=0.02)
    assert retrieved["diffuse"] == pytest.approx(truth.irradiance(np.radians(3.2)), rel=0.1)
    middle = np.interp(np.radians(retrieved["zone"].values), centres(edges), truth.radiance)
    assert retrieved["sky_radiance"].values[2:5] == pytest.approx(middle[2:5], rel=0.3)


def spi_source(files, **more):
    return {"station": "here", "format": "spi", "files": files, "timezone": "UTC", **more}


@pytest.mark.slow
def test_scans_across_files_years_and_blocks_with_repeated_downloads(tmp_path, monkeypatch):
    fiji = {"latitude": -17, "longitude": 178}
    starts = np.datetime64("2011-12-31T23:53:00") + np.arange(0, 840, 120)
    write_logger_file(tmp_path / "whole.dat", starts, spi_site().instrument, Station(**fiji), SKY)
    lines = (tmp_path / "whole.dat").read_text().splitlines(keepends=True)
    (tmp_path / "part-1.dat").write_text("".join(lines[:96]) + lines[96][:100])
    (tmp_path / "part-2.dat").write_text("".join(lines[:4] + lines[90:140] + lines[:4] + lines[120:]))
    run_catalog(write_catalog(tmp_path, {"whole": spi_source("whole.dat")}, stations={"here": fiji}), tmp_path / "lake")
    monkeypatch.setitem(METHODS["sweeps"], "direct", replace(METHODS["sweeps"]["direct"], block_records=40))
    run = run_catalog(
        write_catalog(tmp_path, {"parts": spi_source("part-*.dat")}, "c.yaml", stations={"here": fiji}),
        tmp_path / "lake",
    )

    whole, parts = (core.open_lake(tmp_path / "lake").retrievals(name) for name in ("whole", "parts"))
    assert (parts["time_bounds"].values[:, 0] == starts).all()
    assert parts["csr"].values == pytest.approx(whole["csr"].values, abs=1e-6)
    entry = run.draft.sources["parts"]
    assert [part.period for part in entry.product("blocks")] == ["2011-12"] * 3 + ["2012-01"] * 2
    assert entry.evidence == "simulated" and "line, 97, is cut off" in entry.all_notices()[0]


def test_the_beam_comes_from_a_pyrheliometer_at_the_station(tmp_path):
    position = ("--lat", STATION["latitude"], "--lon", STATION["longitude"])
    period = ("--start", "2021-06-01T10:00", "--end", "2021-06-01T10:20", "--every", 10)
    result = sunshape(
        "simulate", "-o", tmp_path / "spi.dat", *position, *period, "--sun", "standard", "--csr", 0.1, "--beam", 700
    )
    assert result.returncode == 0 and "2 simulated scans" in result.stderr
    minutes = pd.date_range("2021-06-01 09:55", "2021-06-01 10:05", freq="min")
    pd.DataFrame({"time": minutes, "dni": 500, "dhi": 90}).to_csv(tmp_path / "dni.csv", index=False)
    sources = {
        "paired": spi_source("spi.dat", instrument="calibrated"),
        "alone": spi_source("spi.dat", pyrheliometer="none"),
        "dni": csv_source("dni.csv", instrument="nip", simulated=True),
    }
    instruments = {"calibrated": {"type": "spi", "sensitivity_mv_per_w_m2": 0.02}}
    run = run_catalog(write_catalog(tmp_path, sources, instruments=instruments), tmp_path / "lake")

    paired, alone = (core.open_lake(tmp_path / "lake").retrievals(name) for name in ("paired", "alone"))
    assert paired["beam_source"].values.tolist() == [BeamSource.PYRHELIOMETER, BeamSource.INSTRUMENT]
    assert paired["beam"].values == pytest.approx([500 / (1 - 0.0963 * 0.1), 700], rel=0.01)
    assert (alone["beam_source"] == BeamSource.CLEAR_SKY_MODEL).all()
    assert "modelled clear sky" in run.draft.sources["alone"].all_notices()[0]
