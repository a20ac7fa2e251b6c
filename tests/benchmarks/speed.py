"""The tables of docs/performance.md: python tests/benchmarks/speed.py [CASE]..."""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path
from subprocess import check_output

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import archives
import numpy as np
import pvlib
from measuring import best_in_turn, command_seconds, measured, seconds
from plain_spi import plain_scans_a_second

import sunshape_core as core
from helpers import SHARED, SUNSHAPE, read, run_catalog, write_catalog
from spi_helpers import spi_site
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.optics.intercept import intercept_records
from sunshape_core.physics.profile import Profile
from sunshape_core.physics.rings import RING_EDGES_RAD
from sunshape_flows.orchestration import prefect_api

EMPTY_FLOW = """
from sunshape_flows.orchestration import flush_prefect, prefect_api
with prefect_api() as wait:
    from prefect import flow
    wait()
    flow(lambda: None, name="empty")()
    flush_prefect()
"""
INTERCEPTS = """
import sys
sys.path[:0] = sys.argv[1:]
import speed, measuring
print(*speed.intercept_seconds(), measuring.peak_mb())
"""


def to_climatology(catalog, workers=0):
    run = measured(catalog, workers)
    return run.ends["Climatology"], run


def against_pvlib(catalog, paths, reader, latitude, longitude):
    def baseline():
        for path in paths:
            pvlib.solarposition.get_solarposition(reader(path)[0].index, latitude, longitude)

    theirs, (ours, run) = best_in_turn(lambda: seconds(baseline), lambda: to_climatology(catalog))
    return f"{ours:.2f} s; pvlib {theirs:.1f} s; {theirs / ours:.1f} times faster; {run.worker_mb:.0f} MB{stages(run)}"


def stages(run):
    return "\n    " + ", ".join(f"{label} {time_s:.2f} s" for label, time_s in run.stages.items())


def bsrn(folder):
    paths = sorted(SHARED.glob("data/bsrn_dat/qiq*.dat.gz"))
    catalog = write_catalog(folder, {"qiq": {"format": "bsrn", "files": list(map(str, paths))}}, thresholds=None)
    return against_pvlib(catalog, paths, pvlib.iotools.read_bsrn, 47.8, 124.5)


def surfrad(folder):
    catalog = archives.surfrad_year(folder)
    return against_pvlib(catalog, sorted(folder.glob("*.dat")), pvlib.iotools.read_surfrad, 36.6, -116)


def spi(folder):
    catalog, scans = archives.spi_months(folder)
    plain_loop = partial(plain_scans_a_second, read(folder / "01.dat", "spi", timezone="UTC").records, spi_site(), 400)
    # Sampled before and after, since the run is too long to repeat.
    before, run, after = plain_loop(), measured(catalog), plain_loop()
    rate, plain = scans / run.ends["Retrievals"], (before + after) / 2
    speed = f"{scans} scans, {rate:.0f} a second; plain loop {plain:.0f}; {rate / plain:.0f} times faster"
    return f"{speed}; {run.worker_mb:.0f} MB{stages(run)}"


def intercept_seconds():
    rng, trough, view = np.random.default_rng(0), builtin_collectors()["eurotrough"].optics(), core.pyrheliometer("wmo")
    radiance = core.standard_scan(0.1).radiance * rng.uniform(0.8, 1.2, (4000, 88))
    blocks = rng.uniform(0, 1.2, (250, 4000))
    ours = seconds(lambda: [intercept_records(trough, radiance, view, block).gamma_s[0] for block in blocks])
    sample = zip(radiance[:100], np.degrees(blocks[0]), strict=False)
    theirs = 1e4 * seconds(lambda: [core.intercept(trough, Profile(RING_EDGES_RAD, r), view, at) for r, at in sample])
    return ours, theirs


def intercepts(_):
    ours, theirs, peak_mb = map(float, check_output([sys.executable, "-c", INTERCEPTS, *sys.path[:2]]).split())
    return f"{ours:.2f} s; quadrature {theirs:.0f} s; {theirs / ours:.0f} times faster; {peak_mb:.0f} MB"


