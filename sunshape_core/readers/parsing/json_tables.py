"""A service's JSON reply as a table, so that one reader serves its JSON and its CSV."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from ...catalog.sources import ReadOptions
from ...errors import InputError
from ...text import decode
from .files import content_parts, first_bytes
from .lines import Lines
from .table import Table, table_of


def is_json(path: Path) -> bool:
    return bool(re.match(rb'[\s\0\xbb-\xff]*(\[[\s\0]*)?\{[\s\0]*"', first_bytes(path, 400)))


@contextmanager
def opened_json(path: Path, options: ReadOptions, expected: str) -> Iterator[Any]:
    """A file's JSON. If the block misses a key, the file is refused as not being what is `expected`."""
    if options.decimal == ",":
        raise InputError("JSON's decimal mark is always a point; leave out 'decimal'")
    try:
        yield json.loads(decode(b"".join(content_parts(path, binary=True))))
    except json.JSONDecodeError as error:
        raise InputError(f"the JSON is damaged or cut off ({error.msg})", error.lineno) from None
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"it is not {expected} ({cause})") from None


def json_table(columns: Mapping[str, Sequence[Any]], above: Sequence[str] = ()) -> Table:
    """A table of lists of one length, below the lines that the service's CSV would have. Its "lines" are records."""
    if len(lengths := set(map(len, columns.values()))) != 1 or 0 in lengths:
        raise InputError("its series are of different lengths" if any(lengths) else "it holds no records")
    table = table_of({name: _array(values) for name, values in columns.items()})
    return replace(table, preamble=Lines(pa.array(above, pa.string()), np.ones(len(above), int)))


def by_column(records: Sequence[Mapping[str, Any]]) -> dict[str, pa.Array]:
    """The values of each key that any record has."""
    rows = pa.array(records)
    return {key.name: rows.field(key.name) for key in rows.type} if len(rows) else {}


def _array(values: Sequence[Any]) -> pa.Array:
    """As text, also where words stand among numbers."""
    try:
        return pa.array(values).cast(pa.string())
    except pa.ArrowException:
        return pa.array(map(str, values), pa.string())
