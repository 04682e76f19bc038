"""An ideal robot: a body that keeps exactly to its path, driven by the real pilot."""

import math
from collections import deque
from collections.abc import Callable

from ..controller.permit_follower import PermitFollower, StepMotion
from ..controller.velocity_profiler import travel
from ..geometry import pose
from ..geometry.path import wrap_angle
from ..protocol.messages import Command, Phase, State
from ..site.robot import Robot
from .checks.motion import Pose
from .vehicle import Vehicle

_EXACT = 1e-5
"""The pilot's tolerance [m]: on rails it can stop where it means to."""


class IdealRobot(Vehicle):
    """With a `term`, it starts as declared and obeys that; with none, it has to find itself.

    `noise` gives the error [m] of each estimate along the path.
    """

    def __init__(
        self,
        robot: Robot,
        step: float,
        term: int | None,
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
        self.course, self.s = robot.course, robot.start
        self.pose = robot.course.pose(robot.start)
        self._noise = noise
        self._route = self.follower.route
        self._leg_start, self._corner = robot.start, self.follower.corner
        model = robot.course.model
        coasting = StepMotion(self.speed, model.finite_braking), math.nan
        self._lagging = deque([coasting] * int(model.actuator_lag / step + 1e-9))
        self._last = self.s, self.speed, self.pose, coasting[0]

    def sense(self, now: float) -> State | None:
        if not self.running:
            if self._wake(now):
                self.follower.lose_track()
            if not self.running:
                return None
        follower = self.follower
        if follower.phase is Phase.LOCATING:
            self._locate()
        error = self._noise() if self._noise else 0.0
        state = follower.observe(now + self.offset, self.s + error, self.speed, self.pose)
        if state.phase is Phase.LEFT:
            self.on_floor = False
            self.gone = True
        return state

    def advance(self, now: float, stuck: bool = False) -> None:
        if not self.on_floor:
            return
        follower = self.follower
        model = self.course.model
        if follower.manual:
            self._follow_joystick()
            return
        if self.running and follower.phase is not Phase.LOCATING:
            motion = follower.move(now + self.offset)
            if self._corner and (motion.turn or follower.corner is not self._corner):
                self._leg_start = self._corner.s
            self._corner = follower.corner
        else:
            motion = StepMotion(0.0, model.finite_braking)
        self._lagging.append((motion, self.pose[2] + motion.turn if motion.turn else math.nan))
        motion, facing = self._lagging.popleft()
        if stuck:
            motion = StepMotion(0.0, min(model.hardest_braking, 1e12))
        self._last = self.s, self.speed, self.pose, motion
        distance, self.speed = travel(self.speed, motion.speed, motion.rate, self._step)
        self.s += distance
        self.distance_sensed, self.distance = self.distance, self.distance + distance
        if motion.turn:
            x, y, yaw = self.pose
            remaining = wrap_angle(facing - yaw - motion.turn / 2) + motion.turn / 2
            most = model.pivot_rate * self._step
            self.pose = x, y, wrap_angle(yaw + min(max(remaining, -most), most))
        elif distance:
            self.pose = self._pose_at(self.s)

    def carry(self, to: Pose) -> None:
        self.follower.fail(f"its pose jumped by {math.dist(self.pose[:2], to[:2]):.3f} m")
        self.follower.lose_track()
        self._stand_at(to)

    def between(self, share: float) -> Pose:
        s, speed, (x, y, yaw), motion = self._last
        distance = travel(speed, motion.speed, motion.rate, share * self._step)[0]
        if motion.turn or not distance:
            return x, y, yaw + share * wrap_angle(self.pose[2] - yaw)
        return self._pose_at(s + distance)

    def _start_controller(self, robot: Robot) -> None:
        self.follower = PermitFollower(
            robot, self._step, self._session, _EXACT, started=self.offset
        )
        self.follower.anchored = True

    def _deliver(self, command: Command, clock: float) -> None:
        self.follower.receive(command, clock)
        if self.follower.phase is Phase.DRIVING:
            self.on_floor = True
            if (route := self.follower.route) is not self._route:
                self._rebase(self.s - (route.start - self._route.start))

    def _stand_at(self, place: Pose) -> None:
        """Off its rails, until it has been located again."""
        still = StepMotion(0.0, self.course.model.finite_braking)
        self._lagging = deque([(still, math.nan)] * len(self._lagging))
        self.pose, self.speed, self._last = place, 0.0, (self.s, 0.0, place, still)

    def _follow_joystick(self) -> None:
        speed, yaw_rate = self.joystick if self.follower.yields_to_joystick else (0.0, 0.0)
        self._stand_at(pose.Pose(*self.pose).moved(speed * self._step, yaw_rate * self._step))

    def _locate(self) -> None:
        follower = self.follower
        resting = not any(m.speed or m.turn for m, _ in self._lagging)
        if self.speed or not resting or (found := follower.search(pose.Pose(*self.pose))) is None:
            return
        s, off = found
        model = self.course.model
        if off > model.margin + model.clearance / 100:
            follower.fail(
                f"it is {off:.3f} m off its path, beyond its margin of {model.margin:.3g} m"
            )
            return
        follower.locate(s)
        own = self.s - (follower.route.start - self._route.start)
        self._rebase(own if abs(own - s) <= 2 * model.margin + _EXACT else s)

    def _rebase(self, s: float) -> None:
        """Measure from now on as the pilot does, by whose route the body is at `s`."""
        shift = self.s - s
        follower = self.follower
        self.s, self.course, self._route, self._corner = (
            s,
            follower.course,
            follower.route,
            follower.corner,
        )
        self._leg_start = max(self._leg_start - shift, 0.0)
        self._last = self._last[0] - shift, *self._last[1:]

    def _pose_at(self, s: float) -> Pose:
        """Under noise it turns a little off the corner, so the heading is that of its leg."""
        corner = self._corner
        on_leg = min(max(s, self._leg_start + 1e-9), corner.s - 1e-9 if corner else math.inf)
        return *self.course.path.point(s), self.course.heading(on_leg)
