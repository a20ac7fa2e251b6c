"""`sunshape intercept`: one collector under one sun, without a lake."""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sunshape_core as core
from sunshape_core.errors import SunshapeError

from .suns import CsrOption, SunOption, WidthOption, chosen_sun
from .terminal import JsonOption, show, show_table, tell

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sunshape_core.optics.collector import SingleAperture
    from sunshape_core.optics.fresnel.field import LinearFresnel
    from sunshape_core.optics.tower.plant import Tower
    from sunshape_core.physics.profile import Profile
    from sunshape_core.physics.pyrheliometer import FieldOfView

app = typer.Typer(help="The share of the sun that a collector intercepts.", no_args_is_help=True)


_Concentration = Annotated[float | None, typer.Option(metavar="C", help="Aperture area over receiver area.")]
_RimAngle = Annotated[float | None, typer.Option(metavar="DEG")]
_Optical = Annotated[float, typer.Option(metavar="MRAD", help="All errors not given singly, as one.")]
_Slope = Annotated[float, typer.Option(metavar="MRAD", help="Of the mirror's normal; reflection doubles it.")]
_RayError = Annotated[float, typer.Option(metavar="MRAD")]
_Incidence = Annotated[float, typer.Option(metavar="DEG", help="For a trough alone.")]
_SunDistance = Annotated[float, typer.Option(metavar="AU", help="The Earth-Sun distance, 0.983 to 1.017.")]
_Instrument = Annotated[str, typer.Option(help="The pyrheliometer whose DNI intercept_factor applies to.")]


@app.command()
def trough(
    aperture: Annotated[float | None, typer.Option(metavar="M", help="Its width.")] = None,
    focal_length: Annotated[float | None, typer.Option(metavar="M")] = None,
    absorber: Annotated[float | None, typer.Option(metavar="M", help="The tube's outer diameter.")] = None,
    concentration: _Concentration = None,
    rim_angle: _RimAngle = None,
    optical_error: _Optical = 0,
    slope_error: _Slope = 0,
    specular_error: _RayError = 0,
    tracking_error: _RayError = 0,
    receiver_position_error: _RayError = 0,
    incidence: _Incidence = 0,
    sun: SunOption = "standard",
    csr: CsrOption = None,
    sun_width: WidthOption = None,
    sun_distance: _SunDistance = 1,
    instrument: _Instrument = "nip",
    as_json: JsonOption = False,
) -> None:
    """A parabolic trough with a tube, by its dimensions or by concentration and rim angle."""
    errors = core.OpticalErrors(optical_error, slope_error, specular_error, tracking_error, receiver_position_error)
    dimensions, ratios = (aperture, focal_length, absorber), (concentration, rim_angle)
    if None not in dimensions and ratios == (None, None):
        optics = core.Trough.from_dimensions(*dimensions, errors)
    elif None not in ratios and dimensions == (None, None, None):
        optics = core.Trough(*ratios, errors)
    else:
        raise SunshapeError("give either --aperture, --focal-length and --absorber, or --concentration and --rim-angle")
    _report(optics, chosen_sun(sun, csr, sun_width, sun_distance), core.pyrheliometer(instrument), incidence, as_json)


@app.command()
def dish(
    concentration: _Concentration,
    rim_angle: _RimAngle,
    optical_error: _Optical = 0,
    slope_error: _Slope = 0,
    specular_error: _RayError = 0,
    tracking_error: _RayError = 0,
    receiver_position_error: _RayError = 0,
    incidence: _Incidence = 0,
    sun: SunOption = "standard",
    csr: CsrOption = None,
    sun_width: WidthOption = None,
    sun_distance: _SunDistance = 1,
    instrument: _Instrument = "nip",
    as_json: JsonOption = False,
) -> None:
    """A parabolic dish with a flat receiver."""
    errors = core.OpticalErrors(optical_error, slope_error, specular_error, tracking_error, receiver_position_error)
    optics = core.Dish(concentration, rim_angle, errors)
    _report(optics, chosen_sun(sun, csr, sun_width, sun_distance), core.pyrheliometer(instrument), incidence, as_json)


