"""Who goes first: little delay, no deadlock, nobody starved."""

import math
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from sites import CAR, DISC, assert_all_arrive, course, four_ways, lossy, papers_crossing, run, site

from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot


def block(models, rate):
    """Four one-way streets round a block, with routes that go three quarters of the way round."""
    corner = [(-6 - 2j), (2 - 2j), (2 + 2j), (-2 + 2j), (-2 - 1j), (-2 - 6j)]
    ways = [[((z * 1j**k).real, (z * 1j**k).imag) for z in corner] for k in range(4)]
    return site(
        flows=tuple(
            Flow(course(*way, model=model, name=f"way{k}"), rate)
            for k, way in enumerate(ways)
            for model in models
        )
    )


@pytest.mark.parametrize(("density", "most_delay"), [(0.1, 2.5), (0.2, 10.0)])
def test_the_default_policy_on_the_papers_crossing(density, most_delay):
    summary = Simulator(papers_crossing(density)).run(90)
    assert (summary.collisions, summary.deadlock) == (0, None)
    assert summary.mean_delay_percent < most_delay


def test_platoons_grow_longer_than_the_approach_under_overload():
    _, tracks = run(papers_crossing(0.4), 70)
    crossings = sorted(
        (next(s.t for s in t if s.s > 50), n) for n, t in tracks.items() if t[-1].s > 50
    )
    phases = groupby(crossings, key=lambda crossing: crossing[1].startswith(("east", "west")))
    assert max(len(list(phase)) for _, phase in phases) > 40


def test_first_come_gridlocks_and_the_cycle_is_named():
    simulator = Simulator(papers_crossing(0.2, policy="first_come"))
    summary = simulator.run(200)
    assert summary.exit_status == 1 and summary.collisions == 0
    waits = {status.robot: status.waits_for for status in simulator.snapshot().robots}
    cycle = summary.deadlock
    assert [waits[name] for name in cycle] == cycle[1:] + cycle[:1]


def test_first_come_has_little_delay_in_light_traffic():
    summary = Simulator(papers_crossing(0.03, policy="first_come")).run(90)
    assert summary.deadlock is None and 0 < summary.mean_delay_percent < 15


@pytest.mark.parametrize("lengths", [[0.5], [0.3, 0.9], [0.23, 0.59, 0.21]], ids=str)
def test_a_ring_of_overloaded_approaches_keeps_moving(lengths):
    models = [replace(DISC, footprint=Footprint.disc(n / 2), max_speed=2.0) for n in lengths]
    simulator = Simulator(block(models, 1.0))
    before = simulator.run(70).finished
    summary = simulator.run(130)
    assert (summary.collisions, summary.deadlock) == (0, None)
    assert summary.finished > before + 5


def test_a_robot_that_waits_its_turn_crosses_at_speed():
    east, north, *_ = four_ways(CAR, 50.0, 0.0)
    robots = [Robot(f"e{k}", east, 12 - 3.5 * k, 10) for k in range(4)] + [Robot("n", north, 8, 10)]
    summary, tracks = run(site(*robots))
    assert_all_arrive(summary)
    assert min(sample.v for sample in tracks["n"]) < 6
    assert all(sample.v > 8.5 for track in tracks.values() for sample in track if sample.s > 47)


@pytest.mark.parametrize("urgent", ["east", "north"])
def test_an_urgent_robot_goes_first(urgent):
    robots = [
        Robot(w.path.name, w, weight=10 if w.path.name == urgent else 1)
        for w in four_ways(offset=0)[:2]
    ]
    summary, tracks = run(site(*robots))
    assert_all_arrive(summary)
    assert min(tracks, key=lambda name: tracks[name][-1].t) == urgent


def test_a_side_street_is_not_starved_by_a_full_main_road():
    east, north, *_ = four_ways(CAR, 50.0, 1.5)
    scenario = site(Robot("side", north, speed=10, at=15), flows=(Flow(east, 5.0, weight=100),))
    _, tracks = run(scenario, 60)
    assert tracks["side"][-1].s > 99


