"""The recovery of a robot: how it gets back into the traffic from wherever it stands.

A robot needs a recovery after a start, a restart, a fault or a joystick. This module holds the
stages and the escalations, and decides which comes next. `RouteRecovery` does the work of the
stages that find a route, and `AdmissionQueue` does the work of `Stage.AWAITING_ADMISSION`.

A robot that is carried goes through these stages:

1. BLOCKED. Its controller sees its pose jump, reports a fault and brakes. The safety core gives
   it no permit, and makes it an obstacle both where it was and where it now says that it is.
   The robot stays BLOCKED until an operator resumes it, or releases it from a hold.
   (`FixValidator.settle_doubt` and `FaultMonitor.check_jump` are what notice the jump.)
2. SETTLING. `Manager.resume` has cleared the fault, which also revokes the route. Once the robot
   stands still and the core has freed its bounds, its pose is matched to a lane or to its path.
   If none is near, the robot is OFF_ROUTE until it is moved.
3. LOCATING. Its controller is sent the new route, and finds its position on that.
4. AWAITING_ADMISSION. The coordinator looks for priorities between it and its neighbours. If
   there are none, the escalations follow.
5. JOINING, if it stands beside a fixed path. It drives onto that path. There its route is
   revoked once more, and it repeats stages 2 to 4 for the path itself.
6. RECOVERED. It goes on with its path or its missions.

Nobody avoids a robot that is carried while switched off, until it reports from its new place. Its
new controller has seen no jump. If that cannot find the robot where the manager expects it, the
route is revoked, and the robot goes on from SETTLING with no operator. A fault from before the
restart still has to be cleared.

A robot that has no fixes cannot tell that it was carried, since odometry does not show that. No
recovery begins, and both it and the manager go on as if it stood where it was.
If its pose is only counted from its start, a new controller cannot notice the move either.

A fault or a joystick leads from any stage to BLOCKED, and a revoked route leads to SETTLING.
"""

import math
from dataclasses import dataclass
from enum import Enum, auto

from ..geometry.arrays import Point
from ..missions.path_joining import is_joining
from ..protocol.messages import Phase, State
from ..safety.view import RobotView

RETRY_PERIOD = 0.5
"""The time [s] between two attempts to admit a robot that is on the floor."""

STRANDED_AFTER = 5.0
"""After this long [s] without admission, a robot is no longer just waiting for a gap."""

STRANDED_IN_TRAFFIC_AFTER = 120.0
"""The same time [s] while other robots are driving, which a roll call would stop."""


class Stage(Enum):
    """How far a robot's recovery has got. `Recovery.stage` decides that."""

    BLOCKED = auto()
    """The robot has not reported, is at fault, has another scenario, or is on a joystick."""
    SETTLING = auto()
    """Its route is revoked. It gets a new one once it stands still and has no bounds."""
    OFF_ROUTE = auto()
    """Its route is revoked, and it stands too far from any lane or path to get a new one."""
    INHERITED_JOIN = auto()
    """An earlier manager had it join its path, and this one does not know where. It starts over."""
    NEW_CONTROLLER = auto()
    """It takes missions, and neither its new controller nor this manager knows its route."""
    LOCATING = auto()
    """Its controller looks for its position on its route. If that fails, the route is revoked."""
    AWAITING_ADMISSION = auto()
    """It is on its route, or has yet to enter the floor, and has no bounds."""
    JOINING = auto()
    """It has been admitted, and drives onto its fixed path."""
    RECOVERED = auto()
    """It has been admitted on its route, or has left the floor. Nothing remains to be done."""


class AdmissionEscalation(Enum):
    """The ways to admit a robot that is on the floor, from the mildest to the most drastic.

    `Recovery.next_attempt` tries them in turn, again and again, since the traffic changes. Then
    comes a roll call, which stops the fleet and finds all priorities anew; see
    `Recovery.needs_roll_call`. The last resort is another route; see `Recovery.needs_new_route`.
    """

    AS_REPORTED = auto()
    """The robot is placed at the position that it reports."""
    SQUEEZE = auto()
    """It may count as being at any position that its pose fits to within half of its margin."""
    SHORTEST_CLAIM = auto()
    """It is squeezed, and claims its route only up to the first place where it can stop."""
    SHORT_CLAIM = auto()
    """It is squeezed, and claims up to the first such place that is half a margin ahead."""


