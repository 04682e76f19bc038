"""Reads a trace file, and checks it against its scenario."""

import os
import pathlib
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ...geometry.arrays import Floats, Ints
from ...geometry.model import Model
from ...input_files import UNDECODED
from ...site.scenario import Scenario
from ...site.spelling import no_such, quoted
from .matching import PathMatcher, TraceMismatch
from .pose_table import PoseTable
from .table import CsvTable, TextColumn

NOBODY = -1
"""The value of `waits_for` in a row whose robot waits for no other."""

_NUMBER_COLUMNS = ("t", "x", "y", "yaw", "s", "v")
_OPTIONAL_COLUMNS = ("waits_for", "reason")
_COMMANDS = ("brake", "accelerate")
_POSITION = re.compile(r" at \(-?[\d.]+, -?[\d.]+\)")
"""Positions are cut from reasons. The picture shows them, and most reasons are then the same."""

ROW = np.dtype(
    [
        *((name, float) for name in _NUMBER_COLUMNS),
        *((name, np.int32) for name in ("command", *_OPTIONAL_COLUMNS)),
    ]
)
"""`command` is 1 to accelerate. `waits_for` and `reason` index a trace's `names` and `reasons`."""


@dataclass(frozen=True)
class RobotTrace:
    """One robot's rows, in order of time, with `yaw` unwrapped."""

    name: str
    model: Model
    rows: NDArray[np.void]
    planned: PoseTable | None
    """The robot's fixed path, or None if it drives missions."""

    @property
    def pose_table(self) -> PoseTable:
        """The robot's fixed path, or else the poses that it drove through."""
        return self.planned or _driven(self.rows)


@dataclass(frozen=True)
class Trace:
    """The rows of a trace file, grouped by robot."""

    tracks: list[RobotTrace]
    names: list[str]
    """The names of all robots, including those that are waited for but never on the floor."""
    reasons: list[str]
    tells_blockers: bool
    """Whether the file has the column `waits_for`."""

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time [s]."""
        ends = np.array([track.rows["t"][[0, -1]] for track in self.tracks])
        return float(ends.min()), float(ends.max())

    def between(self, start: float, end: float) -> "Trace":
        """Return the part from `start` to `end` [s], which may have no tracks."""
        tracks = []
        for track in self.tracks:
            rows = track.rows[(start <= track.rows["t"]) & (track.rows["t"] <= end)]
            if len(rows):
                tracks.append(replace(track, rows=rows))
        return replace(self, tracks=tracks)


def read_trace(file: str | os.PathLike[str], scenario: Scenario) -> Trace:
    """Read a trace. A bad one, or another scenario's, raises an `InputError` with its line."""
    texts = ("robot", "model", "command", *_OPTIONAL_COLUMNS)
    table = CsvTable(pathlib.Path(file), _NUMBER_COLUMNS, texts, set(_OPTIONAL_COLUMNS))
    listed = {robot.name for robot in scenario.robots}
    robots = _cleaned(table, "robot", lambda cell: _text(cell, listed))
    models = _cleaned(table, "model", lambda cell: _text(cell, scenario.models))
    blockers = _cleaned(table, "waits_for", lambda cell: _text(cell, listed))
    reasons = _cleaned(table, "reason", lambda cell: _POSITION.sub("", _text(cell)))
    commands = _cleaned(table, "command", lambda cell: _text(cell).lower())
    _check_known(table, robots, "robot", robots.values)
    _check_known(table, models, "model", scenario.models)
    _check_known(table, commands, "command", _COMMANDS)

    names = list(dict.fromkeys([*robots.values, *filter(None, blockers.values)]))
    numbers = {name: number for number, name in enumerate(names)}
    rows = np.empty(len(robots.codes), ROW)
    for name in _NUMBER_COLUMNS:
        rows[name] = table.numbers[name]
    rows["command"] = np.take(
        [_COMMANDS.index(command) for command in commands.values], commands.codes
    )
    rows["waits_for"] = np.take(
        [numbers.get(name, NOBODY) for name in blockers.values], blockers.codes
    )
    rows["reason"] = reasons.codes

    order = np.lexsort((rows["t"], robots.codes))
    groups = np.split(order, np.flatnonzero(np.diff(robots.codes[order])) + 1)
    matcher = PathMatcher(scenario)
    tracks = []
    for name, own_rows in zip(robots.values, groups, strict=True):
        model = scenario.models[models.values[models.codes[own_rows[0]]]]
        track = rows[own_rows]
        try:
            _check_order(track["t"], track["s"], models.codes[own_rows], model)
            planned = matcher.match(name, model, _driven(track))
        except TraceMismatch as mismatch:
            raise table.error(own_rows[mismatch.row], f"{quoted(name)} {mismatch}") from None
        track["yaw"] = np.unwrap(track["yaw"])
        track["s"] = np.maximum.accumulate(track["s"])
        tracks.append(RobotTrace(name=name, model=model, rows=track, planned=planned))
    return Trace(
        tracks=tracks,
        names=names,
        reasons=reasons.values,
        tells_blockers="waits_for" in table.texts,
    )


def _driven(rows: NDArray[np.void]) -> PoseTable:
    return PoseTable(s=rows["s"], x=rows["x"], y=rows["y"], yaw=rows["yaw"])


def _text(cell: str, known: Collection[str] = ()) -> str:
    """Undo `as_text`, unless a spreadsheet has done so already."""
    forms = (cell.removeprefix("'"), cell, cell.strip())
    return next((form for form in forms if form in known), cell.strip().removeprefix("'"))


def _cleaned(table: CsvTable, column: str, clean: Callable[[str], str]) -> TextColumn:
    """Return a column in which cells that are equal once cleaned share a code.

    A column that the file lacks is returned with every cell empty.
    """
    empty = TextColumn(codes=np.zeros(len(table.numbers["t"]), np.intp), values=[""])
    codes, cells = table.texts.get(column, empty)
    for code, cell in enumerate(cells):
        if UNDECODED in cell:
            cause = f"{quoted(cell)} is not in UTF-8; save the file as UTF-8"
            raise table.error(int(np.argmax(codes == code)), cause)
    known: dict[str, int] = {}
    merged = np.array([known.setdefault(clean(cell), len(known)) for cell in cells])
    return TextColumn(codes=merged[codes], values=list(known))


def _check_known(table: CsvTable, texts: TextColumn, kind: str, known: Collection[str]) -> None:
    valid = set(known)
    for code, value in enumerate(texts.values):
        if not value or value not in valid:
            cause = no_such(kind, value, known) if value else f"the {kind} is missing"
            raise table.error(int(np.argmax(texts.codes == code)), cause)


def _check_order(t: Floats, s: Floats, models: Ints, model: Model) -> None:
    faults = {
        "has two rows at t = {t:g}": np.diff(t) == 0,
        "changes its model": np.diff(models) != 0,
        "goes back to s = {s:g}, but s never wraps": np.diff(s) < -model.clearance,
    }
    for cause, found in faults.items():
        if found.any():
            row = int(found.argmax()) + 1
            raise TraceMismatch(row, cause.format(t=t[row], s=s[row]))
