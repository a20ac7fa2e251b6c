"""Prints SolarPILOT's intercepts, as JSON. It is a program of its own, so that set_sun.cpp can be preloaded."""

import json
import os
import sys
from pathlib import Path

from PySAM import Solarpilot

NOON_IN_SUMMER = 3
WIDE_RECEIVER_M = 30
ZERO = """c_atm_0 c_atm_1 c_atm_2 c_atm_3 check_max_flux contingency_rate cost_sf_fixed csp_pt_sf_fixed_land_area
heliostat_spec_cost is_optimize land_spec_cost opt_flux_penalty rec_cost_exp rec_hl_perm2 rec_ref_cost receiver_type
sales_tax_frac sales_tax_rate site_spec_cost tower_exp tower_fixed_cost"""
ONE = """calc_fluxmaps cant_type csp_pt_sf_land_overhead_factor dens_mirror focus_type helio_active_fraction
helio_reflectance n_flux_y q_design rec_absorptance rec_aspect rec_ref_area"""
OTHERS = {"n_facet_x": 2, "n_facet_y": 2, "n_flux_x": 12, "n_flux_days": 8, "delta_flux_hrs": 2}
OTHERS |= {"dni_des": 950, "flux_max": 1000, "land_min": 0.5, "land_max": 20}


def efficiency(plant, receiver_m, **sun):
    """The sun's azimuth from south, its zenith angle, and the field's optical efficiency."""
    os.environ.update(sun)
    model = Solarpilot.new()
    fixed = dict.fromkeys(ZERO.split(), 0) | dict.fromkeys(ONE.split(), 1) | OTHERS
    model.SolarPILOT.assign(fixed | plant | {"rec_height": receiver_m})
    model.execute()
    return model.Outputs.opteff_table[NOON_IN_SUMMER]


def main(plant, receivers_m, tables):
    azimuth, zenith, without_spillage = efficiency(plant, WIDE_RECEIVER_M, sun_type="Point sun")
    suns = [{"sun_type": "User sun", "user_sun": Path(table).read_text().replace("\n", ";")} for table in tables]
    intercepts = [[efficiency(plant, size, **sun)[2] / without_spillage for size in receivers_m] for sun in suns]
    print(json.dumps({"azimuth": 180 + azimuth, "elevation": 90 - zenith, "intercepts": intercepts}))


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
