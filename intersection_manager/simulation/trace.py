"""The trace: a CSV file with the true state of every robot on the floor, once a step."""

import csv
from collections.abc import Iterable
from typing import NamedTuple, TextIO


class Sample(NamedTuple):
    """One row of a trace, in the order of the columns. Units are seconds, metres and radians."""

    t: float
    robot: str
    model: str
    x: float
    y: float
    yaw: float
    s: float
    v: float
    command: str
    """This is `accelerate` while the robot holds a permit that has not lapsed, or else `brake`."""
    waits_for: str = ""
    reason: str = ""
    """The manager's explanation of why the robot is held up."""


_FORMULA_PREFIXES = ("=", "+", "-", "@", "'")


def as_text(text: str) -> str:
    """Add a leading apostrophe, if a spreadsheet would otherwise run the text as a formula."""
    return f"'{text}" if text.startswith(_FORMULA_PREFIXES) else text


class TraceWriter:
    """Writes a trace as CSV. The `file` must have been opened with `newline=""`."""

    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(Sample._fields)

    def write(self, samples: Iterable[Sample]) -> None:
        # All rows are made first, so that Ctrl-C does not end a trace with half a frame.
        rows = [[_cell(value) for value in sample] for sample in samples]
        self._writer.writerows(rows)


def _cell(value: str | float) -> str | float:
    if isinstance(value, str):
        return as_text(value)
    return round(value, 6) + 0.0  # Adding zero turns -0.0 into 0.0.
