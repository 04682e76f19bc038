"""Checks a robot's samples against its model, by finite differences."""

import math

import numpy as np

SLACK = 1e-6


def assert_within_limits(robot, samples, step):
    model, path = robot.course.model, robot.course.path
    s, v, yaw = (
        np.array([getattr(sample, key) for sample in samples]) for key in ("s", "v", "yaw")
    )
    acceleration = np.diff(v) / step
    turning = np.abs(np.diff(np.unwrap(yaw))) / step
    assert v.min() >= 0 and v.max() <= model.max_speed + SLACK
    assert np.all(np.diff(s) >= 0) and np.all(np.diff(s) <= model.max_speed * step + SLACK)
    assert acceleration.max() <= model.max_acceleration + SLACK
    assert -acceleration.min() <= model.braking + SLACK
    assert np.abs(np.diff(acceleration)).max() / step <= model.max_jerk * (1 + 1e-3)
    assert turning.max() <= model.max_yaw_rate + SLACK
    assert (turning * np.minimum(v[1:], v[:-1])).max() <= model.max_lateral_acceleration * 1.01
    for start, end, speed in path.speed_limits:
        assert v[(start < s) & (s < min(end, path.length))].max(initial=0) <= speed + SLACK
    if robot.course.stays:
        assert math.isclose(s[-1], path.length, abs_tol=1e-5) and v[-1] < 1e-5
