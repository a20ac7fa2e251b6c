"""`sunshape calibrate`."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated

import typer

from .terminal import JsonOption, LakeOption, show, show_table, tell


def calibrate(
    lake: LakeOption,
    source: Annotated[str, typer.Option(help="The station's irradiance source.", show_default=False)],
    reference: Annotated[str, typer.Option(help="Its SPI, SAM, LBL or camera source.", show_default=False)],
    output: Annotated[Path, typer.Option("--output", "-o", help="The YAML file to write.", show_default=False)],
    as_json: JsonOption = False,
) -> None:
    """Refit the CSR model to a station's own sunshapes; a source names the result as `coefficients`."""
    import yaml

    from sunshape_core.catalog.csr_model import AEROSOL_CLOUD
    from sunshape_core.comparison.calibration import refit
    from sunshape_core.lake.store import Store
    from sunshape_core.pipeline.settings.aerosol_links import aerosol_link
    from sunshape_core.pipeline.settings.source_settings import chain_source
    from sunshape_core.publish.files.export import replacing
    from sunshape_core.publish.products.lake import Lake

    store = Store.at(lake)
    manifest = store.current()
    opened = Lake(store, manifest)
    products, entry = (opened.observations(source), opened.retrievals(reference)), manifest.sources[source]
    aerosol = aerosol_link(entry, manifest.sources).loaded(store)
    model, fits = refit(*products, replace(chain_source(source, manifest.sources).site(), aerosol=aerosol))
    with replacing(output) as draft:
        draft.write_text(yaml.safe_dump(model.model_dump(), sort_keys=False), encoding="utf-8")
    tell(model.reference)
    if model.method != AEROSOL_CLOUD:
        tell(f"note: {model.method} fits these sunshapes far better, so a source without a `method` will take it")
    if as_json:
        show(json.dumps({name: asdict(fit) | {"form": fit.form.model_dump()} for name, fit in fits.items()}, indent=1))
        return
    rows = [
        [name, which, str(fit.days), str(fit.hours), *(f"{error:.4f}" for error in asdict(errors).values())]
        for name, fit in fits.items()
        for which, errors in (("built in", fit.before), ("refitted, held-out days", fit.held_out))
    ]
    show_table(["form", "coefficients", "days", "hours", "bias", "hourly RMS", "daily RMS"], rows)
    show(str(output))
