"""Waypoints in tables of x and y, as programs and spreadsheets save them."""

import csv
import io
import pathlib
import re
from itertools import islice
from statistics import mode
from typing import NamedTuple

import numpy as np

from ....errors import InputError
from ....geometry.arrays import Floats
from ... import limits
from ...spelling import listed, quoted
from ..degrees import PROJECT_FIRST
from .columns import ends_with_sum, is_tum_trajectory, may_start_with_time

_SEPARATORS = ";\t| ,"
_SAMPLE = 200
"""Rows in which the separator and the header are looked for."""
_WIDEST = 9
"""Columns in which a pattern is looked for."""
_HUGE = 1e30
"""Above any timestamp, and safe to square."""
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:e[-+]?\d+)?", re.I | re.ASCII)
_WHOLE = re.compile(r"[-+]?\d*")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/ ]*(?:\w+:)?")
"""Not a spreadsheet's `#N/A` or `#REF!`. Takes in a label, as in `# columns: t x y`."""
_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
_AXIS = re.compile(
    r"(?:(?:.*[._/ ])?(?:pos|position|point|translation|utm|map|world|ref|wp)[._/ ]?|p|t)?"
    r"(?P<axis>x|y|east|north)(?:ing)?(?:[_ -]?(?:pos|position|ref|coord|coordinate))?"
    r"(?:[_ /]+(?P<unit>[kcm]?m|ft|in)|[_ ]*[(\[](?P<bracketed>.*)[)\]])?"
)
_SUMMARY = re.compile(r"(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|average|avg)\W*", re.I)


class _Row(NamedTuple):
    line: int
    cells: list[str]
    is_comment: bool


class _Column(NamedTuple):
    name: str
    position: int
    metres: float = 1.0


class _Fault(Exception):
    def __init__(self, row: _Row, cause: str) -> None:
        super().__init__(f"{row.line}: {cause}")


def read_table(text: str, file: pathlib.Path, wary: bool) -> Floats:
    numbered = enumerate(io.StringIO(text), start=1)
    filled = ((k, line) for k, line in numbered if line.strip(_SEPARATORS + '"\n'))
    lines = list(islice(filled, limits.PATH_POINTS + _SAMPLE))
    separator = max(_SEPARATORS, key=lambda mark: _fit(mark, lines[:_SAMPLE]))
    rows = [_split(k, line, separator) for k, line in lines]
    try:
        header, body = _find_table(rows)
        while body and _is_summary(body[-1], body[0]):
            body.pop()
        if not body:
            last = f", such as '1.5, -2', not {quoted(lines[-1][1].strip())}" if lines else ""
            raise InputError(f"{file}: no waypoints; expected x and y on each line{last}")
        if len(body) > limits.PATH_POINTS or next(filled, None):
            raise InputError(f"{file}: more than the limit of {limits.PATH_POINTS:,} points")
        columns = _named_columns(header) if header else _first_columns(body, wary)
        if separator == ",":
            _refuse_split_decimals(header, body)
        points = _read_numbers(body, columns)
        if ends_with_sum(points):
            raise _Fault(body[-1], "this row is the sum of those above; remove it")
        return points
    except _Fault as fault:
        raise InputError(f"{file}:{fault}") from None


