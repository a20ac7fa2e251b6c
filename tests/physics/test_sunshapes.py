import numpy as np
import pytest
from scipy.integrate import quad

import sunshape_core as core
from helpers import reference
from sunshape_core.errors import RangeError
from sunshape_core.physics.rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, RING_EDGES_RAD, centres

LBL = (DISK_EDGE_RAD, AUREOLE_EDGE_RAD)


def test_the_standard_scan_is_table_4_1():
    table, scan = reference("standard_scan"), core.standard_scan()
    assert scan.radiance[:56].tolist() == table["radiance_w_m2_sr"].tolist()
    assert np.degrees(RING_EDGES_RAD[1:57]) * 60 == pytest.approx(table["outer_arcmin"].values)
    assert scan.csr() == pytest.approx(0.0361, abs=5e-5)
    assert np.degrees(RING_EDGES_RAD[-1]) == pytest.approx(10)


@pytest.mark.parametrize("csr", [0, 0.01, 0.3, 0.9])
def test_scaling_the_standard_scan_changes_the_aureole_alone(csr):
    scan = core.standard_scan(csr)
    assert scan.csr() == pytest.approx(csr)
    assert scan.radiance[:11] == pytest.approx(core.standard_scan().radiance[:11])


def test_buie_chi_against_true_ratios():
    for chi, own, lbl in reference("buie_chi").itertuples(index=False):
        assert core.csr_from_chi(chi) == pytest.approx(own, abs=2e-4)
        assert core.csr_from_chi(chi, *LBL) == pytest.approx(lbl, abs=2e-4)
        assert core.buie_from_chi(chi).csr() == pytest.approx(own, abs=2e-4)
        assert core.buie_from_chi(chi, AUREOLE_EDGE_RAD).csr(*LBL) == pytest.approx(lbl, abs=2e-4)
        assert core.chi_from_csr(own) == pytest.approx(chi, abs=2e-4)


@pytest.mark.parametrize("csr", [0, 1e-4, 0.02, 0.5, 0.85])
def test_a_buie_sun_has_the_ratio_asked_for(csr):
    assert core.buie(csr).csr(4.65e-3, 43.6e-3) == pytest.approx(csr, abs=1e-7)


def test_the_limb_darkened_disk_gives_sauerborns_solid_angle():
    assert core.limb_darkened_disk().irradiance() == pytest.approx(2 * np.pi * 8.959e-6, rel=2e-4)


def test_widths_and_ratios_in_closed_form():
    assert core.pillbox(5e-3).rms_width_rad() == pytest.approx(5e-3 / np.sqrt(2), rel=1e-5)
    assert core.pillbox(5e-3).rms_width_rad(line_focus=True) == pytest.approx(2.5e-3, rel=1e-5)
    assert core.pillbox(10e-3).csr(5e-3, 20e-3) == pytest.approx(0.75, abs=1e-4)
    gaussian = core.gaussian(2.5e-3)
    assert gaussian.rms_width_rad(line_focus=True) == pytest.approx(2.5e-3, rel=2e-4)
    assert gaussian.csr(4e-3, 1.0) == pytest.approx(np.exp(-0.5 * (4 / 2.5) ** 2), abs=1e-4)


def test_the_disk_is_largest_at_perihelion_and_keeps_its_energy():
    mean, near = core.buie(0.2), core.buie(0.2).at_distance(0.9833)
    assert near.disk_rad == pytest.approx(4.729e-3, abs=1e-6)
    assert near.irradiance(0, near.disk_rad) == pytest.approx(mean.irradiance(0, mean.disk_rad))
    assert near.csr() == pytest.approx(0.2)
    assert core.pillbox().at_distance(1.0167).rms_width_rad() == pytest.approx(4.65e-3 / 1.0167 / np.sqrt(2), rel=1e-5)


def test_a_table_is_interpolated_linearly():
    angles, values = np.array([0, 4, 4.6, 4.601, 30]) * 1e-3, [1, 0.8, 0.5, 0.01, 0.001]

    def energy(low, high):
        return quad(lambda a: np.interp(a, angles, values) * np.sin(2 * a), low, high, points=angles[1:-1])[0]

    assert core.tabulated(angles, values).csr() == pytest.approx(
        energy(DISK_EDGE_RAD, 0.03) / energy(0, 0.03), abs=1e-6
    )


def test_the_line_projection_of_a_pillbox_is_a_half_circle():
    edges = np.linspace(0, 4e-3, 41)
    assert core.pillbox(5e-3).line_projection(edges) == pytest.approx(
        2 * np.sqrt(25e-6 - centres(edges) ** 2), rel=1e-3
    )


def test_table_4_2_follows_from_table_4_1():
    """Bendt & Rabl's line-focus scan, in W/m2/rad for strips of 1.5 arc minutes."""
    edges = np.radians(np.arange(129) * 1.5 / 60)
    disk = core.standard_scan(0).line_projection(edges)
    aureole = core.standard_scan().line_projection(edges) - disk

    # The sums of the two columns are printed in eq. 7-8 and 7-9.
    assert (disk.sum(), aureole.sum()) == pytest.approx((784_201, 29_379), rel=0.004)
    printed_disk = [106_068, 104_517, 101_495, 96_954, 90_534, 82_146, 71_666, 58_326, 41_574, 22_944, 7_978]
    assert disk[:9] == pytest.approx(printed_disk[:9], rel=0.012)
    assert aureole[:9] == pytest.approx([683, 686, 691, 698, 710, 724, 743, 776, 824], rel=0.012)
    beyond = {13: 816, 15: 681, 19: 511, 29: 310, 39: 220, 49: 168, 59: 133, 69: 108, 79: 89, 89: 72, 99: 58, 109: 44}
    printed_rounding = 0.5
    assert np.all(abs(aureole[list(beyond)] - list(beyond.values())) < 0.02 * aureole[list(beyond)] + printed_rounding)
    # Four strips at the limb differ, by what docs/validation.md states.
    assert disk[9:11] / printed_disk[9:] == pytest.approx([0.95, 0.58], abs=0.01)
    assert aureole[11:13] / [1085, 954] == pytest.approx([1.10, 0.94], abs=0.01)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: core.buie(0.95), "at least 0 and at most 0.8998"),
        (lambda: core.buie(float("nan")), "at least 0"),
        (lambda: core.standard_scan(1), "at least 0 and below 1"),
        (lambda: core.standard_scan(-0.1), "at least 0 and below 1"),
        (lambda: core.pillbox().with_csr(0.1), "no aureole"),
        (lambda: core.pillbox().at_distance(1.5), "at most 1.02"),
        (lambda: core.tabulated([0, 2e-3, 1e-3], [1, 1, 1]), "must rise"),
        (lambda: core.standard_scan().csr(0.02, 0.01), "inner angle"),
    ],
)
def test_values_out_of_range_are_refused_with_the_range(make, message):
    with pytest.raises(RangeError, match=message):
        make()
