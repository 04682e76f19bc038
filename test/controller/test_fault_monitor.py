"""Each broken assumption stops the robot, and is named."""

import math
from dataclasses import replace

import pytest
from bench import BURGER, STRAIGHT, Bench

from intersection_manager.geometry.model import Footprint
from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.simulation.simulated_base import SimulatedBase


@pytest.fixture
def bench():
    """A robot at full speed."""
    return Bench().run(2)


def assert_stopped_by(bench, cause):
    bench.run(1.5)
    assert cause in bench.follower.fault
    assert bench.controller.velocity == Velocity()


def test_drifting_off_the_path(bench):
    for _ in range(10):
        bench.base.pose = bench.base.pose.compose(Pose(y=0.01))
        bench.tick()
    assert_stopped_by(bench, "off its path")
    assert bench.states[-1].fault == bench.follower.fault


def test_a_long_body_at_an_angle_is_off_its_path_though_its_centre_is_not():
    bench = Bench(STRAIGHT, replace(BURGER, footprint=Footprint.rectangle(0.6, 0.2)))
    bench.base.pose = Pose(yaw=0.3)
    assert_stopped_by(bench, "off its path")
    assert bench.base.pose == Pose(yaw=0.3)


def test_a_pose_that_jumps_along_the_path_and_the_way_to_resume(bench):
    bench.base.pose = bench.base.pose.compose(Pose(x=0.2))
    assert_stopped_by(bench, "jumped")
    bench.clear_fault = True
    bench.tick()
    assert bench.arrives()


def test_a_pose_that_is_not_a_number(bench):
    bench.sense = lambda odometry: odometry._replace(pose=Pose(math.nan))
    assert_stopped_by(bench, "not a number")


@pytest.mark.parametrize("velocity", [Velocity(187), Velocity(0.22, -300), Velocity(math.nan)])
def test_an_impossible_velocity_is_a_fault_only_if_it_lasts(bench, velocity):
    def spike(odometry):
        return odometry._replace(velocity=velocity)

    for _ in range(3):
        bench.sense = spike
        bench.run(0.1).sense = lambda odometry: odometry
        bench.run(0.5)
    assert bench.follower.fault == ""
    assert max(state.speed for state in bench.states) == pytest.approx(BURGER.max_speed)
    bench.sense = spike
    assert_stopped_by(bench, "impossible")


def test_braking_worse_than_declared(bench):
    weak = SimulatedBase(replace(BURGER, braking=0.15), bench.base.pose)
    weak.velocity = bench.base.velocity
    bench.base = weak
    bench.stop_by = 0.8
    assert_stopped_by(bench.run(2), "brakes worse than declared")


def test_creeping_past_the_permit(bench):
    bench.restart()
    bench.stop_by = 0.8
    bench.run(5)
    for _ in range(80):
        bench.base.pose = bench.base.pose.compose(Pose(x=0.001))
        bench.tick()
    assert_stopped_by(bench, "past its permit")


def test_time_running_backwards(bench):
    bench.now -= 50
    assert_stopped_by(bench, "ran backwards")
    bench.clear_fault = True
    bench.tick()
    assert bench.arrives()


def test_without_odometry_a_robot_stops_falls_silent_and_resumes_by_itself(bench):
    lost_at = bench.base.pose.x
    bench.sense = lambda odometry: None
    bench.run(3)
    assert bench.base.velocity == Velocity()
    assert bench.base.pose.x < lost_at + 0.22 * 0.25 + 0.22**2 / (2 * 0.5)
    assert bench.states[-1].stamp < bench.now - 2.5
    bench.sense = lambda odometry: odometry
    assert bench.arrives()


def test_odometry_lost_just_before_a_stop_does_not_carry_a_robot_past(bench):
    bench.restart()
    bench.stop_by = 1.0
    while bench.base.pose.x < 0.85:
        bench.tick()
    bench.sense = lambda odometry: None
    assert bench.run(3).base.pose.x <= 1.0
