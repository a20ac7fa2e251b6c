"""The lake as one HTML page that loads nothing else."""

import base64
import io
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ..error_budget import TERMS, advice
from ..lake.access import Lake
from ..lake.manifest import Manifest
from ..lake.store import Store
from .export import replacing
from .headline import headline, headline_index
from .map_figure import map_figure
from .report_charts import source_charts

_MOST_MESSAGES = 200


def write_report(
    store: Store, manifest: Manifest, path: Path, map_png: bytes | None = None, threshold: float | None = None
) -> None:
    """A manifest without a number is one site's estimate, which has no map."""
    lake = Lake(store, manifest)
    climatology = lake.climatology() if manifest.climatology else None
    grid = lake.grid() if manifest.grid else None
    if grid is not None and map_png is None:
        map_figure(grid, climatology).savefig(image := io.BytesIO(), format="png", dpi=130)
        map_png = image.getvalue()
    shown = None if climatology is None else _what_is_shown(climatology).assign_attrs(headline=threshold)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["number"] = lambda value, form: "\u2013" if np.isnan(value) else format(value, form)
    page = environment.from_string(files(__package__).joinpath("report.html").read_text("utf-8")).render(
        style=Markup(files(__package__).joinpath("report.css").read_text("utf-8")),
        manifest=manifest,
        threshold=manifest.settings["thresholds"][headline_index(manifest.settings["thresholds"], threshold)],
        map_png=map_png and base64.b64encode(map_png).decode(),
        grid=None if grid is None else _about_map(grid),
        sources=[]
        if shown is None
        else [_source(shown.isel(source=i), manifest) for i in range(shown.sizes["source"])],
        rejected=[(name, text) for name, entry in manifest.sources.items() for text in entry.all_rejections()],
        most_messages=_MOST_MESSAGES,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")


def _what_is_shown(climatology: xr.Dataset) -> xr.Dataset:
    by_hour = ("csr_hourly", "csr_hourly_hours", "mean_dni_hourly")
    unused = [
        name for name in map(str, climatology) if name not in by_hour and ("_hourly" in name or "_yearly" in name)
    ]
    return climatology.drop_vars([*unused, "sunshape_monthly"]).compute()


def _about_map(grid: xr.Dataset) -> dict[Any, Any]:
    errors = headline(grid[["leave_one_out_error", "plain_mean_error"]]).compute()
    return grid.attrs | {name: error.item() for name, error in errors.data_vars.items()}


def _source(source: xr.Dataset, manifest: Manifest) -> dict[Any, Any]:
    shown = headline(source)
    values = {name: shown[name].values.tolist() for name in shown.variables if shown[name].ndim < 2}
    # A lake that has not been run since an upgrade lacks the terms.
    if np.isfinite(largest := values.get("csr_largest_term", np.nan)):
        keys = manifest.sources[values["source_id"]].settings["source"]
        values["advice"] = advice(list(TERMS)[int(largest)], keys, values["aerosol_known"] > 0.5).replace("`", "")
    return values | {"charts": source_charts(source) if np.isfinite(source["csr"]).any() else {}}
