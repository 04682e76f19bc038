"""The roll call with which a manager's term begins.

A robot that has sworn to this term takes no more commands from any earlier one. Once all have,
and stand still, their reports alone say where everybody is and may still get.
"""

from collections.abc import Iterable

from ..ordering.admission import Entrant
from ..safety.messages import Phase, State
from ..site.scenario import Robot
from .record import Record

PRESENT = (Phase.ENTERING, Phase.DRIVING, Phase.ARRIVED)
"""The phases in which a robot needs space."""

_STANDING = 0.1
"""Below this share of its top speed, a robot counts as standing."""


def missing(records: Iterable[Record], term: int) -> str:
    """What the roll call still waits for, or nothing."""
    return "; ".join(f"{r.robot.name} {why}" for r in records if (why := absence(r, term)))


def answers(records: Iterable[Record]) -> tuple[list[Entrant], list[Robot]]:
    """The robots on the floor, and those still to come."""
    present, later = [], []
    for record in records:
        if record.state and record.phase in (Phase.DRIVING, Phase.ARRIVED):
            present.append(reported(record, record.state))
        elif record.phase is not Phase.LEFT:
            later.append(record.robot)
    return present, later


def declared(robot: Robot) -> Entrant:
    return Entrant(robot.name, robot.course, robot.start, robot.speed, robot.weight)


def reported(record: Record, state: State) -> Entrant:
    """An estimate beyond the robot's permits is noise, which its margin covers."""
    s, speed = min(state.s, state.permitted), max(state.speed, 0.0)
    return Entrant(state.robot, record.course, s, speed, record.robot.weight, 0.0, state.permitted)


def absence(record: Record, term: int) -> str:
    """Why the robot has not answered the roll call, or nothing."""
    state = record.state
    if record.fault:
        return f"is at fault: {record.fault}"
    if state is None:
        return "has not reported yet"
    if state.manager != term:
        return "obeys another manager" if state.manager else "has not answered yet"
    if state.phase is Phase.LOCATING:
        return "has not found itself on its path"
    if state.route_id != record.route_id:
        return "has not agreed on its route"
    if state.phase is Phase.DRIVING and state.speed > _STANDING * record.course.model.max_speed:
        return "is still moving"
    return ""
