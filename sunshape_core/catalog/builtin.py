"""The catalogs that come with the package."""

from functools import cache
from importlib.resources import files
from typing import TypeVar

from pydantic import TypeAdapter

from ..errors import SunshapeError, unknown_name
from ..physics.pyrheliometer import FieldOfView
from .collectors import CollectorEntry
from .instruments import Pyrheliometer
from .yaml_file import YamlFile

T = TypeVar("T")


def builtin_text(name: str) -> str:
    return files("sunshape_catalogs").joinpath(name).read_text(encoding="utf-8")


def load_builtin(name: str, model: TypeAdapter[T]) -> T:
    return YamlFile(name, builtin_text(name)).parse(model)


@cache
def builtin_instruments() -> dict[str, Pyrheliometer]:
    return load_builtin("instruments.yaml", TypeAdapter(dict[str, Pyrheliometer]))


@cache
def builtin_collectors() -> dict[str, CollectorEntry]:
    return load_builtin("collectors.yaml", TypeAdapter(dict[str, CollectorEntry]))


def pyrheliometer(name: str) -> FieldOfView:
    """The field of view of a built-in pyrheliometer, such as nip or chp1."""
    if name not in builtin_instruments():
        raise SunshapeError(unknown_name("instrument", name, builtin_instruments()))
    return builtin_instruments()[name].field_of_view()
