"""A simulated robot: a body that keeps exactly to its path, driven by the real pilot."""

import math
from collections import deque

from ..driving.pilot import Motion, Pilot
from ..driving.throttle import travel
from ..geometry.path import wrap_angle
from ..safety.messages import Phase, State
from ..site.scenario import Robot
from .audit import Pose

_EXACT = 1e-5
"""The pilot's tolerance [m]: on rails it can stop where it means to."""


class Body:
    """Times passed in are the simulation's; the robot's clock is ahead of that by `offset`."""

    session = 1

    def __init__(self, robot: Robot, step: float, manager: int, offset: float = 0.0) -> None:
        self.robot = robot
        self.offset = offset
        self.pilot = Pilot(robot, step, self.session, _EXACT, started=offset)
        self.pilot.manager = manager
        self.pilot.locate(robot.start, robot.speed)
        self.course = robot.course
        self.s, self.speed = robot.start, robot.speed
        self.earlier_routes = 0.0
        """The distance [m] driven before the present course."""
        self.pose: Pose = robot.course.pose(robot.start)
        self._step = step
        self._leg_start = robot.start
        model = robot.course.model
        coasting = Motion(robot.speed, model.finite_braking), math.nan
        self._lagging = deque([coasting] * int(model.actuator_lag / step + 1e-9))
        self._last = self.s, self.speed, self.pose, coasting[0]

    @property
    def on_floor(self) -> bool:
        return self.pilot.phase is Phase.DRIVING or self.pilot.phase is Phase.ARRIVED

    def sense(self, now: float, error: float = 0.0) -> State:
        """The robot's report, its position being off by `error` [m] along the path."""
        return self.pilot.observe(now + self.offset, self.s + error, self.speed, *self.pose)

    def advance(self, now: float, stuck: bool = False) -> None:
        """Move for a step. One that is `stuck` brakes as hard as it can, whatever it is told."""
        pilot, model = self.pilot, self.course.model
        if pilot.course is not self.course:
            self.course = pilot.course
            if pilot.driven > self.earlier_routes:
                self.s -= pilot.driven - self.earlier_routes
                self.earlier_routes, self._leg_start = pilot.driven, 0.0
        motion = pilot.move(now + self.offset)
        if motion.turn and pilot.corner:
            self._leg_start = pilot.corner.s
        self._lagging.append((motion, self.pose[2] + motion.turn if motion.turn else math.nan))
        motion, facing = self._lagging.popleft()
        if stuck:
            motion = Motion(0.0, min(model.hardest_braking, 1e12))
        self._last = self.s, self.speed, self.pose, motion
        distance, self.speed = travel(self.speed, motion.speed, motion.rate, self._step)
        self.s += distance
        if motion.turn:
            x, y, yaw = self.pose
            remaining = wrap_angle(facing - yaw - motion.turn / 2) + motion.turn / 2
            most = model.pivot_rate * self._step
            self.pose = x, y, wrap_angle(yaw + min(max(remaining, -most), most))
        elif distance:
            self.pose = self._pose_at(self.s)

    def between(self, share: float) -> Pose:
        """Its true pose at a share of the last step."""
        s, speed, (x, y, yaw), motion = self._last
        if motion.turn:
            return x, y, yaw + share * wrap_angle(self.pose[2] - yaw)
        return self._pose_at(s + travel(speed, motion.speed, motion.rate, share * self._step)[0])

    def _pose_at(self, s: float) -> Pose:
        """Under noise it turns a little off the corner, so the heading is that of its leg."""
        corner = self.pilot.corner
        on_leg = min(max(s, self._leg_start + 1e-9), corner.s - 1e-9 if corner else math.inf)
        return *self.course.path.point(s), self.course.heading(on_leg)
