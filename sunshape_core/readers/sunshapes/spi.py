"""`spi`: a TOA5 table with one row for each sweep of a Sunshape Profiling Irradiometer."""

import re
from pathlib import Path

import numpy as np
import xarray as xr

from ...catalog.sources import ReadOptions
from ...errors import InputError, unknown_name
from ...records import Times, intervals, records
from ..parsing.numbers import number_block, whole_numbers
from ..parsing.table import Header, Table, folded
from ..parsing.time_columns import read_time
from ..reading import Reading
from ..stations.toa5 import Toa5

SPI_COLUMNS = {"time": "TIMESTAMP", "sweep": "Sweep", "first_step": "FirstStep", "signal": "Sig"}

_PART_BYTES = 2**22
_USUAL_INTERVAL = np.timedelta64(4, "s")
_MILLIVOLTS = {"v": 1e3, "volts": 1e3, "uv": 1e-3, "\u03bcv": 1e-3}


def read_spi(path: Path, options: ReadOptions) -> Reading:
    """Read each sweep's `signal` in mV on (time, sample), with its number in the scan and its first step."""
    names = SPI_COLUMNS | options.columns
    file = Toa5(path, lambda header: _find_columns(header, names))
    parts = [_sweeps(table, names, options) for table in file.tables(_PART_BYTES)]
    if not parts:
        raise InputError("there are no whole records below the header")
    start, sweep, first_step, signal = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))

    gaps = np.abs(np.diff(start))[(np.abs(np.diff(sweep)) == 1) & (np.diff(start) != np.timedelta64(0, "s"))]
    interval = np.sort(gaps)[len(gaps) // 2] if len(gaps) else _USUAL_INTERVAL
    variables = {"signal": (("time", "sample"), signal), "sweep": sweep, "first_step": first_step}
    dataset = records(start, start + interval, variables, sample=np.arange(signal.shape[1], dtype=np.int32))
    return Reading(dataset, notices=tuple(file.notices), simulated=file.simulated)


def scan_times(sweeps: xr.Dataset) -> Times:
    """A time just after the start of each sweep's scan, so that no scan is split between two partitions."""
    start, end = intervals(sweeps)
    return start - (sweeps["sweep"].values - 1) * (end - start) + np.timedelta64(13, "s")


def _find_columns(header: Header, names: dict[str, str]) -> tuple[list[int], list[int]]:
    """The columns of the time, the sweep and its first step; and the columns of the samples, in their order."""
    labels = [header.find(names[role]) for role in ("time", "sweep", "first_step")]
    elements = {index: re.fullmatch(r"(.*?)\s*[(\[](\d+)[)\]]", name) for index, name in enumerate(header.names)}
    arrays: dict[str, dict[int, int]] = {}
    for index, element in elements.items():
        if element:
            arrays.setdefault(folded(element[1]), {})[int(element[2])] = index
    wanted = folded(names["signal"])
    samples = arrays.get(wanted) or arrays.get(f"{wanted}_avg")
    if not samples:
        raise InputError(f"{unknown_name('array', names['signal'], arrays)}; set columns.signal", header.line)
    if sorted(samples) != list(range(1, len(samples) + 1)) or len(samples) < 9:
        raise InputError(f"the columns of {names['signal']} must run from 1 to at least 9, without a gap", header.line)
    return labels, [samples[number] for number in sorted(samples)]


def _sweeps(table: Table, names: dict[str, str], options: ReadOptions) -> tuple[np.ndarray, ...]:
    (time, sweep, first_step), samples = _find_columns(table.header, names)
    table = table.checked([time, sweep, first_step, *samples])
    scale = next(
        (_MILLIVOLTS[unit] for unit in map(folded, table.header.remarks(samples[0])) if unit in _MILLIVOLTS), 1
    )
    # A logger writes 16.207 with a point and no thousands separator; only a spreadsheet changes that.
    decimal = options.decimal or table.column(len(table.header.names) - 1).decimal_mark()
    signal = number_block(table, samples, decimal, options.missing)
    return (
        read_time(table, {"time": time}, options),
        whole_numbers(table.column(sweep), 0, 10_000).astype(np.int32),
        whole_numbers(table.column(first_step), -100_000, 100_000).astype(np.int32),
        signal.astype(np.float32) * np.float32(scale),
    )
