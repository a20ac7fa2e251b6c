"""Products as CSV, one observation to a row."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import xarray as xr

from ...records import Times, intervals

_BLOCK_VALUES = 2_000_000
_LABELS = ("source", "station_name", "evidence", "sky", "lat", "lon", "elevation", "collector", "threshold")


def write_csv(dataset: xr.Dataset, path: Path) -> None:
    with path.open("wb") as file:
        _write(_labelled_blocks(dataset) if "time" in dataset.dims else _summary_blocks(dataset), file)


def write_records(dataset: xr.Dataset, file: BinaryIO) -> None:
    """The time and the variables alone."""
    _write((frame for frame, _ in _record_blocks(dataset)), file)


def _write(blocks: Iterator[pd.DataFrame], file: BinaryIO) -> None:
    for number, block in enumerate(blocks):
        if number == 0:
            file.write(",".join(block.columns).encode() + b"\n")
        text = pa.BufferOutputStream()
        pyarrow.csv.write_csv(pa.Table.from_pandas(_as_text(block), preserve_index=False), text, _write_options(block))
        file.write(text.getvalue())


def iso_times(times: Times) -> np.ndarray:
    unit = "s" if np.all(times == times.astype("datetime64[s]")) else "ms"
    return np.datetime_as_string(times, unit, "UTC")  # type: ignore[call-overload]


def _text_columns(block: pd.DataFrame) -> list[str]:
    return [name for name in ("source", "station_name", "collector") if name in block]


def _as_text(block: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet would run a name that starts like a formula."""
    guarded = {}
    for name in _text_columns(block):
        which, texts = pd.factorize(block[name].astype(str))
        guarded[name] = texts.where(~texts.str.match(r"\s*[=+@-]"), "'" + texts).take(which)
    return block.assign(**guarded)


def _write_options(block: pd.DataFrame) -> pyarrow.csv.WriteOptions:
    """Arrow quotes all text or none."""
    needed = any(block[name].astype(str).str.contains(r'[",;\r\n\t]').any() for name in _text_columns(block))
    return pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if needed else "none")


def records_frame(series: xr.Dataset) -> pd.DataFrame:
    """On the records' middles, in UTC."""
    frame = pd.concat(block.drop(columns="time") for block, _ in _record_blocks(series))
    return frame.set_axis(pd.DatetimeIndex(series["time"].values, tz="UTC", name="time"))


def _record_blocks(series: xr.Dataset) -> Iterator[tuple[pd.DataFrame, xr.Dataset]]:
    """A row for each time; any other dimension spreads into columns, as radiance_0.0125."""
    size = max(_BLOCK_VALUES * series.sizes["time"] // sum(variable.size for variable in series.data_vars.values()), 1)
    for first in range(0, series.sizes["time"], size):
        block = series.isel(time=slice(first, first + size)).compute()
        columns = {"time": iso_times(block["time"].values)}
        for name, variable in block.data_vars.items():
            others = [dimension for dimension in variable.dims if dimension != "time"]
            places = product(*(block[dimension].values for dimension in others))
            labels = ("_".join([str(name), *(f"{label:g}" for label in place)]) for place in places)
            columns |= zip(
                labels, variable.transpose(*others, "time").values.reshape(-1, block.sizes["time"]), strict=True
            )
        yield pd.DataFrame(columns), block


def _labelled_blocks(dataset: xr.Dataset) -> Iterator[pd.DataFrame]:
    for collector in dataset["collector"].values if "collector" in dataset.dims else [None]:
        for frame, block in _record_blocks(dataset if collector is None else dataset.sel(collector=collector)):
            start, end = intervals(block)
            labels = {"time_start": iso_times(start), "time_end": iso_times(end), "collector": collector}
            labels |= {
                "source": block["source_id"].item(),
                **{name: dataset.attrs[name] for name in ("evidence", "sky")},
            }
            yield frame.assign(**{name: value for name, value in labels.items() if value is not None})


def _summary_blocks(dataset: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A row for each place, collector, threshold and month; the month `all` is the whole record."""
    plain = {"source", "lat", "lon", "collector", "threshold"}
    annual = [
        str(name) for name, values in dataset.items() if {*values.dims} <= plain and {"source", "lat"} & {*values.dims}
    ]
    monthly = {str(name): str(name).replace("_monthly", "") for name in dataset if "_monthly" in str(name)}
    monthly = {name: short for name, short in monthly.items() if short in annual}
    places = {name: dataset.sizes[name] for name in (("source",) if "source" in dataset.dims else ("lat", "lon"))}
    labels = {name: dataset.variables[name].compute() for name in _LABELS if name in dataset.variables}
    if "source" not in places:
        labels |= {name: xr.Variable((), dataset.attrs[name].replace(", ", "+")) for name in ("evidence", "sky")}
    wanted, count = dataset[[*annual, *monthly]], int(np.prod(list(places.values())))
    wanted = wanted.compute() if "source" in places else wanted
    periods = np.array(["all", *map(str, dataset["month"].values)], object)
    # All months together, unless a map is so large that they would not fit.
    groups = np.array_split(
        np.arange(len(periods)), 1 if count * len(periods) * len(annual) < _BLOCK_VALUES else len(periods)
    )

    def by_place(values: xr.Variable) -> np.ndarray:
        """As (month if it has any, place)."""
        return values.set_dims({"month": values.sizes.get("month", 1)} | places).values.reshape(-1, count)

    for collector, threshold in np.ndindex(dataset.sizes["collector"], dataset.sizes["threshold"]):
        index = {"collector": collector, "threshold": threshold}
        chosen = wanted.isel(index).compute().variables
        columns = {
            name: by_place(labels[name].isel(index, missing_dims="ignore")) for name in _LABELS if name in labels
        }
        columns |= {"month": periods[:, None]} | {name: by_place(chosen[name]) for name in annual}
        columns |= {short: np.vstack([columns[short], by_place(chosen[name])]) for name, short in monthly.items()}
        for group in groups:
            frame = pd.DataFrame(
                {name: np.broadcast_to(one, (len(periods), count))[group].ravel() for name, one in columns.items()}
            )
            yield frame if "source" in places else frame.dropna(subset="csr")
