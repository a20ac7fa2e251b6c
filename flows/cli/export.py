"""`sunshape export`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunshape_core import open_lake

from .terminal import LakeOption, SourceOption, show, tell

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer(help="Write a product of the lake to a file.", no_args_is_help=True)

_Output = Annotated[Path, typer.Option("--output", "-o", help="FILE.nc or FILE.csv", show_default=False)]


@app.command()
def observations(lake: LakeOption, source: SourceOption, output: _Output) -> None:
    """What a source's files hold, each record once."""
    _write(open_lake(lake).observations(source), output)


@app.command()
def retrievals(lake: LakeOption, source: SourceOption, output: _Output) -> None:
    """CSR and beam irradiance of each record."""
    _write(open_lake(lake).retrievals(source), output)


@app.command()
def intercepts(lake: LakeOption, source: SourceOption, output: _Output) -> None:
    """The intercept factor of each record, for each collector."""
    _write(open_lake(lake).intercepts(source), output)


@app.command()
def climatology(lake: LakeOption, output: _Output) -> None:
    """Long-term and monthly values of each source."""
    _write(open_lake(lake).climatology(), output)


@app.command()
def grid(lake: LakeOption, output: _Output) -> None:
    """The climatology on a map."""
    _write(open_lake(lake).grid(), output)


class RayTracer(StrEnum):
    soltrace = "soltrace"
    solarpilot = "solarpilot"
    solstice = "solstice"


@app.command()
def sunshape(
    lake: LakeOption,
    source: SourceOption,
    tracer: Annotated[RayTracer, typer.Option("--for", help="The ray tracer.", show_default=False)],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="For SolTrace, FILE.stinput gives an input file.", show_default=False)
    ],
    month: Annotated[int | None, typer.Option(min=1, max=12, help="A calendar month. [default: the year]")] = None,
    threshold: Annotated[float | None, typer.Option(help="One of the lake's, in W/m2. [default: the lowest]")] = None,
) -> None:
    """A source's energy-weighted mean sun, for a ray tracer."""
    from sunshape_core.publish.ray_tracers import mean_sun, write_sun

    sun = mean_sun(open_lake(lake).climatology(), source, month, threshold)
    write_sun(sun, tracer.value, output)
    tell(sun.description)
    show(str(output))


def _write(dataset: "xr.Dataset", output: Path) -> None:
    from sunshape_core.publish.export import export

    export(dataset, output)
    show(str(output))
