"""Fixes are held against odometry: noise is weighed, and a source that is wrong is caught."""

import math
import random
from collections import deque
from dataclasses import replace
from pathlib import Path as File

import pytest
from bench import BURGER, STRAIGHT
from localised import AMCL, MOTION_CAPTURE, LocalisedBench

from intersection_manager.errors import InputError
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Odometry, Pose, Velocity
from intersection_manager.site.disturbances import Disturbances
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.drafting.vehicles import TURTLEBOTS

CONFIG = File(__file__).parents[2] / "config"
SHIPPED = TURTLEBOTS | {
    name: load_scenario(CONFIG / name).robots[0].course.model
    for name in ("turtlebot3.yaml", "turtlebot4.yaml")
}
TURTLEBOT = TURTLEBOTS["turtlebot4"]
WINDING = Path([(0, 0), (2, 0), (3, 0.4), (3, 2), (1, 2), (2, 2)])
SOURCES = pytest.mark.parametrize("source", [AMCL, MOTION_CAPTURE], ids=["amcl", "mocap"])


@pytest.mark.parametrize("model", SHIPPED.values(), ids=SHIPPED)
def test_the_shipped_models_drive_by_amcl(model):
    for seed in range(10):
        bench = LocalisedBench(AMCL, WINDING, model, seed=seed, step=(0.05, 0.2)[seed % 2])
        assert bench.arrives()
        assert max(bench.worst_error, bench.worst_stray) < model.margin


def test_weighed_fixes_are_much_better_than_any_one():
    square = Path([(0, 0), (3, 0), (3, 3), (0, 3)], closed=True)
    bench = LocalisedBench(AMCL, square, TURTLEBOT).run(10)
    bench.worst_error = 0.0
    assert bench.run(300).follower.fault == ""
    assert bench.worst_error < TURTLEBOT.margin / 2


def test_motion_capture_makes_up_for_poor_odometry():
    for seed in range(4):
        bench = LocalisedBench(replace(MOTION_CAPTURE, odometry_drift=0.13), WINDING, seed=seed)
        assert bench.arrives()
        assert bench.worst_error < BURGER.margin / 3


@SOURCES
def test_a_restarted_controller_has_a_pose_at_once(source):
    bench = LocalisedBench(source, STRAIGHT, TURTLEBOT).run(3)
    bench.controller.shut_down()
    bench.run(2).restart()
    assert bench.run(0.05).states[-1].has_pose
    assert bench.arrives()


@SOURCES
def test_the_pose_stays_good_while_something_else_drives(source):
    bench = LocalisedBench(source, STRAIGHT, TURTLEBOT)
    chance = random.Random(0)
    localiser = bench.controller.localiser
    for tick in range(1200):
        if tick % 30 == 0:
            bench.base.command = Velocity(chance.uniform(-0.3, 0.3), chance.uniform(-1.5, 1.5))
        bench.base.advance(0.05)
        bench.sensor.feed(bench.controller, bench.base, tick * 0.05)
        assert localiser.take_fault() == "" and not localiser.is_frozen
        assert localiser.estimate(tick * 0.05).pose.distance_to(bench.base.pose) < 0.1


@SOURCES
@pytest.mark.parametrize("after", [4, 20], ids=["driving", "arrived"])
@pytest.mark.parametrize("by", [Pose(-0.4), Pose(0, 5), Pose(yaw=1)], ids=["back", "far", "turned"])
def test_a_carried_robot_is_at_fault_and_reports_its_new_pose(source, after, by):
    bench = LocalisedBench(source, STRAIGHT, TURTLEBOT).run(after)
    bench.carry(by)
    assert "jumped" in bench.run(0.25).states[-1].fault
    assert bench.run(2).reported == pytest.approx(bench.base.pose, abs=0.1)


@SOURCES
def test_a_robot_that_was_carried_along_its_path_goes_on_after_resume(source):
    bench = LocalisedBench(source, STRAIGHT, TURTLEBOT).run(3)
    bench.carry(Pose(0.6))
    assert bench.run(2).follower.fault
    assert bench.resume().arrives()


@pytest.mark.parametrize("speed", [0.005, 0.05, 0.5])
def test_a_standing_robot_that_is_slid_away_is_at_fault(speed):
    bench = LocalisedBench(MOTION_CAPTURE).run(20)
    start = bench.base.pose
    while not bench.follower.fault and bench.base.pose.distance_to(start) < 1:
        bench.carry(Pose(-speed * 0.05))
        bench.tick()
    assert bench.base.pose.distance_to(start) < 1.2 * BURGER.margin + 0.2 * speed


@pytest.mark.parametrize("after", [3, 20], ids=["driving", "arrived"])
def test_a_single_outlier_in_a_stream_is_ignored(after):
    bench = LocalisedBench(MOTION_CAPTURE).run(after)
    for _ in range(3):
        bench.distort = lambda stamp, pose: (stamp, Pose(9, 9))
        bench.run(0.05).distort = lambda stamp, pose: (stamp, pose)
        bench.run(0.5)
    assert bench.follower.fault == ""
    assert bench.worst_error < 0.01


@pytest.mark.parametrize(("in_a_row", "fault"), [(1, False), (9, True)])
def test_one_of_amcls_fixes_may_be_a_little_beyond_the_margin(in_a_row, fault):
    bench = LocalisedBench(Disturbances(fix_distance=0.25), STRAIGHT, TURTLEBOT).run(5)
    offsets = iter([Pose(0, 0.21)] * in_a_row)
    bench.distort = lambda stamp, pose: (stamp, pose.compose(next(offsets, Pose())))
    assert bool(bench.run(3).follower.fault) == fault


