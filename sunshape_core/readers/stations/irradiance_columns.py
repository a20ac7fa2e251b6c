"""Which columns of a table hold the irradiances, and in which unit."""

import re
from collections.abc import Mapping

from ...errors import InputError
from ...physics.rings import Floats
from ..parsing.table import Header, folded, words

COMPONENTS = ("dni", "ghi", "dhi")

# Factors to W/m2; those of energy are per hour of the record.
_POWER = {"W/m2": 1.0, "kW/m2": 1e3}
_ENERGY = {"Wh/m2": 1.0, "kWh/m2": 1e3, "J/m2": 1 / 3600, "kJ/m2": 1 / 3.6, "MJ/m2": 1e3 / 3.6, "J/cm2": 1 / 0.36}
UNITS = (*_POWER, *_ENERGY)

_NAMES = {
    "dni": ("dni", "bni", "directnormal", "beamnormal", "dir", "direct", "gbn"),
    "ghi": ("ghi", "globalhorizontal", "globalhoriz", "swd", "global"),
    "dhi": ("dhi", "diffusehorizontal", "diffusehoriz", "dif", "diffuse", "diff"),
}
_FILLER = {"irradiance", "radiation", "solar", "measured", "avg", "mean", "average", "w", "wm2", "wm", "m2", "m", "2"}
_OTHER_QUANTITY = {
    *("std", "stdev", "sd", "dev", "min", "max", "flag", "qc", "quality", "source", "uncert", "uncertainty"),
    *("clear", "clearsky", "cs", "extra", "toa", "temp", "temperature", "mv", "count", "sum", "calc"),
}
_NOT_IRRADIANCE = r"^direct[ _]radiation|\bdeg|\xb0"
_OTHER_UNIT = re.compile(r"(?<![a-z])([km]?(wh?|j)|btu|langleys?|ly|cal)(?![a-z])")
_ENERGY_OR_POWER = re.compile(r"([kmu]?(?:wh|w|j))(?:/|per)?(c?m)-?2")


def find_components(header: Header, named: Mapping[str, str]) -> dict[str, int]:
    """The column of DNI, and of GHI and DHI if there are any. An empty name leaves one out."""
    found = {role: header.find(named[role]) for role in COMPONENTS if named.get(role)}
    for role in COMPONENTS:
        index = None if role in named else _usual_column(header, role)
        if index is not None and index not in found.values():
            found[role] = index
    if "dni" not in found:
        listed = ", ".join(repr(name) for name in header.names[:25])
        raise InputError(f"no column is known as DNI; name it as columns.dni (there are {listed})", header.line)
    return found


def _usual_column(header: Header, role: str) -> int | None:
    named = [
        (index, [word for word in words(name) if word not in _FILLER])
        for index, name in enumerate(header.names)
        if not _OTHER_QUANTITY & set(re.findall(r"[^\W_]+", folded(name)))
    ]
    # Bare "Dir" and "Direct" are DNI at stations, but not as a wind direction or as a model's "direct radiation".
    named = [(index, parts) for index, parts in named if not re.search(_NOT_IRRADIANCE, folded(header.names[index]))]
    exact = [index for index, parts in named if "".join(parts) in _NAMES[role]]
    return header.only(role, exact or [index for index, parts in named if role in parts])


def unit_of(header: Header, index: int, role: str) -> str:
    """The unit that the header gives for a column; W/m2 if it gives none."""
    in_name = re.split(r"[ _]", header.names[index], maxsplit=1)[1:]
    try:
        return unit_in([*header.remarks(index), *in_name], header.names[index], role)
    except InputError as error:
        raise InputError(error.cause, header.line) from None


def unit_in(remarks: list[str], name: str, role: str) -> str:
    for remark in remarks:
        plain = re.sub(r"[\s^*._\xb7]", "", folded(remark).replace("\u2212", "-").replace("\u03bc", "u"))
        if plain in ("v", "mv", "uv", "volts"):
            raise InputError(f"{name!r} is a voltage, not an irradiance")
        found = _ENERGY_OR_POWER.search(plain.replace("sqm", "m2"))
        if not found and not _OTHER_UNIT.search(folded(remark)):
            continue
        spelled = f"{found[1]}/{found[2]}2" if found else ""
        # A name may run into its unit, as in "beam W/m2": only a prefix that starts a word counts.
        if found and not re.search(rf"(^|[\W_]){found[1][0]}\W?{found[1][1:]}", folded(remark)):
            spelled = spelled[1:]
        by_folded = {unit.casefold(): unit for unit in UNITS}
        if spelled not in by_folded:
            cause = f"the unit of {name!r} is none of {', '.join(UNITS)}; set units.{role}"
            raise InputError(cause)
        return by_folded[spelled]
    return "W/m2"


def is_energy(unit: str) -> bool:
    return unit in _ENERGY


def in_watts(values: Floats, unit: str, hours: Floats) -> Floats:
    return values * _POWER[unit] if unit in _POWER else values * _ENERGY[unit] / hours
