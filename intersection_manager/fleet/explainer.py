"""Works out why each robot waits. Each `StatusCode` gets its sentence here."""

from functools import cached_property

from ..geometry.arrays import Point
from ..missions.arrival import has_arrived
from ..missions.blockages import describe_obstacle
from ..missions.map_matching import placement_advice
from ..missions.mission import MissionWait, MissionWaitCode
from ..missions.path_joining import is_joining
from ..ordering.coordinator import Coordinator
from ..ordering.waiting import Wait, WaitReason
from ..protocol.messages import Phase, State
from ..safety.core import SCENARIO_DIFFERS, Role
from ..safety.records import Presence
from ..safety.view import RobotView
from .last_pose import last_pose
from .manager import Manager
from .standby import Objection
from .status import Explanation, RobotStatus, StatusCode, fault_of, is_silent

_NOT_HELD_UP = Explanation()
_OFFLINE_HINT = "call offline for any that is switched off"

_CODE_OF_WAIT = {
    WaitReason.PRIORITY: StatusCode.PRIORITY,
    WaitReason.FULL_EXIT: StatusCode.FULL_EXIT,
    WaitReason.TURN: StatusCode.TURN,
    WaitReason.ARRIVAL: StatusCode.LATE_ARRIVAL,
    WaitReason.MISSION: StatusCode.MISSION_BLOCKED,
    WaitReason.OBSTACLE: StatusCode.OBSTACLE,
    WaitReason.ENTRY: StatusCode.ENTRY_BLOCKED,
}


