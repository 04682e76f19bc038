"""Gives missions their ids, and turns the changes in them into events."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count

from ..missions.mission import Mission, Outcome
from ..missions.mission_queue import MissionQueue
from .events import (
    FleetEvent,
    MissionBegan,
    MissionDropped,
    MissionEnded,
    MissionEvent,
    MissionQueued,
    RobotEnrolled,
)
from .snapshots import MissionSnapshot


@dataclass
class _QueueRecord:
    """One robot's missions, as they were when they were last compared."""

    queue: MissionQueue
    missions: dict[Mission, MissionSnapshot] = field(default_factory=dict)
    """The missions to the scenario's goals, in their order, and then an open one that was sent."""
    first: Mission | None = None
    first_began: float | None = None
    open_count: int = 0

    def has_changed(self) -> bool:
        """A quick test, since it runs for every robot at every step.

        A step or an order can only begin the first mission, end missions, or replace them.
        """
        first = self.queue.mission
        if first is not self.first or len(self.queue.missions) != self.open_count:
            return True
        return first is not None and first.began != self.first_began


class MissionRegister:
    """Follows the executor's queues. A sent mission is forgotten once it is no longer pursued."""

    def __init__(self, queues: Mapping[str, MissionQueue], manager_id: int) -> None:
        self._queues = queues
        self._ids = (f"{manager_id:x}-{serial}" for serial in count(1))
        self._records: dict[str, _QueueRecord] = {}

    def of_robot(self, robot: str) -> tuple[MissionSnapshot, ...]:
        """The robot's missions to the scenario's goals, and then any open sent one."""
        record = self._records.get(robot)
        return tuple(record.missions.values()) if record else ()

    def current(self, robot: str) -> MissionSnapshot | None:
        """The robot's mission whose turn it is."""
        record = self._records.get(robot)
        return record.missions[record.first] if record and record.first else None

    def update(self, now: float, after_journal: bool = False) -> list[FleetEvent]:
        """Return the events since the last call. A journal may have changed any mission at all."""
        events: list[FleetEvent] = []
        for robot, record in list(self._records.items()):
            is_removed = self._queues.get(robot) is not record.queue
            if is_removed or after_journal or record.has_changed():
                events.extend(self._compare(record, now))
            if is_removed:
                del self._records[robot]
        if len(self._records) < len(self._queues):
            for robot, queue in self._queues.items():
                if robot not in self._records:
                    self._records[robot] = _QueueRecord(queue)
                    events.append(RobotEnrolled(now, robot))
                    events.extend(self._compare(self._records[robot], now))
        return events

    def _compare(self, record: _QueueRecord, now: float) -> Iterator[MissionEvent]:
        queue = record.queue
        pursued = set(queue.missions)
        goals = set(queue.goals)
        # Known missions come first, so that one ends before its replacement is queued.
        for mission in dict.fromkeys([*record.missions, *queue.goals, *queue.missions]):
            before = record.missions.get(mission)
            if before and _is_up_to_date(before, mission, mission in pursued):
                continue
            mission_id = before.id if before else next(self._ids)
            after = _snapshot(
                mission, mission_id, is_sent=mission not in goals, is_pursued=mission in pursued
            )
            if after.is_sent and not after.is_pursued:
                del record.missions[mission]
            else:
                record.missions[mission] = after
            yield from _events_between(before, after, now)
        record.first = queue.mission
        record.first_began = record.first.began if record.first else None
        record.open_count = len(queue.missions)


def _is_up_to_date(snapshot: MissionSnapshot, mission: Mission, is_pursued: bool) -> bool:
    return (
        snapshot.outcome is mission.outcome
        and snapshot.began == mission.began
        and snapshot.is_pursued == is_pursued
    )


def _snapshot(
    mission: Mission, mission_id: str, is_sent: bool, is_pursued: bool
) -> MissionSnapshot:
    codes = {Outcome.REFUSED: mission.refusal_code, Outcome.CANCELLED: mission.cancel_code}
    return MissionSnapshot(
        robot=mission.robot,
        goal=mission.goal,
        id=mission_id,
        is_sent=is_sent,
        is_pursued=is_pursued,
        outcome=mission.outcome,
        code=codes.get(mission.outcome),
        reason=mission.reason,
        began=mission.began,
        ended=mission.ended,
        origin=mission.origin,
        facing=mission.facing,
        yaw=mission.yaw,
    )


def _events_between(
    before: MissionSnapshot | None, after: MissionSnapshot, now: float
) -> Iterator[MissionEvent]:
    if after.is_pursued and not (before and before.is_pursued):
        yield MissionQueued(now, after)
    if after.began is not None and (before is None or before.began is None):
        yield MissionBegan(now, after)
    if after.outcome is not Outcome.OPEN:
        yield MissionEnded(now, after)
    elif not after.is_pursued:
        yield MissionDropped(now, after)
