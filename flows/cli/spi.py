"""`sunshape simulate` and `sunshape plot`."""

import math
from datetime import datetime, timedelta
from pathlib import Path
from typing import Annotated

import typer

import sunshape_core as core
from sunshape_core.errors import SunshapeError, unknown_name

from .suns import CsrOption, SunOption, WidthOption, chosen_sun
from .terminal import TIME_FORMATS, LakeOption, SourceOption, show, tell


def simulate(
    output: Annotated[Path, typer.Option("--output", "-o", help="The logger file to write.", show_default=False)],
    lat: Annotated[float, typer.Option(min=-90, max=90, help="Degrees north.", show_default=False)],
    lon: Annotated[float, typer.Option(min=-180, max=180, help="Degrees east.", show_default=False)],
    start: Annotated[datetime, typer.Option(formats=TIME_FORMATS, metavar="TIME", help="UTC.", show_default=False)],
    end: Annotated[
        datetime | None, typer.Option(formats=TIME_FORMATS, metavar="TIME", help="[default: a day later]")
    ] = None,
    every: Annotated[float, typer.Option(metavar="MINUTES", help="From scan to scan.")] = 2,
    instrument: Annotated[str, typer.Option(help="The prototype, or an SPI of the catalog.")] = "spi",
    catalog: Annotated[Path | None, typer.Option(help="A catalog with instruments.")] = None,
    sun: SunOption = "buie",
    csr: CsrOption = None,
    sun_width: WidthOption = None,
    beam: Annotated[float | None, typer.Option(metavar="W/M2", help="[default: a clear sky's]")] = None,
    diffuse: Annotated[float, typer.Option(metavar="W/M2", help="From the isotropic sky, on the receiver.")] = 100,
    noise: Annotated[float, typer.Option(help="Of each sample, relative to the peak.")] = 0.002,
    drift: Annotated[float, typer.Option(help="Of each sweep's gain.")] = 0.003,
    offset: Annotated[float, typer.Option(metavar="DEG", help="How far west of its logged place the shade is.")] = 0,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Write the logger file of a simulated Sunshape Profiling Irradiometer."""
    import numpy as np

    from sunshape_core.catalog.instruments import SpiEntry
    from sunshape_core.catalog.load import load_equipment
    from sunshape_core.catalog.sources import Station
    from sunshape_core.physics.rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD
    from sunshape_core.publish.files.spi_logger import write_logger_file
    from sunshape_core.retrieval.spi.simulation import AUREOLE_END_RAD, Sky, scan_schedule

    spis = {name: entry for name, entry in load_equipment(catalog)[1].items() if isinstance(entry, SpiEntry)}
    if instrument not in spis:
        raise SunshapeError(unknown_name("SPI", instrument, spis))
    if math.isnan(lat + lon):
        raise SunshapeError("--lat and --lon must be numbers")
    station, shape = Station(latitude=lat, longitude=lon), chosen_sun(sun, csr, sun_width).continued(AUREOLE_END_RAD)
    sky = Sky(shape, beam, diffuse, noise, drift, offset)
    period = (np.datetime64(time, "s") for time in (start, end or start + timedelta(days=1)))
    starts = scan_schedule(next(period), next(period), every, spis[instrument], station)
    write_logger_file(output, starts, spis[instrument], station, sky, seed)
    true_csr = shape.csr(DISK_EDGE_RAD, AUREOLE_EDGE_RAD)
    tell(f"{len(starts):,} simulated scans in UTC, with a CSR of {true_csr:.4f} over 0.275-3.2 degrees")
    show(str(output))


def plot(
    lake: LakeOption,
    source: SourceOption,
    output: Annotated[Path, typer.Option("--output", "-o", help="FILE.png, .pdf or .svg", show_default=False)],
    time: Annotated[
        datetime | None,
        typer.Option(
            "--time", formats=TIME_FORMATS, metavar="TIME", help="UTC; the nearest scan. [default: the first good one]"
        ),
    ] = None,
) -> None:
    """Draw one SPI scan: its sweeps, the fit, the residuals and the retrieved profile."""
    from sunshape_core.lake.store import Store
    from sunshape_core.pipeline.settings.source_settings import chain_source
    from sunshape_core.publish.figures.scan import scan_figure
    from sunshape_core.publish.files.export import save_figure
    from sunshape_core.retrieval.spi.product import SpiMethod

    opened = core.open_lake(lake)
    retrievals = opened.retrievals(source)
    spi = chain_source(source, Store.at(lake).current().sources)
    method = spi.method.retrieve
    if not isinstance(method, SpiMethod):
        raise SunshapeError(f"{source} is not an SPI source, and has no scans to draw")
    scan = (
        retrievals.sel(time=time, method="nearest")
        if time
        else retrievals.isel(time=int(retrievals["quality"].values.argmin()))
    )
    begins, ends = scan["time_bounds"].values
    sweeps = opened.observations(source).sel(time=slice(begins, ends)).compute()
    title = f"{source} ({spi.evidence}), {str(begins)[:19]} UTC, method {spi.settings.method}"
    save_figure(scan_figure(sweeps, scan.compute(), spi.site(), method, title), output)
    show(str(output))