def test_nobody_blocks_a_junction_whose_exit_is_full():
    main, side = course((-6, 0), (9, 0), name="main"), course((0, -5), (0, 5), name="side")
    broken = Disturbances(stops=(Outage("broken", 0.0, 50.0),))
    scenario = site(
        Robot("broken", main, 8.5), flows=(Flow(main, 0.5), Flow(side, 0.3)), disturbances=broken
    )
    summary, tracks = run(scenario, 75)
    assert (summary.collisions, summary.deadlock) == (0, None)
    standing = [s for track in tracks.values() for s in track if 20 < s.t < 50 and s.v == 0]
    assert len({s.robot for s in standing}) > 5
    assert all(math.hypot(s.x, s.y) > 0.5 for s in standing)
    assert tracks["broken"][-1].s > 14


def test_traffic_recovers_after_a_robot_has_stood_in_the_middle():
    scenario = papers_crossing(0.1)
    model = replace(CAR, hardest_braking=math.inf)
    robot = Robot("broken", course((-50, -1.5), (50, -1.5), model=model), 40, 10)
    broken = Disturbances(stops=(Outage("broken", 1.0, 15.0),))
    summary, tracks = run(replace(scenario, robots=(robot,), disturbances=broken), 100)
    assert (summary.collisions, summary.deadlock, summary.waiting_outside) == (0, None, 0)
    assert np.mean([s.v for track in tracks.values() for s in track if s.t > 80]) > 9.5


@pytest.mark.parametrize("link", [replace, lossy])
@pytest.mark.parametrize("seam", [0.0, 0.8])
def test_a_figure_of_eight_is_driven_for_ever(link, seam):
    angles = np.linspace(0, math.tau, 80, endpoint=False) + seam
    model = Model("cart", Footprint.rectangle(0.4, 0.2), 1.0, 1.0, 2.0, margin=0.02)
    loop = course(
        *zip(4 * np.sin(angles), 2 * np.sin(2 * angles), strict=True), model=model, closed=True
    )
    robots = [Robot(f"r{k}", loop, 0.1 + k * loop.path.length / 7) for k in range(7)]
    simulator = Simulator(link(site(*robots, lifetime=0.3)))
    summary = simulator.run(120)
    assert (summary.collisions, summary.deadlock) == (0, None)
    assert all(
        body.s - body.robot.start > 2 * loop.path.length for body in simulator.bodies.values()
    )
    assert len(simulator.manager.coordinator.traffic.priorities.rows) < 4 * 7 * 7


@pytest.mark.parametrize("link", [replace, lossy])
def test_a_left_turner_that_yields_does_not_block_the_robot_it_yields_to(link):
    turning = course((-3, -0.4), (0.4, -0.4), (0.4, 4))
    oncoming = course((7, 0.4), (-4, 0.4))
    robots = Robot("turner", turning), Robot("oncoming", oncoming)
    summary, tracks = run(link(site(*robots, priorities=(("oncoming", "turner"),))))
    assert_all_arrive(summary)
    assert any(sample.waits_for == "oncoming" and sample.v == 0 for sample in tracks["turner"])
    assert not any(sample.waits_for for sample in tracks["oncoming"])


def test_two_loops_on_one_ring_that_begin_at_different_points():
    robots = []
    for k, begins in enumerate([0.0, 0.3]):
        angles = np.linspace(0, math.tau, 60, endpoint=False) + begins
        ring = course(*zip(4 * np.cos(angles), 4 * np.sin(angles), strict=True), closed=True)
        robots += [Robot(f"r{k}{n}", ring, 1.0 + 5 * n) for n in range(5)]
    simulator = Simulator(site(*robots))
    summary = simulator.run(60)
    assert (summary.collisions, summary.deadlock) == (0, None)
    assert summary.mean_delay_percent < 10
