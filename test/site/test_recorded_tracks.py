"""Smoothing a recorded track removes its jitter and keeps its shape."""

import numpy as np
import pytest
import shapely

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path
from intersection_manager.site.io.models import READY_MODELS
from intersection_manager.site.tracks import smooth_track


def u_turn(s):
    """3 m straight, half a circle of radius 1 m, and back."""
    angle = np.clip(s - 3, 0, np.pi)
    x = np.minimum(s, 3) + np.sin(angle) - np.maximum(s - 3 - np.pi, 0)
    return np.column_stack([x, 1 - np.cos(angle)])


def elbow(s):
    return np.column_stack([np.minimum(s, 5), np.maximum(s - 5, 0)])


def circle(s):
    return 2 * np.column_stack([np.cos(s / 2), np.sin(s / 2)])


def record(shape, spacing, noise, length=10.0):
    """With standstills at both ends and on the way."""
    s = np.sort(np.concatenate([np.arange(0, length, spacing), np.repeat([0, 2, 5, length], 40)]))
    return shape(s) + np.random.default_rng(1).normal(0, noise, (len(s), 2))


def drive(points, closed=False):
    return Course(Path(smooth_track(points, closed), closed=closed), READY_MODELS["turtlebot4"])


@pytest.mark.parametrize(
    "points",
    [
        u_turn(np.arange(0, 10, 0.01)).round(9),
        elbow(np.arange(0, 10, 0.01)),
        np.array([[0, 0], [5, 0], [5, 0.2], [9, 0.2], [9, 1], [0, 1.0]]),
        np.array([[0, 0], [1, 0], [2, 0], [1, 0], [0, 0.0]]),
    ],
    ids=["curve", "corner", "drawn", "out and back"],
)
def test_a_clean_track_is_untouched(points):
    assert np.array_equal(smooth_track(np.repeat(points, 2, axis=0)), points)


@pytest.mark.parametrize("spacing", [0.004, 0.02, 0.1])
@pytest.mark.parametrize("noise", [0.0005, 0.003, 0.01])
def test_a_recording_has_no_corners_or_spikes(spacing, noise):
    course = drive(record(u_turn, spacing, noise))
    truth = shapely.LineString(u_turn(np.linspace(0, 10, 1000)))
    assert not course.corners
    assert np.abs(course.curvatures).max() < 2.5
    assert course.path.length == pytest.approx(10, rel=0.01)
    assert shapely.hausdorff_distance(truth, shapely.LineString(course.path.points)) < 0.06


def test_a_recorded_turn_on_the_spot_stays_one_corner():
    (corner,) = drive(record(elbow, 0.02, 0.003)).corners
    assert (corner.s, corner.angle) == pytest.approx((5, np.pi / 2), abs=0.2)


@pytest.mark.parametrize("beyond", [-0.03, 0, 0.03, 1])
@pytest.mark.parametrize("noise", [0, 0.005])
def test_a_lap_closes_smoothly_wherever_the_recording_stops(beyond, noise):
    course = drive(record(circle, 0.02, noise, 4 * np.pi + beyond), closed=True)
    assert not course.corners
    assert course.path.length == pytest.approx(4 * np.pi, rel=0.005)


def test_a_robot_that_never_moved_leaves_one_point():
    assert len(smooth_track(np.random.default_rng(0).normal(0, 0.002, (200, 2)))) == 1
