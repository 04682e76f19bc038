"""What each robot is doing, and for one that is held up, whom it waits for and why."""

from typing import TYPE_CHECKING, NamedTuple

from ..geometry.arrays import Point
from ..missions.arrival import has_arrived
from ..missions.blockages import describe_obstacle
from ..missions.map_matching import is_joining, placement_advice
from ..missions.mission import MissionWait, MissionWaitCode
from ..ordering.waiting import Wait, WaitReason
from ..protocol.messages import Phase
from ..safety.core import SCENARIO_DIFFERS, Role
from ..safety.records import Presence
from ..safety.view import RobotView
from .last_pose import last_pose
from .standby import OBEYS_ANOTHER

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


def fault_of(robot: RobotView) -> str:
    return SCENARIO_DIFFERS if robot.scenario_differs else robot.fault


def notice(manager: "Manager", now: float) -> str:
    """What the roll call waits for, whom it had to leave out, or why it stopped the fleet."""
    if manager.coordinator:
        lines = [manager.auto_stop_reason, *manager.admission_queue.refusals]
    else:
        absences = ((name, _absence(manager, name, now)) for name in manager.safety.robots)
        lines = [f"{name} {why}" for name, why in absences if why]
    return "; ".join(filter(None, dict.fromkeys(lines)))


def describe_all(manager: "Manager", now: float) -> list[RobotStatus]:
    absent = _first_absent(manager, now)
    return [_describe(manager, name, now, absent) for name in manager.roster.robots]


def describe(manager: "Manager", name: str, now: float) -> RobotStatus:
    return _describe(manager, name, now, _first_absent(manager, now))


def describe_offline(manager: "Manager", name: str, now: float) -> str:
    """The answer to an operator who has just called a robot offline."""
    robot = manager.safety.robots[name]
    answer = f"{name} is offline, and an obstacle at {_rounded(_position(robot))} until it reports"
    if is_silent(now - robot.heard_at, manager.scenario.command_lifetime):
        return answer
    return f"{answer}; it has reported just now, so it goes on unless it is off (hold stops it)"


def _rounded(point: Point) -> str:
    return f"({point[0]:.1f}, {point[1]:.1f})"


def _first_absent(manager: "Manager", now: float) -> str:
    """From the roll call, if there is one."""
    names = () if manager.coordinator else manager.safety.robots
    return next((name for name in names if _absence(manager, name, now)), "")


def _describe(manager: "Manager", name: str, now: float, absent: str) -> RobotStatus:
    robot = manager.safety.robots[name]
    coordinator = manager.coordinator
    state = robot.state
    slot = robot.slot
    accelerate = bool(slot and coordinator and coordinator.wait_graph.is_permitted(slot))
    waits_for, reason = _why(manager, robot, accelerate, now, absent)
    if coordinator and coordinator.starvation.is_starved(name):
        reason = f"cannot get through, since the traffic never leaves it room; it {reason}"
    return RobotStatus(
        name,
        robot.phase,
        robot.s,
        robot.course.end,
        *_position(robot),
        state.speed if state else 0.0,
        accelerate,
        now - robot.heard_at,
        waits_for,
        f"{name} {reason}" if reason else "",
        fault_of(robot),
    )


def _position(robot: RobotView) -> Point:
    is_on_its_route = robot.is_on_route and robot.presence is not Presence.OFFLINE
    pose = None if is_on_its_route else last_pose(robot)
    return pose[:2] if pose else robot.course.path.point(robot.s)


def _remedy(name: str) -> str:
    return (
        f"switch it on; or, to go on without it, call offline for {name} if it is switched off, "
        f"or call remove for {name} if it is off the floor"
    )


def _absence(manager: "Manager", name: str, now: float) -> str:
    safety = manager.safety
    objection = manager.standby.objection(safety.robots[name], now)
    if objection and objection != OBEYS_ANOTHER:
        return f"{objection} ({_remedy(name)})"
    return objection or (safety.absence(name) if safety.role is Role.ROLL_CALL else "")


def _why(
    manager: "Manager", robot: RobotView, accelerate: bool, now: float, absent: str
) -> tuple[str, str]:
    name = robot.name
    coordinator = manager.coordinator
    if robot.phase is Phase.LEFT:
        return "", ""
    if own := _trouble(manager, robot, now):
        return "", own
    if manager.stopped:
        doubt = manager.auto_stop_reason
        return "", "is stopped with the whole fleet" + f", since {doubt}" * bool(doubt)
    if coordinator is None:
        cause = f"{absent} {_absence(manager, absent, now)}" if absent else "about to end"
        return absent * (absent != name), f"waits for the roll call: {cause}"
    if untraced := coordinator.traffic.view.untraced:
        other = untraced[0]
        return other, f"is stopped since {other} could be anywhere: {_remedy(other)}"
    if not manager.safety.is_confirmed:
        return "", (
            "waits until every robot has heard this manager; "
            "call offline for any that is switched off"
        )
    if not manager.safety.obeys(name):
        return "", (
            "has restarted or been silent, and waits for another robot to confirm this manager; "
            "call offline for any that is switched off"
        )
    if robot.phase is Phase.OUTSIDE:
        return "", "is not due yet"
    if is_joining(robot.course):
        return _why_joining(manager, name, coordinator.wait_graph.wait_of(name))
    mission_queue = manager.executor.mission_queues.get(name)
    if mission_queue and (wait := mission_queue.wait(now)):
        return _why_on_a_mission(manager, wait, now)
    if has_arrived(robot):
        return "", "has arrived"
    if accelerate and robot.slot and not coordinator.traffic.stalled[robot.slot.index]:
        if not coordinator.wait_graph.is_restrained(robot.slot):
            return "", ""
    elif accelerate:
        return "", "has a permit but does not move"
    return _waiting(manager, coordinator.wait_graph.wait_of(name), now)


