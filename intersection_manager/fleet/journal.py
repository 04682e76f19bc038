"""The journal: the operator's orders, the progress of missions, and the robots' records."""

import json
import math
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from ..errors import InputError
from ..geometry.arrays import Point
from ..geometry.path import Path, SpeedLimit
from ..missions.progress import LETTERS, Progress
from ..safety.areas import Area
from ..safety.records import Presence, Record
from ..safety.revisions import JournalVersion
from ..site.robot import Goal

T = TypeVar("T")

VERSION = 2
"""Version 1 had no checksum, no records, and no list of the goals that its progress counts."""

_ADVICE_FOR_A_FILE = "; move it away to start without it"

_LARGEST_COUNT = 2**63 - 1
"""Terms and revisions have to fit into the 64 bits that the messages have for them."""


@dataclass(frozen=True)
class Journal:
    """All that outlives a manager. `write_journal` gives each field its key in the file.

    The keys are part of the stored format, so they stay when a field is renamed.
    """

    term: int = 0
    """The term of the manager that wrote the journal."""
    revision: int = 0
    """This rises with each order, each mission that begins or ends, and each changed record."""
    leader_revision: int = 0
    """The last revision that a manager in charge has made. Orders may have come since."""
    closed: bool = False
    """Its manager was shut down, and did not crash."""
    shared: bool = False
    """Another manager has been about, whose journal may be later."""
    stopped: bool = False
    """The operator has stopped the fleet."""
    auto_stop_reason: str = ""
    """Why its manager kept the fleet stopped by itself, if it did."""
    held: frozenset[str] = frozenset()
    removed: frozenset[str] = frozenset()
    robots: frozenset[str] = frozenset()
    """All the robots that its manager kept space for."""
    progress: Mapping[str, Progress] = field(default_factory=dict)
    closed_lanes: frozenset[tuple[str, str]] = frozenset()
    manual: frozenset[str] = frozenset()
    records: Mapping[str, Record] = field(default_factory=dict)
    first_of_term: int | None = None
    """`JournalVersion` explains this field and the next. It is None in a file of version 1."""
    latest_absence: int = 0

    @property
    def version(self) -> JournalVersion:
        """Which revisions by managers in charge the journal holds."""
        first = self.leader_revision if self.first_of_term is None else self.first_of_term
        return JournalVersion(
            latest=self.leader_revision, first_of_term=first, latest_absence=self.latest_absence
        )


def write_journal(journal: Journal) -> str:
    """Return the journal as JSON, with a checksum as its last key."""
    fields = {
        "version": VERSION,
        "term": journal.term,
        "revision": journal.revision,
        "basis": journal.leader_revision,
        "first_of_term": journal.first_of_term,
        "latest_absence": journal.latest_absence,
        "closed": journal.closed,
        "shared": journal.shared,
        "stopped": journal.stopped,
        "doubt": journal.auto_stop_reason,
        "held": sorted(journal.held),
        "manual": sorted(journal.manual),
        "removed": sorted(journal.removed),
        "robots": sorted(journal.robots),
        "closed_lanes": sorted(journal.closed_lanes),
        "progress": {name: _write_progress(entry) for name, entry in journal.progress.items()},
        "records": {name: _write_record(entry) for name, entry in journal.records.items()},
    }
    text = json.dumps(fields)
    return f'{text[:-1]}, "checksum": {_checksum(text)}}}'


def read_journal(text: str | bytes, source: str, advice: str = _ADVICE_FOR_A_FILE) -> Journal:
    """Read a journal of any version so far.

    Raises an `InputError` that names `source`, and ends with `advice` if the text is damaged.
    """
    try:
        fields = json.loads(text)
        version = _typed(fields["version"], int)
        if version > VERSION:
            raise InputError(
                f"{source}: version {version} is newer than this program, "
                f"which reads version {VERSION}"
            )
        if version == 1 and "checksum" not in fields:
            return _read_fields(_from_version_1(fields))
        if fields.pop("checksum") != _checksum(json.dumps(fields)):
            raise ValueError("its checksum does not match")
        return _read_fields(fields)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source}: the journal is damaged ({cause}){advice}") from None


def _checksum(text: str) -> int:
    """Return the checksum of the JSON without that key, as `json.dumps` lays it out."""
    return zlib.crc32(text.encode())


def _from_version_1(fields: dict[str, Any]) -> dict[str, Any]:
    progress = {
        name: {**_typed(entry, dict), "places": None, "way": None}
        for name, entry in _typed(fields["progress"], dict).items()
    }
    return {
        "manual": [],
        **fields,
        "progress": progress,
        "records": {},
        "first_of_term": None,
        "latest_absence": 0,
    }


