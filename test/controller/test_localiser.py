"""From odometry, fixes and transforms to a pose, and from a pose to a place on the path."""

import math

import pytest
from bench import BURGER

from intersection_manager.controller.localisation.frames import Transform, TransformTree
from intersection_manager.controller.localisation.localiser import Localiser
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Odometry, Pose, Velocity
from intersection_manager.geometry.projection import locate, project

NORTH = math.pi / 2
CROSSING = Course(Path([(0, 0), (2, 0), (2, 1), (1, 1), (1, -1)]), BURGER)
SQUARE = Course(Path([(0, 0), (2, 0), (2, 2), (0, 2)], closed=True), BURGER)


def drive(localiser, start, end):
    """Odometry at 1 m/s along its own x axis, every 0.1 s from `start` to `end`."""
    for tenth in range(round(start * 10), round(end * 10) + 1):
        localiser.add_odometry(Odometry(tenth / 10, Pose(tenth / 10), Velocity(1.0)))
    return localiser


def test_odometry_that_starts_at_zero_is_carried_to_the_start_and_to_now():
    localiser = drive(Localiser(Pose(5, 5, NORTH)), 0, 1)
    assert localiser.estimate(1.05).pose == pytest.approx((5, 6.05, NORTH))


def test_a_late_fix_is_matched_with_the_odometry_of_its_time():
    localiser = drive(Localiser(None), 0, 1)
    assert localiser.estimate(1.0) is None
    localiser.add_fix(0.42, Pose(3, 0, NORTH))
    assert localiser.estimate(1.0).pose == pytest.approx((3, 0.58, NORTH))


@pytest.mark.parametrize(("stamp", "pose"), [(-5.0, Pose()), (1.0, Pose(math.nan))])
def test_a_fix_that_is_too_old_or_not_a_number_is_ignored(stamp, pose):
    localiser = drive(Localiser(None), 0, 1)
    localiser.add_fix(stamp, pose)
    assert localiser.problem(1.0) == "no pose on the site has arrived"


def test_a_fix_lasts_for_a_distance():
    localiser = drive(Localiser(None, blind_distance=0.45), 0, 0)
    localiser.add_fix(0.0, Pose())
    assert drive(localiser, 0.1, 0.4).problem(0.4) == ""
    assert "0.45 m" in drive(localiser, 0.5, 0.5).problem(0.5)
    localiser.add_fix(0.5, Pose(0.5))
    assert localiser.problem(0.5) == ""


@pytest.mark.parametrize(
    ("now", "cause"), [(2.0, "old"), (0.0, "use_sim_time"), (1.7e9, "use_sim_time")]
)
def test_stale_odometry_and_wrong_clocks_are_named(now, cause):
    assert cause in drive(Localiser(Pose()), 0, 1).problem(now)


@pytest.mark.parametrize(
    ("child", "link"), [("r/odom", Pose(1, 0, 0)), ("r/base", Pose(2, 0, 0))], ids=["amcl", "mocap"]
)
def test_a_fix_through_a_chain_of_frames_counts_once(child, link):
    frames = TransformTree()
    localiser = drive(Localiser(None), 0, 1)
    frames.set("/map", "floor", Pose(0, 0, NORTH))
    frames.set("floor", child, link, 1.0)
    localiser.add_frames(frames, "map", "r/odom", "r/base")
    assert localiser.estimate(1.0).pose == pytest.approx((0, 2, NORTH))
    drive(localiser, 1.1, 1.3).add_frames(frames, "map", "r/odom", "r/base")
    assert "0.5 m" in drive(localiser, 1.4, 1.6).problem(1.6)


def test_a_correction_that_is_repeated_keeps_the_pose_alive_and_is_weighed_sparingly():
    frames = TransformTree()
    localiser = Localiser(None)
    offsets = []
    for tenth in range(60):
        now = tenth / 10
        frames.set("map", "odom", Pose(y=0.1 if tenth else 0.0), now + 1)
        drive(localiser, now, now).add_frames(frames, "map", "odom", "base")
        offsets.append(localiser.estimate(now).pose.y)
        assert localiser.take_fault() == ""
    assert offsets[1] == pytest.approx(0.05, abs=0.01)
    assert offsets[4] == pytest.approx(offsets[1], abs=0.002)
    assert offsets[-1] == pytest.approx(0.1, abs=0.005)


def test_a_static_roll_turns_a_frame_with_y_up_into_the_sites():
    frames = TransformTree()
    half = math.sqrt(0.5)
    frames.set("map", "world", Transform(rotation=(half, 0, 0, half)))
    frames.set("world", "base", Transform((2, 0.2, -3), (0, math.sin(0.5), 0, math.cos(0.5))), 7)
    assert frames.find("map", "base") == (pytest.approx((2, 3, 1)), 7)


def test_frames_connect_through_their_nearest_common_ancestor():
    frames = TransformTree()
    frames.set("earth", "world", Pose(100, 0, 1), 1.0)
    frames.set("world", "map", Pose(1, 1, NORTH))
    frames.set("world", "base", Pose(1, 3, NORTH), 5.0)
    assert frames.find("map", "base") == (pytest.approx((2, 0, 0)), 5.0)
    assert frames.find("base", "map") == (pytest.approx((-2, 0, 0)), 5.0)


def test_frames_in_a_loop_connect_to_nothing():
    frames = TransformTree()
    frames.set("a", "b", Pose())
    frames.set("b", "a", Pose())
    assert frames.find("map", "a") is None


@pytest.mark.parametrize(("hint", "s"), [(0.9, 1.0), (4.8, 5.0)])
def test_where_a_path_crosses_itself_the_hint_decides(hint, s):
    assert locate(CROSSING, Pose(1.0, 0.0), hint) == pytest.approx((s, 0.0))


@pytest.mark.parametrize(("yaw", "s"), [(0.0, 0.9), (math.pi, 1.1)])
def test_beside_a_u_turn_the_heading_decides(yaw, s):
    course = Course(Path([(0, 0), (1, 0), (0, 0)]), BURGER)
    assert locate(course, Pose(0.9, 0.0, yaw), 1.0)[0] == pytest.approx(s)


@pytest.mark.parametrize(
    ("pose", "hint", "s"),
    [(Pose(1, 0), 24.8, 25.0), (Pose(0.1, 0), 15.9, 16.1), (Pose(0, 0.01), 0.0, 0.0)],
)
def test_on_a_loop_the_hint_gives_the_lap(pose, hint, s):
    assert locate(SQUARE, pose, hint)[0] == pytest.approx(s)


def test_far_from_the_path_the_distance_to_it_is_told():
    assert locate(CROSSING, Pose(0.2, -0.4), 5.0) == pytest.approx((0.2, 0.4))


def test_projection_keeps_to_its_window():
    assert project(CROSSING.path, Pose(1.0, 0.02), 0.9, 1.2) == pytest.approx(1.0)
    assert project(CROSSING.path, Pose(0.5, 0.0), 0.9, 1.2) == pytest.approx(0.9)
