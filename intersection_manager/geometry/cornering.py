"""How a robot steers along a course, and where a car that steers so would leave its margin."""

import math
from collections import deque

import numpy as np

from .arrays import Point, PoseTuple
from .course import Corner, Course
from .curve_speed_limit import limited_correction
from .path import wrap_angle
from .projection import heading_on_leg, project

_PERIOD = 0.05
"""How often [s] the trial steers: as seldom as a controller does."""

_USABLE = 0.97
"""The share of its margin that a car may use in the trial, which is a few percent off."""

_SHORTEST_STRIDE = 1 / 40
"""As a share of the reach. A car that crawls is tried at that pace, which changes little."""


def steering_curvature(
    course: Course,
    s: float,
    corner: Corner | None,
    speed: float,
    pose: PoseTuple | None,
    period: float,
    lag: float,
) -> float:
    """The curvature [1/m] to drive: the course's own, corrected if there is a `pose`.

    It is set once a `period` [s], and the base answers `lag` [s] later.
    """
    model = course.model
    ahead = s + speed * lag
    stride = max(speed * period, 1e-4)
    before, after = (heading_on_leg(course, at, corner) for at in (ahead, ahead + stride))
    curvature = wrap_angle(after - before) / stride
    if pose is not None:
        (x, y) = course.path.point(s)
        heading = heading_on_leg(course, s, corner)
        left = (pose[1] - y) * math.cos(heading) - (pose[0] - x) * math.sin(heading)
        if course.path.backwards:
            left = -left
        # Critically damped over distance, and gently enough for the delay in the loop.
        settling = max(
            model.footprint.circumradius, model.min_turn_radius / 2, speed * (4 * lag + 2 * period)
        )
        approach = -math.atan(left / (2 * settling))
        askew = wrap_angle(pose[2] - heading)
        correction = 2 * (approach - askew) / settling
        curvature += limited_correction(model, speed, left, askew, correction)
    if model.min_turn_radius:
        sharpest = 1 / model.min_turn_radius
        return min(max(curvature, -sharpest), sharpest)
    return curvature


def missed_bend(course: Course, start: float = 0.0) -> Point | None:
    """The first bend from `start` on at which a car leaves its margin, by a trial drive.

    Only a model with the allowances for real control is tried: an ideal one runs on rails.
    """
    model = course.model
    path = course.path
    if not (model.min_turn_radius and model.watchdog_latency and course.sharpest_bend):
        return None
    lag = max(model.actuator_lag - model.watchdog_latency, 0.0)
    steered = deque([0.0] * round(lag / _PERIOD))
    bending = np.flatnonzero(course.curvatures)
    bend_starts = course.knots[bending]
    bend_ends = course.knots[bending + 1]
    end = start + 2 * path.length if path.closed else path.length
    s = start
    pose = course.pose(start)
    speed = 0.0
    while True:
        speed += model.finite_acceleration * _PERIOD
        speed = min(speed, course.speeds.lowest(s, s + speed * (model.actuator_lag + _PERIOD)))
        stride = max(speed * _PERIOD, _SHORTEST_STRIDE * model.footprint.circumradius)
        steered.append(steering_curvature(course, s, None, stride / _PERIOD, pose, _PERIOD, lag))
        sharpest = model.max_yaw_rate / speed
        pose = _driven(course, pose, stride, min(max(steered.popleft(), -sharpest), sharpest))
        s = project(path, pose, s, min(s + 6 * stride + model.margin, end))
        if s >= end - 1e-6:
            return None
        deviation = course.deviation(s, *pose)
        if deviation > _USABLE * model.margin:
            return _nearest_bend(course, s)
        if deviation < model.margin / 100:  # It has settled, so a straight can be left out.
            k = np.searchsorted(bend_ends, here := path.within_lap(s))
            straight = (bend_starts[k] if k < len(bending) else path.length) - here
            if (skip := straight - stride * (len(steered) + 2)) > stride:
                s += skip
                speed = math.sqrt(speed**2 + 2 * model.finite_acceleration * skip)
                pose = course.pose(s)


def _driven(course: Course, pose: PoseTuple, distance: float, curvature: float) -> PoseTuple:
    x, y, yaw = pose
    turn = distance * curvature
    direction = yaw + turn / 2 + math.pi * course.path.backwards
    return x + distance * math.cos(direction), y + distance * math.sin(direction), yaw + turn


def _nearest_bend(course: Course, s: float) -> Point:
    """The point of the path, of those at which it bends, that is nearest to `s`."""
    path = course.path
    distances = path.distances if path.closed else path.distances[1:-1]
    vertices = [at for at in distances.tolist() if _bends_at(course, at)] or [s]
    return path.point(min(vertices, key=lambda at: abs(at - path.within_lap(s))))


def _bends_at(course: Course, s: float) -> bool:
    return abs(wrap_angle(course.heading(s + 1e-4) - course.heading(s - 1e-4))) > 1e-8
