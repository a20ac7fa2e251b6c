"""A first catalog, drafted from what files say about themselves."""

import glob
import json
import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from ..catalog.sources import AEROSOL_FORMAT, ReadOptions, Station
from ..errors import InputError, NoRecordsYetError
from ..readers.containers import read_file
from ..readers.detect import detect_format
from ..readers.formats import FORMATS
from ..readers.grids.gridded import open_cube
from ..readers.weather.nsrdb_sites import Sites, open_sites, station_of
from .intake.file_access import find_files

_MOST_SITES = 100
_HEAD = """\
# Drafted by `sunshape init`. Paths are relative to this file; docs/catalog.md lists every key.
# Fill in each value marked TODO, then: sunshape run catalog.yaml --lake lake
"""
_NO_SOURCE = """\
  # TODO: no file could be read as it is; see below, and docs/formats.md for the keys that may help.
  my-station:
    format:  # TODO: such as csv
    files:  # TODO: a file, folder or glob
"""
_TAIL = """
# collectors: [eurotrough, dish-1000]
# thresholds: [0, 50, 150, 300, 500]  # W/m2
# grid: {south: 30, north: 45, west: -10, east: 5, step: 0.25}  # by default, a box around the stations
"""


@dataclass
class _Group:
    """Files of one format from one place."""

    format: str
    station: Station | None
    needs_zone: bool
    paths: list[Path] = field(default_factory=list)
    remarks: dict[str, None] = field(default_factory=dict)
    instrument: str | None = None
    #: Of a file of several sites.
    gid: str | None = None
    #: The first and last time of each file, where no position tells their origins apart.
    spans: list[tuple[np.datetime64, np.datetime64, str]] = field(default_factory=list)


def first_catalog(folder: Path, paths: Sequence[Path]) -> tuple[str, list[str]]:
    """The text of a catalog in `folder`, and a line on each file that cannot."""
    groups: dict[tuple, _Group] = {}
    unread = []
    for path in paths:
        try:
            _sort_into(groups, path)
        except InputError as error:
            unread.append(error.in_file(path))
        except OSError as error:
            unread.append(f"{path}: {error.strerror}")
    named = dict(_with_names(list(groups.values())))
    stations = [line for name, group in named.items() for line in _station_lines(name, group)]
    sources = [line for name, group in named.items() for line in _source_lines(name, group, folder)]
    sources = sources or _NO_SOURCE.splitlines()
    left_out = [f"# Left out: {_comment(line)}" for line in unread]
    return "\n".join(
        [_HEAD, *(["stations:", *stations, ""] if stations else []), "sources:", *sources, *left_out, _TAIL]
    ), unread


def _sort_into(groups: dict[tuple, _Group], path: Path) -> None:
    options = ReadOptions(format=detect_format(path), file_name=path.name)
    if options.format == "gridded":
        _sort_cube_into(groups, path, options)
        return
    if options.format == "nsrdb-sites" and len((sites := open_sites(path)).names) > 1:
        _sort_sites_into(groups, path, sites)
        return
    needs_zone, reading, remarks = False, None, []
    for attempt in (options, options.model_copy(update={"timezone": "UTC"})):
        try:
            reading = read_file(path, attempt)
            break
        except NoRecordsYetError:
            remarks.append(f"{path.name} has no records yet")
            break
        except InputError as error:
            if "has no time zone" in error.cause:
                needs_zone = True
            elif re.search(r"\bset \S|columns\.\w+|with '\w+'|name a 'station'", error.cause) and _looks_like_data(
                error
            ):
                remarks.append(f"TODO: {path.name}: {error}")
                break
            else:
                raise
    station = reading.station if reading else None
    # Without a position, files belong together when only the digits in their names differ.
    place: object = _identity(station) if station else re.sub(r"\d+", "", str(path))
    # Two typical years of one place would each fill the same months.
    place = (place, path) if reading and reading.typical else place
    group = groups.setdefault((options.format, place), _Group(options.format, station, needs_zone))
    group.paths.append(path)
    if reading and not station:
        group.spans.append((reading.records["time"].values.min(), reading.records["time"].values.max(), path.name))
    if len(group.paths) > 1 and options.format == "epw":
        remarks.append("these are taken as years of one series; if they are scenarios, give each a source")
    group.instrument = reading.instrument if reading else None
    if len(group.remarks) < 3:
        group.remarks |= dict.fromkeys([*remarks, *(reading.notices if reading else ())])


def _identity(station: Station) -> object:
    """A network's files may round a station's position differently, but two airports 5 km apart are two stations."""
    digits = 1 if station.name else 2
    return station.name.casefold(), round(station.latitude, digits), round(station.longitude, digits)


def _sort_sites_into(groups: dict[tuple, _Group], path: Path, sites: Sites) -> None:
    for index, gid in enumerate(sites.names[:_MOST_SITES]):
        station = station_of(sites, index)
        group = groups.setdefault(("nsrdb-sites", gid, station), _Group("nsrdb-sites", station, False, gid=gid))
        group.paths.append(path)
        if len(sites.names) > _MOST_SITES:
            group.remarks[f"the file has {len(sites.names):,} sites, and the first {_MOST_SITES} are listed"] = None


