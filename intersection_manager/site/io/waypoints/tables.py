"""Reads waypoints in tables of x and y, as programs and spreadsheets save them."""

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
_SAMPLE_ROWS = 200
"""The separator and the header are looked for in this many rows."""
_SAMPLE_COLUMNS = 9
"""A pattern is looked for in this many columns."""
_HUGE = 1e30
"""This number is above any timestamp, and is safe to square."""
_FEWEST_COUNTED_ROWS = 3
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d+|\.)?|\.\d+)(?:e[-+]?\d+)?", re.I | re.ASCII)
_WHOLE_NUMBER = re.compile(r"[-+]?\d*")
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|%|//)[#%/ ]*(?:\w+:)?")
"""This matches a comment's mark and any label, as in `# columns: t x y`, but not `#N/A`."""
_METRES_PER_UNIT = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254}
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
    metres_per_unit: float = 1.0


class _RowError(Exception):
    def __init__(self, row: _Row, cause: str) -> None:
        super().__init__(f"{row.line}: {cause}")


def read_table(text: str, file: pathlib.Path, refuse_times: bool) -> Floats:
    """Return the points [m] of a table. Whatever could be misread is refused with its line."""
    numbered = enumerate(io.StringIO(text), start=1)
    filled = ((number, line) for number, line in numbered if line.strip(_SEPARATORS + '"\n'))
    lines = list(islice(filled, limits.PATH_POINTS + _SAMPLE_ROWS))
    separator = max(_SEPARATORS, key=lambda mark: _count_numeric_lines(mark, lines[:_SAMPLE_ROWS]))
    rows = [_split(number, line, separator) for number, line in lines]
    try:
        header, body = _find_table(rows)
        while body and _is_summary(body[-1], body[0]):
            body.pop()
        if not body:
            last = f", such as '1.5, -2', not {quoted(lines[-1][1].strip())}" if lines else ""
            raise InputError(
                f"{file}: no waypoints were found; expected x and y on each line{last}"
            )
        if len(body) > limits.PATH_POINTS or next(filled, None):
            raise InputError(
                f"{file}: the table has more than the limit of {limits.PATH_POINTS:,} points"
            )
        columns = _named_columns(header) if header else _unnamed_columns(body, refuse_times)
        if separator == ",":
            _refuse_split_decimals(header, body)
        points = _read_numbers(body, columns)
        if ends_with_sum(points):
            raise _RowError(body[-1], "this row is the sum of those above; remove it")
        return points
    except _RowError as fault:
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
    return _Row(line=number, cells=cells, is_comment=bool(comment))


def _count_numbers(row: _Row) -> int:
    return len([cell for cell in row.cells[:100] if _NUMBER.fullmatch(cell)])


def _count_numeric_lines(separator: str, lines: list[tuple[int, str]]) -> int:
    """Count the lines that this separator splits into at least two numbers."""
    rows = (_split(number, line, separator) for number, line in lines)
    return len([row for row in rows if _count_numbers(row) > 1])


def _axes(row: _Row) -> dict[int, re.Match[str]]:
    """Return the cells that name an axis, by their position in the row."""
    matches = (_AXIS.fullmatch(cell.lower()[:200]) for cell in row.cells)
    return {position: match for position, match in enumerate(matches) if match}


def _find_table(rows: list[_Row]) -> tuple[_Row | None, list[_Row]]:
    """Return the header, if any, and the rows of data. Titles and comments are left out."""
    numeric = [row for row in rows[:_SAMPLE_ROWS] if not row.is_comment and _count_numbers(row) > 1]
    if not numeric:
        return None, []
    width = mode(len(row.cells) for row in numeric)
    first = next(
        row for row in numeric if len(row.cells) == width or _NUMBER.fullmatch(row.cells[0])
    )
    above = rows[: rows.index(first)]
    below = rows[rows.index(first) :]
    headers = [row for row in above if _is_header(row, width)]
    # Failing that, a line as wide as the table is a header with other names, or a damaged row.
    wide = [row for row in above if len(row.cells) == width and not row.is_comment]
    headers = headers or [row for row in wide if not _count_numbers(row)]
    header = headers[-1] if headers else None
    start = header.line if header else 0
    return header, [row for row in wide + below if row.line > start and not row.is_comment]


def _is_header(row: _Row, width: int) -> bool:
    """Whether a row names the axes, and is not just a sentence that mentions them."""
    if row.is_comment and len(row.cells) != width:
        return False
    return len([position for position in _axes(row) if position < width]) > 1


