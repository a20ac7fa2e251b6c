"""Which columns of a table hold the irradiances, and in which unit."""

import re
import unicodedata
from collections.abc import Collection, Mapping

from ...errors import InputError
from ...physics.rings import Floats
from ..parsing.table import Header, folded, words

COMPONENTS = ("dni", "ghi", "dhi")
TABLE_ROLES = (*COMPONENTS, "direct_horizontal")
DEVIATION = "dni_std"
_DEVIATION_WORDS = {"std", "stdev", "stddev", "sd", "dev", "standard", "deviation"}
_BEAMS = {"dni", "direct_horizontal"}

# Factors to W/m2; those of energy are per hour of the record.
_POWER = {"W/m2": 1.0, "kW/m2": 1e3}
_ENERGY = {"Wh/m2": 1.0, "kWh/m2": 1e3, "J/m2": 1 / 3600, "kJ/m2": 1 / 3.6, "MJ/m2": 1e3 / 3.6, "J/cm2": 1 / 0.36}
UNITS = (*_POWER, *_ENERGY)

NO_BEAM = (
    "GHI alone gives no CSR: the CSR follows from how the light is split into beam and diffuse, and a separation"
    " model would only give back its own assumptions. Get DNI or DHI too"
)

# In English, German, Spanish, Portuguese, French and Italian, without accents.
_NAMES = {
    "dni": (
        *("dni", "bni", "directnormal", "beamnormal", "dir", "direct", "gbn", "beam"),
        *("direktnormal", "direkt", "directa", "directanormal", "normaldirecta", "direta", "diretanormal"),
        *("normaldireta", "directe", "directenormale", "normaldirect", "diretta", "direttanormale", "normalediretta"),
        *("diretto", "direttonormale", "directnormale"),
    ),
    "ghi": (
        "ghi",
        "globalhorizontal",
        "globalhoriz",
        "swd",
        "glo",
        "ggh",
        "gh",
        "global",
        "globale",
        "globalehorizontale",
        "globaleorizzontale",
    ),
    "dhi": (
        *("dhi", "diffusehorizontal", "diffusehoriz", "dif", "diffuse", "diff", "diffus", "diffushorizontal"),
        *("difusa", "difusahorizontal", "diffusehorizontale", "diffusa", "diffusaorizzontale"),
        *("diffuso", "diffusoorizzontale", "gdh"),
    ),
    "direct_horizontal": (
        *("bhi", "directhorizontal", "beamhorizontal", "dirhi", "dirh", "direkthorizontal", "directahorizontal"),
        *("diretahorizontal", "directehorizontale", "direttaorizzontale", "direttoorizzontale", "gbh"),
    ),
}
_FILLER = {
    *("irradiance", "radiation", "solar", "measured", "avg", "mean", "average", "w", "wm2", "wm", "m2", "m", "2"),
    *("radiacion", "irradiancia", "radiacao", "rayonnement", "eclairement", "solaire", "radiazione", "solare"),
    *("irradiacao", "irradiacion", "irradiation", "sonnen", "himmels"),
    *("irraggiamento", "irradianza", "media", "moyen", "moyenne", "mittel", "de", ""),
}
_GERMAN_ENDING = re.compile(r"(ein|be)?strahlung(sstarke)?$|(?<=^direkt)e$|(?<=^diffus)e(?=strahlung)")
_IRRADIANCE_SIGN = re.compile(r"(?<![a-z])(k?wh?\W{0,2}m\W{0,2}2|dni|ghi|dhi|irradian|radia|\w*strahlung|rayonnement)")
_OTHER_QUANTITY = {
    *("std", "stdev", "sd", "dev", "min", "max", "flag", "qc", "quality", "source", "uncert", "uncertainty"),
    *("clear", "clearsky", "cs", "extra", "toa", "temp", "temperature", "mv", "count", "sum", "calc"),
}
_WIND_SPEEDS = ("speed", "spd", "ws", "wspd", "windspeed")
_PVGIS = {"dni": "Gb(n)", "ghi": "G(h)", "dhi": "Gd(h)"}
_NOT_IRRADIANCE = r"^direct[ _]radiation|\bdeg|\xb0"
_OTHER_UNIT = re.compile(r"(?<![a-z])([km]?(wh?|j)|btu|langleys?|ly|cal)(?![a-z])")
_ENERGY_OR_POWER = re.compile(r"([kmu]?(?:wh|w|j))(?:/|per)?(c?m)-?2")


