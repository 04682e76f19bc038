"""The trace: a CSV file with the true state of every robot on the floor, once a step."""

import csv
from collections.abc import Iterable
from typing import NamedTuple, TextIO


class Sample(NamedTuple):
    """One row, in the order of the columns."""

    t: float
    robot: str
    model: str
    x: float
    y: float
    yaw: float
    s: float
    v: float
    command: str
    """`accelerate` while the robot holds a live permit, else `brake`."""
    waits_for: str = ""
    reason: str = ""
    """Why it is held up, as the manager tells it."""


_FORMULA = ("=", "+", "-", "@", "'")


def as_text(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running a name as a formula."""
    return f"'{text}" if text.startswith(_FORMULA) else text


class TraceWriter:
    """`file` must have been opened with `newline=""`."""

    def __init__(self, file: TextIO) -> None:
        self._writer = csv.writer(file, lineterminator="\n")
        self._writer.writerow(Sample._fields)

    def write(self, samples: Iterable[Sample]) -> None:
        # All rows first, so that Ctrl-C does not end a trace with half a frame.
        rows = [
            [as_text(v) if isinstance(v, str) else round(v, 6) + 0.0 for v in sample]
            for sample in samples
        ]
        self._writer.writerows(rows)
