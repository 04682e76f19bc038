"""The watchdog's delay must be allowed for at every stop, and should cost no more than it must."""

import copy
import math
import random

import pytest
from bench import Bench

from intersection_manager.controller.controller import ARRIVAL_TOLERANCE
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.protocol.messages import Phase
from intersection_manager.protocol.timing import WATCHDOG_DELAY

STOPS = {
    "permit": (Path([(0, 0), (3, 0)]), 1.0),
    "end": (Path([(0, 0), (1, 0)]), math.inf),
    "corner": (Path([(0, 0), (1, 0), (1, 1)]), math.inf),
}
"""Each has the robot stop at x = 1."""


def rover(rate=1.5):
    return Model("rover", Footprint.disc(0.13), 0.8, rate, rate, margin=0.04, max_yaw_rate=3.0)


def stop_if_it_died_now(bench):
    """Where the base would come to rest. Its latest command is one period old."""
    base = copy.copy(bench.base)
    base.advance(WATCHDOG_DELAY - bench.controller.period)
    base.command = Velocity()
    base.advance(10.0)
    return base.pose


@pytest.mark.parametrize("step", [0.02, 0.05, 0.2])
@pytest.mark.parametrize("rate", [0.4, 1.5, math.inf])
@pytest.mark.parametrize("stop", STOPS)
def test_a_robot_stops_in_time_whenever_its_controller_dies(stop, rate, step):
    path, stop_by = STOPS[stop]
    bench = Bench(path, rover(rate), step=step)
    bench.stop_by = stop_by
    furthest = 0.0
    while bench.now < 110 and bench.base.pose.yaw < 0.01:
        bench.tick()
        furthest = max(furthest, stop_if_it_died_now(bench).x)
    slack = 0.0 if stop == "permit" else ARRIVAL_TOLERANCE * bench.model.margin
    assert 0.995 < furthest <= 1.0 + slack + 1e-6


@pytest.mark.parametrize(("speed", "braking"), [(3.0, 2.0), (1.0, 0.25)])
def test_noise_never_has_a_robot_swerve_so_that_a_death_would_leave_its_margin(speed, braking):
    model = Model("runner", Footprint.disc(0.1), speed, 2.0, braking, margin=0.1, max_yaw_rate=2.0)
    bench = Bench(Path([(0, 0), (40, 0)]), model)
    chance = random.Random(0)

    def with_noise(odometry):
        x, y, yaw = odometry.pose
        noisy = Pose(x, y + chance.uniform(-0.02, 0.02), yaw + chance.uniform(-0.01, 0.01))
        return odometry._replace(pose=noisy)

    bench.sense = with_noise
    widest = 0.0
    while bench.base.pose.x < 30 and bench.now < 160:
        bench.tick()
        widest = max(widest, abs(stop_if_it_died_now(bench).y))
    assert bench.base.pose.x >= 30
    assert widest < model.margin


@pytest.mark.parametrize("error", [0.02, -0.06])
def test_an_error_of_heading_does_not_let_a_robot_with_weak_brakes_drift_off(error):
    model = Model("runner", Footprint.disc(0.3), 2.0, 1.0, 0.3, margin=0.1)
    bench = Bench(Path([(0, 0), (40, 0)]), model)
    widest = 0.0
    bench.sense = lambda odometry: odometry._replace(pose=odometry.pose.compose(Pose(yaw=error)))
    while bench.base.pose.x < 30 and bench.now < 160:
        bench.tick()
        widest = max(widest, abs(bench.base.pose.y))
    assert bench.base.pose.x >= 30
    assert widest < 0.7 * model.margin


def test_a_stop_costs_little_more_than_braking_does():
    bench = Bench(Path([(0, 0), (2, 0)]), rover())
    assert bench.arrives()
    set_off = next(state.stamp for state in bench.states if state.phase is Phase.DRIVING)
    with_no_watchdog = 2 / 0.8 + 0.8 / 1.5
    assert bench.states[-1].stamp - set_off < with_no_watchdog + 0.7
    assert bench.base.pose.x == pytest.approx(2.0, abs=1e-4)
