"""What the report's script needs to draw the map and to show a cell's or a station's values."""

import base64
import gzip
import json
from typing import Any

import numpy as np
import xarray as xr

from ..figures.outlines import outlines
from ..headline import headline

#: Each with its label, and the step to which it is rounded.
_QUANTITIES = {
    "csr": ("CSR", 1e-4),
    "csr_uncertainty": ("uncertainty of the CSR", 1e-4),
    "cloud_share": ("cloud's share of the CSR", 1e-2),
    "intercept_factor": ("intercept factor", 1e-4),
    "intercept_factor_uncertainty": ("uncertainty of the intercept factor", 1e-4),
    "circumsolar_loss": ("energy lost", 1e-4),
}
_MOST_CELLS = 40_000
_BLANK = -(2**15)


def packed_text(content: Any) -> str:
    return _packed(json.dumps(content, separators=(",", ":")).encode())


def explorer_data(grid: xr.Dataset, sources: xr.Dataset | None) -> dict[str, Any]:
    """Of a finer grid, only every so many cells are taken."""
    every = int(np.ceil((grid.sizes["lat"] * grid.sizes["lon"] / _MOST_CELLS) ** 0.5))
    cells = headline(grid).isel(lat=slice(every // 2, None, every), lon=slice(every // 2, None, every))
    lat, lon, collectors = cells["lat"].values, cells["lon"].values, grid["collector"].values.tolist()
    layers = [
        {"name": name, "label": label, "step": step, "collector": collector}
        for name, (label, step) in _QUANTITIES.items()
        if name in grid
        for collector in (collectors if "collector" in grid[name].dims else [None])
    ]
    codes = [_codes(cells, ("lat", "lon")), np.nan_to_num(cells["gridded_source"].values, nan=-1)]
    stations = []
    if sources is not None:
        codes.append(_codes(headline(sources), ("source",)))
        columns = (sources[name].values.tolist() for name in ("source_id", "station_name", "evidence", "lat", "lon"))
        stations = list(zip(*columns, strict=True))
    box = lon[0] - 1, lon[-1] + 1, lat[0] - 1, lat[-1] + 1
    about = {
        "lat": lat.round(4).tolist(),
        "lon": lon.round(4).tolist(),
        "layers": layers,
        "stations": stations,
        "origins": [
            "Interpolated between stations, not measured.",
            *grid.attrs.get("gridded_comments", "").splitlines(),
        ],
        "outlines": [
            [np.nan_to_num(line, nan=999).round(2).ravel().tolist() for line in outlines(name, *box)]
            for name in ("gshhs", "countries", "states")
        ],
    }
    # Differences between neighbours, low bytes and then high ones, are a fifth of the size.
    steps = np.diff(np.concatenate([part.astype("<i2").ravel() for part in codes]), prepend=np.int16(0))
    return {
        "about": packed_text(about),
        "values": _packed(steps.view(np.uint8).reshape(-1, 2).T.tobytes()),
        "every": every,
    }


def _codes(results: xr.Dataset, places: tuple[str, ...]) -> np.ndarray:
    """As (layer, the year and then each month, place), in whole steps."""
    layers = []
    for name in (name for name in _QUANTITIES if name in results):
        monthly = name.replace("_uncertainty", "") + "_monthly" + "_uncertainty" * name.endswith("_uncertainty")
        year, months = (
            results[name].variable.set_dims({"month": 1} | dict(results[name].sizes)),
            results[monthly].variable,
        )
        both = xr.Variable.concat([year.compute(), months.compute().transpose(*year.dims)], "month")
        values = both.transpose(..., "month", *places).values / _QUANTITIES[name][1]
        layers.append(np.nan_to_num(values.round().clip(_BLANK + 1, -_BLANK - 1), nan=_BLANK).astype("<i2").ravel())
    return np.concatenate(layers)


def _packed(content: bytes) -> str:
    return base64.b64encode(gzip.compress(content, 4, mtime=0)).decode()
