"""A trace file, read and checked against its scenario."""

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
from .matching import Matcher, Mismatch
from .table import Table, Words
from .way import Way

NOBODY = -1

_NUMBERS = ("t", "x", "y", "yaw", "s", "v")
_OPTIONAL = ("waits_for", "reason")
_COMMANDS = ("brake", "accelerate")
_POSITION = re.compile(r" at \(-?[\d.]+, -?[\d.]+\)")
"""The picture shows where the blocker is, and without this most sentences are the same."""

ROW = np.dtype(
    [*((name, float) for name in _NUMBERS), *((n, np.int32) for n in ("command", *_OPTIONAL))]
)
"""`command` is 1 to accelerate. `waits_for` and `reason` index a trace's `names` and `reasons`."""


@dataclass(frozen=True)
class Track:
    """One robot's rows, in order of time, with `yaw` unwrapped."""

    name: str
    model: Model
    rows: NDArray[np.void]
    planned: Way | None
    """Its path, unless it drives missions."""

    @property
    def way(self) -> Way:
        return self.planned or _driven(self.rows)


@dataclass(frozen=True)
class Trace:
    tracks: list[Track]
    names: list[str]
    """Of all robots, and of those that are waited for but never on the floor."""
    reasons: list[str]
    tells_blockers: bool
    """Whether the file has the column `waits_for`."""

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time [s]."""
        ends = np.array([track.rows["t"][[0, -1]] for track in self.tracks])
        return float(ends.min()), float(ends.max())

    def between(self, start: float, end: float) -> "Trace":
        """The part from `start` to `end` [s], which may have no tracks."""
        kept = ((k, k.rows[(start <= k.rows["t"]) & (k.rows["t"] <= end)]) for k in self.tracks)
        return replace(self, tracks=[replace(k, rows=rows) for k, rows in kept if len(rows)])


def read_trace(file: str | os.PathLike[str], scenario: Scenario) -> Trace:
    """Raises `InputError` with the line and cause, if the file is bad or of another scenario."""
    words = ("robot", "model", "command", *_OPTIONAL)
    table = Table(pathlib.Path(file), _NUMBERS, words, set(_OPTIONAL))
    listed = {robot.name for robot in scenario.robots}
    robots = _cleaned(table, "robot", lambda cell: _text(cell, listed))
    models = _cleaned(table, "model", lambda cell: _text(cell, scenario.models))
    blockers = _cleaned(table, "waits_for", lambda cell: _text(cell, listed))
    reasons = _cleaned(table, "reason", lambda cell: _POSITION.sub("", _text(cell)))
    commands = _cleaned(table, "command", lambda cell: _text(cell).lower())
    _check(table, robots, "robot", robots.values)
    _check(table, models, "model", scenario.models)
    _check(table, commands, "command", _COMMANDS)

    names = list(dict.fromkeys([*robots.values, *filter(None, blockers.values)]))
    numbers = {name: k for k, name in enumerate(names)}
    rows = np.empty(len(robots.codes), ROW)
    for name in _NUMBERS:
        rows[name] = table.numbers[name]
    rows["command"] = np.take([_COMMANDS.index(c) for c in commands.values], commands.codes)
    rows["waits_for"] = np.take([numbers.get(n, NOBODY) for n in blockers.values], blockers.codes)
    rows["reason"] = reasons.codes

    order = np.lexsort((rows["t"], robots.codes))
    groups = np.split(order, np.flatnonzero(np.diff(robots.codes[order])) + 1)
    matcher = Matcher(scenario)
    tracks = []
    for name, own in zip(robots.values, groups, strict=True):
        model = scenario.models[models.values[models.codes[own[0]]]]
        track = rows[own]
        try:
            _check_order(track["t"], track["s"], models.codes[own], model)
            way = matcher.match(name, model, _driven(track))
        except Mismatch as mismatch:
            raise table.error(own[mismatch.row], f"{quoted(name)} {mismatch}") from None
        track["yaw"], track["s"] = np.unwrap(track["yaw"]), np.maximum.accumulate(track["s"])
        tracks.append(Track(name=name, model=model, rows=track, planned=way))
    return Trace(
        tracks=tracks,
        names=names,
        reasons=reasons.values,
        tells_blockers="waits_for" in table.words,
    )


def _driven(rows: NDArray[np.void]) -> Way:
    return Way(s=rows["s"], x=rows["x"], y=rows["y"], yaw=rows["yaw"])


def _text(cell: str, known: Collection[str] = ()) -> str:
    """Undoes `as_text`. A spreadsheet may have done so already."""
    forms = (cell.removeprefix("'"), cell, cell.strip())
    return next((form for form in forms if form in known), cell.strip().removeprefix("'"))


def _cleaned(table: Table, column: str, clean: Callable[[str], str]) -> Words:
    """Cells that are the same once cleaned get one code. An absent column is empty."""
    codes, cells = table.words.get(column) or (np.zeros(len(table.numbers["t"]), np.intp), [""])
    for code in (code for code, cell in enumerate(cells) if UNDECODED in cell):
        cause = f"{quoted(cells[code])} is not in UTF-8; save the file as UTF-8"
        raise table.error(int(np.argmax(codes == code)), cause)
    known: dict[str, int] = {}
    merged = np.array([known.setdefault(clean(cell), len(known)) for cell in cells])
    return Words(merged[codes], list(known))


def _check(table: Table, words: Words, kind: str, known: Collection[str]) -> None:
    valid = set(known)
    for code, value in enumerate(words.values):
        if not value or value not in valid:
            cause = no_such(kind, value, known) if value else f"the {kind} is missing"
            raise table.error(int(np.argmax(words.codes == code)), cause)


def _check_order(t: Floats, s: Floats, models: Ints, model: Model) -> None:
    faults = {
        "has two rows at t = {t:g}": np.diff(t) == 0,
        "changes its model": np.diff(models) != 0,
        "goes back to s = {s:g}, but s never wraps": np.diff(s) < -model.clearance,
    }
    for cause, found in faults.items():
        if found.any():
            row = int(found.argmax()) + 1
            raise Mismatch(row, cause.format(t=t[row], s=s[row]))
