"""How a robot steers along a course, and where a car that steers so would leave its margin."""

import math
from collections import deque

import numpy as np

from .arrays import Point, PoseTuple
from .course import Corner, Course
from .curve_speed_limit import limited_correction
from .path import wrap_angle
from .projection import heading_on_leg, project
from .tolerances import S_TOLERANCE

_TRIAL_PERIOD = 0.05
"""The trial drive steers this often [s], which is as seldom as a controller does."""

_USABLE_MARGIN = 0.97
"""A car may use this share of its margin in the trial, which is a few percent off."""

_SHORTEST_STRIDE = 1 / 40
"""The trial moves a car by at least this share of its circumradius, which changes little."""

_PROBE_LENGTH = 1e-4
"""A change of heading is measured over at least this distance [m]."""

_LEAST_BEND = 1e-8
"""A smaller change of heading [rad] over that distance is only rounding."""


def steering_curvature(
    course: Course,
    s: float,
    corner: Corner | None,
    *,
    speed: float,
    pose: PoseTuple | None,
    period: float,
    lag: float,
) -> float:
    """Return the curvature [1/m] to drive. It is the course's own, corrected if there is a `pose`.

    The curvature is set once a `period` [s], and the base answers `lag` [s] later.
    """
    model = course.model
    ahead = s + speed * lag
    stride = max(speed * period, _PROBE_LENGTH)
    turn = heading_on_leg(course, ahead + stride, corner) - heading_on_leg(course, ahead, corner)
    curvature = wrap_angle(turn) / stride
    if pose is not None:
        x, y, yaw = pose
        path_x, path_y = course.path.point(s)
        heading = heading_on_leg(course, s, corner)
        offset = (y - path_y) * math.cos(heading) - (x - path_x) * math.sin(heading)
        if course.path.backwards:
            offset = -offset
        # The loop is critically damped over distance, and gentle enough for its delay.
        settling_distance = max(
            model.footprint.circumradius, model.min_turn_radius / 2, speed * (4 * lag + 2 * period)
        )
        approach_angle = -math.atan(offset / (2 * settling_distance))
        heading_error = wrap_angle(yaw - heading)
        correction = 2 * (approach_angle - heading_error) / settling_distance
        curvature += limited_correction(model, speed, offset, heading_error, correction)
    if model.min_turn_radius:
        return _clamped(curvature, 1 / model.min_turn_radius)
    return curvature


def missed_bend(course: Course, start: float = 0.0) -> Point | None:
    """Return the first bend from `start` on at which a car leaves its margin in a trial drive.

    Only a model with the allowances for real control is tried, since an ideal one runs on rails.
    """
    model = course.model
    path = course.path
    if not (model.min_turn_radius and model.watchdog_latency and course.sharpest_bend):
        return None
    lag = max(model.actuator_lag - model.watchdog_latency, 0.0)
    in_transit = deque([0.0] * round(lag / _TRIAL_PERIOD))
    bending = np.flatnonzero(course.curvatures)
    bend_starts = np.append(course.knots[bending], path.length)
    bend_ends = course.knots[bending + 1]
    end = start + 2 * path.length if path.closed else path.length
    s = start
    pose = course.pose(start)
    speed = 0.0
    while True:
        speed += model.finite_acceleration * _TRIAL_PERIOD
        lookahead = speed * (model.actuator_lag + _TRIAL_PERIOD)
        speed = min(speed, course.speeds.lowest(s, s + lookahead))
        stride = max(speed * _TRIAL_PERIOD, _SHORTEST_STRIDE * model.footprint.circumradius)
        commanded = steering_curvature(
            course, s, None, speed=stride / _TRIAL_PERIOD, pose=pose, period=_TRIAL_PERIOD, lag=lag
        )
        in_transit.append(commanded)
        curvature = _clamped(in_transit.popleft(), model.max_yaw_rate / speed)
        pose = _driven(course, pose, stride, curvature)
        s = project(path, pose, s, min(s + 6 * stride + model.margin, end))
        if s >= end - S_TOLERANCE:
            return None
        deviation = course.deviation(s, *pose)
        if deviation > _USABLE_MARGIN * model.margin:
            return _nearest_bend(course, s)
        if deviation < model.margin / 100:  # The car has settled, so a straight can be left out.
            in_lap = path.within_lap(s)
            to_next_bend = bend_starts[np.searchsorted(bend_ends, in_lap)] - in_lap
            skipped = to_next_bend - stride * (len(in_transit) + 2)
            if skipped > stride:
                s += skipped
                speed = math.sqrt(speed**2 + 2 * model.finite_acceleration * skipped)
                pose = course.pose(s)


def _clamped(curvature: float, sharpest: float) -> float:
    return min(max(curvature, -sharpest), sharpest)


def _driven(course: Course, pose: PoseTuple, distance: float, curvature: float) -> PoseTuple:
    x, y, yaw = pose
    turn = distance * curvature
    direction = yaw + turn / 2
    if course.path.backwards:
        direction += math.pi
    return x + distance * math.cos(direction), y + distance * math.sin(direction), yaw + turn


def _nearest_bend(course: Course, s: float) -> Point:
    """Return the vertex that is nearest to `s`, of those at which the path bends."""
    path = course.path
    vertices = path.distances if path.closed else path.distances[1:-1]
    bends = [vertex for vertex in vertices.tolist() if _bends_at(course, vertex)] or [s]
    return path.point(min(bends, key=lambda vertex: abs(vertex - path.within_lap(s))))


def _bends_at(course: Course, s: float) -> bool:
    turn = course.heading(s + _PROBE_LENGTH) - course.heading(s - _PROBE_LENGTH)
    return abs(wrap_angle(turn)) > _LEAST_BEND
