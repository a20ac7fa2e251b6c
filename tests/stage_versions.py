"""Which version stands for each stage's numbers, and the record of those numbers for a made-up catalog.

A lake recomputes a partition only when a version that it depends on is raised. After raising one, record again:

    .venv/bin/python tests/stage_versions.py
"""

import json
import sys
import tempfile
import warnings
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import made_up_sources
import numpy as np
import pandas as pd
import xarray as xr

import sunshape_core as core
from helpers import read
from sunshape_core.lake.store import Store
from sunshape_core.optics.tower.table import traced_row
from sunshape_core.physics.sun import sun_position
from sunshape_core.publish.files.export import export
from sunshape_core.readers.checks.beam import Beam
from sunshape_core.readers.checks.clock import measure_clock
from sunshape_core.readers.formats import FORMATS
from sunshape_core.retrieval.methods import METHODS

RECORD = Path(__file__).with_name("stage_numbers.json")
COMMAND = ".venv/bin/python tests/stage_versions.py"

#: The module and the name of each stage's version. Formats and methods have theirs in their tables.
PLACES = {
    "made-up files": ("made_up_sources", "VERSION"),
    "readers": ("sunshape_core.readers.formats", "READERS_VERSION"),
    "observations": ("sunshape_core.pipeline.products.observations", "_VERSION"),
    "checks": ("sunshape_core.pipeline.products.observations", "_CHECKS_VERSION"),
    "stored retrievals": ("sunshape_core.pipeline.products.source_years", "_VERSION"),
    "tower": ("sunshape_core.optics.tower.table", "VERSION"),
    "intercepts": ("sunshape_core.climatology.intercepts", "VERSION"),
    "sums": ("sunshape_core.climatology.sums", "VERSION"),
    "tiles": ("sunshape_core.pipeline.products.tile_sums", "VERSION"),
    "long term": ("sunshape_core.climatology.long_term", "VERSION"),
    "stored long term": ("sunshape_core.pipeline.products.summaries", "_STATION_VERSION"),
    "map": ("sunshape_core.maps.gridding", "VERSION"),
    "published files": ("sunshape_core.publish.published", "_VERSION"),
}

#: Of a variable's mean size. Other SIMD and BLAS kernels moved the SPI's fits by 1.2e-5, and all else by under 1e-6.
RELATIVE_TOLERANCE, ABSOLUTE_TOLERANCE = 1e-4, 1e-7

_SETTINGS = {"collectors": ["eurotrough", "tower-100mw"], "thresholds": [0, 300]}
_READING_KEYS = ("timezone", "label", "where", "units", "wavelength_nm")
_IN_ORDER = ("read", "tower", "observations", "retrievals", "intercepts", "sums", "tiles", "long term", "map", "files")


@dataclass(frozen=True)
class Stage:
    """One product of one source: its own `versions`, the usual one first, and the stages that it comes `after`."""

    versions: tuple[str, ...]
    after: tuple[str, ...]
    numbers: dict[str, list[float]]


def current_versions():
    """The number of each version, and where it is written."""
    found = {
        label: (getattr(import_module(module), name), f"{name} in {module.replace('.', '/')}.py")
        for label, (module, name) in PLACES.items()
    }
    for name, form in FORMATS.items():
        found[f"format {name}"] = form.version, f"the version of {name!r} in sunshape_core/readers/formats.py"
    for kind, methods in METHODS.items():
        for name, method in methods.items():
            place = f"the version of {name!r} for {kind} in sunshape_core/retrieval/methods.py"
            found[f"method {kind} {name}"] = method.version, place
    return found


def statistics(dataset):
    """Of each variable: how many values it has, their mean size, and a mean that also feels their signs and order."""
    found = {}
    errors = {name: xr.Variable((), value) for name, value in dataset.attrs.items() if name.endswith("_error")}
    for name, variable in sorted((errors | dict(dataset.compute(scheduler="synchronous").variables)).items()):
        values = variable.transpose(*sorted(variable.dims)).values.ravel()
        if values.dtype.kind == "M":
            # In minutes of the day, so that a small shift is not lost beside the year.
            values = (values - values.astype("datetime64[D]")) / np.timedelta64(1, "m")
        if values.dtype.kind in "biuf":
            known = np.flatnonzero(np.isfinite(values))
            values, weights = values[known].astype(float), 1 + np.sin(known)
            means = (np.abs(values).mean(), (values * weights).mean()) if known.size else (0, 0)
            found[str(name)] = [known.size, *(float(f"{mean:.6g}") for mean in means)]
    return found


