"""The random arrivals of a flow."""

import math
import random
from collections import deque
from collections.abc import Iterator

from ..controller.velocity_profiler import VelocityProfiler
from ..geometry.course import Course
from ..site.flow import Flow

_ROUNDING = 1e-9

_SLOWING_FACTOR = 0.98
"""An entry speed that is too high is multiplied by this, until it is low enough."""


def arrival_times(flow: Flow, number: int, seed: int, step: float) -> Iterator[float]:
    """Yield the arrival times [s] of flow `number`: a Poisson process, rounded up to steps.

    The times depend on nothing but the seed and the flow.
    """
    rng = random.Random(f"flow {number} {seed}")
    time = 0.0
    while flow.rate > 0:
        time += rng.expovariate(flow.rate)
        yield max(math.ceil(time / step), 1) * step


def entry_speed(course: Course, step: float) -> float:
    """Return the highest speed [m/s] that lets a robot meet its first speed limit and corner."""
    profiler = VelocityProfiler.for_model(course.model, step)
    corner = course.next_corner(0.0)
    profiler.speed = course.speeds.lowest(0.0, 0.0)

    def is_too_fast() -> bool:
        lag_distance = profiler.speed * (course.model.actuator_lag + step)
        if profiler.speed > course.speeds.lowest(0.0, lag_distance + profiler.lookahead()):
            return True
        return corner is not None and lag_distance + profiler.stopping_distance() > corner.s

    while is_too_fast():
        profiler.speed *= _SLOWING_FACTOR
    return profiler.speed


class ArrivalQueue:
    """The robots of one flow that have arrived and have not yet entered."""

    def __init__(self, flow: Flow, number: int, seed: int, step: float) -> None:
        self.flow = flow
        self.speed = entry_speed(flow.course, step)
        self.waiting: deque[float] = deque()
        """The arrival time [s] of each robot that waits."""
        self.first: str | None = None
        """The name of the robot that is asking to enter. That robot is no longer in `waiting`."""
        self._arrival_times = arrival_times(flow, number, seed, step)
        self._next_arrival = next(self._arrival_times, math.inf)

    def fill(self, now: float) -> None:
        """Add the robots that have arrived by `now` [s]."""
        while self._next_arrival <= now + _ROUNDING:
            self.waiting.append(self._next_arrival)
            self._next_arrival = next(self._arrival_times)
