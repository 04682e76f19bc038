"""Reads the columns of a large CSV file, as programs and spreadsheets save it."""

import csv
import math
import pathlib
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...geometry.arrays import Floats, Ints
from ...input_files import MEGABYTE, read_text
from ...site.spelling import listed, quoted

LARGEST_FILE = 1024 * MEGABYTE
_LARGEST_NUMBER = 1e12
_SEPARATORS = ",;\t|"
_HEADER_SEARCH_LINES = 50
_ROWS_AT_ONCE = 500
"""So few rows stay in the cache, and are freed before the garbage collector looks at them."""

_TO_PLAIN_NUMBER = str.maketrans({",": ".", "\u2212": "-", "'": None, "\u200b": None})


class TextColumn(NamedTuple):
    """A column of text, in which a row holds `values[codes[row]]`."""

    codes: Ints
    values: list[str]


class _Header(NamedTuple):
    line: int
    separator: str
    names: list[str]


class CsvTable:
    """The columns `numbers` and `texts` of a file. Those named in `optional` may be absent."""

    def __init__(
        self, file: pathlib.Path, numbers: Sequence[str], texts: Sequence[str], optional: set[str]
    ) -> None:
        self._file = file
        text = read_text(file, LARGEST_FILE)
        required = [name for name in (*numbers, *texts) if name not in optional]
        self._header_line, separator, self._header = self._find_header(text, required)
        self._fewest_cells = 1 + max(map(self._header.index, required))
        codes: dict[str, dict[str, int]] = {name: {} for name in texts if name in self._header}
        for name in (*numbers, *codes):
            if self._header.count(name) > 1:
                raise self._error_at(self._header_line, f"two columns are named {quoted(name)}")

        lines: list[int] = []
        floats: dict[str, list[Floats]] = {name: [] for name in numbers}
        coded: dict[str, list[int]] = {name: [] for name in codes}
        rows = self._rows(text, separator, lines)
        while chunk := list(islice(rows, _ROWS_AT_ONCE)):
            cells = dict(zip(self._header, zip(*chunk, strict=True), strict=True))
            for name, parts in floats.items():
                parts.append(self._numbers(name, cells[name], lines[-len(chunk) :]))
            for name, known in codes.items():
                coded[name] += [known.setdefault(cell, len(known)) for cell in cells[name]]
        if not lines:
            raise self._error_at(self._header_line, "there are no rows below the header")
        self._lines = np.array(lines)
        self.numbers = {name: np.concatenate(parts) for name, parts in floats.items()}
        self.texts = {name: TextColumn(np.array(coded[name]), list(codes[name])) for name in codes}

    def error(self, row: int, cause: str) -> InputError:
        """Return an error that names the file, and the line that holds this row."""
        return self._error_at(int(self._lines[row]), cause)

    def _error_at(self, line: int, cause: str) -> InputError:
        return InputError(f"{self._file}:{line}: {cause}")

    def _find_header(self, text: str, required: list[str]) -> _Header:
        """Return the first row that has every required column."""
        candidates = [
            _Header(
                line=number,
                separator=separator,
                names=[_column_name(cell) for cell in line.split(separator)],
            )
            for number, line in enumerate(islice(_lines(text), _HEADER_SEARCH_LINES), start=1)
            for separator in _SEPARATORS
        ]
        best = max(candidates, key=lambda header: len(set(required) & set(header.names)))
        if missing := [name for name in required if name not in best.names]:
            raise self._error_at(best.line, f"the header lacks the columns {listed(missing)}")
        return best

    def _rows(self, text: str, separator: str, lines: list[int]) -> Iterator[list[str]]:
        """Yield the rows that hold anything, as wide as the header, and append to their `lines`."""
        below = islice(_lines(text), self._header_line, None)
        reader = csv.reader(below, delimiter=separator, skipinitialspace=True)
        width = len(self._header)
        line = self._header_line + 1
        try:
            for row in reader:
                if row and (row[0].strip() or "".join(row).strip()):
                    lines.append(line)
                    yield row if len(row) == width else self._padded(row, line)
                line = self._header_line + reader.line_num + 1
        except csv.Error as error:
            raise self._error_at(line, f"{error}; is a quote left open?") from None

    def _padded(self, row: list[str], line: int) -> list[str]:
        width = len(self._header)
        if len(row) < self._fewest_cells or "".join(row[width:]).strip():
            raise self._error_at(
                line, f"expected {width} cells, as in the header, found {len(row)}"
            )
        return (row + [""] * width)[:width]

    def _numbers(self, name: str, cells: Sequence[str], lines: list[int]) -> Floats:
        try:
            values = np.array(cells, dtype=float)
        except ValueError:
            values = np.array([_number(cell) for cell in cells])
            commas = [row for row, cell in enumerate(cells) if "," in cell]
            if commas and any("." in cell for cell in cells):
                cause = f"{quoted(cells[commas[0]])}: {name} is written with both points and commas"
                raise self._error_at(lines[commas[0]], cause) from None
        for row in np.flatnonzero(~(np.abs(values) < _LARGEST_NUMBER)).tolist():
            found = quoted(cells[row]) if cells[row].strip() else "nothing"
            raise self._error_at(lines[row], f"expected a plain number for {name}, found {found}")
        return values


def _lines(text: str) -> Iterator[str]:
    """Yield the lines lazily. A list, or a `StringIO`, would take several times the file's size."""
    return (match[0] for match in re.finditer(r".*\n?", text))


def _column_name(cell: str) -> str:
    return "_".join(re.findall(r"[^\W_]+", cell.lower()))


def _number(cell: str) -> float:
    try:
        return float(cell.translate(_TO_PLAIN_NUMBER))
    except ValueError:
        return math.nan
