"""`sunshape calibrate`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sunshape_core import SunshapeError, open_lake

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

    from sunshape_core.catalog.builtin import builtin_csr_model
    from sunshape_core.catalog.sources import Station
    from sunshape_core.climatology import calibration
    from sunshape_core.physics.csr_model import Sky
    from sunshape_core.publish.export import replacing

    opened, usual = open_lake(lake), builtin_csr_model()
    observations, measured = opened.observations(source), opened.retrievals(reference)
    if "dhi" not in observations:
        raise SunshapeError(f"{source} is not an irradiance source")
    if "radiance" not in measured or measured.attrs["evidence"] == "modelled":
        raise SunshapeError(f"{reference} does not measure the sunshape; take an SPI, SAM, LBL or camera source")
    place = (float(observations[name].fillna(0)) for name in ("lat", "lon", "elevation"))
    station = Station(**dict(zip(("latitude", "longitude", "elevation"), place, strict=True)))
    if abs(measured["lat"] - station.latitude) + abs((measured["lon"] - station.longitude + 180) % 360 - 180) > 0.2:
        raise SunshapeError(f"{source} and {reference} are not at the same station")
    hours = calibration.common_hours(observations, station, measured)
    forms = {
        "diffuse_ratio": (Sky.diffuse_ratio, usual.diffuse_ratio),
        "beam_only": (Sky.excess_depth, usual.beam_only),
    }
    fits = {
        name: fit
        for name, form in forms.items()
        if (fit := calibration.calibrate(hours, *form, measured.attrs["site_error"]))
    }
    if not fits:
        raise SunshapeError(f"the two sources share fewer than {calibration.LEAST_DAYS} days with good records")

    evidence = (
        "simulated" if "simulated" in (observations.attrs["evidence"], measured.attrs["evidence"]) else "measured"
    )
    origin = f"{', '.join(fits)} fitted to the {evidence} CSR of {reference}, from {hours.day[0]} to {hours.day[-1]}"
    model = usual.model_copy(update={name: fit.form for name, fit in fits.items()} | {"reference": origin})
    with replacing(output) as draft:
        draft.write_text(
            yaml.safe_dump(model.model_dump() | {"simulated": evidence == "simulated"}, sort_keys=False),
            encoding="utf-8",
        )
    tell(origin)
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
