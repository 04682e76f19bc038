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

_POSE_TOLERANCE = 1e-5
"""Two poses that differ by no more than this [m, rad] count as the same."""

_ROUNDING = 1e-9


@dataclass(frozen=True, slots=True)
class Route:
    """A course that begins when the robot has come `start` [m] in all.

    The robot's own path or home, from the scenario, has the id 0.
    """

    course: Course
    start: float = 0.0
    id: int = 0

    @classmethod
    def of(cls, course: Course, start: float) -> "Route":
        """Return a mission's route, whose id is its fingerprint."""
        return cls(course=course, start=start, id=fingerprints.of_route(course.path, start))


def mission_course(path: Path, model: Model) -> Course:
    """Return the course of a route's path, as both the manager and the controller read it."""
    return Course(path, model, any_heading=not path.aligned)


def can_set_out(course: Course, yaw: float) -> bool:
    """Tell whether a robot that faces `yaw` can start a route. A car has to steer onto it."""
    error = abs(wrap_angle(yaw - course.heading(0.0)))
    return not course.model.min_turn_radius or can_steer_by(course.model, error)


def can_steer_by(model: Model, angle: float) -> bool:
    """Tell whether a car that is off its heading by `angle` [rad] stays within its margin."""
    swerve = angle * (model.footprint.circumradius + model.min_turn_radius)
    return swerve <= model.margin / 2 + model.clearance / 100


def continues(old: Route, new: Route, from_s: float, to_s: float) -> bool:
    """Tell whether `new` allows every pose that `old` does from `from_s` to `to_s` [m] on `old`."""
    before = old.course
    after = new.course
    shift = new.start - old.start
    if not (before.stays and after.stays and after.is_mission_route):
        return False
    if after.model != before.model:
        return False
    if not (shift <= from_s + _ROUNDING and to_s - shift <= after.end + _ROUNDING):
        return False
    knots = [*_knots(before), *(s + shift for s in _knots(after))]
    breaks = sorted({from_s, to_s, *(s for s in knots if from_s < s < to_s)})
    for s in breaks:
        if math.dist(before.path.point(s), after.path.point(s - shift)) > _POSE_TOLERANCE:
            return False
    if not before.model.needs_heading:
        return True
    middles = [(start + end) / 2 for start, end in pairwise(breaks)]
    return all(_allows_headings(before, after, s, shift) for s in breaks + middles)


def _knots(course: Course) -> list[float]:
    """Return the distances [m] between which the course's pose changes evenly."""
    return [*course.knots.tolist(), *course.path.distances.tolist()]


def _allows_headings(before: Course, after: Course, s: float, shift: float) -> bool:
    middle, spread = before.headings_at(s)
    new_middle, new_spread = after.headings_at(s - shift)
    needed_spread = min(abs(wrap_angle(middle - new_middle)) + spread, math.pi)
    return needed_spread <= new_spread + _POSE_TOLERANCE
