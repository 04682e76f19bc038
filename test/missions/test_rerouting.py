"""Robots that stall, lanes that close, and missions that are replaced under way."""

import math
from dataclasses import replace

import pytest
from maps import AMR, fleet, lanes, way_of
from sites import assert_all_arrive, do, run, step_until, watched

from intersection_manager.fleet.status import StatusCode
from intersection_manager.missions.mission import Outcome, RefusalCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.event import Event
from intersection_manager.site.robot import Goal

BYPASS = lanes("-4,0 2,0 14,0 16,0", "2,0 2,4 14,4 14,0 14,-2", "14,4 16,4", "-4,0 -4,-2")


def explanation(simulator, name):
    return simulator.robot_snapshot(name).explanation


def run_until_done(simulator, missions, deadline):
    """Run until the missions are done, and 10 s more. A dead robot keeps a run from ending."""
    while sum(mission.outcome is Outcome.DONE for mission in simulator.manager.missions) < missions:
        assert simulator.now < deadline
        simulator.step()
    return simulator.run(simulator.now + 10)


def dead(name, at, kind="stops"):
    return Disturbances(**{kind: (Outage(name, at, math.inf),)})


@pytest.mark.parametrize("realistic", [False, True], ids=["ideal", "realistic"])
@pytest.mark.parametrize("kind", ["stops", "blackouts"])
def test_a_robot_that_dies_in_a_corridor_is_driven_round(kind, realistic):
    trips = "2,0 14,-2", "-4,0 16,0", "16,4 2,4 16,4 16,0"
    scenario = fleet(BYPASS, *trips, model=AMR, disturbances=dead("r0", 5, kind))
    summary = run_until_done(Simulator(scenario, realistic=realistic), 4, deadline=150)
    assert (summary.missions_done, summary.collisions, summary.broken_bounds) == (4, 0, [])


@pytest.mark.parametrize("model", [AMR, None], ids=["round", "long"])
def test_robots_close_behind_a_dead_one_turn_back_in_the_lane(model):
    street = lanes("-3,0 -2,0 -1,0 0,0 20,0 21,0 22,0 23,0", "0,0 0,9 20,9 20,0")
    trips = "-1,0 23,0", "-2,0 22,0", "-3,0 21,0"
    simulator = watched(fleet(street, *trips, model=model, disturbances=dead("r0", 14)))
    simulator.run(14)
    assert simulator.bodies["r2"].pose[0] > 4
    summary = run_until_done(simulator, 2, deadline=120)
    assert (summary.missions_done, summary.collisions, summary.broken_bounds) == (2, 0, [])


def test_the_status_names_a_stalled_robot_that_leaves_no_way():
    scenario = fleet(lanes("0,0 2,0 20,0 22,0"), "2,0 22,0", "0,0 20,0", disturbances=dead("r0", 6))
    simulator = Simulator(scenario)
    simulator.run(30)
    why = explanation(simulator, "r1")
    assert (why.blocker, why.blocker_code) == ("r0", StatusCode.STALLED)


@pytest.mark.parametrize(("timeout", "after"), [(20.0, 20), (None, 300), (math.inf, None)])
def test_a_mission_to_a_goal_that_is_taken_for_good_times_out(timeout, after):
    scenario = fleet(lanes("0,0 5,0 10,0", "5,0 5,3"), "10,0", "0,0", model=AMR)
    sent = replace(scenario.robots[1], goals=(Goal("10,0", timeout=timeout), Goal("5,3")))
    robots, silent = (scenario.robots[0], sent), dead("r0", 0.1, "blackouts")
    simulator = Simulator(replace(scenario, robots=robots, disturbances=silent))
    simulator.run(330)
    first, second = simulator.manager.missions
    if after is None:
        assert first.outcome is second.outcome is Outcome.OPEN
    else:
        assert (first.outcome, second.outcome) == (Outcome.REFUSED, Outcome.DONE)
        assert first.refusal_code is (RefusalCode.TIMED_OUT if timeout else RefusalCode.BLOCKED)
        assert first.ended == pytest.approx(after, abs=8)


def test_a_robot_that_is_recalled_turns_back_in_the_lane():
    recall = Event(5, "send", "r0", Goal("0,3"))
    scenario = fleet(lanes("0,3 0,0 60,0"), "0,0 60,0", model=AMR, events=(recall,))
    summary, tracks = run(scenario)
    assert summary.missions_done == 1 and tracks["r0"][-1].s < 15


def closure(at, what="close_lane", lane=("2,0", "14,0")):
    return Event(at, what, lane=lane)


@pytest.mark.parametrize("at", [0, 4])
def test_a_closed_lane_is_driven_round_both_ways(at):
    scenario = fleet(BYPASS, "-4,0 16,0 -4,0", model=AMR, events=(closure(at),))
    summary, tracks = run(scenario)
    assert summary.missions_done == 2
    assert not any(2.1 < x < 13.9 and y < 1 for x, y in way_of(tracks["r0"]))


def test_a_robot_in_a_lane_that_closes_leaves_by_the_nearer_end():
    _, tracks = run(fleet(BYPASS, "2,0 16,0", model=AMR, events=(closure(3),)))
    assert tracks["r0"][-1].x == 16 and not any(
        6 < x < 13 and y < 1 for x, y in way_of(tracks["r0"])
    )


@pytest.mark.parametrize("restart", [False, True])
def test_a_mission_with_no_other_route_waits_until_the_lane_opens(restart):
    simulator = Simulator(fleet(lanes("0,0 2,0 14,0"), "0,0 14,0", events=(closure(0),)))
    simulator.run(2)
    if restart:
        do(simulator, "restart_manager", duration=1.0)
    step_until(simulator, lambda: simulator.now > 20)
    assert explanation(simulator, "r0").code is StatusCode.LANE_CLOSED
    assert simulator.bodies["r0"].pose[0] <= 2
    do(simulator, "open_lane", lane=("14,0", "2,0"))
    assert_all_arrive(simulator.run())
