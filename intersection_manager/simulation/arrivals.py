"""The random arrivals of a flow."""

import math
import random
from collections import deque
from collections.abc import Iterator

from ..controller.velocity_profiler import VelocityProfiler
from ..geometry.course import Course
from ..site.flow import Flow


def arrival_times(flow: Flow, number: int, seed: int, step: float) -> Iterator[float]:
    """A Poisson process, rounded up to steps. Nothing but the seed and the flow decides it."""
    chance = random.Random(f"flow {number} {seed}")
    time = 0.0
    while flow.rate > 0:
        time += chance.expovariate(flow.rate)
        yield max(math.ceil(time / step), 1) * step


def entry_speed(course: Course, step: float) -> float:
    """Full speed, or the highest from which the first limit and the first corner can be met."""
    throttle = VelocityProfiler.for_model(course.model, step)
    corner = course.next_corner(0.0)
    throttle.speed = course.speeds.lowest(0.0, 0.0)

    def too_fast() -> bool:
        lagging = throttle.speed * (course.model.actuator_lag + step)
        return throttle.speed > course.speeds.lowest(0.0, lagging + throttle.foresight()) or bool(
            corner and lagging + throttle.stopping_distance() > corner.s
        )

    while too_fast():
        throttle.speed *= 0.98
    return throttle.speed


class Queue:
    """The robots of one flow that have arrived and not yet entered, by their arrival times."""

    def __init__(self, flow: Flow, number: int, seed: int, step: float) -> None:
        self.flow = flow
        self.speed = entry_speed(flow.course, step)
        self.waiting: deque[float] = deque()
        self.first: str | None = None
        """The one that is asking to enter; it is no longer in `waiting`."""
        self._times = arrival_times(flow, number, seed, step)
        self._next = next(self._times, math.inf)

    def fill(self, now: float) -> None:
        while self._next <= now + 1e-9:
            self.waiting.append(self._next)
            self._next = next(self._times)