def find_components(header: Header, named: Mapping[str, str]) -> dict[str, int]:
    """The indices of the columns of the beam, GHI and DHI, by role. An empty name in `named` leaves a role out."""
    found = {role: header.find(named[role]) for role in TABLE_ROLES if named.get(role)}
    for role in TABLE_ROLES:
        wanted = role not in named and not (_BEAMS & found.keys() and role in _BEAMS)
        index = _usual_column(header, role) if wanted else None
        if index is not None and index not in found.values():
            found[role] = index
    if not found.keys() & _BEAMS and not found.keys() >= {"ghi", "dhi"}:
        listed = ", ".join(repr(name) for name in header.names[:25])
        cause = f"no column is known as DNI; name it as columns.dni (there are {listed})"
        raise InputError(f"{cause}. {NO_BEAM}" if "ghi" in found else cause, header.line)
    return found


def find_deviation(header: Header, dni_column: int | None, named: Mapping[str, str]) -> int | None:
    """The column of DNI's standard deviation within a record: `dni_std`, or one named as DNI's own with "std"."""
    if DEVIATION in named:
        return header.find(named[DEVIATION]) if named[DEVIATION] else None
    if dni_column is None:
        return None

    def stem(name: str) -> list[str]:
        return [word for word in words(name) if word not in _FILLER | _DEVIATION_WORDS]

    deviations = [index for index, name in enumerate(header.names) if _DEVIATION_WORDS & set(words(name))]
    for wanted in (stem(header.names[dni_column]), ["dni"]):
        if len(found := [index for index in deviations if stem(header.names[index]) == wanted]) == 1:
            return found[0]
    return None


def unused_irradiances(header: Header, used: Collection[int], roles: Collection[str]) -> list[str]:
    """A notice of columns that may hold a component which the table seems to lack."""
    lacking = [role for role in COMPONENTS if role not in roles]
    # A column of a component that the catalog leaves out is no oversight.
    used = {*used, *(index for index, name in enumerate(header.names) if set(words(name)) & set(roles))}
    likely = [
        repr(name)
        for index, name in enumerate(header.names)
        if index not in used
        and not _OTHER_QUANTITY & set(words(name))
        and _IRRADIANCE_SIGN.search(_plain(" ".join([name, *header.remarks(index)])))
    ]
    if not (lacking and likely):
        return []
    return [
        f"{', '.join(likely[:5])} may be irradiance, and is not used; name it as columns.{' or columns.'.join(lacking)}"
    ]


def _plain(text: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", folded(text)) if not unicodedata.combining(letter)
    )


def _usual_column(header: Header, role: str) -> int | None:
    def telling(name: str) -> list[str]:
        return [stem for word in words(_plain(name)) if (stem := _GERMAN_ENDING.sub("", word)) not in _FILLER]

    named = [
        (index, telling(name))
        for index, name in enumerate(header.names)
        if not _OTHER_QUANTITY & set(re.findall(r"[^\W_]+", folded(name)))
    ]
    # Bare "Dir" is DNI at stations, but not as a wind direction.
    named = [(index, parts) for index, parts in named if not re.search(_NOT_IRRADIANCE, folded(header.names[index]))]
    beside_speed = {index + side for index, parts in named for side in (-1, 1) if "".join(parts) in _WIND_SPEEDS}
    named = [(index, parts) for index, parts in named if parts != ["dir"] or index not in beside_speed]
    exact = [
        index for index, parts in named if "".join(parts) in _NAMES[role] or header.names[index] == _PVGIS.get(role)
    ]
    # Beside a column that says DNI, a bare "Direct" is something else.
    plain = [index for index, parts in named if index in exact and re.search(rf"{role}|normal", "".join(parts))]
    return header.only(role, plain or exact or [index for index, parts in named if role in parts])


def unit_of(header: Header, index: int, role: str, otherwise: str = "W/m2") -> str:
    """The unit that the header gives for a column."""
    in_name = re.split(r"[ _]", header.names[index], maxsplit=1)[1:]
    try:
        return unit_in([*header.remarks(index), *in_name, otherwise], header.names[index], role)
    except InputError as error:
        raise InputError(error.cause, header.line) from None


def unit_in(remarks: list[str], name: str, role: str) -> str:
    """The first unit of irradiance or energy in `remarks`, or else W/m2. A voltage or an unknown unit is refused."""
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
    """Convert irradiance, or the energy of each record, to mean irradiance.

    Parameters
    ----------
    values : ndarray
        In `unit`.
    unit : str
        One of `UNITS`, such as "kW/m2" or "Wh/m2".
    hours : ndarray
        The length of each record, by which an energy is divided. [h]

    Returns
    -------
    ndarray
        [W/m2]
    """
    return values * _POWER[unit] if unit in _POWER else values * _ENERGY[unit] / hours
