"""On a busy computer ticks come late, and any of them may be the controller's last."""

import copy
import math
import random

import pytest
from bench import Bench
from sites import course, do, parked, site, step_until

from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path, wrap_angle
from intersection_manager.geometry.pose import Velocity
from intersection_manager.protocol.timing import WATCHDOG_DELAY
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances
from intersection_manager.site.event import Event
from intersection_manager.site.robot import Robot


def rover(acceleration, braking, jerk=math.inf, lag=0.0):
    return Model(
        "m", Footprint.disc(0.25), 2.0, acceleration, braking, max_jerk=jerk, actuator_lag=lag
    )


ROVERS = {
    "soft": rover(2, 1),
    "firm": rover(2, 4),
    "instant": rover(math.inf, math.inf),
    "lagging": rover(2, 2, lag=0.2),
    "jerk": rover(3, 3, 40),
    "jerk and lag": rover(3, 3, 10, 0.2),
}


def stop_if_that_was_the_last(bench):
    base = copy.copy(bench.base)
    period = bench.controller.period
    held = [bench.controller.velocity] * (round(WATCHDOG_DELAY / period) - 1)
    for command in [*bench.in_transit, *held]:
        base.command = command
        base.advance(period)
    base.command = Velocity()
    base.advance(10.0)
    return base.pose.x


@pytest.mark.parametrize("busy", [0.0, 0.5])
@pytest.mark.parametrize("step", [0.05, 0.1, 0.2])
@pytest.mark.parametrize("name", ROVERS)
def test_a_permit_is_kept_whichever_ticks_are_missed_and_whichever_is_last(name, step, busy):
    chance = random.Random(name)
    for stop_by in 0.8, 1.6, 5.0:
        bench = Bench(Path([(0, 0), (9, 0)]), ROVERS[name], step=step)
        bench.stop_by = stop_by
        while bench.now < 108:
            bench.tick()
            assert stop_if_that_was_the_last(bench) <= stop_by + 1e-6
            if chance.random() < busy:
                bench.let_time_pass()
        assert bench.base.pose.x == pytest.approx(stop_by, abs=0.02)
        assert bench.follower.fault == ""


@pytest.mark.parametrize("name", ["soft", "lagging", "jerk and lag"])
@pytest.mark.parametrize("blind_from", [2.0, 2.8, 3.6])
def test_a_permit_is_kept_if_ticks_are_missed_and_odometry_ceases_too(name, blind_from):
    bench = Bench(Path([(0, 0), (9, 0)]), ROVERS[name])
    bench.stop_by = 5.0
    bench.sense = lambda odometry: odometry if odometry.pose.x < blind_from else None
    while bench.now < 110:
        bench.tick()
        bench.let_time_pass()
    # Until it counts as stale, the last odometry is extrapolated: an error of its pose.
    assert blind_from < bench.base.pose.x <= 5.0 + bench.model.margin


def test_a_robot_on_a_busy_computer_stops_for_one_that_stands():
    way = course((0, 0), (14, 0), model=ROVERS["soft"])
    robots = (Robot("behind", way), Robot("held", way, 6.0))
    hold = Event(0, "hold", "held")
    scenario = site(*robots, step=0.05, events=(hold,), disturbances=Disturbances(missed_ticks=0.8))
    simulator = Simulator(scenario, realistic=True)
    assert simulator.run(10).exit_status == 0
    assert simulator.bodies["behind"].pose.x == pytest.approx(5.44, abs=0.02)


def test_a_controller_that_restarts_waits_until_its_base_has_stopped_rolling():
    model = Model("m", Footprint.disc(0.25), 4.0, 2.0, 1.0)
    restart = Event(3, "restart_controller", "r", duration=0.5)
    scenario = site(Robot("r", course((0, 0), (30, 0), model=model, stays=True)), events=(restart,))
    summary = Simulator(scenario, realistic=True).run(30)
    assert (summary.exit_status, summary.finished) == (0, 1)


@pytest.mark.parametrize("steps", range(4))
def test_a_robot_keeps_to_its_route_until_the_last_tick_of_braking_along_it(steps):
    model = Model("m", Footprint.rectangle(0.8, 0.2), 2.0, 2.0, 20.0)
    simulator = Simulator(site(parked("r", 0, 0, model)), realistic=True)
    simulator.run(1)
    do(simulator, "send", "r", goal=Path([(0, 0), (0, 12)]))
    robot = simulator.bodies["r"]
    step_until(simulator, lambda: robot.pose.y > 0.3 + 0.12 * steps)
    do(simulator, "manual", "r")
    for _ in range(20):
        simulator.step()
    assert abs(wrap_angle(robot.pose.yaw - math.pi / 2)) < 0.02
