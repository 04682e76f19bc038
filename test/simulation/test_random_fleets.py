"""Random paths, footprints, dynamics and priorities, under the independent audit."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from limits import assert_within_limits
from sites import assert_all_arrive, disturbed_site, random_site, random_streets, run, watched
from unguarded import permits_never_lapse

from intersection_manager.safety.safe_stop_cache import SafeStopCache
from intersection_manager.simulation.simulator import Simulator


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_no_overlap_limits_hold_and_everybody_arrives(seed):
    scenario = random_site(seed)
    summary, tracks = run(scenario)
    assert_all_arrive(summary)
    for robot in scenario.robots:
        assert_within_limits(robot, tracks[robot.name], scenario.step)


def test_the_audit_fails_without_the_safe_stops(monkeypatch):
    monkeypatch.setattr(
        SafeStopCache, "safe_stops", lambda self: np.full(len(self.highest.s), math.inf)
    )
    assert any(Simulator(random_site(seed)).run(40).collisions for seed in range(10))


@pytest.mark.parametrize("seed", range(12))
def test_bad_links_noise_and_dead_stops_cost_only_time(seed):
    assert_all_arrive(watched(disturbed_site(seed), seed).run())


@pytest.mark.parametrize("seed", range(3))
def test_no_collision_at_80_percent_loss(seed):
    scenario = disturbed_site(seed)
    scenario = replace(scenario, disturbances=replace(scenario.disturbances, loss=0.8))
    assert_all_arrive(Simulator(scenario, seed).run())


def test_the_same_runs_collide_if_permits_never_lapse():
    with permits_never_lapse():
        assert any(Simulator(disturbed_site(seed), seed).run(40).collisions for seed in range(12))


@pytest.mark.parametrize("seed", [1, 7, 13])
def test_heavy_flows_on_random_streets_keep_moving(seed):
    simulator = Simulator(random_streets(seed), seed)
    before = simulator.run(45).finished
    summary = simulator.run(60)
    assert (summary.collisions, summary.deadlock) == (0, None) and summary.finished > before
