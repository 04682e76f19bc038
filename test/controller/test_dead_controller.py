"""What a base does when its controller dies or freezes."""

import math
from dataclasses import replace

import pytest
from bench import BURGER, Bench

from intersection_manager.controller.watchdog.command_timeout import CommandTimeout
from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.protocol.timing import WATCHDOG_PERIOD
from intersection_manager.simulation.simulated_base import SimulatedBase


def test_a_base_obeys_its_limits_and_never_stops_by_itself():
    base = SimulatedBase(replace(BURGER, braking=0.25), Pose())
    base.command = Velocity(5.0, 0.0)
    base.advance(0.2)
    assert base.velocity.speed == pytest.approx(0.1)
    base.advance(60)
    assert base.velocity.speed == pytest.approx(0.22)
    base.command = Velocity(math.nan)
    x = base.pose.x
    base.advance(2)
    assert base.pose.x - x == pytest.approx(0.22**2 / (2 * 0.25))
    base.command = Velocity(0.0, 100.0)
    base.advance(0.1)
    assert base.pose.yaw == pytest.approx(0.284)


def test_a_car_cannot_turn_on_the_spot():
    base = SimulatedBase(replace(BURGER, min_turn_radius=0.5), Pose())
    base.command = Velocity(0.0, 1.0)
    base.advance(1)
    assert base.pose == Pose()


def test_whenever_its_controller_dies_a_robot_stops_within_its_permit():
    stops = []
    for ticks in range(30, 60):
        bench = Bench()
        timeout = CommandTimeout()
        bench.stop_by = 0.5
        bench.run(ticks * 0.05)
        timeout.hear(bench.controller.velocity, bench.now - bench.controller.period)
        while timeout.armed and not timeout.trips(bench.now - 1e-6):
            bench.base.advance(WATCHDOG_PERIOD)
            bench.now += WATCHDOG_PERIOD
        bench.base.command = Velocity()
        bench.base.advance(1.0)
        stops.append(bench.base.pose.x)
    assert 0.49 < max(stops) <= 0.5 + 1e-3


def test_a_controller_that_thaws_does_not_take_up_its_old_speed():
    bench = Bench()
    bench.stop_by = 0.5
    while bench.base.pose.x < 0.4:
        bench.tick()
    bench.base.command = Velocity()
    bench.base.advance(3.0)
    bench.now += 3.0
    bench.stop_by = stopped_at = bench.base.pose.x
    assert bench.run(2).base.pose.x == pytest.approx(stopped_at)
    bench.stop_by = math.inf
    assert bench.arrives()
