"""The tables of docs/performance.md: python tests/benchmarks/speed.py [CASE]..."""

import os
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
# An installed package has its bytecode, as pvlib does; compiling it anew would add 0.6 s to every command.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.path.insert(0, str(Path(__file__).parents[1]))

import archives
import numpy as np
from costs import Cost, apart, best_in_turn, command_cost
from many_intercepts import by_quadrature, in_blocks
from many_stations import atlas
from measuring import measured
from plain_pvlib import read_and_place_sun
from plain_spi import plain_scans_a_second
from tower_year import by_table, by_tracing

from helpers import SHARED, SUNSHAPE, run_catalog, write_catalog
from sunshape_flows.orchestration import prefect_api

PVLIB_PROCESS = """
import sys, pvlib
for path in sys.argv[2:]:
    data, site = getattr(pvlib.iotools, f"read_{sys.argv[1]}")(path)
    pvlib.solarposition.get_solarposition(data.index, site["latitude"], site["longitude"])
"""
EMPTY_FLOW = """
from sunshape_flows.orchestration import flush_prefect, prefect_api
with prefect_api() as wait:
    from prefect import flow
    wait()
    flow(lambda: None, name="empty")()
    flush_prefect()
"""


def to_climatology(catalog, workers=0):
    run = measured(catalog, workers)
    return run.ends["Climatology"], run.worker_mb, run


def faster(ours, baseline, theirs):
    ours, theirs = Cost(*ours[:2]), Cost(*theirs[:2])
    return f"{ours}; {baseline} {theirs}; {theirs.seconds / ours.seconds:.2f} times faster"


def against_pvlib(catalog, *files):
    theirs, ours = best_in_turn(partial(apart, read_and_place_sun, *files), partial(to_climatology, catalog))
    return faster(ours, "pvlib", theirs) + stages(ours[-1])


def stages(run):
    return "\n    " + ", ".join(f"{label} {time_s:.2f} s" for label, time_s in run.stages.items())


def bsrn(folder):
    paths = sorted(SHARED.glob("data/bsrn_dat/qiq*.dat.gz"))
    catalog = write_catalog(folder, {"qiq": {"format": "bsrn", "files": list(map(str, paths))}}, thresholds=None)
    return against_pvlib(catalog, "bsrn", paths, 47.8, 124.5)


def estimate(_):
    """Whole processes, from their start."""
    epw, year = sorted(SHARED.glob("data/epw/*.epw"))[:1], sorted(SHARED.glob("data/bsrn_dat/qiq*.dat.gz"))
    lines = []
    for name, paths in (("epw", epw), ("bsrn", year)):
        ours, theirs = best_in_turn(
            partial(command_cost, SUNSHAPE, "estimate", *paths),
            partial(command_cost, sys.executable, "-c", PVLIB_PROCESS, name, *paths),
        )
        lines.append(f"{name} {ours}; pvlib {theirs}; {ours.seconds / theirs.seconds:.2f} of its time")
    return "\n    ".join(lines)


def fresnel(_):
    """Whole processes, each of which computes the field's table."""
    epw = sorted(SHARED.glob("data/epw/*.epw"))[0]
    ours, theirs = best_in_turn(
        partial(command_cost, SUNSHAPE, "estimate", epw, "--collector", "fresnel-16"),
        partial(command_cost, sys.executable, "-c", PVLIB_PROCESS, "epw", epw),
    )
    return f"{ours}; pvlib {theirs}; {ours.seconds / theirs.seconds:.2f} of its time"


def own_tower(folder):
    """Whole processes: with an empty cache of tables, with the table in it, and with eleven variants."""
    epw, catalog = sorted(SHARED.glob("data/epw/*.epw"))[0], archives.towers(folder)

    def ours(name, *more, cached=False):
        if not cached:
            shutil.rmtree(folder / "sunshape", ignore_errors=True)
        asked = "estimate", epw, "--catalog", catalog, "--collector", name, *more
        return command_cost("env", f"XDG_CACHE_HOME={folder}", SUNSHAPE, *asked)

    lines = []
    for name, vary in archives.TOWERS_VARIED.items():
        new, again, varied, theirs = best_in_turn(
            partial(ours, name),
            partial(ours, name, cached=True),
            partial(ours, name, "--vary", vary, "--plot", folder / "vary.png"),
            partial(command_cost, sys.executable, "-c", PVLIB_PROCESS, "epw", epw),
        )
        costs = {"new": new, "again": again, "--vary": varied}
        ratios = (f"{case} {cost}, {cost.seconds / theirs.seconds:.2f} times" for case, cost in costs.items())
        lines.append(f"{name}: pvlib {theirs}; {'; '.join(ratios)}")
    return "\n    ".join(lines)