def _split(number: int, line: str, separator: str) -> _Row:
    comment = _COMMENT.match(line)
    line = line[comment.end() :] if comment else line.partition(" #")[0]
    if separator == " ":
        cells = re.sub(r"(?<!\s)\s+(?=[(\[])", "", line).split()
    elif '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(separator)
    cells = [cell.strip().strip("\"'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return _Row(number, cells, bool(comment))


def _numbers_in(row: _Row) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in row.cells[:100])


def _fit(separator: str, lines: list[tuple[int, str]]) -> int:
    """How many lines fall into at least two numbers."""
    return sum(_numbers_in(_split(k, line, separator)) > 1 for k, line in lines)


def _axes(row: _Row) -> list[tuple[int, re.Match[str]]]:
    return [
        (k, m) for k, cell in enumerate(row.cells) if (m := _AXIS.fullmatch(cell.lower()[:200]))
    ]


def _find_table(rows: list[_Row]) -> tuple[_Row | None, list[_Row]]:
    """The header, if any, and the rows of data. Titles and comments are left out."""
    numeric = [row for row in rows[:_SAMPLE] if not row.is_comment and _numbers_in(row) > 1]
    if not numeric:
        return None, []
    width = mode(len(row.cells) for row in numeric)
    first = next(r for r in numeric if len(r.cells) == width or _NUMBER.fullmatch(r.cells[0]))
    above = rows[: rows.index(first)]
    below = rows[rows.index(first) :]
    headers = [row for row in above if _is_header(row, width)]
    # Failing that, a line as wide as the table is a header with other names, or a damaged row.
    wide = [row for row in above if len(row.cells) == width and not row.is_comment]
    headers = headers or [row for row in wide if not _numbers_in(row)]
    header = headers[-1] if headers else None
    start = header.line if header else 0
    return header, [row for row in wide + below if row.line > start and not row.is_comment]


def _is_header(row: _Row, width: int) -> bool:
    """Whether it names the axes, and is not just a sentence that mentions them."""
    if row.is_comment and len(row.cells) != width:
        return False
    return sum(position < width for position, _ in _axes(row)) > 1


def _is_summary(row: _Row, first: _Row) -> bool:
    """Whether it is labelled as a spreadsheet's total, which the first row is not."""
    return [any(map(_SUMMARY.fullmatch, r.cells)) for r in (row, first)] == [True, False]


def _named_columns(header: _Row) -> list[_Column]:
    found: dict[str, _Column] = {}
    for position, match in _axes(header):
        name = {"east": "x", "north": "y"}.get(match["axis"], match["axis"])
        unit = re.sub(r"met(er|re)s?", "m", match["unit"] or match["bracketed"] or "m").strip()
        if unit not in _UNITS:
            raise _Fault(header, f"the unit {quoted(unit)} is not one of {listed(_UNITS)}")
        if name in found:
            raise _Fault(header, f"two columns could be {name}; rename the one that is not")
        found[name] = _Column(name, position, _UNITS[unit])
    if len(found) == 2:
        return [found["x"], found["y"]]
    if any(re.match(r"lat(itude)?(?![a-z])", cell, re.I) for cell in header.cells):
        raise _Fault(header, PROJECT_FIRST)
    raise _Fault(header, f"name two of the columns x and y; they are {listed(header.cells)}")


def _first_columns(body: list[_Row], wary: bool) -> list[_Column]:
    first = min(next((k for k, cell in enumerate(row.cells) if cell), 0) for row in body)
    table = _leading_numbers(body, first)
    if is_tum_trajectory(table):
        return [_Column("x", first + 1), _Column("y", first + 2)]
    counts = [row.cells[first : first + 1] for row in body]
    is_count = any(counts == [[str(k + n)] for k in range(len(body))] for n in (0, 1))
    if is_count and len(body) > 2 and len(body[0].cells) > first + 2:
        raise _Fault(
            body[0], "the first column may be x or a row number; add a header with x and y"
        )
    if wary and may_start_with_time(table):
        raise _Fault(body[0], "the first column may be x or a time; add a header with x and y")
    return [_Column("x", first), _Column("y", first + 1)]


def _leading_numbers(body: list[_Row], first: int) -> Floats:
    """The columns from `first` on, for as long as they hold nothing but numbers."""
    columns = []
    for cells in zip(*(row.cells[first : first + _WIDEST] for row in body), strict=False):
        if not all(map(_NUMBER.fullmatch, cells)):
            break
        columns.append([float(cell.replace(",", ".")) for cell in cells])
    return np.array(columns).reshape(-1, len(body)).T.clip(-_HUGE, _HUGE)


def _refuse_split_decimals(header: _Row | None, body: list[_Row]) -> None:
    """`1,5,2,5` may be two numbers or four."""
    too_wide = [row for row in body if len(row.cells) > (len(header.cells) if header else 3)]
    if too_wide and all(_WHOLE.fullmatch(cell) for row in body for cell in row.cells):
        raise _Fault(
            too_wide[0],
            "commas may separate both columns and decimals; "
            "use decimal points, or semicolons between columns, or name every column",
        )


def _read_numbers(body: list[_Row], columns: list[_Column]) -> Floats:
    numbers = []
    marks: set[str] = set()
    for row in body:
        for name, position, metres in columns:
            cell = row.cells[position] if position < len(row.cells) else ""
            if not _NUMBER.fullmatch(cell):
                found = quoted(cell) if cell else "nothing"
                raise _Fault(row, f"expected a plain number for {name}, found {found}")
            marks.update(mark for mark in ".," if mark in cell)
            if len(marks) > 1:
                raise _Fault(row, f"{quoted(cell)}: the file mixes decimal points and commas")
            numbers.append(float(cell.replace(",", ".")) * metres)
            if abs(numbers[-1]) > limits.COORDINATE:
                raise _Fault(row, f"{name} is {cell[:30]}, beyond ±{limits.COORDINATE:g} m")
    return np.array(numbers).reshape(-1, 2)
