"""A robot's delay is the time that it has taken, less the time that it would have taken alone."""

import math
from bisect import bisect_left
from functools import lru_cache

import networkx as nx
import numpy as np

from ..fleet.snapshots import MissionSnapshot
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..geometry.tolerances import NEGLIGIBLE, S_TOLERANCE
from ..ordering.free_run import FreeRun
from ..protocol.messages import Command, Phase
from ..site.lane_graph import path_through
from ..site.robot import Robot
from .ideal_robot import IdealRobot
from .rounding import ROUNDING

_LEAST_DELAY = 1e-6
"""A delay [s] up to this is only rounding."""

_LEAST_TURN_STEPS = 1e-6
"""A turn that overruns a step by no more than this share of one takes no further step."""

_LARGEST_DELAY_RATIO = 1000
"""A robot that hardly moves on a closed path counts as delayed by at most this factor."""

_SETTLING_LAPS = 3
"""After this many laps of a closed path, a robot that is alone takes the same time for each."""


class Delays:
    """Sums up delays. Unfinished robots count too, so that starving one improves nothing."""

    def __init__(self, step: float) -> None:
        self.longest = 0.0
        """The longest delay [s]."""
        self._step = step
        self._solo_run = lru_cache(maxsize=256)(_SoloRun)
        self._free_run = lru_cache(maxsize=256)(FreeRun)
        self._count = 0
        self._sum_of_ratios = 0.0

    @property
    def mean_percent(self) -> float:
        """The mean of the delays, each as a percentage of the time that its trip takes alone."""
        return 100 * self._sum_of_ratios / max(self._count, 1)

    def add(self, robot: Robot, elapsed: float, s: float) -> None:
        """Count a robot that is at `s` [m] on its path, `elapsed` [s] after it was due."""
        course = robot.course
        alone = self.time_alone(course, robot.start, robot.speed, s, elapsed)
        whole_trip = alone
        if course.path.closed:
            whole_trip = max(alone, elapsed / _LARGEST_DELAY_RATIO)
        elif s < course.end:
            time_here, time_at_end = self._free_run(course).time_at(np.array([s, course.end]))
            whole_trip += float(time_at_end - time_here)
        self.count(elapsed - alone, whole_trip)

    def add_mission(
        self, mission: MissionSnapshot, model: Model, lanes: nx.DiGraph, now: float
    ) -> None:
        """Count a mission between two places from when it began, against the shortest route."""
        if mission.began is None or mission.origin is None or not isinstance(mission.goal, str):
            return
        if mission.origin == mission.goal or not nx.has_path(lanes, mission.origin, mission.goal):
            return
        course = Course(path_through(lanes, [mission.origin, mission.goal]), model)
        first_turn = 0.0
        if mission.facing is not None:
            first_turn = abs(wrap_angle(course.heading(0.0) - mission.facing))
        last_turn = 0.0 if mission.yaw is None else mission.yaw - course.heading(course.end)
        alone = self.time_alone(course, 0.0, 0.0, course.end, math.inf)
        alone += self._time_to_turn(model, first_turn) + self._time_to_turn(model, last_turn)
        ended = now if mission.ended is None else mission.ended
        self.count(ended - mission.began - alone, alone)

    def count(self, delay: float, alone: float) -> None:
        """Count a `delay` [s] on a trip that takes `alone` [s] without traffic."""
        self._count += 1
        if delay > _LEAST_DELAY:
            self._sum_of_ratios += delay / max(alone, self._step)
            self.longest = max(self.longest, delay)

    def time_alone(
        self, course: Course, start: float, speed: float, s: float, at_most: float
    ) -> float:
        """How long [s] a robot takes from `start` to `s` [m] with a permit that never lapses.

        The robot begins at `speed` [m/s], and is simulated for no longer than `at_most` [s].
        """
        lap = course.path.length
        skipped_laps = 0
        if course.path.closed and s > start + _SETTLING_LAPS * lap:
            skipped_laps = math.ceil((s - start) / lap) - _SETTLING_LAPS
        s -= skipped_laps * lap
        time = self._solo_run(course, start, speed, self._step).time_to(s, at_most)
        if skipped_laps:
            lap_time = time - self.time_alone(course, start, speed, s - lap, at_most)
            time += skipped_laps * lap_time
        return time

    def _time_to_turn(self, model: Model, angle: float) -> float:
        turning_time = abs(wrap_angle(angle)) / model.pivot_rate
        steps = math.ceil(turning_time / self._step - _LEAST_TURN_STEPS)
        if steps:
            steps += int(model.actuator_lag / self._step + ROUNDING)
        return steps * self._step


class _SoloRun:
    """An ideal robot that has its course to itself. It is simulated only as far as is needed."""

    def __init__(self, course: Course, start: float, speed: float, step: float) -> None:
        self._end = course.end
        self._step = step
        self._reached = [start]
        """Where [m] the robot was at each step."""
        robot = Robot(name="alone", course=course, start=start, speed=speed)
        self._vehicle = IdealRobot(robot, step, term=1)
        endless_permit = Command(
            robot=robot.name,
            session=1,
            manager=1,
            sequence=0,
            accelerate=True,
            lapses=math.inf,
            stop_by=math.inf,
            s=start,
        )
        self._vehicle.follower.receive(endless_permit, 0.0)
        self._vehicle.sense(0.0)

    def time_to(self, s: float, at_most: float) -> float:
        reached = self._reached
        while reached[-1] < s - NEGLIGIBLE and self._now < at_most:
            self._advance()
        return min(bisect_left(reached, s - NEGLIGIBLE), len(reached) - 1) * self._step

    @property
    def _now(self) -> float:
        return (len(self._reached) - 1) * self._step

    def _advance(self) -> None:
        self._vehicle.advance(self._now)
        self._vehicle.sense(self._now + self._step)
        follower = self._vehicle.follower
        if follower.phase is Phase.DRIVING:
            self._reached.append(min(follower.s, self._end - S_TOLERANCE))
        else:
            self._reached.append(self._end)
