"""Products as CSV, one observation to a row."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import xarray as xr

from ..records import Times, intervals

_BLOCK_RECORDS = 200_000


def write_csv(dataset: xr.Dataset, path: Path) -> None:
    blocks = _record_blocks(dataset) if "time" in dataset.dims else _summary_blocks(dataset)
    with path.open("wb") as file:
        for number, block in enumerate(blocks):
            if number == 0:
                file.write(",".join(block.columns).encode() + b"\n")
            table = pa.Table.from_pandas(_as_text(block), preserve_index=False)
            pyarrow.csv.write_csv(table, file, _write_options(block))


def iso_times(times: Times) -> np.ndarray:
    unit = "s" if np.all(times == times.astype("datetime64[s]")) else "ms"
    return np.datetime_as_string(times, unit, "UTC")  # type: ignore[call-overload]


def _text_columns(block: pd.DataFrame) -> list[str]:
    return [name for name in ("source", "station_name", "collector") if name in block]


def _as_text(block: pd.DataFrame) -> pd.DataFrame:
    """A spreadsheet would run a name that starts like a formula."""
    names = {name: block[name].astype(str) for name in _text_columns(block)}
    return block.assign(**{name: text.mask(text.str.match(r"\s*[=+@-]"), "'" + text) for name, text in names.items()})


def _write_options(block: pd.DataFrame) -> pyarrow.csv.WriteOptions:
    """Arrow quotes all text or none."""
    needed = any(block[name].astype(str).str.contains(r'[",;\r\n\t]').any() for name in _text_columns(block))
    return pyarrow.csv.WriteOptions(include_header=False, quoting_style="needed" if needed else "none")


def _record_blocks(dataset: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A row for each time and collector; any other dimension spreads into columns, as radiance_0.0125."""
    collectors = dataset["collector"].values if "collector" in dataset.dims else [None]
    for collector in collectors:
        series = dataset if collector is None else dataset.sel(collector=collector)
        for first in range(0, series.sizes["time"], _BLOCK_RECORDS):
            block = series.isel(time=slice(first, first + _BLOCK_RECORDS)).compute()
            start, end = intervals(block)
            columns = {"time": iso_times(block["time"].values)}
            for name, variable in block.data_vars.items():
                if variable.ndim == 1:
                    columns[str(name)] = variable.values
                    continue
                others = [dimension for dimension in variable.dims if dimension != "time"]
                places = product(*(block[dimension].values for dimension in others))
                labels = ("_".join([str(name), *(f"{label:g}" for label in place)]) for place in places)
                columns |= zip(labels, variable.transpose(*others, "time").values.reshape(-1, len(start)), strict=True)
            frame = pd.DataFrame(columns | {"time_start": iso_times(start), "time_end": iso_times(end)})
            named = {} if collector is None else {"collector": collector}
            yield frame.assign(
                **named, source=block["source_id"].item(), evidence=dataset.attrs["evidence"], sky=dataset.attrs["sky"]
            )


def _summary_blocks(dataset: xr.Dataset) -> Iterator[pd.DataFrame]:
    """A row for each place, collector, threshold and month; the month `all` is the whole record."""
    results = [str(name) for name, variable in dataset.data_vars.items() if "threshold" in variable.dims]
    annual = [name for name in results if not {"month", "ring"} & set(dataset[name].dims)]
    monthly = {name: name.replace("_monthly", "") for name in results if name.replace("_monthly", "") in annual}
    monthly = {name: plain for name, plain in monthly.items() if name != plain}
    for collector in dataset["collector"].values:
        for threshold in dataset["threshold"].values:
            chosen = dataset[[*annual, *monthly]].sel(collector=collector, threshold=threshold).compute()
            periods = {"all": chosen[annual]}
            periods |= {str(month): chosen[list(monthly)].sel(month=month).rename(monthly) for month in range(1, 13)}
            for month, period in periods.items():
                frame = period.to_dataframe().reset_index().assign(month=month)
                if "source" not in frame:
                    frame = frame.dropna(subset="csr").assign(
                        evidence=dataset.attrs["evidence"].replace(", ", "+"), sky=dataset.attrs["sky"]
                    )
                labels = (
                    "source",
                    "station_name",
                    "evidence",
                    "sky",
                    "lat",
                    "lon",
                    "elevation",
                    "collector",
                    "threshold",
                )
                yield frame[[*(name for name in labels if name in frame), "month", *annual]]
