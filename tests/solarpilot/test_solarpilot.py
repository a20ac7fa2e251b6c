"""Exported suns in SolarPILOT's analytical engine, as PySAM holds it, against sunshape's own trace of the plant."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import sunshape_core as core
from helpers import PVLIB_DATA, tool
from sunshape_core.physics.rings import RING_EDGES_RAD
from sunshape_core.publish.files.ray_tracers import MeanSun, write_sun

HERE = Path(__file__).parent
PIVOTS, RECEIVERS_M = [[x, 500] for x in range(-50, 51, 20)], [4, 10]
PLANT = {"helio_positions_in": PIVOTS, "helio_width": 4, "helio_height": 4, "helio_optical_error": 0.0015}
PLANT |= {"h_tower": 100, "solar_resource_file": str(PVLIB_DATA / "723170TYA.CSV")}


def in_solarpilot(folder, tables):
    tool("g++", "-shared", "-fPIC", "-Wno-pmf-conversions", HERE / "set_sun.cpp", "-o", folder / "set_sun.so", "-ldl")
    question = json.dumps({"plant": PLANT, "receivers_m": RECEIVERS_M, "tables": list(map(str, tables))})
    environment = os.environ | {"LD_PRELOAD": str(folder / "set_sun.so")}
    return json.loads(subprocess.check_output([sys.executable, HERE / "intercepts.py", question], env=environment))


@pytest.mark.skipif(sys.platform != "linux", reason="needs LD_PRELOAD")
@pytest.mark.slow
def test_solarpilot_takes_the_shortened_table_and_fails_on_the_whole(tmp_path):
    disk, veiled = (
        core.Profile(RING_EDGES_RAD, sun.on_rings(RING_EDGES_RAD).radiance) for sun in (core.pillbox(), core.buie(0.1))
    )
    write_sun(MeanSun(disk, ""), "solarpilot", tmp_path / "disk")
    (note,) = write_sun(MeanSun(veiled, ""), "solarpilot", tmp_path / "shortened")
    write_sun(MeanSun(veiled, ""), "soltrace", tmp_path / "whole")
    answer = in_solarpilot(tmp_path, [tmp_path / name for name in ("disk", "shortened", "whole")])
    of_disk, of_shortened, of_whole = np.array(answer["intercepts"])

    def traced(sun):
        errors, nip = core.OpticalErrors(slope_mrad=1.5), core.pyrheliometer("nip")
        towers = (core.Tower(PIVOTS, 4, 4, core.CylinderReceiver(size, size, 100), errors) for size in RECEIVERS_M)
        return [core.intercept(tower, sun, nip, 0, answer["azimuth"], answer["elevation"]).gamma_sc for tower in towers]

    assert of_disk == pytest.approx(traced(disk), abs=0.003)
    truth, dropped = traced(veiled), float(re.search(r"drops ([\d.]+)%", note)[1]) / 100
    # The engine's series still ripples at 18 mrad, and most where the receiver takes only half of the light.
    assert (np.abs(of_shortened * (1 - dropped) - truth) < [0.035, 0.005]).all()
    assert np.abs(of_whole - truth).max() > 1