def _sort_cube_into(groups: dict[tuple, _Group], path: Path, options: ReadOptions) -> None:
    with open_cube(path, options) as cube:
        cells = options.format, cube.lat.tobytes(), cube.lon.tobytes()
    group = groups.setdefault(cells, _Group(options.format, None, needs_zone=False))
    group.paths.append(path)
    # Each variable may have a file of its own.
    if cube.components.keys() & {"dni", "direct_horizontal"}:
        group.spans.append((cube.start.min(), cube.end.max(), path.name))


def _overlaps(group: _Group) -> Iterator[str]:
    """Files that share most of their time are more likely two stations than two downloads."""
    for (start, end, name), (next_start, next_end, next_name) in pairwise(sorted(group.spans)):
        if 2 * (min(end, next_end) - next_start) > max(end, next_end) - start:
            yield f"TODO: {name} and {next_name} cover the same time; if their origins differ, give each a source"


def _looks_like_data(error: InputError) -> bool:
    """Any prose lacks a DNI column; a table that only names it oddly has a time among its headings."""
    return "is known as DNI" not in error.cause or bool(
        re.search(r"'[^']*(time|date)[^']*'", error.cause, re.IGNORECASE)
    )


def _with_names(groups: list[_Group]) -> Iterator[tuple[str, _Group]]:
    taken: set[str] = set()
    for group in groups:
        words = (group.station.name.split(",")[0] if group.station else "") or group.paths[0].name.split(".")[0]
        if len(group.paths) > 1 and not (group.station and group.station.name):
            words = re.sub(r"\d+", "", words)
        words += f"-{group.gid}" if group.gid else ""
        stem = re.sub(r"[\W_]+", "-", words.casefold()).strip("-")[:40] or group.format
        name = next(name for name in (stem, *(f"{stem}-{n}" for n in range(2, len(groups) + 2))) if name not in taken)
        taken.add(name)
        yield name, group


def _quoted(text: str) -> str:
    """JSON's strings are YAML's too."""
    return (
        text
        if re.fullmatch(r"[a-z][\w./-]*", text) and text != "null"
        else json.dumps(text, ensure_ascii=not text.isprintable())
    )


def _comment(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)


def _has_station(group: _Group) -> bool:
    return group.format != "gridded" and (group.format != AEROSOL_FORMAT or group.station is not None)


def _station_lines(name: str, group: _Group) -> list[str]:
    if not _has_station(group):
        return []
    if group.station is None:
        needed = (("latitude", "degrees north"), ("longitude", "degrees east"))
        return [
            f"  {_quoted(name)}:",
            *(f"    {key}:  # TODO: {unit}" for key, unit in needed),
            "    # elevation: 0  # metres",
        ]
    keys = group.station.model_dump(exclude_defaults=True).items()
    values = ", ".join(f"{key}: {_quoted(value) if isinstance(value, str) else round(value, 5)}" for key, value in keys)
    return [f"  {_quoted(name)}: {{{values}}}  # from the files"]


def _source_lines(name: str, group: _Group, folder: Path) -> Iterator[str]:
    yield f"  {_quoted(name)}:  # {len(group.paths)} file{'s' * (len(group.paths) > 1)}"
    yield from (f"    # {_comment(remark)}" for remark in (*islice(_overlaps(group), 1), *group.remarks))
    if group.format == AEROSOL_FORMAT:
        yield f"    # To use it, give an irradiance source the key `aerosol: {_quoted(name)}`."
    if _has_station(group):
        yield f"    station: {_quoted(name)}"
    yield f"    format: {group.format}"
    patterns = _patterns(group.paths, folder)
    yield f"    files: {_quoted(patterns[0])}" if len(patterns) == 1 else "    files:"
    yield from (f"      - {_quoted(pattern)}" for pattern in patterns if len(patterns) > 1)
    if group.gid:
        yield f"    where: {{gid: {_quoted(group.gid)}}}"
    if group.needs_zone:
        yield "    timezone:  # TODO: UTC, an offset such as -07:00, or a zone such as Europe/Madrid"
    if group.format in ("csv", "netcdf", "gridded"):
        yield "    # label: end  # where the stamp lies in its interval: start, middle, end or instant"
    if FORMATS[group.format].measures_dni:
        yield f"    # instrument: {group.instrument or 'wmo'}  # {'from the files' if group.instrument else 'assumed'}"


def _patterns(paths: list[Path], folder: Path) -> list[str]:
    """One glob if it finds exactly these files, so that later ones are picked up too."""
    names = sorted(str(path.resolve()) for path in paths)
    start = re.sub(r"\d+$", "", os.path.commonprefix(names))  # noqa: RUF071
    end = os.path.commonprefix([name[len(start) :][::-1] for name in names])[::-1].lstrip("0123456789")  # noqa: RUF071
    pattern = f"{glob.escape(start)}*{glob.escape(end)}"
    chosen = [pattern] if len(names) > 1 and sorted(find_files(folder, pattern)) == names else names
    # A path that would climb to the root is clearer in full.
    near = os.path.commonpath([names[0], folder.resolve()]) != folder.resolve().anchor
    return [os.path.relpath(name, folder.resolve()) if near else name for name in chosen]
