"""Routes, and the rule for changing one under way.

A new route has to continue the old: wherever the robot may be, both put its body in the same
place. A report then means the same on either, and so does every permit that is still in flight.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path, wrap_angle
from . import fingerprints

_SAME = 1e-5


@dataclass(frozen=True, slots=True)
class Route:
    """A course that begins when the robot has come `start` [m]. Its own path or home has id 0."""

    course: Course
    start: float = 0.0
    id: int = 0

    @classmethod
    def of(cls, course: Course, start: float) -> "Route":
        return cls(course, start, fingerprints.of_route(course.path, start))


def mission_course(path: Path, model: Model) -> Course:
    """A route's path as both the manager and the controller read it."""
    return Course(path, model, any_heading=not path.aligned)


def can_set_out(course: Course, yaw: float) -> bool:
    """Whether a robot that faces `yaw` gets onto the start of a route; a car has to steer there."""
    error = abs(wrap_angle(yaw - course.heading(0.0)))
    return not course.model.min_turn_radius or can_steer_by(course.model, error)


def can_steer_by(model: Model, angle: float) -> bool:
    """Whether a car that is off its heading by this much [rad] stays within its margin."""
    swerve = angle * (model.footprint.circumradius + model.min_turn_radius)
    return swerve <= model.margin / 2 + model.clearance / 100


def continues(old: Route, new: Route, low: float, max_stop_s: float) -> bool:
    """Whether `new` allows every pose that `old` does from `low` to `max_stop_s`."""
    before = old.course
    after = new.course
    shift = new.start - old.start
    if not (
        before.stays and after.stays and after.is_mission_route and after.model == before.model
    ):
        return False
    if not (shift <= low + 1e-9 and max_stop_s - shift <= after.end + 1e-9):
        return False
    own, theirs = (c.knots.tolist() + c.path.distances.tolist() for c in (before, after))
    inner = {s for s in (*own, *(s + shift for s in theirs)) if low < s < max_stop_s}
    breaks = sorted({low, max_stop_s, *inner})
    if any(math.dist(before.path.point(s), after.path.point(s - shift)) > _SAME for s in breaks):
        return False
    if not before.model.needs_heading:
        return True
    for s in (*breaks, *((a + b) / 2 for a, b in pairwise(breaks))):
        middle, spread = before.headings_at(s)
        new_middle, new_spread = after.headings_at(s - shift)
        if min(abs(wrap_angle(middle - new_middle)) + spread, math.pi) > new_spread + _SAME:
            return False
    return True
