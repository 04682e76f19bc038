"""The journal: what the operator has ordered and how far missions have got, and its text form."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.path import Path, SpeedLimit
from ..missions.progress import LETTERS, Progress
from ..site.scenario import Goal

T = TypeVar("T")

VERSION = 1

_MOVE_IT = "; move it away to start without it"


@dataclass(frozen=True)
class Journal:
    term: int = 0
    """Of the manager that wrote it."""
    revision: int = 0
    """Rises with every order and every mission that begins or ends."""
    basis: int = 0
    """The last revision in it that a manager in charge has made. Orders may have come since."""
    closed: bool = False
    """Its manager was shut down, and did not crash."""
    shared: bool = False
    """Another manager has been about, whose journal may be later."""
    stopped: bool = False
    doubt: str = ""
    """Why its manager kept the fleet stopped by itself, if it did."""
    held: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()
    robots: frozenset[str] = frozenset()
    """All that its manager kept space for."""
    progress: Mapping[str, Progress] = field(default_factory=dict)
    closed_lanes: frozenset[tuple[str, str]] = frozenset()
    manual: frozenset[str] = frozenset()


def write_journal(journal: Journal) -> str:
    fields = {k: sorted(v) if isinstance(v, frozenset) else v for k, v in vars(journal).items()}
    fields["progress"] = {name: own._asdict() for name, own in journal.progress.items()}
    return json.dumps({"version": VERSION, **fields}, default=_write_path)


def read_journal(text: str | bytes, source: str, advice: str = _MOVE_IT) -> Journal:
    """Raises an `InputError` that names `source`."""
    try:
        fields = json.loads(text)
        if _typed(fields["version"], int) > VERSION:
            raise InputError(
                f"{source}: version {fields['version']} is newer than this program, "
                f"which reads version {VERSION}"
            )
        return Journal(
            _count(fields["term"]),
            _count(fields["revision"]),
            _count(fields["basis"]),
            _typed(fields["closed"], bool),
            _typed(fields["shared"], bool),
            _typed(fields["stopped"], bool),
            _typed(fields["doubt"], str),
            _names(fields["held"]),
            _names(fields["removed"]),
            _names(fields["robots"]),
            {name: _read_progress(own) for name, own in _typed(fields["progress"], dict).items()},
            frozenset(
                (_typed(a, str), _typed(b, str)) for a, b in _typed(fields["closed_lanes"], list)
            ),
            _names(fields.get("manual", [])),
        )
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source}: the journal is damaged ({cause}){advice}") from None


def _write_path(path: Path) -> dict[str, Any]:
    limits = [[float(value) for value in limit] for limit in path.speed_limits]
    return {"points": path.points.tolist(), "speed_limits": limits}


def _read_progress(fields: dict[str, Any]) -> Progress:
    if not set(outcomes := _typed(fields["outcomes"], str)) <= LETTERS.keys():
        raise ValueError("an outcome is unknown")
    return Progress(
        _count(fields["identity"]),
        outcomes,
        None if fields["goal"] is None else _read_goal(*_typed(fields["goal"], list)),
        None if fields["set_out"] is None else _number(fields["set_out"]),
        _number(fields["free_at"]),
        _typed(fields["stays"], bool),
        _typed(fields["roams"], bool),
    )


def _read_goal(target: Any, yaw: object, timeout: object, stay: object) -> Goal:
    return Goal(
        _read_target(target),
        None if yaw is None else _number(yaw),
        None if timeout is None else math.inf if timeout == math.inf else _number(timeout),
        _typed(stay, bool),
    )


def _read_target(target: Any) -> str | Point | Path:
    if isinstance(target, list):
        x, y = map(_number, target)
        return x, y
    return target if isinstance(target, str) else _read_path(target)


def _read_path(fields: dict[str, Any]) -> Path:
    points = [(_number(x), _number(y)) for x, y in fields["points"]]
    limits = [SpeedLimit(*map(float, limit)) for limit in fields["speed_limits"]]
    if not (points and all(limit.speed > 0 for limit in limits)):
        raise ValueError("a path cannot be driven")
    return Path(points, speed_limits=limits)


def _names(names: object) -> frozenset[str]:
    return frozenset(_typed(name, str) for name in _typed(names, list))


def _count(value: object) -> int:
    if not 0 <= (count := _typed(value, int)) < 1 << 63:
        raise ValueError(f"{count} is out of range")
    return count


def _number(value: object) -> float:
    if not (isinstance(value, int | float) and math.isfinite(value)):
        raise ValueError(f"{value!r:.30} is not a number")
    return float(value)


def _typed(value: object, kind: type[T]) -> T:
    if not isinstance(value, kind):
        raise TypeError(f"{value!r:.30} is not of type {kind.__name__}")
    return value