def _why_joining(manager: "Manager", name: str, wait: Wait | None) -> tuple[str, str]:
    s = manager.route_recovery.join_s(name)
    if s is None or wait is None or not wait.blocker:
        return "", "is joining its path"
    where = placement_advice(manager.roster.robots[name].course, s)
    return wait.blocker, f"waits for {wait.blocker} to let it join its path; failing that, {where}"


def _why_on_a_mission(manager: "Manager", wait: MissionWait, now: float) -> tuple[str, str]:
    """If it is the plan, and not the core, that has a robot wait."""
    if wait.code is MissionWaitCode.TURN:
        return _waiting(manager, Wait(wait.blocker, WaitReason.TURN), now)
    if wait.code is MissionWaitCode.DWELL:
        return "", "dwells at its goal"
    if wait.code is MissionWaitCode.LANE_CLOSED:
        return "", "waits for a lane to be opened"
    is_obstacle = wait.blocker and wait.blocker not in manager.safety.robots
    if wait.code is MissionWaitCode.NO_PLAN and is_obstacle:
        return "", f"waits to try again, since {wait.blocker} leaves it no way"
    return _waiting(manager, Wait(wait.blocker or None, WaitReason.MISSION), now)


def _waiting(manager: "Manager", wait: Wait | None, now: float) -> tuple[str, str]:
    if wait is None:
        return "", ""
    blocker = manager.safety.robots.get(wait.blocker or "")
    if blocker is None:
        return "", "waits for its turn"
    name = blocker.name
    about = _trouble(manager, blocker, now) or _standstill(manager, blocker) or wait.reason.value
    if wait.reason is WaitReason.OBSTACLE and _may_have_rolled_on(blocker):
        return name, (
            f"is stopped because {name} has restarted and its pose has not changed since, "
            f"so it may have rolled on; if that pose is right, call resume for {name}"
        )
    if wait.reason is WaitReason.OBSTACLE:
        return name, f"is stopped because {name} {about}"
    x, y = _position(blocker)
    return name, f"waits for {name} at ({x:.1f}, {y:.1f}); {name} {about}"


def _may_have_rolled_on(robot: RobotView) -> bool:
    """Whether space is kept for it only since its source of poses has shown no life."""
    is_ready = robot.state is not None and not robot.state.not_ready
    is_sound = not robot.fault and robot.presence is Presence.PRESENT
    return bool(robot.kept_space) and is_ready and is_sound


def _standstill(manager: "Manager", robot: RobotView) -> str:
    coordinator = manager.coordinator
    slot = robot.slot
    if slot and coordinator and coordinator.traffic.stalled[slot.index]:
        return "has stalled"
    mission_queue = manager.executor.mission_queues.get(robot.name)
    return "has been told to stay" if mission_queue and mission_queue.stays else ""


def _trouble(manager: "Manager", robot: RobotView, now: float) -> str:
    state = robot.state
    if robot.scenario_differs:
        return f"is at fault: {SCENARIO_DIFFERS}; restart the node that has the wrong file"
    if robot.fault:
        return f"is at fault: {robot.fault}"
    if robot.presence is Presence.OFFLINE:
        return f"is offline at {_rounded(_position(robot))}"
    if robot.on_joystick:
        taken = state and state.manual
        return "is driven by joystick" if taken else "is being handed to or from a joystick"
    if robot.name in manager.operator.held:
        return "is held by the operator"
    if state is None:
        was_silent = robot.presence is Presence.SILENT
        return "has been silent since an earlier manager" if was_silent else "has not reported yet"
    if is_silent(now - robot.heard_at, manager.scenario.command_lifetime):
        return f"has been silent for {now - robot.heard_at:.1f} s"
    if manager.standby.objection(robot, now) == OBEYS_ANOTHER:
        return OBEYS_ANOTHER
    if robot.route_revoked and state.has_pose:
        return (
            manager.route_recovery.advice_for(robot.name) or "is being found anew where it stands"
        )
    if robot.phase is Phase.LOCATING and (manager.coordinator or not state.has_pose):
        return "has not found itself on its path"
    if state.blocked:
        return f"waits for {describe_obstacle(state)}"
    return f"waits for {state.not_ready}" if state.not_ready else ""
