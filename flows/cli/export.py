"""`sunshape export`."""

from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sunshape_core import open_lake

from .terminal import TIME_FORMATS, AsOfOption, LakeOption, SourceOption, show, tell

if TYPE_CHECKING:
    import xarray as xr

app = typer.Typer(help="Write a product of the lake to a file.", no_args_is_help=True)

_Output = Annotated[Path, typer.Option("--output", "-o", help="FILE.nc or FILE.csv", show_default=False)]
_Start = Annotated[datetime | None, typer.Option(formats=TIME_FORMATS, metavar="TIME", help="UTC; from this time on.")]
_End = Annotated[datetime | None, typer.Option(formats=TIME_FORMATS, metavar="TIME", help="UTC; before this time.")]
_Box = Annotated[str | None, typer.Option(metavar="WEST,SOUTH,EAST,NORTH", help="In degrees.")]
_Collectors = Annotated[list[str] | None, typer.Option("--collector", help="Only this one; may be repeated.")]
_Thresholds = Annotated[list[float] | None, typer.Option("--threshold", help="Only this one; may be repeated.")]
_Months = Annotated[list[int] | None, typer.Option("--month", min=1, max=12, help="Only this one; may be repeated.")]


def _add_series(product: str, about: str) -> None:
    def series(
        lake: LakeOption,
        source: SourceOption,
        output: _Output,
        start: _Start = None,
        end: _End = None,
        as_of: AsOfOption = None,
    ) -> None:
        from sunshape_core.publish.products.subset import between

        _write(between(getattr(open_lake(lake, as_of), product)(source), start, end), output)

    app.command(product, help=about)(series)


def _add_summary(product: str, about: str) -> None:
    def summary(
        lake: LakeOption,
        output: _Output,
        box: _Box = None,
        collectors: _Collectors = None,
        thresholds: _Thresholds = None,
        months: _Months = None,
        as_of: AsOfOption = None,
    ) -> None:
        from sunshape_core.publish.products.subset import of_summary

        dataset = getattr(open_lake(lake, as_of), product)()
        dataset = of_summary(dataset, box, collectors or (), thresholds or (), months or ())
        _write(dataset, output, flat=product == "grid" and len(collectors or ()) == 1)

    app.command(product, help=about)(summary)


_add_series("observations", "What a source's files hold, each record once.")
_add_series("retrievals", "CSR and beam irradiance of each record.")
_add_summary("climatology", "Values of each station: long-term, by month, by month and solar hour, and by year.")
_add_summary("grid", "The climatology on a map. For one --collector, it is laid out for CDO and GDAL.")


@app.command()
def intercepts(
    lake: LakeOption,
    source: SourceOption,
    output: _Output,
    start: _Start = None,
    end: _End = None,
    collectors: _Collectors = None,
    as_of: AsOfOption = None,
) -> None:
    """The intercept factor of each record, for each collector."""
    from sunshape_core.publish.products.subset import between, of_collectors

    _write(between(of_collectors(open_lake(lake, as_of).intercepts(source), collectors or ()), start, end), output)


@app.command()
def weather(
    lake: LakeOption,
    source: SourceOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="FILE.epw or FILE.csv", show_default=False)],
    collector: Annotated[str | None, typer.Option(help="One of the lake's. [default: its first]")] = None,
    year: Annotated[int | None, typer.Option(help="Only this year of a source of several.")] = None,
    as_of: AsOfOption = None,
) -> None:
    """A source as a weather file for a yield model, with a collector's circumsolar loss taken out of its DNI."""
    from sunshape_core.lake.store import Store
    from sunshape_core.pipeline.corrected_source import export_corrected

    store = Store.at(lake)
    for note in export_corrected(store, store.current(as_of), source, collector, year, output):
        tell(f"note: {output}: {note}")
    show(str(output))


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
    as_of: AsOfOption = None,
) -> None:
    """A source's energy-weighted mean sun, for a ray tracer."""
    from sunshape_core.publish.files.ray_tracers import mean_sun, write_sun

    sun = mean_sun(open_lake(lake, as_of).climatology(), source, month, threshold)
    notes = write_sun(sun, tracer.value, output)
    tell("\n".join([sun.description, *(f"note: {note}" for note in notes)]))
    show(str(output))


def _write(dataset: "xr.Dataset", output: Path, flat: bool = False) -> None:
    from sunshape_core.publish.files.export import export
    from sunshape_core.publish.files.netcdf import for_one_collector

    export(for_one_collector(dataset) if flat and output.suffix.lower() == ".nc" else dataset, output)
    show(str(output))
