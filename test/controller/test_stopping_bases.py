"""The simulated base, the watchdog's decision, and the allowance that covers its delay."""

import math
from dataclasses import replace

import pytest
from bench import BURGER, Bench

from intersection_manager.controller.watchdog.command_timeout import STOP_REPEATS, CommandTimeout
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
    base.command, x = Velocity(math.nan), base.pose.x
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


def test_only_silence_while_moving_trips_the_watchdog():
    dead_man = CommandTimeout()
    dead_man.hear(Velocity(), 0.0)
    assert not dead_man.trips(10.0)
    dead_man.hear(Velocity(0.0, 1.0), 10.0)
    assert not dead_man.trips(10.05)
    assert not dead_man.trips(10.12)
    assert not dead_man.take_stop()
    assert dead_man.trips(10.2)
    dead_man.hear(Velocity(), 10.2)  # It hears its own stop.
    assert sum(dead_man.take_stop() for _ in range(100)) == STOP_REPEATS


def test_a_watchdog_that_is_late_itself_looks_once_more():
    dead_man = CommandTimeout()
    dead_man.hear(Velocity(1.0), 0.0)
    assert [dead_man.trips(now) for now in (0.05, 1.0, 2.0)] == [False, False, True]


def test_the_watchdog_yields_to_a_controller_that_is_back():
    dead_man = CommandTimeout()
    dead_man.hear(Velocity(1.0), 0.0)
    assert dead_man.trips(1.0)
    dead_man.hear(Velocity(1.0), 1.0)
    assert not dead_man.take_stop()


def test_whenever_its_controller_dies_a_robot_stops_within_its_permit():
    stops = []
    for ticks in range(30, 60):
        bench, dead_man = Bench(), CommandTimeout()
        bench.stop_by = 0.5
        bench.run(ticks * 0.05)
        dead_man.hear(bench.controller.velocity, bench.now - bench.controller.period)
        while dead_man.armed and not dead_man.trips(bench.now - 1e-6):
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
