"""Robots keep the gap that their round trip calls for, and not the one that a lifetime would."""

import math
from dataclasses import replace

import pytest
from sites import CAR, course, four_ways, papers_crossing, site

from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot
from intersection_manager.tools.drafting.vehicles import TURTLEBOTS

BODIES = 2 + 3 * 0.12
"""Two discs, their margins, and the leader's margin again [m]."""


def convoy(lifetime, model=CAR, **disturbances):
    lane = course((0, 0), (1000, 0), model=model)
    robots = Robot("leader", lane, 2.5), Robot("follower", lane, 0.0)
    scenario = site(*robots, step=0.1, lifetime=lifetime, disturbances=Disturbances(**disturbances))
    return Simulator(scenario, realistic=True)


def gap_after(simulator, duration):
    assert simulator.run(duration).exit_status == 0
    return simulator.bodies["leader"].distance - simulator.bodies["follower"].distance


@pytest.mark.parametrize("lifetime", [0.1, 0.4, 2.0])
def test_a_follower_keeps_a_step_and_its_watchdog_behind_whatever_the_lifetime(lifetime):
    simulator = convoy(lifetime)
    assert gap_after(simulator, 20) == pytest.approx(BODIES + 10 * (0.1 + 0.2), abs=0.35)
    assert simulator.bodies["follower"].speed == pytest.approx(10, abs=0.01)


def test_on_a_slow_link_it_keeps_further_behind_and_still_drives_evenly():
    simulator = convoy(1.0, delay=(0.1, 0.1))
    assert gap_after(simulator, 20) == pytest.approx(BODIES + 10 * (0.3 + 0.2), abs=0.5)
    speeds = []
    simulator.run(25, lambda: speeds.append(simulator.bodies["follower"].speed))
    assert min(speeds) > 9.95


@pytest.mark.parametrize("hardest", [5.0, math.inf])
@pytest.mark.parametrize("blow", ["stops", "blackouts"])
def test_a_close_follower_is_safe_when_its_leader_stops_or_it_is_cut_off(blow, hardest):
    outages = {"stops": (Outage("leader", 12.0, 5.0),)}
    outages |= {"blackouts": (Outage("follower", 11.9, 5.0),)} if blow == "blackouts" else {}
    simulator = convoy(2.0, replace(CAR, hardest_braking=hardest), **outages)
    assert gap_after(simulator, 16.5) >= 2.24 - 1e-6


@pytest.mark.parametrize("spare", [math.nan, -5.0, math.inf])
def test_a_false_report_of_its_round_trip_costs_only_time(spare):
    simulator = convoy(0.4, stops=(Outage("leader", 6.0, 3.0),))
    manager, receive = simulator.manager, simulator.manager.receive
    manager.receive = lambda state, now: receive(state._replace(spare=spare), now)
    assert gap_after(simulator, 15) >= 2.24
    assert simulator.bodies["follower"].distance > 70


def test_real_controllers_beat_the_papers_delay_on_its_crossing():
    summary = Simulator(papers_crossing(0.1), realistic=True).run(40)
    assert summary.exit_status == 0 and summary.finished > 50
    assert summary.mean_delay_percent < 8


def test_slow_robots_that_queue_are_not_taken_for_stalled_and_cross_in_platoons():
    ways = four_ways(TURTLEBOTS["turtlebot4"], 4.0, 0.375)
    simulator = Simulator(site(flows=tuple(Flow(way, 0.3) for way in ways)), realistic=True)
    before = simulator.run(40).finished
    summary = simulator.run(90)
    assert summary.exit_status == 0 and summary.finished - before >= 22
