"""Drafts robots that are spread along one path: a recorded track, or a road that goes round."""

import math

import numpy as np
import shapely

from ...geometry.arrays import Floats
from ...geometry.course import Course
from ...geometry.model import Model
from ...geometry.path import Path
from ...site.tracks import FEWEST_LAP_POINTS, smooth_track
from .draft import Draft, DraftOptions, counted, too_many_robots
from .vehicles import CARS, can_steer, wheeled_robots

_MOST_ROBOTS_BY_DEFAULT = 6
_START_GAP = 5.0
"""The distance between two starts, in clearances. Robots then cover at most 40 % of the path."""
_SAME_DIRECTION = math.radians(20)
_MOST_SAMPLES = 20_000


def track_path(points: Floats) -> Path:
    """Return the path as a scenario will read it, closed if it ends about where it began."""
    lap = Path(smooth_track(points, closed=True), closed=True)
    if len(lap.points) >= FEWEST_LAP_POINTS:
        *steps, closing_gap = np.diff(lap.distances)
        near = 0.02 * lap.length
        ends_at_start = math.dist(points[0], points[-1]) <= near
        if ends_at_start or closing_gap <= max(near, min(2 * max(steps), 0.1 * lap.length)):
            return lap
    return Path(smooth_track(points))


def model_for_track(path: Path) -> Model:
    """Return the largest car that can take the bends, or else a robot that turns on the spot."""
    robots = wheeled_robots(math.hypot(*np.ptp(path.points, axis=0)))
    if not Course(path, robots[0]).corners:
        for car in CARS:
            if path.length >= 40 * car.clearance and can_steer(car, path):
                return car
    return next((robot for robot in robots if path.length >= 20 * robot.clearance), robots[-1])


def draft_convoy(path: Path, source: list[str], model: Model, options: DraftOptions) -> Draft:
    """Draft robots along `path`. `source` is the lines of YAML that say where its points are."""
    starts = _possible_starts(Course(path, model))
    count = options.robots or min(_MOST_ROBOTS_BY_DEFAULT, math.ceil(len(starts) / 3))
    if count > len(starts):
        why = "more could not start clear of one another"
        raise too_many_robots(count, len(starts), model, why)
    lines = ["paths:", "  track:", *source]
    if path.closed:
        lines.append(
            "    closed: true  # It ends where it begins, so the robots go round for ever."
        )
    lines += ["", "# `start` is the distance along the path.", "robots:"]
    at_end = "" if path.closed else ", at_end: leave"
    for index in range(count):
        start = round(starts[index * len(starts) // count], 3)
        lines.append(
            f"  - {{name: robot{index + 1}, model: {model.name}, path: track, "
            f"start: {start}{at_end}}}"
        )
    kind = "a closed" if path.closed else "an open"
    summary = f"{counted(count, 'robot')} ({model.name}) on {kind} track of {path.length:.1f} m"
    return Draft(summary=summary, model=model, lines=lines, endless=path.closed)


def _possible_starts(course: Course) -> list[float]:
    """Return starts [m] that are well apart, and off the stretches where the path meets itself."""
    path = course.path
    clearance = course.model.clearance
    spacing = max(clearance / 2, path.length / _MOST_SAMPLES)
    s = np.arange(0, max(path.length - clearance, spacing / 2), spacing)
    points = shapely.points(path.points_at(s))
    headings = np.array([course.heading(sample) for sample in s])

    # Compare each pair of samples at which two robots would be in each other's way.
    tree = shapely.STRtree(points)
    here, there = tree.query(points, predicate="dwithin", distance=2.2 * clearance)
    along_path = np.abs(s[here] - s[there])
    if path.closed:
        along_path = np.minimum(along_path, path.length - along_path)
    alignment = np.cos(headings[here] - headings[there])
    is_crossing = (alignment < math.cos(_SAME_DIRECTION)) & (along_path > _START_GAP * clearance)
    is_oncoming = alignment < -math.cos(_SAME_DIRECTION)
    is_free = np.ones(len(s), dtype=bool)
    is_free[here[is_crossing | is_oncoming]] = False

    starts = []
    for index, point in enumerate(points):
        if is_free[index]:
            starts.append(float(s[index]))
            is_free[tree.query(point, predicate="dwithin", distance=_START_GAP * clearance)] = False
    return starts or [0.0]
