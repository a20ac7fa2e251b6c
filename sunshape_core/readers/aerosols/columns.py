"""Aerosol depths under whatever names and wavelengths they come, as the depth at 500 nm and Angstrom's exponent."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError, unknown_name
from ...physics.rings import Floats
from ..parsing.numbers import numbers
from ..parsing.table import Table, folded, words

AEROSOL_ROLES = ("aod", "angstrom")

_DEPTH = re.compile(
    r"(?:total)?(?:aod|aot|od(?=\d+aer)|aerosoloptical(?:depth|thickness))(?:at)?(?P<length>\d{2,4})?(?P<unit>nm|um|aer)?"
    r"|\w*totexttau"
)
_EXPONENT = re.compile(
    r"(?:[45]\d\d8\d\d)?(?:angstroe?m(?:exponent|exp|parameter|coefficient|alpha)?|alpha|ae)"
    r"(?:[45]\d\d8\d\d|aetotal500nm)?(?:nm)?"
    r"|\w*totangstr"
)
#: That of MERRA-2, CAMS and the NSRDB.
_USUAL_NM = 550.0
_FITTED_NM = (400, 1030)
_DEPTH_RANGE, _EXPONENT_RANGE = (-0.05, 10.0), (-1.0, 4.0)
_LEAST_DEPTH = 0.001
_FILL_FROM = 1e14


@dataclass(frozen=True)
class AerosolColumns:
    """The indices of the columns of optical depth, by wavelength in nm, and of the Angstrom exponent."""

    depths: dict[float, int]
    exponent: int | None
    notices: tuple[str, ...] = ()

    @property
    def indices(self) -> list[int]:
        return [*self.depths.values(), *([] if self.exponent is None else [self.exponent])]

    @property
    def tell_the_kind(self) -> bool:
        """Whether they give both a depth and an exponent, which shows if the aerosol is fine or coarse."""
        return bool(self.depths) and len(self.indices) > 1


def find_aerosol(names: Sequence[str], options: ReadOptions) -> AerosolColumns:
    """Find the columns of aerosol among a file's headings. An empty name in `options.columns` leaves a role out."""
    named = {role: _named(names, options.columns[role]) for role in AEROSOL_ROLES if role in options.columns}
    depths: dict[float, int] = {}
    notices = []
    for index in named.get("aod", range(len(names))):
        found = _match(_DEPTH, names[index])
        if not found and "aod" not in named:
            continue
        stated = _wavelength_nm(found) if found else None
        wavelength = options.wavelength_nm if options.wavelength_nm and ("aod" in named or not stated) else stated
        if (wavelength or _USUAL_NM) in depths:
            rivals = f"{names[depths[wavelength or _USUAL_NM]]!r} and {names[index]!r}"
            raise InputError(f"{rivals} may both be the aerosol's depth; name one as columns.aod")
        depths[wavelength or _USUAL_NM] = index
        if not wavelength:
            notices.append(f"{names[index]!r} is taken as the depth at 550 nm; for another, set 'wavelength_nm'")
    # Angstrom's other coefficient, beta, is a depth.
    known = [
        index
        for index, name in enumerate(names)
        if _match(_EXPONENT, name) and not re.search("beta|\u03b2|turbid", folded(name))
    ]
    exponents = named.get("angstrom", known)
    return AerosolColumns(depths, next(iter(exponents), None), tuple(notices))


def _named(names: Sequence[str], name: str) -> list[int]:
    found = [index for index, heading in enumerate(names) if name and folded(heading) == folded(name)]
    if name and not found:
        raise InputError(unknown_name("column", name, filter(None, names)))
    return found[:1]


def _match(pattern: re.Pattern[str], heading: str) -> re.Match[str] | None:
    """Match a heading's letters and digits: first with its brackets' content, which may be the wavelength."""
    spellings = (unicodedata.normalize("NFKD", text) for text in (folded(heading), " ".join(words(heading))))
    plain = (re.sub("[^a-z0-9]", "", text.replace("\u03bc", "u")) for text in spellings)
    return next(filter(None, map(pattern.fullmatch, plain)), None)


def _wavelength_nm(found: re.Match[str]) -> float | None:
    """The wavelength in a heading, in nm. NASA POWER's AOD_55 and a heading's 0.55 both mean 550."""
    if not (digits := found["length"]):
        return _USUAL_NM if found[0].endswith("totexttau") else None
    if digits.startswith("0") or found["unit"] == "um":
        return round(float(f"{digits[0]}.{digits[1:]}") * 1000, 1)
    return int(digits) * (10.0 if len(digits) == 2 else 1.0)


def table_values(table: Table, columns: AerosolColumns, options: ReadOptions) -> dict[int, Floats]:
    cells = list(map(table.column, columns.indices))
    decimal = options.decimal or _decimal_mark(table, columns)
    return dict(zip(columns.indices, numbers(cells, decimal, ("-100", *options.missing)), strict=True))


def _decimal_mark(table: Table, columns: AerosolColumns) -> str:
    """The commoner mark. Neither quantity reaches a thousand, so 1,250 has no thousands separator."""
    commas, points = (
        sum(int(table.column(index).matching(rf".*\d{mark}\d.*").sum()) for index in columns.indices)
        for mark in (",", r"\.")
    )
    return "," if commas > points else "."


