"""`lbl-rdb`: the reduced data base of Lawrence Berkeley Laboratory (Noring, Grether and Hunt 1991).

A data set is 20 lines, each an identifier of 22 characters, a line number of 3 and 52 of data. The layout is
only partly confirmed, so no label is relied on and every record must agree with itself.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...catalog.sources import ReadOptions, Station
from ...errors import InputError
from ...physics.profile import Profile
from ...physics.rings import AUREOLE_EDGE_RAD, DISK_EDGE_RAD, LBL_RING_COUNT, RING_EDGES_RAD, Floats
from ...physics.sun import sun_position, utc_from_solar_time
from ...records import Times, records, ring_coordinates
from ..parsing.cells import Cells, Integers
from ..parsing.lines import Lines
from ..parsing.numbers import numbers, whole_numbers
from ..parsing.timestamps import calendar_days
from ..reading import Reading

_PART_BYTES = 2**23
_USUAL_LINE_NUMBERS = [*range(1, 8), *range(21, 25), *range(41, 49), 99]
_FLAGS, _PYRHELIOMETER, _SUMS, _RINGS = 1, 3, 5, range(7, 19)
_IDENTIFIER = (
    r"^\s*(?P<site>\d+?)[ ,]*(?P<telescope>\d)[ ,]*(?P<year>\d\d)/ ?(?P<month>\d\d?)/ ?(?P<day>\d\d?)"
    r"[ ,]*(?P<hour>\d\d?): ?(?P<minute>\d\d?)[ ,]*(?P<flag>\d*)[ ,]*$"
)
_SITES = {1: Station(latitude=34.9622, longitude=-106.5089, elevation=1704, name="Albuquerque")}
_LOWEST_SUN_DEG = -2.0


@dataclass(frozen=True)
class _DataSets:
    """`rows` is (data set, line of it), pointing into `data` and `lines`; -1 where the line is missing."""

    identifiers: Cells
    rows: Integers
    data: pa.Array
    lines: Integers

    def line(self, index: int) -> Lines:
        rows = self.rows[:, index]
        text = pc.fill_null(self.data.take(pa.array(rows, mask=rows < 0)), "")
        return Lines(text, self.lines[rows])


def read_lbl(path: Path, options: ReadOptions) -> Reading:
    """Read the radiance on LBL's 56 rings, the DNI and the flags of each scan, with solar time converted to UTC.

    References
    ----------
    .. [1] Noring, Grether and Hunt, NREL/TP-262-4429, 1991.
    """
    sets = _collect(path)
    fields = pc.extract_regex(sets.identifiers.text, _IDENTIFIER)
    sets.identifiers.refuse_any(fields.is_null().to_numpy(False), "is not site, telescope, yy/mm/dd, hh:mm and a flag")

    def field(name: str, low: int, high: int) -> Integers:
        text = pc.replace_substring_regex(fields.field(name), "^$", "0")
        return whole_numbers(Cells(f"the identifier's {name}", text, sets.identifiers.lines), low, high)

    sites = field("site", 0, 99)
    sets.identifiers.refuse_any(sites != sites[0], "is from another site than the first line; give each site a file")
    station = options.place or _SITES.get(int(sites[0]))
    if station is None:
        raise InputError(
            f"the position of LBL's site {sites[0]} is not built in; give its latitude and longitude, or a 'station'"
        )
    days = calendar_days(1900 + field("year", 0, 99), field("month", 1, 12), field("day", 1, 31), sets.identifiers)
    solar_time = days + (field("hour", 0, 24) * 60 + field("minute", 0, 60)).astype("timedelta64[m]")
    time = utc_from_solar_time(solar_time, station.longitude)

    radiance = np.zeros((len(time), len(RING_EDGES_RAD) - 1), np.float32)
    radiance[:, :LBL_RING_COUNT] = np.hstack([_ring_values(sets.line(index), index) for index in _RINGS])
    disk, aureole, csr = (_number_at(sets.line(_SUMS), *columns) for columns in ((36, 41), (53, 56), (69, 77)))
    whole = np.isfinite(radiance).all(1) & np.isfinite(csr) & (sets.rows[:, _FLAGS] >= 0)
    if not whole.any():
        raise InputError("no data set has all its flags, sums and 56 rings", int(sets.identifiers.lines[0]))
    _check(sets.identifiers, whole, Profile(RING_EDGES_RAD, radiance), (disk, aureole, csr), time, station)

    variables = {
        "radiance": (("time", "ring"), radiance),
        "dni": _number_at(sets.line(_PYRHELIOMETER), 45, 49),
        "overall_flag": field("flag", 0, 999).astype(np.int32),
        "status_flags": _status_bits(sets.line(_FLAGS)),
    }
    dataset = records(time, time, variables, **ring_coordinates()).isel(time=whole)
    first = sets.identifiers.lines[np.argmin(whole)]
    notices = (
        () if whole.all() else (f"{np.sum(~whole):,} incomplete data sets are left out, the first at line {first}",)
    )
    return Reading(dataset, station, notices)


def _collect(path: Path) -> _DataSets:
    """Group a file's lines into data sets. Little is kept of each line, so that a whole archive fits in memory."""
    identifiers, line_numbers, data, lines = [], [], [], []
    for part in Lines.parts(path, _PART_BYTES):
        if part.is_last and len(part.text[-1].as_py()) < 25:
            part = part[:-1]  # cut off before its data
        identifiers.append(pc.utf8_slice_codeunits(part.text, 0, 22).dictionary_encode())
        numbered = part.columns(23, 25, "the line number, in columns 23-25,")
        numbered.refuse_any(~numbered.matching(r"\d+"), "is not a number; the columns of this file have shifted")
        line_numbers.append(numbered.text.cast(pa.int16()).to_numpy())
        # A copy, since the slice keeps room for the whole line.
        data.append(pa.concat_arrays([pc.utf8_rtrim(pc.utf8_slice_codeunits(part.text, 25), " -")]))
        lines.append(part.numbers)
    joined = pa.chunked_array(identifiers).unify_dictionaries().combine_chunks()
    which, line_number, in_file = joined.indices.to_numpy(), np.concatenate(line_numbers), np.concatenate(lines)
    if not len(which):
        raise InputError("it holds no whole line")

    # Sorting gives a data set's order, whatever its line numbers are.
    known = np.unique(line_number)
    known = known if len(known) == len(_USUAL_LINE_NUMBERS) else np.array(_USUAL_LINE_NUMBERS)
    if (strange := ~np.isin(line_number, known)).any():
        raise InputError(f"{line_number[strange][0]} is none of a data set's 20 line numbers", int(in_file[strange][0]))
    rows = np.full((len(joined.dictionary), len(known)), -1)
    rows[which, np.searchsorted(known, line_number)] = np.arange(len(which))
    first_lines = in_file[np.where(rows < 0, len(which) - 1, rows)].min(1)
    return _DataSets(Cells("the identifier", joined.dictionary, first_lines), rows, pa.concat_arrays(data), in_file)