def one_run(folder):
    """Whole processes, each into a new lake."""
    epw = sorted(SHARED.glob("data/epw/*.epw"))[0]
    catalog = write_catalog(folder, {"a": {"files": str(epw)}}, thresholds=None, grid=None)
    ours, theirs = best_in_turn(
        lambda: command_cost(SUNSHAPE, "run", catalog, "--lake", tempfile.mkdtemp(dir=folder)),
        partial(command_cost, sys.executable, "-c", PVLIB_PROCESS, "epw", epw),
    )
    return f"{ours}; pvlib {theirs}; {ours.seconds / theirs.seconds:.1f} times as long"


def surfrad(folder):
    catalog = archives.surfrad_year(folder)
    return against_pvlib(catalog, "surfrad", sorted(folder.glob("*.dat")), 36.6, -116)


def spi(folder):
    catalog, scans = archives.spi_months(folder)
    plain_loop = partial(apart, plain_scans_a_second, folder / "01.dat", 400)
    # Sampled before and after, since the run is too long to repeat.
    before, run, after = plain_loop(), measured(catalog), plain_loop()
    rate, (plain, plain_mb) = scans / run.ends["Retrievals"], np.mean([before, after], axis=0)
    ours = f"{scans} scans, {rate:.0f} a second, {run.worker_mb:.0f} MB"
    return f"{ours}; plain loop {plain:.0f}, {plain_mb:.0f} MB; {rate / plain:.0f} times faster{stages(run)}"


def intercepts(_):
    ours, theirs = best_in_turn(partial(apart, in_blocks), partial(apart, by_quadrature))
    return faster(ours, "quadrature", theirs)


def tower(_):
    ours, theirs = apart(by_table), apart(by_tracing)
    own = f"{theirs[2] / ours[0]:.0f} times its own fans for each hour"
    return f"{faster(ours, 'a plain trace of each hour', theirs)}; {own}"


def workers(folder):
    catalog = archives.station_years(folder, 40)
    pairs = [(to_climatology(catalog, 1), to_climatology(catalog, 2)) for _ in range(3)]
    ratios = [one[0] / two[0] for one, two in pairs]
    one, two = pairs[np.argsort(ratios)[1]]
    return f"{faster(two, 'one worker', one)}, the median of {', '.join(f'{ratio:.2f}' for ratio in ratios)}"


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
    command_cost(*command)

    def against_empty_flow():
        ours, empty = best_in_turn(
            lambda: command_cost(*command), lambda: command_cost(sys.executable, "-c", EMPTY_FLOW)
        )
        return f"{ours}; empty flow {empty}; {ours.seconds - empty.seconds:.1f} s more"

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
    costs = best_in_turn(*(partial(command_cost, SUNSHAPE, *call.split()) for call in calls.values()))
    return "; ".join(f"{name} {cost}" for name, cost in zip(calls, costs, strict=True))


def rehearsal(catalog):
    lake = catalog.with_name("lake")
    run = measured(catalog, 2, lake)
    query = SUNSHAPE, "query", "--lake", lake, "--lat", "20", "--lon", "20"
    (queried,) = best_in_turn(lambda: command_cost(*query))
    folders = [lake / "manifests", lake / "raw", *sorted(lake.glob("partitions/*")), lake / "published"]
    sizes = ", ".join(
        f"{one.name} {sum(f.stat().st_size for f in one.rglob('*') if f.is_file()) / 1e6:.1f}" for one in folders
    )
    memory = f"a worker {run.worker_mb:.0f} MB, the client {run.client_mb:.0f} MB"
    return f"{run.jobs} jobs; {memory}; query {queried}{stages(run)}\n    MB: {sizes}"


def whole_network(folder):
    return rehearsal(archives.network(folder, stations=77, years=13))


def whole_globe(folder):
    return rehearsal(archives.maps_of_hours(folder, np.linspace(90, -90, 721), np.arange(0, 360, 0.25), years=1))


def twenty_years(folder):
    return rehearsal(archives.maps_of_hours(folder, np.arange(16, 24, 0.25), np.arange(0, 32, 0.25), years=20))


TARGETS = (
    estimate,
    fresnel,
    own_tower,
    one_run,
    atlas,
    bsrn,
    surfrad,
    spi,
    intercepts,
    tower,
    workers,
    stations,
    gridded,
    nothing_new,
    commands,
)
REHEARSALS = whole_network, whole_globe, twenty_years

if __name__ == "__main__":
    cases = {case.__name__: case for case in (*TARGETS, *REHEARSALS)}
    if unknown := set(sys.argv[1:]) - cases.keys():
        sys.exit(f"unknown: {', '.join(unknown)}; the cases are {', '.join(cases)}")
    for case in [cases[name] for name in sys.argv[1:]] or TARGETS:
        with tempfile.TemporaryDirectory() as scratch:
            print(f"{case.__name__}: {case(Path(scratch))}", flush=True)
