"""The table of docs/performance.md: python tests/benchmarks/speed.py [CASE]...

Each measurement is a process of its own, on one thread, so that its peak memory is its own.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parents[1]))

import archives
import numpy as np
import pvlib
from plain_spi import plain_scans_a_second
from rich.console import Console

import sunshape_core as core
from helpers import SHARED, SUNSHAPE, read, run_catalog, stage, write_catalog
from spi_helpers import spi_site
from sunshape_core.catalog.builtin import builtin_collectors
from sunshape_core.optics.intercept import intercept_records
from sunshape_core.physics.profile import Profile
from sunshape_core.physics.rings import RING_EDGES_RAD
from sunshape_core.pipeline.commit import commit
from sunshape_flows.session import at_work, prepare

EMPTY_FLOW = """
from sunshape_flows.orchestration import flush_prefect, prefect_api
with prefect_api() as wait:
    from prefect import flow
    wait()
    flow(lambda: None, name="empty")()
    flush_prefect()
"""


def seconds(function, *arguments):
    began = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - began


def one_run(catalog, lake, workers, until):
    """Seconds up to the end of a stage, in a warm process or on started workers, and the largest process's MB."""
    with tempfile.TemporaryDirectory() as folder:
        run_catalog(archives.daily_csv(Path(folder), 2), Path(folder, "lake"))
    run, ends = prepare(Path(catalog), lake), {}
    with at_work(run, Console(quiet=True), int(workers), None):
        if workers != "0":
            run.map("Starting", archives.warm_up, range(4 * int(workers)))
        mapper = (
            run.mapper if workers != "0" else lambda _, function, store, jobs: [function(store, job) for job in jobs]
        )

        def timed(label, *more):
            results = mapper(label, *more)
            ends[label] = time.perf_counter()
            return results

        run.mapper, began = timed, time.perf_counter()
        commit(stage(run))
    peak_kb = resource.getrusage(resource.RUSAGE_SELF if workers == "0" else resource.RUSAGE_CHILDREN).ru_maxrss
    print(json.dumps([ends[until] - began, peak_kb / 1024]))


def measured(catalog, workers=0, until="Climatology"):
    with tempfile.TemporaryDirectory() as lake:
        command = [sys.executable, __file__, "--one", catalog, lake, str(workers), until]
        return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def against_pvlib(catalog, paths, reader, latitude, longitude):
    def baseline():
        for path in paths:
            pvlib.solarposition.get_solarposition(reader(path)[0].index, latitude, longitude)

    theirs, (ours, peak_mb) = seconds(baseline), measured(catalog)
    return f"{ours:.1f} s; pvlib {theirs:.1f} s; {theirs / ours:.1f} times faster; {peak_mb:.0f} MB"


def bsrn(folder):
    paths = sorted(SHARED.glob("data/bsrn_dat/qiq*.dat.gz"))
    catalog = write_catalog(folder, {"qiq": {"format": "bsrn", "files": list(map(str, paths))}}, thresholds=None)
    return against_pvlib(catalog, paths, pvlib.iotools.read_bsrn, 47.8, 124.5)


def surfrad(folder):
    catalog = archives.surfrad_year(folder)
    return against_pvlib(catalog, sorted(folder.glob("*.dat")), pvlib.iotools.read_surfrad, 36.6, -116)


def spi(folder):
    catalog, scans = archives.spi_months(folder)
    ours, peak_mb = measured(catalog, until="Retrievals")
    plain = plain_scans_a_second(read(folder / "01.dat", "spi", timezone="UTC").records, spi_site())
    rate = scans / ours
    return (
        f"{scans} scans, {rate:.0f} a second; plain loop {plain:.0f}; {rate / plain:.0f} times faster; {peak_mb:.0f} MB"
    )


def intercepts(_):
    rng, trough, view = np.random.default_rng(0), builtin_collectors()["eurotrough"].optics(), core.pyrheliometer("wmo")
    radiance = core.standard_scan(0.1).radiance * rng.uniform(0.8, 1.2, (4000, 88))
    blocks = rng.uniform(0, 1.2, (250, 4000))
    ours = seconds(lambda: [intercept_records(trough, radiance, view, block).gamma_s[0] for block in blocks])
    sample = zip(radiance[:100], np.degrees(blocks[0]), strict=False)
    theirs = 1e4 * seconds(lambda: [core.intercept(trough, Profile(RING_EDGES_RAD, r), view, at) for r, at in sample])
    return f"{ours:.1f} s; quadrature {theirs:.0f} s; {theirs / ours:.0f} times faster"


def workers(folder):
    catalog = archives.station_years(folder, 40)
    (one, _), (two, _) = measured(catalog, 1), measured(catalog, 2)
    return f"{two:.1f} s; one worker {one:.1f} s; {one / two:.2f} times faster"


def tenfold(make, size, folder):
    (small, small_mb), (large, large_mb) = (measured(make(folder, count), 2, "Map") for count in (size, 10 * size))
    return (
        f"{large:.0f} s, {large_mb:.0f} MB; a tenth {small:.1f} s, {small_mb:.0f} MB; {large / small:.1f} times as long"
    )


def stations(folder):
    return tenfold(archives.station_years, 10, folder)


def gridded(folder):
    return tenfold(archives.cube, 10**8, folder)


def best_of_three(*command):
    return min(seconds(lambda: subprocess.run(command, capture_output=True, check=True)) for _ in range(3))


def nothing_new(folder):
    command = SUNSHAPE, "run", archives.daily_csv(folder, 10_000), "--lake", folder / "lake"
    subprocess.run(command, capture_output=True, check=True)
    ours, empty = best_of_three(*command), best_of_three(sys.executable, "-c", EMPTY_FLOW)
    return f"{ours:.1f} s; empty flow {empty:.1f} s; {ours - empty:.1f} s more"


def commands(folder):
    run_catalog(SHARED / "data/united-states.yaml", folder)
    calls = {
        "query": f"query --lake {folder} --lat 40 --lon -100 --threshold 100",
        "intercept": "intercept dish --concentration 1000 --rim-angle 40 --optical-error 7 --sun buie --csr 0.1",
        "--help": "--help",
    }
    return "; ".join(f"{name} {best_of_three(SUNSHAPE, *call.split()):.2f} s" for name, call in calls.items())


if __name__ == "__main__":
    if sys.argv[1:2] == ["--one"]:
        sys.exit(one_run(*sys.argv[2:]))
    for case in (bsrn, surfrad, spi, intercepts, workers, stations, gridded, nothing_new, commands):
        if case.__name__ in (sys.argv[1:] or [case.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                print(f"{case.__name__}: {case(Path(scratch))}", flush=True)