def workers(folder):
    catalog = archives.station_years(folder, 40)
    pairs = [(to_climatology(catalog, 1)[0], *to_climatology(catalog, 2)) for _ in range(3)]
    ratios = ", ".join(f"{one_s / two_s:.2f}" for one_s, two_s, _ in pairs)
    one_s, two_s, two = sorted(pairs, key=lambda pair: pair[0] / pair[1])[1]
    return f"{two_s:.1f} s; one worker {one_s:.1f} s; times faster, the median of {ratios}; {two.worker_mb:.0f} MB"


def tenfold(make, size, folder):
    small, large = (measured(make(folder, count), 2) for count in (size, 10 * size))
    small_s, large_s = (max(run.ends.values()) for run in (small, large))
    tenth = f"a tenth {small_s:.1f} s, {small.worker_mb:.0f} MB"
    return f"{large_s:.0f} s, {large.worker_mb:.0f} MB; {tenth}; {large_s / small_s:.1f} times as long"


def stations(folder):
    return tenfold(archives.station_years, 10, folder)


def gridded(folder):
    return tenfold(archives.cube, 10**8, folder)


def nothing_new(folder):
    command = SUNSHAPE, "run", archives.daily_csv(folder, 10_000), "--lake", folder / "lake"
    command_seconds(*command)

    def against_empty_flow():
        ours, empty = best_in_turn(
            lambda: command_seconds(*command), lambda: command_seconds(sys.executable, "-c", EMPTY_FLOW)
        )
        return f"{ours:.1f} s; empty flow {empty:.1f} s; {ours - empty:.1f} s more"

    alone = against_empty_flow()
    with prefect_api() as wait:
        wait()
        return f"{alone}\n    with a Prefect server that is up: {against_empty_flow()}"


def commands(folder):
    run_catalog(SHARED / "data/united-states.yaml", folder)
    calls = {
        "query": f"query --lake {folder} --lat 40 --lon -100 --threshold 100",
        "intercept": "intercept dish --concentration 1000 --rim-angle 40 --optical-error 7 --sun buie --csr 0.1",
        "--help": "--help",
    }
    times = best_in_turn(*(partial(command_seconds, SUNSHAPE, *call.split()) for call in calls.values()))
    return "; ".join(f"{name} {time_s:.2f} s" for name, time_s in zip(calls, times, strict=True))


def rehearsal(catalog):
    lake = catalog.with_name("lake")
    run = measured(catalog, 2, lake)
    query = SUNSHAPE, "query", "--lake", lake, "--lat", "20", "--lon", "20"
    (query_s,) = best_in_turn(lambda: command_seconds(*query))
    folders = [lake / "manifests", lake / "raw", *sorted(lake.glob("partitions/*")), lake / "published"]
    sizes = ", ".join(
        f"{one.name} {sum(f.stat().st_size for f in one.rglob('*') if f.is_file()) / 1e6:.1f}" for one in folders
    )
    memory = f"a worker {run.worker_mb:.0f} MB, the client {run.client_mb:.0f} MB"
    return f"{run.jobs} jobs; {memory}; query {query_s:.2f} s{stages(run)}\n    MB: {sizes}"


def whole_network(folder):
    return rehearsal(archives.network(folder, stations=77, years=13))


def whole_globe(folder):
    return rehearsal(archives.maps_of_hours(folder, np.linspace(90, -90, 721), np.arange(0, 360, 0.25), years=1))


def twenty_years(folder):
    return rehearsal(archives.maps_of_hours(folder, np.arange(16, 24, 0.25), np.arange(0, 32, 0.25), years=20))


TARGETS = bsrn, surfrad, spi, intercepts, workers, stations, gridded, nothing_new, commands
REHEARSALS = whole_network, whole_globe, twenty_years

if __name__ == "__main__":
    cases = {case.__name__: case for case in (*TARGETS, *REHEARSALS)}
    if unknown := set(sys.argv[1:]) - cases.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; the cases are {', '.join(cases)}")
    for case in [cases[name] for name in sys.argv[1:]] or TARGETS:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{case.__name__}: {case(Path(scratch))}", flush=True)
