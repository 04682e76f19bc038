"""Robots spread along one path: a recorded track, or a road that only goes round."""

import math

import numpy as np
import shapely

from ...geometry.arrays import Floats
from ...geometry.course import Course
from ...geometry.model import Model
from ...geometry.path import Path
from ...site.tracks import tidy_track
from .draft import Draft, DraftOptions, counted, too_many
from .vehicles import CARS, can_steer, wheeled_robots

_MOST_BY_DEFAULT = 6
_GAP = 5.0
"""Between two starts, in clearances: the robots take up two fifths of the path at most."""
_ALIGNED = math.radians(20)
_MOST_SAMPLES = 20_000


def track_of(points: Floats) -> Path:
    """The path as a scenario will read it; closed if it ends about where it began."""
    lap = Path(tidy_track(points, closed=True), closed=True)
    if len(lap.points) > 3:
        *steps, gap = np.diff(lap.distances)
        drawn_shut = math.dist(points[0], points[-1]) <= 0.02 * lap.length
        if drawn_shut or gap <= max(0.02 * lap.length, min(2 * max(steps), 0.1 * lap.length)):
            return lap
    return Path(tidy_track(points))


def model_for(path: Path) -> Model:
    """The largest car that can take its bends, or else a robot that turns on the spot."""
    robots = wheeled_robots(math.hypot(*np.ptp(path.points, axis=0)))
    if not Course(path, robots[0]).corners:
        for car in CARS:
            if path.length >= 40 * car.clearance and can_steer(car, path):
                return car
    return next((robot for robot in robots if path.length >= 20 * robot.clearance), robots[-1])


def draft_convoy(path: Path, source: list[str], model: Model, wishes: DraftOptions) -> Draft:
    """`source` is the lines of the path's entry that say where its points come from."""
    slots = _slots(Course(path, model))
    count = wishes.robots or min(_MOST_BY_DEFAULT, math.ceil(len(slots) / 3))
    if count > len(slots):
        raise too_many(count, len(slots), model, "more could not start clear of one another")
    lines = ["paths:", "  track:", *source]
    if path.closed:
        lines.append(
            "    closed: true  # It ends where it begins, so the robots go round for ever."
        )
    lines += ["", "# `start` is the distance along the path.", "robots:"]
    for k in range(count):
        lines.append(
            f"  - {{name: robot{k + 1}, model: {model.name}, path: track, "
            f"start: {round(slots[k * len(slots) // count], 3)}"
            f"{'' if path.closed else ', at_end: leave'}}}"
        )
    kind = "a closed" if path.closed else "an open"
    summary = f"{counted(count, 'robot')} ({model.name}) on {kind} track of {path.length:.1f} m"
    return Draft(summary, model, lines, endless=path.closed)


def _slots(course: Course) -> list[float]:
    """Starts [m] that are well apart, and off the stretches where the path meets itself."""
    path = course.path
    clearance = course.model.clearance
    spacing = max(clearance / 2, path.length / _MOST_SAMPLES)
    s = np.arange(0, max(path.length - clearance, spacing / 2), spacing)
    points = shapely.points(path.points_at(s))
    headings = np.array([course.heading(at) for at in s])
    tree = shapely.STRtree(points)
    here, there = tree.query(points, predicate="dwithin", distance=2.2 * clearance)
    along = np.abs(s[here] - s[there])
    if path.closed:
        along = np.minimum(along, path.length - along)
    alignment = np.cos(headings[here] - headings[there])
    crossing = (alignment < math.cos(_ALIGNED)) & (along > _GAP * clearance)
    oncoming = alignment < -math.cos(_ALIGNED)
    free = np.ones(len(s), dtype=bool)
    free[here[crossing | oncoming]] = False
    slots = []
    for k in range(len(s)):
        if free[k]:
            slots.append(float(s[k]))
            free[tree.query(points[k], predicate="dwithin", distance=_GAP * clearance)] = False
    return slots or [0.0]