@app.command()
def collector(
    name: Annotated[str, typer.Argument(help="eurotrough, dish-1000, fresnel-16, tower-100mw, or a catalog's.")],
    catalog: Annotated[Path | None, typer.Option(help="A catalog with collectors or instruments.")] = None,
    incidence: _Incidence = 0,
    sun: SunOption = "standard",
    csr: CsrOption = None,
    sun_width: WidthOption = None,
    sun_distance: _SunDistance = 1,
    instrument: _Instrument = "nip",
    as_json: JsonOption = False,
    sun_azimuth: Annotated[float | None, typer.Option(metavar="DEG", help="East of north; a field needs it.")] = None,
    sun_elevation: Annotated[float | None, typer.Option(metavar="DEG", help="Above the horizon.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw what each heliostat or row loses: FILE.png")] = None,
) -> None:
    """A collector of any type, by name."""
    from sunshape_core.catalog.builtin import find_pyrheliometer
    from sunshape_core.catalog.collectors import FresnelEntry, TowerEntry
    from sunshape_core.catalog.load import chosen_collectors, load_equipment

    entry, view = chosen_collectors([name], catalog)[name], find_pyrheliometer(instrument, load_equipment(catalog)[1])
    profile, position = chosen_sun(sun, csr, sun_width, sun_distance), (sun_azimuth, sun_elevation)
    if not isinstance(entry, FresnelEntry | TowerEntry):
        if plot:
            raise SunshapeError(f"--plot draws a tower's or a linear Fresnel field, and {name} is neither")
        _report(entry.optics(), profile, view.field_of_view(), incidence, as_json, position)
        return
    if sun_azimuth is None or sun_elevation is None or incidence:
        kind = "tower" if isinstance(entry, TowerEntry) else "linear Fresnel field"
        raise SunshapeError(f"a {kind} needs --sun-azimuth and --sun-elevation, and takes no --incidence")
    if plot:
        from sunshape_core.publish.files.export import FIGURE_ENDINGS, require_ending, save_figure

        require_ending(plot, FIGURE_ENDINGS)
    if isinstance(entry, TowerEntry):
        from sunshape_core.readers.heliostats import read_collectors

        (entry,) = (one for one in read_collectors([name], catalog).values() if isinstance(one, TowerEntry))
    field = entry.tower() if isinstance(entry, TowerEntry) else entry.optics()
    _report(field, profile, view.field_of_view(), 0, as_json, position)
    for note in entry.notes(name):
        tell(f"note: {note}")
    if plot:
        title = f"{name}, CSR {profile.csr():.3f}, sun at azimuth {sun_azimuth:g}° and elevation {sun_elevation:g}°"
        save_figure(_figure(field, profile, view.field_of_view(), sun_azimuth, sun_elevation, title), plot)
        tell(f"wrote {plot}")


def _figure(
    field: LinearFresnel | Tower, sun: Profile, view: FieldOfView, azimuth_deg: float, elevation_deg: float, title: str
) -> Figure:
    from sunshape_core.optics.tower.direct import losses_by_heliostat
    from sunshape_core.optics.tower.plant import Tower
    from sunshape_core.publish.figures.field import field_figure
    from sunshape_core.publish.figures.fresnel import fresnel_figure

    if not isinstance(field, Tower):
        return fresnel_figure(field, sun, view, azimuth_deg, elevation_deg, title)
    return field_figure(field, *losses_by_heliostat(field, sun, view, azimuth_deg, elevation_deg), azimuth_deg, title)


def _report(
    optics: SingleAperture | LinearFresnel | Tower,
    sun: Profile,
    view: FieldOfView,
    incidence_deg: float,
    as_json: bool,
    position_deg: tuple[float | None, float | None] = (None, None),
) -> None:
    result = core.intercept(optics, sun, view, incidence_deg, *position_deg)
    angles = f"{sun.disk_rad * 1e3:.2f} to {sun.outer_rad * 1e3:.1f} mrad"
    lines = {
        "csr": (sun.csr(), f"of this sun, from {angles}"),
        "gamma_s": (result.gamma_s, "intercepted share of the disk"),
        "gamma_c": (result.gamma_c, "of the aureole"),
        "gamma_sc": (result.gamma_sc, "of both"),
        "intercept_factor": (result.intercept_factor, "times DNI and the cosine of incidence is what is intercepted"),
        "cos_incidence": (result.cos_incidence, "for a field of mirrors, the mean with shading and blocking"),
        "disk_share_of_dni": (core.convert_dni(1.0, sun, view, None), "times DNI is the disk's irradiance"),
    }
    values = {name: None if math.isnan(value) else float(value) for name, (value, _) in lines.items()}
    if as_json:
        show(json.dumps(values | {"csr_angles_mrad": [sun.disk_rad * 1e3, sun.outer_rad * 1e3]}, indent=1))
    else:
        rows = ([name, "-" if value is None else f"{value:.4f}", lines[name][1]] for name, value in values.items())
        show_table(next(rows), rows)
