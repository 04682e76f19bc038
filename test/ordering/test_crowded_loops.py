"""Closed paths that open ones leave no lanes, and traffic that would never let a robot by."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sites import DISC, course, site, watched

from intersection_manager.site.scenario import Flow, Robot

QUICK = replace(DISC, max_speed=2.0, max_acceleration=2.0, braking=2.0)


def ring(count, radius=2.2, centre=0.0, name="r"):
    turns = centre + radius * np.exp(1j * np.linspace(0, math.tau, 48, endpoint=False))
    way = course(*zip(turns.real, turns.imag, strict=True), model=QUICK, closed=True)
    return [Robot(f"{name}{k}", way, 0.1 + k * way.path.length / count) for k in range(count)]


def chord(bearing, aside=0.3):
    ends = [(x + aside * 1j) * np.exp(1j * bearing) for x in (-6, 6)]
    return course(*((z.real, z.imag) for z in ends), model=QUICK, name=f"at{bearing}")


def longest_stand(simulator, duration):
    """[s] Of any robot on the floor."""
    moved, longest = {}, 0.0
    while simulator.now < duration:
        simulator.step()
        for name, body in simulator.bodies.items():
            if not body.on_floor or name not in moved or body.s > moved[name][0] + 0.05:
                moved[name] = body.s, simulator.now
            longest = max(longest, simulator.now - moved[name][1])
    summary = simulator.run(duration)
    assert (summary.collisions, summary.deadlock, summary.broken_bounds) == (0, None, [])
    return longest


@pytest.mark.parametrize("count", [5, 9])
@pytest.mark.parametrize("policy", ["scheduled", "first_come"])
def test_a_ring_with_no_lanes_and_the_traffic_across_it_take_turns(count, policy):
    flows = tuple(Flow(chord(bearing), 0.15) for bearing in (0, 0.8, 1.6, 2.4))
    simulator = watched(site(*ring(count), flows=flows, step=0.2, policy=policy))
    assert longest_stand(simulator, 90) < 45


@pytest.mark.parametrize("count", [6, 9])
def test_paths_that_are_added_under_way_do_not_jam_a_ring(count, monkeypatch):
    late = [Robot(f"late{k}", chord(0.8 * k), at=4.0 + k) for k in range(4)]
    scenario = site(*ring(count), *late, step=0.2)
    monkeypatch.setattr(type(scenario), "courses", [scenario.robots[0].course])
    simulator = watched(scenario)
    assert longest_stand(simulator, 70) < 40
    assert not any(robot.name in simulator.bodies for robot in late)


def test_a_stream_of_arrivals_lets_a_robot_onto_their_single_track():
    stream = Flow(course((5, 0), (0, 0), (-2, 2), model=QUICK, name="down"), 2.0)
    against = Robot("against", course((-2, -2), (0, 0), (8, 0), model=QUICK), at=3.0)
    simulator = watched(site(against, flows=(stream,), step=0.2))
    assert longest_stand(simulator, 40) < 20
    assert "against" not in simulator.bodies
