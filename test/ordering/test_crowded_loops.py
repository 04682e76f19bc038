"""Crowded closed paths, and traffic that would never let a robot by."""

import math
from dataclasses import replace

import numpy as np
import pytest
from sites import DISC, course, site, watched

from intersection_manager.site.event import Event
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot

QUICK = replace(DISC, max_speed=2.0, max_acceleration=2.0, braking=2.0)


def ring(count, radius=2.2, centre=0.0, name="r"):
    turns = centre + radius * np.exp(1j * np.linspace(0, math.tau, 48, endpoint=False))
    way = course(*zip(turns.real, turns.imag, strict=True), model=QUICK, closed=True)
    return [Robot(f"{name}{k}", way, 0.1 + k * way.path.length / count) for k in range(count)]


def chord(bearing, aside=0.3):
    ends = [(x + aside * 1j) * np.exp(1j * bearing) for x in (-6, 6)]
    return course(*((z.real, z.imag) for z in ends), model=QUICK, name=f"at{bearing}")


def arc(start, end, radius=2.2):
    """Return a course that joins the ring at one bearing, and leaves it at another."""
    along, skew = radius * np.exp(1j * np.linspace(start, end, 20)), np.sign(end - start) / 2
    ends = (radius + 4) * np.exp(1j * np.array([start - skew, end + skew]))
    return course(*((z.real, z.imag) for z in (ends[0], *along, ends[1])), model=QUICK, name="arc")


def crowded(robots, *others, flows=(), **options):
    """Paths that nobody drives leave the ring no approaches."""
    unused = (Flow(chord(bearing), 1e-9) for bearing in (0, 0.8, 1.6, 2.4))
    return site(*ring(robots), *others, flows=(*unused, *flows), step=0.2, **options)


def longest_stand(simulator, duration, but=None):
    """Return the longest time [s] for which any robot on the floor stood."""
    moved, longest = {}, 0.0
    while simulator.now < duration:
        simulator.step()
        for name, body in simulator.bodies.items():
            if (
                name == but
                or not body.on_floor
                or name not in moved
                or body.s > moved[name][0] + 0.05
            ):
                moved[name] = body.s, simulator.now
            longest = max(longest, simulator.now - moved[name][1])
    summary = simulator.run(duration)
    assert (summary.collisions, summary.deadlock, summary.broken_bounds) == (0, None, [])
    return longest


@pytest.mark.parametrize("count", [5, 9])
@pytest.mark.parametrize("policy", ["scheduled", "first_come"])
def test_a_ring_with_no_approaches_and_the_traffic_across_it_take_turns(count, policy):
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


@pytest.mark.parametrize(
    "way", [chord(0.4), chord(-math.pi / 2, 2.0), arc(0.8, -0.8)], ids=["across", "seam", "head-on"]
)
def test_one_robot_crosses_a_crowded_ring_and_nobody_stands_long(way):
    simulator = watched(crowded(9, Robot("x", way, at=3.0)))
    assert longest_stand(simulator, 50) < 25
    assert "x" not in simulator.bodies


@pytest.mark.parametrize("count", [2, 7])
def test_a_flow_merges_with_a_crowded_ring(count):
    assert longest_stand(watched(crowded(count, flows=[Flow(arc(-1.5, 1.5), 0.3)])), 40) < 15


def test_no_gap_is_kept_for_a_robot_that_is_held():
    held = Robot("x", chord(2.5, 2.0), at=4.0)
    simulator = watched(crowded(9, held, events=(Event(7.2, "hold", "x"),)))
    assert longest_stand(simulator, 45, but="x") < 10


def test_a_ring_passes_a_robot_with_given_priorities_only_once():
    late = Robot("x", chord(2.0), at=8.0), Robot("y", chord(1.0), at=8.0)
    assert longest_stand(watched(crowded(5, *late, priorities=(("x", "y"),))), 40) < 15


def test_a_gap_ends_when_the_ring_is_no_longer_crowded(monkeypatch):
    robots, across = ring(11), Robot("x", chord(-1.57, 2.0), at=4.0)
    far = Robot("far", course((20, 0), (25, 0), model=QUICK), at=28.2)
    flows = tuple(Flow(chord(bearing), 1e-9) for bearing in (0, 1, 2))
    events = tuple(Event(28.0, "remove", robot.name) for robot in robots[4:])
    scenario = site(*robots, across, far, flows=flows, events=events, step=0.2)
    known = [robots[0].course, across.course, *(flow.course for flow in flows)]
    monkeypatch.setattr(type(scenario), "courses", known)
    assert longest_stand(watched(scenario), 70) < 35


def test_a_stream_of_arrivals_lets_a_robot_onto_their_single_track():
    stream = Flow(course((5, 0), (0, 0), (-2, 2), model=QUICK, name="down"), 2.0)
    against = Robot("against", course((-2, -2), (0, 0), (8, 0), model=QUICK), at=3.0)
    simulator = watched(site(against, flows=(stream,), step=0.2))
    assert longest_stand(simulator, 40) < 20
    assert "against" not in simulator.bodies
