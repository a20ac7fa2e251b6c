"""The options by which commands choose a sunshape."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sunshape_core as core
from sunshape_core.errors import SunshapeError, unknown_name

if TYPE_CHECKING:
    from sunshape_core.physics.profile import Profile

_SUNS = ("standard", "cloud", "aerosol", "buie", "limb-darkened", "pillbox", "gaussian")

SunOption = Annotated[str, typer.Option(help=f"{', '.join(_SUNS)}, or a file of mrad and radiance.")]
CsrOption = Annotated[
    float | None,
    typer.Option(metavar="R", help="The true ratio: over 4.65-43.6 mrad for buie, else over 0.275-3.2 degrees."),
]
WidthOption = Annotated[float | None, typer.Option(metavar="MRAD", help="A pillbox's radius or a Gaussian's sigma.")]


def chosen_sun(name: str, csr: float | None, width_mrad: float | None, distance_au: float = 1) -> Profile:
    if width_mrad is not None and name not in ("pillbox", "gaussian"):
        raise SunshapeError("--sun-width goes with --sun pillbox or --sun gaussian")
    if name == "buie" or (name in ("cloud", "aerosol") and not Path(name).is_file()):
        if csr is None:
            raise SunshapeError(f"--sun {name} needs --csr")
        sun = core.buie(csr) if name == "buie" else core.aerosol_cloud_sun(csr, float(name == "cloud"))
        return sun.at_distance(distance_au)
    if name == "standard":
        profile = core.standard_scan()
    elif name == "limb-darkened":
        profile = core.limb_darkened_disk()
    elif name == "pillbox":
        profile = core.pillbox() if width_mrad is None else core.pillbox(width_mrad * 1e-3)
    elif name == "gaussian":
        if width_mrad is None:
            raise SunshapeError("--sun gaussian needs --sun-width")
        profile = core.gaussian(width_mrad * 1e-3)
    elif Path(name).is_file():
        from sunshape_core.readers.sunshapes.sun_table import read_sun_table

        profile = read_sun_table(Path(name))
    else:
        raise SunshapeError(f"there is no file {name}; {unknown_name('sun', name, _SUNS)}")
    return (profile if csr is None else profile.with_csr(csr)).at_distance(distance_au)
