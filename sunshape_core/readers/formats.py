"""The table of formats."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..catalog.sources import ReadOptions
from .csv_irradiance import read_csv
from .irradiance_columns import COMPONENTS, UNITS
from .monthly_csr import MONTHLY_ROLES, read_monthly_csr
from .reading import Reading
from .time_columns import TIME_ROLES
from .tmy import read_tmy2, read_tmy3

#: Raise it when any reader would give other records for the same file; lakes then read their files again.
READERS_VERSION = 1


@dataclass(frozen=True)
class Format:
    """`kind` names what the records hold, and so the methods that apply; `keys` are the catalog keys read."""

    read: Callable[[Path, ReadOptions], Reading]
    kind: str = "irradiance"
    keys: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    units: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    instrument: str = "wmo"
    gives_position: bool = True
    typical_year: bool = False


_TABLE_KEYS = ("columns", "where", "decimal", "missing")
_TIME_KEYS = ("timezone", "label", "step_minutes", "date_order")

FORMATS = {
    "csv": Format(
        read_csv,
        keys=(*_TABLE_KEYS, *_TIME_KEYS, "units"),
        columns=(*TIME_ROLES, *COMPONENTS),
        units=dict.fromkeys(COMPONENTS, UNITS),
        gives_position=False,
    ),
    "monthly-csr": Format(read_monthly_csr, "monthly", keys=_TABLE_KEYS, columns=MONTHLY_ROLES, instrument="nip"),
    "tmy3": Format(read_tmy3, keys=("decimal", "date_order"), instrument="nip", typical_year=True),
    "tmy2": Format(read_tmy2, instrument="nip", typical_year=True),
}