_ESCALATIONS_ON_A_PATH = AdmissionEscalation.AS_REPORTED, AdmissionEscalation.SQUEEZE
_ESCALATIONS_ON_A_MISSION = tuple(AdmissionEscalation)


@dataclass
class Recovery:
    """What the manager remembers about one robot's recovery, beyond what the safety core knows."""

    # These fields belong to the search for a route.
    still_since: State | None = None
    """The first of the reports in which the robot's pose has hardly changed."""
    advice: str = ""
    """If it is too far from any route: how far, and where to put it."""
    routed_session: int | None = None
    """The session of the controller for which its route was chosen."""
    join_s: float | None = None
    """If it has a route that joins its fixed path: where [m] on that path it will be."""

    # These fields belong to the wait for admission.
    waiting_since: float | None = None
    """When [s] it first asked to be admitted."""
    queue_behind: int = 0
    """How many robots of its flow queue behind it, outside, and have yet to report."""
    attempts: int = 0
    """How often admission has been tried while it was on the floor."""
    next_attempt_at: float = -math.inf
    refusal: str = ""
    """Why it was left out when the last roll call ended, if it was."""
    had_roll_call: bool = False
    """A roll call has been tried for it, so it causes no other."""

    gave_up_route_at: Point | None = None
    """Where it stood when it last had to give up a route that had no room. No reset clears this."""

    def stage(self, track: RobotView, takes_missions: bool) -> Stage:
        """Return the stage that the robot is in.

        The stage is not stored, because the safety core may find a fault or revoke the route on
        any report. The first condition that holds decides.
        """
        state = track.state
        if state is None or track.fault or track.scenario_differs or track.on_joystick:
            return Stage.BLOCKED
        if track.route_revoked:
            return Stage.OFF_ROUTE if self.advice else Stage.SETTLING
        if is_joining(track.course) and self.join_s is None:
            return Stage.INHERITED_JOIN
        if state.phase is Phase.LOCATING:
            has_route = track.slot or state.route_id or self.routed_session == state.session
            return Stage.NEW_CONTROLLER if takes_missions and not has_route else Stage.LOCATING
        if track.slot is None and state.phase is not Phase.LEFT:
            return Stage.AWAITING_ADMISSION
        return Stage.JOINING if is_joining(track.course) else Stage.RECOVERED

    def next_attempt(self, now: float, on_a_mission: bool) -> AdmissionEscalation | None:
        """Count an attempt at admission and return how to make it, if one is due at `now` [s].

        Only a robot on a mission's route can change how far it claims.
        """
        if now < self.next_attempt_at:
            return None
        escalations = _ESCALATIONS_ON_A_MISSION if on_a_mission else _ESCALATIONS_ON_A_PATH
        escalation = escalations[self.attempts % len(escalations)]
        self.attempts += 1
        self.next_attempt_at = now + RETRY_PERIOD
        return escalation

    def needs_roll_call(self, now: float, traffic_is_moving: bool) -> bool:
        """Return whether the attempts have failed for so long that a roll call is worth it."""
        if self.had_roll_call or not self.attempts or self.waiting_since is None:
            return False
        wait = STRANDED_IN_TRAFFIC_AFTER if traffic_is_moving else STRANDED_AFTER
        return now > self.waiting_since + wait

    def needs_new_route(self, position: Point, margin: float) -> bool:
        """Return whether all else has failed for a robot that takes missions.

        Its route may need more floor than its body does: up to the next point at which it can
        end, or for a turn. A route through the robot's present pose needs the least. That is
        tried once at any position, to within `margin` [m], so that the roll calls come to an end.
        """
        if self.gave_up_route_at and math.dist(self.gave_up_route_at, position) <= margin:
            return False
        return self.had_roll_call and self.attempts > len(_ESCALATIONS_ON_A_MISSION)

    def reset_route_search(self) -> None:
        """Forget all about the search for the robot's last route."""
        self.still_since = None
        self.advice = ""
        self.routed_session = None
        self.join_s = None

    def reset_admission(self) -> None:
        """End the wait for admission, since the robot has been admitted or has lost its route."""
        self.waiting_since = None
        self.queue_behind = 0
        self.attempts = 0
        self.next_attempt_at = -math.inf
        self.refusal = ""
        self.had_roll_call = False