def _read_fields(fields: dict[str, Any]) -> Journal:
    lanes = _typed(fields["closed_lanes"], list)
    progress = _typed(fields["progress"], dict)
    records = _typed(fields["records"], dict)
    first_of_term = fields["first_of_term"]
    return Journal(
        term=_count(fields["term"]),
        revision=_count(fields["revision"]),
        leader_revision=_count(fields["basis"]),
        first_of_term=None if first_of_term is None else _count(first_of_term),
        latest_absence=_count(fields["latest_absence"]),
        closed=_typed(fields["closed"], bool),
        shared=_typed(fields["shared"], bool),
        stopped=_typed(fields["stopped"], bool),
        auto_stop_reason=_typed(fields["doubt"], str),
        held=frozenset(_names(fields["held"])),
        manual=frozenset(_names(fields["manual"])),
        removed=frozenset(_names(fields["removed"])),
        robots=frozenset(_names(fields["robots"])),
        closed_lanes=frozenset((_typed(start, str), _typed(end, str)) for start, end in lanes),
        progress={name: _read_progress(entry) for name, entry in progress.items()},
        records={name: _read_record(entry) for name, entry in records.items()},
    )


def _write_progress(progress: Progress) -> dict[str, Any]:
    return {
        "identity": progress.identity,
        "outcomes": progress.outcomes,
        "goal": None if progress.goal is None else _write_goal(progress.goal),
        "set_out": progress.path_odometer,
        "free_at": progress.dwell_until,
        "stays": progress.stays,
        "roams": progress.has_left_own_course,
        "places": progress.places,
        "way": progress.path_fingerprint,
    }


def _read_progress(fields: dict[str, Any]) -> Progress:
    outcomes = _typed(fields["outcomes"], str)
    if not set(outcomes) <= LETTERS.keys():
        raise ValueError("an outcome is unknown")
    return Progress(
        identity=_count(fields["identity"]),
        outcomes=outcomes,
        goal=None if fields["goal"] is None else _read_goal(*_typed(fields["goal"], list)),
        path_odometer=None if fields["set_out"] is None else _number(fields["set_out"]),
        dwell_until=_number(fields["free_at"]),
        stays=_typed(fields["stays"], bool),
        has_left_own_course=_typed(fields["roams"], bool),
        places=None if fields["places"] is None else _names(fields["places"]),
        path_fingerprint=None if fields["way"] is None else _count(fields["way"]),
    )


def _write_record(record: Record) -> dict[str, Any]:
    space = None
    if record.space is not None:
        space = [[area.x, area.y, area.yaw, area.slack] for area in record.space]
    return {
        "space": space,
        "fault": record.fault,
        "presence": record.presence.value,
        "frozen_session": record.frozen_session,
        "trusted_session": record.trusted_session,
    }


def _read_record(fields: dict[str, Any]) -> Record:
    space = fields["space"]
    return Record(
        space=None if space is None else tuple(_read_area(*area) for area in _typed(space, list)),
        fault=_typed(fields["fault"], str),
        presence=Presence(fields["presence"]),
        frozen_session=_read_session(fields["frozen_session"]),
        trusted_session=_read_session(fields.get("trusted_session")),
    )


def _read_session(session: object) -> int | None:
    return None if session is None else _typed(session, int)


def _read_area(x: object, y: object, yaw: object, slack: object) -> Area:
    return Area(
        x=_number(x), y=_number(y), yaw=None if yaw is None else _number(yaw), slack=_number(slack)
    )


def _write_goal(goal: Goal) -> list[Any]:
    target = _write_path(goal.target) if isinstance(goal.target, Path) else goal.target
    return [target, goal.yaw, goal.timeout, goal.stay]


def _read_goal(target: Any, yaw: object, timeout: object, stay: object) -> Goal:
    return Goal(
        target=_read_target(target),
        yaw=None if yaw is None else _number(yaw),
        timeout=_read_timeout(timeout),
        stay=_typed(stay, bool),
    )


def _read_timeout(timeout: object) -> float | None:
    if timeout is None:
        return None
    return math.inf if timeout == math.inf else _number(timeout)


def _read_target(target: Any) -> str | Point | Path:
    if isinstance(target, list):
        x, y = map(_number, target)
        return x, y
    return target if isinstance(target, str) else _read_path(target)


def _write_path(path: Path) -> dict[str, Any]:
    limits = [
        [float(limit.start), float(limit.end), float(limit.speed)] for limit in path.speed_limits
    ]
    return {"points": path.points.tolist(), "speed_limits": limits}


def _read_path(fields: dict[str, Any]) -> Path:
    points = [(_number(x), _number(y)) for x, y in fields["points"]]
    limits = [SpeedLimit(*map(float, limit)) for limit in fields["speed_limits"]]
    if not (points and all(limit.speed > 0 for limit in limits)):
        raise ValueError("a path cannot be driven")
    return Path(points, speed_limits=limits)


def _names(names: object) -> tuple[str, ...]:
    return tuple(_typed(name, str) for name in _typed(names, list))


def _count(value: object) -> int:
    count = _typed(value, int)
    if not 0 <= count <= _LARGEST_COUNT:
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
