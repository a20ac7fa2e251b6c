"""The lake as one HTML page that loads nothing else."""

import base64
import calendar
import hashlib
import io
from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from jinja2 import Environment, StrictUndefined
from markupsafe import Markup

from ...error_budget import TERMS, advice
from ...lake.manifest import Manifest
from ...lake.store import Store
from ..figures.csr_map import map_figure
from ..files.export import replacing
from ..headline import headline, headline_index
from ..products.lake import Lake
from .explorer import explorer_data, packed_text
from .source_charts import source_charts

_MOST_MESSAGES = 200
#: Beyond this many sources, the page keeps their sections packed and shows one at a time.
_MOST_SECTIONS = 30
_AXES = ("source", "collector", "threshold", "year", "month", "solar_hour", ...)


def write_report(store: Store, manifest: Manifest, path: Path) -> bytes:
    """A lake's page. Gives the map's picture as PNG, if there is one."""
    lake = Lake(store, manifest, loads_small=True)
    climatology = lake.climatology() if manifest.climatology else None
    return write_page(climatology, lake.grid() if manifest.grid else None, manifest, path)


def write_page(
    climatology: xr.Dataset | None,
    grid: xr.Dataset | None,
    manifest: Manifest,
    path: Path,
    threshold: float | None = None,
) -> bytes:
    """As `write_report`. A manifest without a number is one site's estimate."""
    shown = None if climatology is None else _what_is_shown(climatology).assign_attrs(headline=threshold)
    image = io.BytesIO()
    if grid is not None:
        map_figure(grid, shown).savefig(image, format="png", dpi=130)
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters["number"] = lambda value, form: "\u2013" if np.isnan(value) else format(value, form)
    environment.filters["packed"] = packed_text
    script = _own_file("report.js")
    page = environment.from_string(_own_file("report.html")).render(
        style=Markup(_own_file("report.css")),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        manifest=manifest,
        threshold=manifest.settings["thresholds"][headline_index(manifest.settings["thresholds"], threshold)],
        map_png=base64.b64encode(image.getvalue()).decode(),
        grid=None if grid is None else _about_map(grid) | explorer_data(grid, shown),
        months=calendar.month_name[1:],
        sources=[] if shown is None else list(_sources(shown, manifest)),
        rejected=[(name, text) for name, entry in manifest.sources.items() for text in entry.all_rejections()],
        credits=manifest.credits(),
        most_messages=_MOST_MESSAGES,
        most_sections=_MOST_SECTIONS,
    )
    with replacing(path) as draft:
        draft.write_text(page, encoding="utf-8")
    return image.getvalue()


def _own_file(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _what_is_shown(climatology: xr.Dataset) -> xr.Dataset:
    by_hour = ("csr_hourly", "csr_hourly_hours", "mean_dni_hourly")
    unused = [
        name for name in map(str, climatology) if name not in by_hour and ("_hourly" in name or "_yearly" in name)
    ]
    return climatology.drop_vars([*unused, "sunshape_monthly"]).compute().transpose(*_AXES, missing_dims="ignore")


def _about_map(grid: xr.Dataset) -> dict[Any, Any]:
    errors = headline(grid[["leave_one_out_error", "plain_mean_error"]]).compute()
    return grid.attrs | {name: error.item() for name, error in errors.data_vars.items()}


def _sources(climatology: xr.Dataset, manifest: Manifest) -> Iterator[dict[Any, Any]]:
    """Each as plain arrays at the headline threshold, since xarray would take longer to pick them than to draw them."""
    variables = dict(headline(climatology).variables) | {
        f"{name}_by_threshold": climatology.variables[name] for name in ("threshold", "csr", "csr_uncertainty")
    }
    common = {str(name): one.values for name, one in variables.items() if "source" not in one.dims}
    own = {str(name): one.values for name, one in variables.items() if "source" in one.dims}
    for index in range(climatology.sizes["source"]):
        source: dict[str, Any] = common | {name: values[index] for name, values in own.items()}
        # A lake that has not been run since an upgrade lacks the terms.
        if np.isfinite(largest := source.get("csr_largest_term", np.nan)):
            keys = manifest.sources[source["source_id"]].settings["source"]
            source["advice"] = advice(list(TERMS)[int(largest)], keys, source["aerosol_known"] > 0.5).replace("`", "")
        yield source | {"charts": source_charts(source) if np.isfinite(source["csr_by_threshold"]).any() else {}}