@pytest.mark.parametrize(
    ("source", "model"),
    [(MOTION_CAPTURE, BURGER), (Disturbances(), BURGER), (AMCL, TURTLEBOT)],
    ids=["mocap", "perfect", "amcl"],
)
def test_a_frozen_source_stops_the_robot_until_it_is_back(source, model):
    bench = LocalisedBench(source, STRAIGHT, model).run(3)
    frozen_at = bench.base.pose
    bench.sensor.freeze(bench.now + 20)
    for _ in range(5):
        bench.run(3).resume()
    assert "frozen" in bench.states[-1].not_ready
    braking = model.max_speed**2 / (2 * model.braking) + model.max_speed * model.actuator_lag
    assert bench.base.pose.distance_to(frozen_at) < model.margin + braking
    assert bench.arrives()
    assert bench.worst_error < model.margin / 2


@pytest.mark.parametrize("lasts", [10.0, 10.05, 10.1, 10.15])
def test_a_robot_that_has_braked_a_long_way_with_no_pose_goes_on_once_it_has_one(lasts):
    fast = replace(BURGER, max_speed=2.0, max_acceleration=2.0, braking=0.6, margin=0.1)
    bench = LocalisedBench(Disturbances(), Path([(0, 0), (20, 0)]), fast, step=0.2).run(3)
    bench.sensor.freeze(bench.now + lasts)
    assert bench.arrives()


@pytest.mark.parametrize("model", [BURGER, TURTLEBOT], ids=["burger", "turtlebot4"])
def test_a_source_that_froze_before_the_controller_started_gets_it_hardly_anywhere(model):
    bench = LocalisedBench(MOTION_CAPTURE, STRAIGHT, model, step=0.2)
    bench.sensor.freeze(math.inf)
    assert "frozen" in bench.run(10).states[-1].not_ready
    assert bench.base.pose.x < model.margin / 5


def test_a_source_that_comes_back_elsewhere_is_a_fault():
    bench = LocalisedBench(MOTION_CAPTURE).run(3)
    bench.sensor.freeze(bench.now + 3)
    bench.run(2).carry(Pose(0.5))
    assert "jumped" in bench.run(2).follower.fault


def test_a_source_that_jitters_on_one_spot_is_a_fault_that_resume_does_not_add_to():
    bench = LocalisedBench(MOTION_CAPTURE).run(3)
    chance = random.Random(0)
    spot = bench.base.pose
    bench.distort = lambda stamp, _: (stamp, Pose(*(v + chance.gauss(0, 0.001) for v in spot)))
    stopped_at = bench.run(2).base.pose
    assert stopped_at.distance_to(spot) < BURGER.margin + 0.11  # Doubt and braking.
    for _ in range(3):
        assert "frozen" in bench.resume().run(2).follower.fault
    assert bench.base.pose == stopped_at
    assert bench.reported.distance_to(stopped_at) < 0.02
    bench.distort = lambda stamp, pose: (stamp, pose)
    assert bench.run(1).resume().arrives()


@pytest.mark.parametrize("ahead", [-1e9, -5, -1, -0.15, 0.08, 0.3, 3600])
def test_another_clock_is_allowed_for_and_named(ahead):
    bench = LocalisedBench(MOTION_CAPTURE, WINDING)
    bench.distort = lambda stamp, pose: (stamp + ahead, pose)
    bench.run(2).worst_error = 0.0
    assert bench.arrives()
    assert max(bench.worst_error, bench.worst_stray) < BURGER.margin / 2
    side = "ahead" if ahead > 0 else "behind"
    assert f"{abs(ahead):.2f} s {side}" in bench.controller.localiser.clock_problem


@pytest.mark.parametrize("ahead", [-1, 0.3])
def test_amcl_may_run_by_another_clock(ahead):
    for seed in range(5):
        bench = LocalisedBench(AMCL, WINDING, TURTLEBOT, seed=seed)
        bench.distort = lambda stamp, pose: (stamp + ahead, pose)
        bench.run(2).carry(Pose())  # For another fix: the first is older than any odometry.
        assert bench.arrives()
        assert bench.worst_stray < TURTLEBOT.margin


@pytest.mark.parametrize("ticks", [3, 20])
def test_fixes_that_are_truly_late_are_not_put_down_to_a_clock(ticks):
    bench = LocalisedBench(MOTION_CAPTURE, WINDING)
    on_the_way = deque(maxlen=ticks + 1)

    def delayed(*fix):
        on_the_way.append(fix)
        return on_the_way[0]

    bench.distort = delayed
    assert bench.arrives()
    assert bench.worst_error < BURGER.margin / 2
    assert bench.controller.localiser.clock_problem == ""


def test_odometry_that_is_reset_is_a_fault_and_the_fixes_find_the_robot_again():
    bench = LocalisedBench(MOTION_CAPTURE).run(4)
    zero = bench.base.pose.inverse()
    add = bench.controller.add_odometry
    bench.controller.add_odometry = lambda o: add(
        Odometry(o.stamp, zero.compose(o.pose), o.velocity)
    )
    assert "jumped" in bench.run(2).follower.fault
    assert bench.reported == pytest.approx(bench.base.pose, abs=0.01)
    assert bench.resume().arrives()


def test_the_simulators_fixes_are_read_from_a_scenario_and_need_a_distance(tmp_path):
    file = tmp_path / "site.yaml"
    text = (CONFIG / "turtlebot4.yaml").read_text()
    noise = "fix_noise: 0.03, fix_heading_noise: 0.03, odometry_drift: 0.02"
    file.write_text(f"{text}disturbances: {{fix_distance: 0.25, {noise}}}")
    assert load_scenario(file).disturbances == AMCL
    file.write_text(f"{text}disturbances: {{{noise}}}")
    with pytest.raises(InputError, match=r"site\.yaml.*fix_noise.*needs a fix_distance"):
        load_scenario(file)
