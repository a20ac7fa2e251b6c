"""A Parquet file as a stream of CSV, which any reader of tables then takes."""

import io
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa

from ...errors import InputError

PARQUET_MAGIC = b"PAR1"
_ROWS_AT_ONCE = 4096


class ParquetAsCsv(io.RawIOBase):
    """Rows are converted as they are read, so a look at the header costs little."""

    def __init__(self, file: IO[bytes]) -> None:
        self._parts, self._held = _csv_parts(file), memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._held = self._held or memoryview(next(self._parts, b""))
        count = min(len(buffer), len(self._held))
        buffer[:count], self._held = self._held[:count], self._held[count:]
        return count


def _csv_parts(file: IO[bytes]) -> Iterator[bytes]:
    from pyarrow import csv, parquet

    try:
        source = parquet.ParquetFile(file)
        fields = [one for one in source.schema_arrow if not (pa.types.is_nested(one.type) or "binary" in str(one.type))]
        # pandas stores an index without a name as __index_level_0__.
        names = ["time" if one.name.startswith("__index") and "time" in str(one.type) else one.name for one in fields]
        batches = source.iter_batches(_ROWS_AT_ONCE, columns=[one.name for one in fields], use_threads=False)
        for count, batch in enumerate(batches):
            csv.write_csv(batch.rename_columns(names), text := io.BytesIO(), csv.WriteOptions(include_header=not count))
            yield text.getvalue()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"the Parquet file is damaged or cut off ({str(error).splitlines()[0][:200]})") from None