def findings(folder):
    """What the checks of the clock and the beam find in many faulty spells, of which a catalog can hold only a few."""
    rows = []
    for sky, latitude, longitude in made_up_sources.faulty_spells():
        time, components = sky.index.values, sky.to_numpy().T
        clock = measure_clock(time, *components, latitude, longitude)
        sine = np.sin(sun_position(time, latitude, longitude).elevation_rad)
        hours = np.full(len(time), np.median(np.diff(time)) / np.timedelta64(1, "h"))
        plane = Beam(*components, sine, np.full(len(time), 1361.0), hours).plane()
        rows.append((clock.by_record.mean(), clock.solar_time, clock.measured, len(clock.spells), plane))
    table = pd.DataFrame(rows, columns=["offset", "solar_time", "measured", "spells", "plane"])
    outcomes = []
    for sky, latitude, longitude in made_up_sources.misplaced_spells():
        sky.rename_axis("time").to_csv(folder / "spell.csv", float_format="%.5g")
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            records, _ = core.read(folder / "spell.csv", latitude, longitude, timezone="UTC", label="middle")
        outcomes.append(records[["quality", "dni"]].mean())
    return pd.get_dummies(table, columns=["plane"]).join(pd.DataFrame(outcomes)).to_xarray()


def measure(folder):
    """Run the made-up catalog, and give its stages in the order of the run."""
    lake, sources = made_up_sources.made_up_lake(folder, made_up_sources.SOURCES, **_SETTINGS)
    store, stages = Store.at(folder / "lake"), {}
    manifest, climatology = store.current(), lake.climatology().compute()

    def add(name, dataset, versions, *after):
        stages[name] = Stage(tuple(versions), tuple(one for one in after if one in stages), statistics(dataset))

    def stored(source, product):
        parts = manifest.sources[source].product(product)
        return xr.concat(map(store.open, parts), "partition", data_vars="all", coords="minimal", join="outer")

    tower = core.Tower([[0, 150], [5, 165]], 10, 10, core.FlatReceiver(5, 4, 62), core.OpticalErrors(slope_mrad=2))
    add("tower", xr.Dataset({"acceptance": (("azimuth", "ring"), traced_row(tower, 90.0))}), ["tower"])
    fresnel = core.LinearFresnel(4, 0.75, 0.9, 4, 0.1, core.OpticalErrors(slope_mrad=2))
    add(
        "intercepts: fresnel", xr.Dataset({"acceptance": (("sun", "ring"), fresnel.acceptance_table())}), ["intercepts"]
    )
    add("observations: faulty spells", findings(folder), ["checks"])
    further = {name: write(folder) for name, write in made_up_sources.FURTHER_FILES.items()}
    for name, keys in (sources | further).items():
        if (kind := FORMATS[keys["format"]].kind) != "gridded":
            options = {key: keys[key] for key in _READING_KEYS if key in keys}
            path = folder / keys["files"]
            reading = read(min(path.parent.glob(path.name)), keys["format"], **options)
            add(f"read: {name}", reading.records, [f"format {keys['format']}", "readers"])
        if name in further:
            continue
        method = f"method {kind} {keys.get('method') or next(iter(METHODS[kind]))}"
        if kind == "gridded":
            versions = ["tiles", method, "format gridded", "readers"]
            add(f"tiles: {name}", stored(name, "tiles"), versions, "tower")
            add(f"long term: {name}", stored(name, "long-term"), ["long term"], f"tiles: {name}")
            continue
        versions = ["checks"] * (kind == "irradiance") + ["observations"]
        add(f"observations: {name}", lake.observations(name), versions, f"read: {name}")
        if kind == "aerosol-depth":
            continue
        inputs = f"observations: {name}", f"observations: {keys.get('aerosol')}"
        add(f"retrievals: {name}", lake.retrievals(name), [method, "stored retrievals"], *inputs)
        add(f"intercepts: {name}", lake.intercepts(name), ["intercepts"], f"retrievals: {name}", "tower")
        # The sums of a single year are not stored.
        if manifest.sources[name].product("sums"):
            add(f"sums: {name}", stored(name, "sums"), ["sums"], f"intercepts: {name}")
        versions = ["long term", *["sums"] * (f"sums: {name}" not in stages), "stored long term"]
        values = climatology.sel(source=name).dropna("year", how="all", subset=["csr_yearly"])
        add(f"long term: {name}", values, versions, f"intercepts: {name}", f"sums: {name}")

    long_terms = [name for name in stages if name.startswith("long term")]
    add("map", lake.grid(), ["map"], *long_terms)
    export(climatology, folder / "climatology.csv")
    add("files", pd.read_csv(folder / "climatology.csv", comment="#").to_xarray(), ["published files"], *long_terms)
    return dict(sorted(stages.items(), key=lambda item: _IN_ORDER.index(item[0].partition(":")[0])))