def _is_summary(row: _Row, first: _Row) -> bool:
    """Whether a row is labelled as a spreadsheet's total, which the first row is not."""
    has_label = any(map(_SUMMARY.fullmatch, row.cells))
    return has_label and not any(map(_SUMMARY.fullmatch, first.cells))


def _named_columns(header: _Row) -> list[_Column]:
    found: dict[str, _Column] = {}
    for position, match in _axes(header).items():
        name = {"east": "x", "north": "y"}.get(match["axis"], match["axis"])
        unit = re.sub(r"met(er|re)s?", "m", match["unit"] or match["bracketed"] or "m").strip()
        if unit not in _METRES_PER_UNIT:
            raise _RowError(
                header, f"the unit {quoted(unit)} is not one of {listed(_METRES_PER_UNIT)}"
            )
        if name in found:
            raise _RowError(header, f"two columns could be {name}; rename the one that is not")
        found[name] = _Column(name=name, position=position, metres_per_unit=_METRES_PER_UNIT[unit])
    if "x" in found and "y" in found:
        return [found["x"], found["y"]]
    if any(re.match(r"lat(itude)?(?![a-z])", cell, re.I) for cell in header.cells):
        raise _RowError(header, PROJECT_FIRST)
    raise _RowError(header, f"name two of the columns x and y; they are {listed(header.cells)}")


def _unnamed_columns(body: list[_Row], refuse_times: bool) -> list[_Column]:
    """Find x and y in a table with no header. Empty columns on the left are skipped."""
    first = min(next((index for index, cell in enumerate(row.cells) if cell), 0) for row in body)
    table = _leading_numbers(body, first)
    if is_tum_trajectory(table):
        return [_Column("x", first + 1), _Column("y", first + 2)]
    first_column = [row.cells[first : first + 1] for row in body]
    counts_rows = any(
        first_column == [[str(start + index)] for index in range(len(body))] for start in (0, 1)
    )
    if counts_rows and len(body) >= _FEWEST_COUNTED_ROWS and len(body[0].cells) > first + 2:
        raise _RowError(
            body[0], "the first column may be x or a row number; add a header with x and y"
        )
    if refuse_times and may_start_with_time(table):
        raise _RowError(body[0], "the first column may be x or a time; add a header with x and y")
    return [_Column("x", first), _Column("y", first + 1)]


def _leading_numbers(body: list[_Row], first: int) -> Floats:
    """Return the columns from `first` on, for as long as they hold nothing but numbers."""
    columns = []
    for cells in zip(*(row.cells[first : first + _SAMPLE_COLUMNS] for row in body), strict=False):
        if not all(map(_NUMBER.fullmatch, cells)):
            break
        columns.append([float(cell.replace(",", ".")) for cell in cells])
    return np.array(columns).reshape(-1, len(body)).T.clip(-_HUGE, _HUGE)


def _refuse_split_decimals(header: _Row | None, body: list[_Row]) -> None:
    """Refuse rows such as `1,5,2,5`, which may be two numbers or four."""
    too_wide = [row for row in body if len(row.cells) > (len(header.cells) if header else 3)]
    if too_wide and all(_WHOLE_NUMBER.fullmatch(cell) for row in body for cell in row.cells):
        raise _RowError(
            too_wide[0],
            "commas may separate both columns and decimals; "
            "use decimal points, or semicolons between columns, or name every column",
        )


def _read_numbers(body: list[_Row], columns: list[_Column]) -> Floats:
    numbers = []
    marks: set[str] = set()
    for row in body:
        for name, position, metres_per_unit in columns:
            cell = row.cells[position] if position < len(row.cells) else ""
            if not _NUMBER.fullmatch(cell):
                found = quoted(cell) if cell else "nothing"
                raise _RowError(row, f"expected a plain number for {name}, found {found}")
            marks.update(mark for mark in ".," if mark in cell)
            if len(marks) > 1:
                raise _RowError(row, f"{quoted(cell)}: the file mixes decimal points and commas")
            numbers.append(float(cell.replace(",", ".")) * metres_per_unit)
            if abs(numbers[-1]) > limits.COORDINATE:
                raise _RowError(row, f"{name} is {cell[:30]}, beyond ±{limits.COORDINATE:g} m")
    return np.array(numbers).reshape(-1, 2)