def aerosol_variables(
    columns: AerosolColumns, values: Mapping[int, Floats], place: Callable[[int, int], str]
) -> tuple[dict[str, Floats], list[str]]:
    """Reduce optical depths at any wavelengths to the depth at 500 nm and the Angstrom exponent.

    Parameters
    ----------
    columns : AerosolColumns
        Which column holds what.
    values : mapping of int to ndarray
        The values of those columns, by index. [unitless]
    place : callable
        Names a cell for a message, given its column and row.

    Returns
    -------
    variables : dict of str to ndarray
        `aod_500` and `angstrom`. [unitless]
    notices : list of str
        Of assumed wavelengths, and of impossible values that are left out.

    Notes
    -----
    The depth nearest to 500 nm is scaled by Angstrom's law, ``aod_500 = aod * (wavelength / 500) ** angstrom``. The
    exponent is the file's own, or else is fitted to its depths. Without either, 1 is used for the scaling alone.
    """
    notices = list(columns.notices)

    def possible(index: int, what: str, low: float, high: float) -> Floats:
        column = np.where(np.abs(values[index]) < _FILL_FROM, values[index], np.nan)
        outside = (column < low) | (column > high)
        if outside.any():
            first = int(np.argmax(outside))
            fault = f"{place(index, first)} is {column[first]:g}, and {what} lies from {round(low)} to {high:g}"
            if outside.sum() > 0.2 * np.isfinite(column).sum():
                raise InputError(f"{fault}; if it marks a gap, list it under 'missing'")
            notices.append(f"{fault}; {outside.sum():,} such values are left out")
        return np.where(outside, np.nan, column)

    if not columns.depths and columns.exponent is not None:
        alone = possible(columns.exponent, "an Angstrom exponent", *_EXPONENT_RANGE)
        return {"aod_500": np.nan * alone, "angstrom": alone}, notices
    wavelengths = np.array(list(columns.depths))
    depths = np.column_stack([possible(i, "an aerosol depth", *_DEPTH_RANGE) for i in columns.depths.values()])
    # No sky is without aerosol: files write 0 where they have no value.
    depths = np.where(depths == 0, np.nan, np.maximum(depths, _LEAST_DEPTH))
    angstrom = _fitted_exponent(wavelengths, depths)
    if columns.exponent is not None:
        stated = possible(columns.exponent, "an Angstrom exponent", *_EXPONENT_RANGE)
        angstrom = np.where(np.isnan(stated), angstrom, stated)
    nearest = np.argmin(np.where(np.isnan(depths), np.inf, np.abs(np.log(wavelengths / 500))), axis=1)
    to_500 = (wavelengths[nearest] / 500) ** np.nan_to_num(angstrom, nan=1.0)
    aod_500 = depths[np.arange(len(depths)), nearest] * to_500
    return {"aod_500": aod_500, "angstrom": np.where(np.isnan(aod_500), np.nan, angstrom)}, notices


def _fitted_exponent(wavelengths: Floats, depths: Floats) -> Floats:
    """Each record's Angstrom exponent: minus the least-squares slope of log depth against log wavelength.

    `depths` is (record, wavelength). Only those from 400 to 1030 nm are used if a record has two there.
    """
    central = (wavelengths >= _FITTED_NM[0]) & (wavelengths <= _FITTED_NM[1])
    used = np.isfinite(depths)
    used &= central | ((used & central).sum(1, keepdims=True) < 2)
    x = np.log(wavelengths) - (np.log(wavelengths) * used).sum(1, keepdims=True) / used.sum(1, keepdims=True).clip(1)
    spread = (x**2 * used).sum(1)
    slope = np.where(used, x * np.log(depths), 0).sum(1) / np.where(spread > 0.005, spread, np.nan)
    return np.clip(-slope, *_EXPONENT_RANGE)


def table_aerosol(table: Table, columns: AerosolColumns, options: ReadOptions) -> tuple[dict[str, Floats], list[str]]:
    """`aod_500` and `angstrom` from a table's columns, and notices; see `aerosol_variables`."""

    def place(index: int, row: int) -> str:
        return f"{table.header.names[index]!r} in line {table.rows.lines[row]}"

    return aerosol_variables(columns, table_values(table, columns, options), place)


def beside_irradiance(table: Table, options: ReadOptions) -> tuple[dict[str, Floats], list[str]]:
    """`aod_500` and `angstrom` from a table of irradiance, if it gives both, and notices.

    A depth alone is not used, since the beam already shows it. Faulty columns get only a notice, unless named.
    """
    named = any(options.columns.get(role) for role in AEROSOL_ROLES)
    try:
        columns = find_aerosol(table.header.names, options)
        if not columns.tell_the_kind:
            return {}, ["its aerosol is not used: that takes a depth, and an exponent or a second wavelength"] * named
        return table_aerosol(table.checked(columns.indices), columns, options)
    except InputError as error:
        if named:
            raise
        return {}, [f"its aerosol columns are not used: {error}"]
