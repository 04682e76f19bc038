"""The bounds and estimates of the stopping distance are in the order that their names promise."""

import math
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from intersection_manager.geometry import kinematics
from intersection_manager.geometry.model import Footprint, Model

RATES = st.floats(0.05, 20) | st.just(math.inf)
MODELS = st.builds(
    Model,
    name=st.just("any"),
    footprint=st.just(Footprint.disc(0.3)),
    max_speed=st.floats(0.05, 30),
    max_acceleration=RATES,
    braking=st.floats(0.05, 20),
    max_jerk=RATES,
    actuator_lag=st.floats(0, 1),
)


def is_ascending(*distances):
    return all(less <= more * (1 + 1e-9) + 1e-12 for less, more in pairwise(distances))


@settings(deadline=None)
@given(MODELS, st.floats(1e-3, 1), st.floats(0, 2))
def test_the_estimate_lies_between_the_lower_bound_and_every_upper_bound(model, share, reaction):
    speed = share * model.max_speed
    estimate = kinematics.stop_estimate(model, speed)
    from_cruise = kinematics.stop_upper_bound_from_cruise(model, speed)
    assert is_ascending(kinematics.stop_lower_bound(model, speed), estimate, from_cruise)
    abrupt = kinematics.stop_estimate_without_jerk(model, speed, model.actuator_lag)
    assert is_ascending(abrupt, estimate)
    for upper_bound in (
        kinematics.stop_upper_bound(model),
        kinematics.stop_upper_bound_after_reaction(model, speed, reaction),
        kinematics.stop_upper_bound_after_permits(model, reaction),
        model.max_speed * kinematics.stop_time_upper_bound(model),
    ):
        assert is_ascending(from_cruise, upper_bound)


def test_the_bound_after_permits_holds_for_a_robot_that_accelerates_hard():
    model = Model("sprinter", Footprint.disc(0.3), 2.0, 2.0, 0.2, max_jerk=1.0)
    speed, acceleration, distance, tick = 0.0, 2.0, 0.0, 1e-3  # It will just reach 2 m/s.
    while speed >= 0:
        acceleration = max(acceleration - model.max_jerk * tick, -model.braking)
        speed += acceleration * tick
        distance += speed * tick
    assert distance <= kinematics.stop_upper_bound_after_permits(model, 0.0)


def test_each_formula_gives_its_worked_value():
    model = Model("cart", Footprint.disc(0.3), 1.0, 0.5, 1.0, max_jerk=2.0, actuator_lag=0.2)
    assert kinematics.stop_estimate_without_jerk(model, 1.0, 0.2) == pytest.approx(0.7)
    assert kinematics.stop_lower_bound(model, 1.0) == pytest.approx(0.74, abs=1e-3)
    assert kinematics.stop_estimate(model, 1.0) == pytest.approx(0.95)
    assert kinematics.stop_upper_bound_from_cruise(model, 1.0) == pytest.approx(0.95)
    assert kinematics.stop_upper_bound(model) == pytest.approx(1.45)
    assert kinematics.stop_upper_bound_after_reaction(model, 1.0, 0.0) == pytest.approx(1.7)
    assert kinematics.stop_upper_bound_after_permits(model, 0.0) == pytest.approx(1.7)
    assert kinematics.stop_time_upper_bound(model) == pytest.approx(1.95)
