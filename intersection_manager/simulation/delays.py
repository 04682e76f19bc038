"""Delay: the time that a robot has taken since its arrival, less what it would have taken alone."""

import math
from bisect import bisect_left
from functools import lru_cache

import networkx as nx
import numpy as np

from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..missions.mission import Mission
from ..ordering.free_run import FreeRun
from ..protocol.messages import Command, Phase
from ..site.lane_graph import path_through
from ..site.robot import Robot
from .ideal_robot import IdealRobot


class Delays:
    """Unfinished robots count with their delay so far, so that starving one improves nothing."""

    def __init__(self, step: float) -> None:
        self._step = step
        self._alone = lru_cache(maxsize=256)(self._start_alone)
        self._free_run = lru_cache(maxsize=256)(FreeRun)
        self._count = 0
        self._shares = 0.0
        self.longest = 0.0

    @property
    def mean_percent(self) -> float:
        return 100 * self._shares / max(self._count, 1)

    def add(self, robot: Robot, elapsed: float, s: float) -> None:
        """Count a robot that is at `s`, `elapsed` [s] after it arrived."""
        course = robot.course
        alone = whole = self.time_alone(course, robot.start, robot.speed, s, elapsed)
        if course.path.closed:
            whole = max(alone, elapsed / 1000)
        elif s < course.end:
            start, end = self._free_run(course).time_at(np.array([s, course.end]))
            whole += float(end - start)
        self.count(elapsed - alone, whole)

    def add_mission(self, mission: Mission, model: Model, lanes: nx.DiGraph, now: float) -> None:
        """Count a mission from when its turn came, against the shortest route."""
        if mission.began is None or mission.origin is None or not isinstance(mission.goal, str):
            return
        if mission.origin != mission.goal and nx.has_path(lanes, mission.origin, mission.goal):
            course = Course(path_through(lanes, [mission.origin, mission.goal]), model)
            alone = self.time_alone(course, 0.0, 0.0, course.end, math.inf)
            turn = (
                0.0 if mission.facing is None else wrap_angle(course.heading(0.0) - mission.facing)
            )
            turns = (
                abs(turn),
                0.0 if mission.yaw is None else mission.yaw - course.heading(course.end),
            )
            alone += sum(self._turning(model, wrap_angle(angle)) for angle in turns)
            self.count(
                (now if mission.ended is None else mission.ended) - mission.began - alone, alone
            )

    def count(self, delay: float, alone: float) -> None:
        delay = max(delay, 0.0) if delay > 1e-6 else 0.0
        self._count += 1
        self._shares += delay / max(alone, self._step)
        self.longest = max(self.longest, delay)

    def time_alone(
        self, course: Course, start: float, speed: float, s: float, at_most: float
    ) -> float:
        """How long [s] the same pilot takes to get to `s` with a permit that never runs out."""
        body, reached = self._alone(course, start, speed)
        length = course.path.length
        laps = 0
        if course.path.closed and s > start + 3 * length:  # By then every lap is the same.
            laps = math.ceil((s - start) / length) - 3
        s -= laps * length
        while reached[-1] < s - 1e-9 and (len(reached) - 1) * self._step < at_most:
            now = (len(reached) - 1) * self._step
            body.advance(now)
            body.sense(now + self._step)
            arrived = body.follower.phase is not Phase.DRIVING
            reached.append(course.end if arrived else min(body.follower.s, course.end - 1e-6))
        time = min(bisect_left(reached, s - 1e-9), len(reached) - 1) * self._step
        if laps:
            time += laps * (time - self.time_alone(course, start, speed, s - length, at_most))
        return time

    def _turning(self, model: Model, angle: float) -> float:
        steps = math.ceil(abs(angle) / model.pivot_rate / self._step - 1e-6)
        return (steps + int(model.actuator_lag / self._step + 1e-9) * bool(steps)) * self._step

    def _start_alone(
        self, course: Course, start: float, speed: float
    ) -> tuple[IdealRobot, list[float]]:
        body = IdealRobot(
            Robot(name="alone", course=course, start=start, speed=speed), self._step, term=1
        )
        body.follower.receive(
            Command(
                robot="alone",
                session=1,
                manager=1,
                sequence=0,
                accelerate=True,
                lapses=math.inf,
                stop_by=math.inf,
                s=start,
            ),
            0.0,
        )
        body.sense(0.0)
        return body, [start]
