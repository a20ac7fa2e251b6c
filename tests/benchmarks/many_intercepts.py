"""Trough intercepts of a million profiles at varying incidence, in blocks and one by one."""

import numpy as np
from costs import peak_mb, seconds

import sunshape_core as core
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.optics.intercept import intercept_records
from sunshape_core.physics.profile import Profile
from sunshape_core.physics.rings import RING_EDGES_RAD

BLOCKS, RECORDS, SAMPLE = 250, 4000, 100


def _case():
    rng, trough, view = np.random.default_rng(0), builtin_collectors()["eurotrough"].optics(), core.pyrheliometer("wmo")
    radiance = core.standard_scan(0.1).radiance * rng.uniform(0.8, 1.2, (RECORDS, 88))
    return trough, view, radiance, rng.uniform(0, 1.2, (BLOCKS, RECORDS))


def in_blocks():
    trough, view, radiance, incidence_rad = _case()
    elapsed = seconds(
        lambda: [
            intercept_records(trough, radiance, view, trough.poses_at(block)).gamma_s[0] for block in incidence_rad
        ]
    )
    return elapsed, peak_mb()


def by_quadrature():
    trough, view, radiance, incidence_rad = _case()
    sample = zip(radiance[:SAMPLE], np.degrees(incidence_rad[0]), strict=False)
    elapsed = seconds(lambda: [core.intercept(trough, Profile(RING_EDGES_RAD, r), view, at) for r, at in sample])
    return elapsed * BLOCKS * RECORDS / SAMPLE, peak_mb()