def _span(line: Lines, first: int, last: int) -> pa.Array:
    """The text from character `first` to `last` of the file's lines, widened to take in a number that overflows."""
    padded = pc.utf8_rpad(line.text, 60)
    before, inside, after = (
        pc.utf8_slice_codeunits(padded, *ends) for ends in ((0, first - 26), (first - 26, last - 25), (last - 25,))
    )
    head = pc.replace_substring_regex(before, r"^.*?(-?[\d.]*)$", r"\1")
    tail = pc.replace_substring_regex(after, r"^([\d.]*([Ee][+-]?\d+)?).*$", r"\1")
    head = pc.if_else(pc.match_substring_regex(inside, r"^[\d.]"), head, "")
    tail = pc.if_else(pc.match_substring_regex(inside, r"[\d.]$"), tail, "")
    return pc.binary_join_element_wise(head, inside, tail, "")


def _number_at(line: Lines, first: int, last: int) -> Floats:
    """The number in those character columns; NaN if there is none, as when Fortran has filled them with stars."""
    number = pc.extract_regex(_span(line, first, last), r"(?P<number>-?(?:\d+\.?\d*|\.\d+)(?:[Ee][+-]?\d+)?)")
    return numbers([Cells(f"columns {first}-{last}", number.field("number"), line.numbers)], ".")[0]


def _ring_values(line: Lines, index: int) -> Floats:
    """The radiances of one line: five, or one in the last line. They are NaN if the line is cut off."""
    count = 1 if index == _RINGS[-1] else 5
    spaced = pc.replace_substring_regex(_span(line, 29, 77), r"[EeDd]([+-]\d\d)", r"E\1 ")
    rows = Lines(spaced, line.numbers).split(" ")
    columns = [rows.column(position, "the radiances") for position in range(count)]
    exponents = np.array([cells.matching(r".*E[+-]\d\d") for cells in columns])
    # Among numbers with exponents, one without is the stump of a cut line.
    cut = ~exponents.all(0) & exponents.any()
    kept = [Cells(cells.name, pc.if_else(cut, "", cells.text), cells.lines) for cells in columns]
    return np.column_stack(numbers(kept, ".", codes=False))


def _status_bits(line: Lines) -> np.ndarray:
    """The flags in their order, the first as the lowest bit."""
    digits = pc.replace_substring_regex(pc.utf8_slice_codeunits(line.text, 18, 52), r"\D", "")
    texts, which = Cells("the flags", digits, line.numbers).distinct()
    return np.array([sum(2**bit for bit, digit in enumerate(text[:31]) if digit != "0") for text in texts], np.int32)[
        which
    ]


def _check(
    identifiers: Cells, whole: np.ndarray, profile: Profile, stated: tuple[Floats, ...], time: Times, station: Station
) -> None:
    """Refuse a data set that lies at night, or whose rings do not give the sums and the CSR that it states."""
    with np.errstate(invalid="ignore"):
        found = profile.irradiance(0, DISK_EDGE_RAD), profile.irradiance(DISK_EDGE_RAD, AUREOLE_EDGE_RAD), profile.csr()
    # The allowances cover the rounding of the printed sums.
    wrong = np.abs(np.array(found) - stated) > 0.02 * np.abs(stated) + np.array([[0.1], [0.1], [0.001]])
    elevation = np.degrees(sun_position(time, station.latitude, station.longitude).elevation_rad)
    bad = whole & (wrong.any(0) | (elevation < _LOWEST_SUN_DEG))
    first = int(np.argmax(bad))
    cause = f"is at night, with the sun at {elevation[first]:.0f} degrees; the time may not be true solar time"
    if wrong[:, first].any():
        ours, theirs = (", ".join(f"{values[first]:.4g}" for values in sums) for sums in (found, stated))
        cause = f"states I_s, I_c and CSR as {theirs}, but its rings give {ours}"
    identifiers.refuse_any(bad, cause)
