"""The safety core's highest trajectory bounds what the velocity profiler really does."""

import math

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from intersection_manager.controller.velocity_profiler import VelocityProfiler, travel
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.safety.trajectories import Dynamics

STEP = 0.1
rates = st.floats(0.3, 5)
models = st.one_of(
    st.tuples(st.just(math.inf), st.just(math.inf), st.just(math.inf)),
    st.tuples(rates, rates, st.just(math.inf)),
    st.tuples(rates, rates, st.floats(0.5, 30)),
).map(lambda r: Model("m", Footprint.disc(1), 2.0, r[0], r[1], max_jerk=r[2]))


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(models, st.lists(st.booleans(), max_size=25), st.integers(1, 6), st.floats(0, 1))
def test_no_robot_gets_ahead_of_its_permit(model, history, lifetime, share):
    profiler = VelocityProfiler.for_model(model, STEP)
    for accelerate in history:
        profiler.advance(math.inf, model.max_speed * accelerate)
    limits = model.max_speed, model.finite_acceleration, model.finite_braking, model.max_jerk
    state = np.array([[0.0, profiler.speed, profiler.acceleration, *limits, 0.0]])
    highest = Dynamics(*state.T).highest(lifetime * STEP)
    least = profiler.stopping_distance()
    assert least <= highest.stop[0] + 1e-9
    stop_by = least + share * (highest.stop[0] - least)
    highest = highest._replace(stop=np.array([stop_by]))

    s = 0.0
    for k in range(1, 200):
        before = profiler.speed
        rate = profiler.advance(stop_by - s, model.max_speed * (k <= lifetime))
        s += travel(before, profiler.speed, rate, STEP)[0]
        assert s <= highest.position(np.array([k * STEP]))[0] + 1e-6
    assert profiler.speed == 0 and s <= stop_by + 1e-6
