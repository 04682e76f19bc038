"""Congestion must not lower what a layout carries, or one burst of arrivals jams it for good."""

import sys
from dataclasses import replace
from pathlib import Path

import pytest

# The benchmarks are not part of the installed package.
sys.path.insert(0, str(Path(__file__).parents[2]))

from benchmarks import layouts
from intersection_manager.ordering.policies.scheduled.spillback import SpillbackWeights
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Robot


@pytest.mark.parametrize(("radius", "least_rate"), [(12.0, 3.3), (8.0, 2.5)])
def test_an_overloaded_ring_keeps_flowing(monkeypatch, radius, least_rate):
    monkeypatch.setattr(layouts, "RING_RADIUS", radius)
    simulator = Simulator(layouts.roundabout(0.3))
    before = simulator.run(16).finished
    summary = simulator.run(36)
    assert (summary.collisions, summary.deadlock) == (0, None)
    assert (summary.finished - before) / 20 > least_rate


def test_a_full_ring_does_not_starve_an_entry(monkeypatch):
    monkeypatch.setattr(layouts, "RING_RADIUS", 8.0)
    scenario = layouts.roundabout(0.1)
    flows = {flow.course.path.name: flow for flow in scenario.flows}
    side = Robot("side", flows["north"].course, speed=10, at=6)
    stream = replace(flows["east_left"], rate=5.0)
    simulator = Simulator(replace(scenario, robots=(side,), flows=(stream,)))
    simulator.run(7)
    while "side" in simulator.bodies:
        assert simulator.now < 45
        simulator.step()


def test_an_approach_counts_for_more_only_while_it_keeps_filling_up():
    weights = SpillbackWeights()
    for _ in range(1000):
        weights.found_full(1, now=5.0)
    assert weights.weight(0, now=5.0) == 1
    assert 100 < weights.weight(1, now=5.0) < 1000
    assert weights.weight(1, now=300.0) == pytest.approx(1, abs=0.01)
