"""An ideal robot, which keeps exactly to its path under the real `PermitFollower`."""

import math
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..controller.permit_follower import PermitFollower
from ..controller.speed_planner import StepMotion
from ..controller.velocity_profiler import travel
from ..geometry import pose
from ..geometry.path import wrap_angle
from ..protocol.messages import Command, Phase, State
from ..site.robot import Robot
from .checks.motion import Pose
from .vehicle import Vehicle

_STOP_TOLERANCE = 1e-5
"""The follower's tolerance [m]. It is tiny, since an ideal robot stops where it means to."""

_ROUNDING = 1e-9

_DEAD_STOP = 1e12
"""This rate [m/s²] stands in for infinitely hard braking."""


class _DelayedMotion(NamedTuple):
    """A motion that has been decided, and waits for the actuators' lag."""

    motion: StepMotion
    target_yaw: float = math.nan
    """The heading [rad] at which the motion's turn on the spot ends, if it has one."""


class _LastStep(NamedTuple):
    """The robot's state as the last step began, and its motion in that step."""

    s: float
    speed: float
    pose: Pose
    motion: StepMotion


class IdealRobot(Vehicle):
    """A robot with no tracking error.

    With a `term`, the robot starts as the scenario declares, and obeys the manager of that term.
    With none, it first has to locate itself. `noise` gives the error [m] of each estimate of `s`.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        term: int | None,
        *,
        offset: float = 0.0,
        noise: Callable[[], float] | None = None,
        session: int = 1,
    ) -> None:
        super().__init__(robot, step, offset, session)
        self._start_controller(robot)
        self.speed = 0.0 if term is None else robot.speed
        if term is not None:
            self.follower.command_filter.term = term
            self.follower.locate(robot.start, robot.speed)
        self.course = robot.course
        self.s = robot.start
        """The true distance [m] along `course`."""
        self.pose = robot.course.pose(robot.start)
        self._noise = noise
        self._route = self.follower.route
        self._leg_start = robot.start
        """The `s` [m] of the last corner. The present leg runs from there to `_corner`."""
        self._corner = self.follower.corner
        model = robot.course.model
        coasting = StepMotion(self.speed, model.finite_braking)
        lag_steps = int(model.actuator_lag / step + _ROUNDING)
        self._delayed = deque([_DelayedMotion(coasting)] * lag_steps)
        self._last_step = _LastStep(s=self.s, speed=self.speed, pose=self.pose, motion=coasting)

    def sense(self, now: float) -> State | None:
        if not self.running:
            if self._wake(now):
                self.follower.lose_track()
            if not self.running:
                return None
        if self.follower.phase is Phase.LOCATING:
            self._locate()
        error = self._noise() if self._noise else 0.0
        state = self.follower.observe(now + self.offset, self.s + error, self.speed, self.pose)
        if state.phase is Phase.LEFT:
            self.on_floor = False
            self.gone = True
        return state

    def advance(self, now: float, stuck: bool = False) -> None:
        if not self.on_floor:
            return
        if self.follower.manual:
            self._follow_joystick()
            return
        self._delayed.append(self._decide(now))
        motion, target_yaw = self._delayed.popleft()
        if stuck:
            motion = StepMotion(0.0, min(self.course.model.hardest_braking, _DEAD_STOP))
        self._last_step = _LastStep(s=self.s, speed=self.speed, pose=self.pose, motion=motion)
        distance, self.speed = travel(self.speed, motion.speed, motion.rate, self._step)
        self.s += distance
        self.distance_sensed = self.distance
        self.distance += distance
        if motion.turn:
            self._turn_on_the_spot(motion.turn, target_yaw)
        elif distance:
            self.pose = self._pose_at(self.s)

    def carry(self, to: Pose) -> None:
        self.follower.fail(f"its pose jumped by {math.dist(self.pose[:2], to[:2]):.3f} m")
        self.follower.lose_track()
        self._put_off_path(to)

    def between(self, share: float) -> Pose:
        s, speed, (x, y, yaw), motion = self._last_step
        distance, _ = travel(speed, motion.speed, motion.rate, share * self._step)
        if motion.turn or not distance:
            return x, y, yaw + share * wrap_angle(self.pose[2] - yaw)
        return self._pose_at(s + distance)

    def _start_controller(self, robot: Robot) -> None:
        self.follower = PermitFollower(
            robot, self._step, self._session, _STOP_TOLERANCE, started=self.offset
        )
        self.follower.anchored = True

    def _deliver(self, command: Command, clock: float) -> None:
        self.follower.receive(command, clock)
        if self.follower.phase is Phase.DRIVING:
            self.on_floor = True
            route = self.follower.route
            if route is not self._route:
                self._adopt_route(self.s - (route.start - self._route.start))

    def _decide(self, now: float) -> _DelayedMotion:
        """Return the follower's motion for this step, or full braking if it cannot drive."""
        if not self.running or self.follower.phase is Phase.LOCATING:
            return _DelayedMotion(StepMotion(0.0, self.course.model.finite_braking))
        motion = self.follower.move(now + self.offset)
        if self._corner and (motion.turn or self.follower.corner is not self._corner):
            self._leg_start = self._corner.s
        self._corner = self.follower.corner
        if motion.turn:
            return _DelayedMotion(motion, target_yaw=self.pose[2] + motion.turn)
        return _DelayedMotion(motion)

    def _turn_on_the_spot(self, turn: float, target_yaw: float) -> None:
        x, y, yaw = self.pose
        # Wrapping about the middle of the turn keeps its direction, even for a half turn.
        remaining = wrap_angle(target_yaw - yaw - turn / 2) + turn / 2
        largest = self.course.model.pivot_rate * self._step
        self.pose = x, y, wrap_angle(yaw + min(max(remaining, -largest), largest))

    def _put_off_path(self, place: Pose) -> None:
        """Put the robot at rest at a pose, until it has been located again."""
        still = StepMotion(0.0, self.course.model.finite_braking)
        self._delayed = deque([_DelayedMotion(still)] * len(self._delayed))
        self.pose = place
        self.speed = 0.0
        self._last_step = _LastStep(s=self.s, speed=0.0, pose=place, motion=still)

    def _follow_joystick(self) -> None:
        speed, yaw_rate = self.joystick if self.follower.yields_to_joystick else (0.0, 0.0)
        self._put_off_path(pose.Pose(*self.pose).moved(speed * self._step, yaw_rate * self._step))

    def _locate(self) -> None:
        """Find the robot on its route, once it is at rest and no motion is still to come."""
        if self.speed or any(motion.speed or motion.turn for motion, _ in self._delayed):
            return
        found = self.follower.search(pose.Pose(*self.pose))
        if found is None:
            return
        s, off_path = found
        model = self.course.model
        if off_path > model.margin + model.clearance / 100:
            self.follower.fail(
                f"it is {off_path:.3f} m off its path, beyond its margin of {model.margin:.3g} m"
            )
            return
        self.follower.locate(s)
        true_s = self.s - (self.follower.route.start - self._route.start)
        is_where_found = abs(true_s - s) <= 2 * model.margin + _STOP_TOLERANCE
        self._adopt_route(true_s if is_where_found else s)

    def _adopt_route(self, s: float) -> None:
        """Measure from now on along the follower's route, on which the body is at `s` [m]."""
        shift = self.s - s
        self.s = s
        self.course = self.follower.course
        self._route = self.follower.route
        self._corner = self.follower.corner
        self._leg_start = max(self._leg_start - shift, 0.0)
        self._last_step = self._last_step._replace(s=self._last_step.s - shift)

    def _pose_at(self, s: float) -> Pose:
        """Return the pose at `s` [m], with the heading of the present leg.

        Under noise, the robot turns a little before or after the corner itself.
        """
        leg_end = self._corner.s - _ROUNDING if self._corner else math.inf
        on_leg = min(max(s, self._leg_start + _ROUNDING), leg_end)
        return *self.course.path.point(s), self.course.heading(on_leg)
