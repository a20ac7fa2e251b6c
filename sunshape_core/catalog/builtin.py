"""The catalogs that come with the package."""

import csv
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from typing import TypeVar

from pydantic import TypeAdapter

from ..errors import SunshapeError, unknown_name
from ..physics.model_constants import Constants, ErrorSizes
from ..physics.pyrheliometer import FieldOfView
from .collectors import CollectorEntry
from .csr_model import AerosolCloud, CsrModel
from .instruments import Instrument, Pyrheliometer
from .sources import Station
from .yaml_file import YamlFile

T = TypeVar("T")


def builtin_text(name: str) -> str:
    """The text of one of the package's catalog files."""
    return files("sunshape_catalogs").joinpath(name).read_text(encoding="utf-8")


def load_builtin(name: str, model: TypeAdapter[T]) -> T:
    """One of the package's YAML files, validated against `model`."""
    return YamlFile(name, builtin_text(name)).parse(model)


@cache
def builtin_instruments() -> dict[str, Instrument]:
    """The built-in pyrheliometers and SPIs, by name."""
    return load_builtin("instruments.yaml", TypeAdapter(dict[str, Instrument]))


@cache
def builtin_constants() -> tuple[Constants, ErrorSizes]:
    """The constants of the `aerosol-cloud` model, and the sizes of its errors."""
    lines = [line for line in builtin_text("aerosol_cloud.csv").splitlines() if not line.startswith("#")]
    parts: dict[str, dict[str, float]] = {"model": {}, "error": {}}
    for row in csv.DictReader(lines):
        parts[row["part"]][row["name"]] = float(row["value"])
    return Constants(**parts["model"]), ErrorSizes(**parts["error"])


@cache
def builtin_csr_model() -> CsrModel:
    """The built-in coefficients of all methods that model the CSR from irradiance."""
    constants, errors = builtin_constants()
    values = {
        name: value for name, value in (vars(constants) | vars(errors)).items() if name in AerosolCloud.model_fields
    }
    simple = load_builtin("csr_model.yaml", TypeAdapter(CsrModel))
    return simple.model_copy(update={"aerosol_cloud": AerosolCloud(**values)})


@cache
def builtin_stations() -> dict[str, Station]:
    """The stations of the known networks, by name."""
    return load_builtin("networks.yaml", TypeAdapter(dict[str, Station]))


@cache
def builtin_collectors() -> dict[str, CollectorEntry]:
    """The built-in collectors, by name."""
    return load_builtin("collectors.yaml", TypeAdapter(dict[str, CollectorEntry]))


def find_pyrheliometer(name: str, instruments: Mapping[str, Instrument] | None = None) -> Pyrheliometer:
    """The catalog entry of a named pyrheliometer, from `instruments` or else from the built-in ones."""
    known = {
        key: entry for key, entry in (instruments or builtin_instruments()).items() if isinstance(entry, Pyrheliometer)
    }
    if name not in known:
        raise SunshapeError(unknown_name("pyrheliometer", name, known))
    return known[name]


def pyrheliometer(name: str) -> FieldOfView:
    """The field of view of a built-in pyrheliometer.

    Parameters
    ----------
    name : str
        Such as ``"wmo"``, ``"nip"``, ``"ch1"`` or ``"chp1"``. An unknown name raises an error that lists the known
        ones.

    Returns
    -------
    field_of_view : FieldOfView
        For `intercept` and `convert_dni`. It has the attributes and methods of `GeometricFieldOfView`, but for
        ``from_tube``.

    References
    ----------
    .. [1] Bendt and Rabl, SERI/TR-34-093, 1980, eq. 5-1, for the Eppley NIP.
    """
    return find_pyrheliometer(name).field_of_view()