class Explainer:
    """Describes a manager at the time `now` [s]. Make a new one after each step or order."""

    def __init__(self, manager: Manager, now: float) -> None:
        self._manager = manager
        self._robots = manager.safety.robots
        self._coordinator = manager.coordinator
        self._now = now

    def notice(self) -> str:
        """What the roll call waits for, whom it had to leave out, or why it stopped the fleet."""
        if self._coordinator:
            lines = [self._manager.auto_stop_reason, *self._manager.admission_queue.refusals]
        else:
            absences = {name: self._absence(name) for name in self._robots}
            lines = [f"{name} {absence}" for name, absence in absences.items() if absence]
        return "; ".join(line for line in dict.fromkeys(lines) if line)

    def takeover_obstacle(self) -> str:
        """Why a standby could not take over if the leader ended now, or empty."""
        for name, robot in self._robots.items():
            objection = self._manager.standby.objection(robot, self._now)
            if objection and objection is not Objection.OBEYS_ANOTHER:
                return f"{name} {objection.value}"
        return ""

    def status(self, name: str, explanation: Explanation | None = None) -> RobotStatus:
        """The robot's status. Pass its `explanation` if that has been worked out already."""
        robot = self._robots[name]
        explanation = explanation or self.explain(name)
        x, y = _position(robot)
        return RobotStatus(
            robot=name,
            phase=robot.phase,
            s=robot.s,
            length=robot.course.end,
            x=x,
            y=y,
            speed=robot.state.speed if robot.state else 0.0,
            accelerate=self._has_permit(robot),
            link_age=self._now - robot.heard_at,
            waits_for=explanation.blocker,
            reason=f"{name} {explanation.text}" if explanation.text else "",
            fault=fault_of(robot),
        )

    def explain(self, name: str) -> Explanation:
        """Why the robot stands or is held up."""
        explanation = self._first_cause(self._robots[name])
        if self._coordinator and self._coordinator.starvation.is_starved(name):
            starved = "cannot get through, since the traffic never leaves it room"
            return explanation._replace(text=f"{starved}; it {explanation.text}", is_starved=True)
        return explanation

    def _first_cause(self, robot: RobotView) -> Explanation:
        """Look at the robot itself, then at the whole fleet, and then at the traffic."""
        if robot.phase is Phase.LEFT:
            return _NOT_HELD_UP
        if own_cause := self._own_cause(robot):
            return own_cause
        if self._manager.stopped:
            return self._fleet_stop()
        if self._coordinator is None:
            return self._roll_call(robot.name)
        fleet_cause = self._fleet_cause(robot.name, self._coordinator)
        return fleet_cause or self._traffic_cause(robot, self._coordinator)

    def _own_cause(self, robot: RobotView) -> Explanation | None:
        if cause := self._operators_concern(robot):
            return cause
        if robot.state:
            return self._reported_cause(robot, robot.state)
        if robot.presence is Presence.SILENT:
            return Explanation(StatusCode.SILENT, "has been silent since an earlier manager")
        return Explanation(StatusCode.NOT_REPORTED, "has not reported yet")

    def _operators_concern(self, robot: RobotView) -> Explanation | None:
        """A fault, or the effect of an order. Only an operator ends these."""
        if robot.scenario_differs:
            text = f"is at fault: {SCENARIO_DIFFERS}; restart the node that has the wrong file"
            return Explanation(StatusCode.SCENARIO_DIFFERS, text)
        if robot.fault:
            return Explanation(StatusCode.FAULT, f"is at fault: {robot.fault}")
        if robot.presence is Presence.OFFLINE:
            return Explanation(StatusCode.OFFLINE, f"is offline at {_position_text(robot)}")
        if robot.on_joystick:
            if robot.state and robot.state.manual:
                return Explanation(StatusCode.ON_JOYSTICK, "is driven by joystick")
            return Explanation(
                StatusCode.JOYSTICK_HANDOVER, "is being handed to or from a joystick"
            )
        if robot.name in self._manager.operator.held:
            return Explanation(StatusCode.HELD, "is held by the operator")
        return None

    def _reported_cause(self, robot: RobotView, state: State) -> Explanation | None:
        """What follows from the robot's latest report, or from its age."""
        link_age = self._now - robot.heard_at
        if is_silent(link_age, self._manager.scenario.command_lifetime):
            return Explanation(StatusCode.SILENT, f"has been silent for {link_age:.1f} s")
        if self._manager.standby.objection(robot, self._now) is Objection.OBEYS_ANOTHER:
            return Explanation(StatusCode.OBEYS_ANOTHER_MANAGER, Objection.OBEYS_ANOTHER.value)
        if robot.route_revoked and state.has_pose:
            if advice := self._manager.route_recovery.advice_for(robot.name):
                return Explanation(StatusCode.RECOVERY_BLOCKED, advice)
            return Explanation(StatusCode.RECOVERING, "is being found anew where it stands")
        if robot.phase is Phase.LOCATING and (self._coordinator or not state.has_pose):
            return Explanation(StatusCode.LOCATING, "has not found itself on its path")
        if state.blocked:
            return Explanation(StatusCode.OBSTACLE_SEEN, f"waits for {describe_obstacle(state)}")
        if state.not_ready:
            return Explanation(StatusCode.NOT_READY, f"waits for {state.not_ready}")
        return None

    def _fleet_stop(self) -> Explanation:
        text = "is stopped with the whole fleet"
        if reason := self._manager.auto_stop_reason:
            text += f", since {reason}"
        return Explanation(StatusCode.FLEET_STOPPED, text)

    def _roll_call(self, name: str) -> Explanation:
        absent = self._first_absent
        cause = f"{absent} {self._absence(absent)}" if absent else "about to end"
        text = f"waits for the roll call: {cause}"
        return Explanation(StatusCode.ROLL_CALL, text, blocker="" if absent == name else absent)

    @cached_property
    def _first_absent(self) -> str:
        return next((name for name in self._robots if self._absence(name)), "")

    def _absence(self, name: str) -> str:
        """Why the roll call waits for this robot, or empty."""
        safety = self._manager.safety
        objection = self._manager.standby.objection(self._robots[name], self._now)
        if objection is None:
            return safety.absence(name) if safety.role is Role.ROLL_CALL else ""
        remedy = "" if objection is Objection.OBEYS_ANOTHER else f" ({_remedy(name)})"
        return f"{objection.value}{remedy}"

    def _fleet_cause(self, name: str, coordinator: Coordinator) -> Explanation | None:
        safety = self._manager.safety
        if untraced := coordinator.traffic.view.untraced:
            blocker = untraced[0]
            text = f"is stopped since {blocker} could be anywhere: {_remedy(blocker)}"
            return Explanation(StatusCode.BLOCKER_UNTRACED, text, blocker=blocker)
        if not safety.journal_is_known:
            text = f"waits until every robot has heard this manager; {_OFFLINE_HINT}"
            return Explanation(StatusCode.MANAGER_UNCONFIRMED, text)
        if not safety.obeys(name):
            text = (
                "has restarted or been silent, and waits for another robot to confirm this "
                f"manager; {_OFFLINE_HINT}"
            )
            return Explanation(StatusCode.UNCONFIRMED, text)
        return None

    def _traffic_cause(self, robot: RobotView, coordinator: Coordinator) -> Explanation:
        wait_graph = coordinator.wait_graph
        if robot.phase is Phase.OUTSIDE:
            return Explanation(StatusCode.NOT_DUE, "is not due yet")
        if is_joining(robot.course):
            return self._joining(robot.name, wait_graph.wait_of(robot.name))
        queue = self._manager.executor.mission_queues.get(robot.name)
        if mission_wait := queue and queue.wait(self._now):
            return self._mission_wait(mission_wait)
        if has_arrived(robot):
            return Explanation(StatusCode.ARRIVED, "has arrived")
        if robot.slot and self._has_permit(robot):
            if self._has_stalled(robot):
                return Explanation(StatusCode.STALLED, "has a permit but does not move")
            if not wait_graph.is_restrained(robot.slot):
                return _NOT_HELD_UP
        wait = wait_graph.wait_of(robot.name)
        return self._waiting(wait) if wait else _NOT_HELD_UP

    def _joining(self, name: str, wait: Wait | None) -> Explanation:
        join_s = self._manager.route_recovery.join_s(name)
        if join_s is None or wait is None or not wait.blocker:
            return Explanation(StatusCode.JOINING, "is joining its path")
        advice = placement_advice(self._manager.roster.robots[name].course, join_s)
        text = f"waits for {wait.blocker} to let it join its path; failing that, {advice}"
        return Explanation(StatusCode.JOIN_BLOCKED, text, blocker=wait.blocker)

    def _mission_wait(self, wait: MissionWait) -> Explanation:
        """The robot's plan, and not the safety core, makes it wait."""
        if wait.code is MissionWaitCode.TURN:
            return self._waiting(Wait(wait.blocker, WaitReason.TURN))
        if wait.code is MissionWaitCode.DWELL:
            return Explanation(StatusCode.DWELLING, "dwells at its goal")
        if wait.code is MissionWaitCode.LANE_CLOSED:
            return Explanation(StatusCode.LANE_CLOSED, "waits for a lane to be opened")
        is_obstacle = wait.blocker and wait.blocker not in self._robots
        if wait.code is MissionWaitCode.NO_PLAN and is_obstacle:
            text = f"waits to try again, since {wait.blocker} leaves it no way"
            return Explanation(StatusCode.NO_WAY_ROUND, text)
        return self._waiting(Wait(wait.blocker or None, WaitReason.MISSION))

    def _waiting(self, wait: Wait) -> Explanation:
        """Name the robot that is waited for, and say why that one stands, if it does."""
        code = _CODE_OF_WAIT[wait.reason]
        blocker = self._robots.get(wait.blocker or "")
        if blocker is None:
            return Explanation(code, "waits for its turn")
        name = blocker.name
        blockers_cause = self._own_cause(blocker) or self._standstill(blocker)
        about_blocker = blockers_cause.text or wait.reason.value
        if wait.reason is not WaitReason.OBSTACLE:
            text = f"waits for {name} at {_position_text(blocker)}; {name} {about_blocker}"
        elif _may_have_rolled_on(blocker):
            code = StatusCode.BLOCKER_MAY_HAVE_ROLLED
            text = (
                f"is stopped because {name} has restarted and its pose has not changed since, "
                f"so it may have rolled on; if that pose is right, call resume for {name}"
            )
        else:
            text = f"is stopped because {name} {about_blocker}"
        return Explanation(code, text, blocker=name, blocker_code=blockers_cause.code)

    def _standstill(self, blocker: RobotView) -> Explanation:
        if self._has_stalled(blocker):
            return Explanation(StatusCode.STALLED, "has stalled")
        queue = self._manager.executor.mission_queues.get(blocker.name)
        if queue and queue.stays:
            return Explanation(StatusCode.TOLD_TO_STAY, "has been told to stay")
        return _NOT_HELD_UP

    def _has_permit(self, robot: RobotView) -> bool:
        if robot.slot is None or self._coordinator is None:
            return False
        return bool(self._coordinator.wait_graph.is_permitted(robot.slot))

    def _has_stalled(self, robot: RobotView) -> bool:
        if robot.slot is None or self._coordinator is None:
            return False
        return bool(self._coordinator.traffic.stalled[robot.slot.index])


def _position(robot: RobotView) -> Point:
    is_on_route = robot.is_on_route and robot.presence is not Presence.OFFLINE
    pose = None if is_on_route else last_pose(robot)
    return pose[:2] if pose else robot.course.path.point(robot.s)


def _position_text(robot: RobotView) -> str:
    x, y = _position(robot)
    return f"({x:.1f}, {y:.1f})"


def _remedy(name: str) -> str:
    return (
        f"switch it on; or, to go on without it, call offline for {name} if it is switched off, "
        f"or call remove for {name} if it is off the floor"
    )


def _may_have_rolled_on(robot: RobotView) -> bool:
    """Whether space is kept for the robot only because its source of poses has shown no life."""
    is_ready = robot.state is not None and not robot.state.not_ready
    is_sound = not robot.fault and robot.presence is Presence.PRESENT
    return bool(robot.kept_space) and is_ready and is_sound