def _moved(before, now):
    """The names of the variables that differ beyond rounding. One that is new, or gone, has moved."""

    def differs(old, new):
        allowed = RELATIVE_TOLERANCE * old[1] + ABSOLUTE_TOLERANCE
        return old[0] != new[0] or not np.allclose(old[1:], new[1:], rtol=0, atol=allowed)

    both = before.keys() & now.keys()
    return sorted((before.keys() ^ now.keys()) | {name for name in both if differs(before[name], now[name])})


def unannounced_changes(stages, versions, record):
    """A line for each earliest stage whose numbers moved, though no version that it depends on was raised."""
    raised = {label for label, (number, _) in versions.items() if number > record["versions"].get(label, number)}
    # Whatever follows a raised version is recomputed, and whatever follows a fault is no fault of its own.
    explained, lines = set(), []
    for name, stage in stages.items():
        before = record["numbers"].get(name, stage.numbers)
        moved = _moved(before, stage.numbers)
        if raised.intersection([*stage.versions, "made-up files"]) or explained.intersection(stage.after):
            # A file that is read again, and gives the same records, starts no later stage.
            if moved or not name.startswith("read"):
                explained.add(name)
        elif moved:
            explained.add(name)
            usual, *others = (versions[label][1] for label in stage.versions)
            lines.append(
                f"The stage '{name}' gives other numbers for {', '.join(moved[:5])}{', ...' * (len(moved) > 5)}"
                f" (count and means were {before.get(moved[0])}, and are {stage.numbers.get(moved[0])})."
                f" If that is meant, raise {usual}" + "".join(f", or {place}" for place in others) + "."
            )
    return lines


def faults(stages, versions, record):
    """Why the record does not stand for the present code, if it does not."""
    if changes := unannounced_changes(stages, versions, record):
        return [*changes, f"Then run `{COMMAND}`."]
    numbers = {label: number for label, (number, _) in versions.items()}
    new = {label for label, _ in numbers.items() ^ record["versions"].items()} | (stages.keys() ^ record["numbers"])
    return [f"The record is older than {', '.join(sorted(new))}; run `{COMMAND}`."] if new else []


def write_record(stages, versions, path):
    """Refuses numbers that changed under unchanged versions. Those within rounding stay, so that none can creep."""
    record = json.loads(path.read_text())
    lowered = [
        f"{place} is lower than the recorded {record['versions'][label]}."
        for label, (number, place) in versions.items()
        if number < record["versions"].get(label, number)
    ]
    if refusals := lowered + unannounced_changes(stages, versions, record):
        sys.exit("\n".join([*refusals, "Nothing was recorded."]))
    lines = []
    for name, stage in stages.items():
        before = record["numbers"].get(name, {})
        moved = _moved(before, stage.numbers)
        kept = {one: values if one in moved else before[one] for one, values in stage.numbers.items()}
        lines.append(f'"{name}": {json.dumps(kept, separators=(",", ":"))}')
    numbers = json.dumps({label: number for label, (number, _) in versions.items()}, indent=0)
    path.write_text(f'{{"versions": {numbers},\n"numbers": {{\n' + ",\n".join(lines) + "\n}}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_record(measure(Path(scratch)), current_versions(), RECORD)
