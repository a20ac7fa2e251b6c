"""Campbell Scientific's TOA5 tables, and `toa5`: a pyrheliometer station's logger."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from ...catalog.sources import ReadOptions
from ...errors import InputError, NoRecordsYetError
from ..parsing.lines import Lines
from ..parsing.table import Header, Table, continued, find_table, without_cut_line
from ..reading import Reading
from .csv_irradiance import locate_irradiance, read_irradiance_table

_HEADER_LINES = 4


@dataclass
class Toa5:
    """A logger file, read in parts. A download that stopped in mid-line loses that line alone."""

    path: Path
    locate: Callable[[Header], object]
    notices: list[str] = field(default_factory=list)
    simulated: bool = False

    def tables(self, part_bytes: int | None = None) -> Iterator[Table]:
        """The file's rows, in tables of about `part_bytes` each, or in one."""
        table = None
        for lines in Lines.parts(self.path, part_bytes, self.notices):
            if table is None:
                marks = [line for line in lines.head(20) if line.lstrip("\"' ").upper().startswith("TOA5")]
                if not marks:
                    raise InputError("a TOA5 file starts with TOA5 and the logger's name", int(lines.numbers[0]))
                self.simulated = "SIMULATED" in marks[0].upper()
                if lines.is_last and len(lines) <= _HEADER_LINES and not lines.containing(r'^"?\d{4}-').any():
                    raise NoRecordsYetError("there are no data below the header")
                table = find_table(lines, self.locate, self._without_cut_line)
            else:
                table = continued(table, lines, self._without_cut_line)
            if len(table.rows):
                yield table

    def _without_cut_line(self, body: Lines, header: Header, delimiter: str) -> Lines:
        # Downloads joined end to end may differ in their first line, which names the logger's program.
        body = body.where(~body.containing('^"?TOA5'))
        return without_cut_line(body, delimiter, len(header.names), self.notices)


def read_toa5(path: Path, options: ReadOptions) -> Reading:
    file = Toa5(path, lambda header: locate_irradiance(header, options))
    table = next(file.tables(), None)
    if table is None:
        raise NoRecordsYetError("there are no whole records below the header")
    # The logger stamps a mean at the end of its interval, and says which columns are means.
    remarks = table.header.remarks(locate_irradiance(table.header, options)[0]["dni"])
    label = options.label or ("end" if np.isin(["Avg", "Tot"], remarks).any() else "instant")
    reading = read_irradiance_table(table, options.model_copy(update={"label": label}))
    return replace(reading, notices=(*reading.notices, *file.notices), simulated=file.simulated)
