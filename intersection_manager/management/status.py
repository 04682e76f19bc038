"""What each robot is doing, and for one that is held up, whom it waits for and why."""

from typing import TYPE_CHECKING, NamedTuple

from ..ordering.waiting import Reason, Wait
from ..safety.messages import Phase
from .record import Record
from .roll_call import absence

if TYPE_CHECKING:
    from .manager import Manager

_SILENT = 1.0
"""A robot counts as silent after this long [s] without a state, and a permit's lifetime."""


class RobotStatus(NamedTuple):
    robot: str
    phase: Phase
    s: float
    length: float
    """Of its way [m]; infinite on a closed path."""
    x: float
    y: float
    speed: float
    accelerate: bool
    """Whether the last step gave it a permit."""
    link_age: float
    """Time [s] since its last state; infinite if there has been none."""
    waits_for: str
    reason: str
    """A sentence, if it is held up or stands still; else empty."""
    fault: str


def is_silent(link_age: float, lifetime: float) -> bool:
    return link_age > _SILENT + lifetime


def describe(manager: "Manager", record: Record, now: float) -> RobotStatus:
    state, member, coordinator = record.state, record.member, manager.coordinator
    accelerate = bool(member and coordinator and coordinator.wait_graph.is_permitted(member))
    speed = state.speed if state else 0.0
    waits_for, reason = _why(manager, record, accelerate, now)
    return RobotStatus(
        record.robot.name,
        record.phase,
        record.s,
        record.course.end,
        *record.course.path.point(record.s),
        speed,
        accelerate,
        now - record.heard,
        waits_for,
        f"{record.robot.name} {reason}" if reason else "",
        record.fault,
    )


def _why(manager: "Manager", record: Record, accelerate: bool, now: float) -> tuple[str, str]:
    name, coordinator = record.robot.name, manager.coordinator
    if record.phase is Phase.LEFT:
        return "", ""
    if own := _trouble(manager, record, now):
        return "", own
    if manager.stopped:
        return "", "is stopped with the whole fleet"
    if coordinator is None:
        absent = (n for n, r in manager.records.items() if n != name and absence(r, manager.term))
        waits_for = next(absent, "")
        return waits_for, f"waits for the roll call: {manager.notice or 'about to end'}"
    if faulty := manager.endangered.get(name):
        other = manager.records.get(faulty)
        cause = _trouble(manager, other, now) if other else "was at fault"
        return faulty, f"is stopped because {faulty} {cause}"
    if record.phase is Phase.OUTSIDE:
        return "", "is not due yet"
    if record.phase is Phase.ARRIVED:
        agent = manager.dispatcher.agents.get(name)
        if agent and now < agent.free_at:
            return "", "dwells at its goal"
        if not (agent and agent.missions):
            return "", "has arrived"
        return _waiting(manager, Wait(agent.missions[0].waits_for, Reason.MISSION), now)
    if accelerate and record.member and not coordinator.traffic.stalled[record.member.slot]:
        if not coordinator.wait_graph.is_restrained(record.member):
            return "", ""
    elif accelerate:
        return "", "has a permit but does not move"
    return _waiting(manager, coordinator.wait_graph.wait_of(name), now)


def _waiting(manager: "Manager", wait: Wait | None, now: float) -> tuple[str, str]:
    if wait is None:
        return "", ""
    if wait.blocker not in manager.records or wait.blocker is None:
        return "", "waits for its turn"
    blocker = manager.records[wait.blocker]
    x, y = blocker.course.path.point(blocker.s)
    about = _trouble(manager, blocker, now) or wait.reason.value
    return wait.blocker, f"waits for {wait.blocker} at ({x:.1f}, {y:.1f}); {wait.blocker} {about}"


def _trouble(manager: "Manager", record: Record, now: float) -> str:
    if record.fault:
        return f"is at fault: {record.fault}"
    if record.held:
        return "is held by the operator"
    if record.state is None:
        return "has not reported yet"
    if is_silent(now - record.heard, manager.scenario.command_lifetime):
        return f"has been silent for {now - record.heard:.1f} s"
    if record.phase is Phase.LOCATING:
        return "has not found itself on its path"
    return "obeys another manager" if record.state.manager not in (0, manager.term) else ""
