"""Who is served when, where others wait, and who is not sent aside."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
import pytest
from maps import AMR, changed, fleet, lanes, marked, way_of
from sites import assert_all_arrive, do, run

from intersection_manager.fleet.status import StatusCode
from intersection_manager.missions.mission import Outcome
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal

TEE = lanes("0,0 5,0 10,0", "5,0 5,2")


def served(scenario, place):
    """The robots that were served at a place, with the times, in order."""
    simulator = Simulator(scenario)
    assert_all_arrive(simulator.run(600))
    return sorted((m.ended, m.robot) for m in simulator.manager.missions if m.goal == place)


@pytest.mark.parametrize("trips", [("12,0 15,0", "15,0 18,0"), ("15,0 18,0", "12,0 15,0")])
def test_a_queue_moves_up_in_whichever_order_the_goals_come(trips):
    street = lanes(" ".join(f"{3 * k},0" for k in range(10)))
    summary, tracks = run(fleet(street, *trips, model=AMR))
    assert summary.duration_s < 7 and all(track[-1].s < 3.001 for track in tracks.values())


def test_robots_queue_on_the_approach_to_a_station():
    homes = [f"{-2 * k},-2" for k in range(1, 5)]
    row = lanes("0,0 -2,0 -4,0 -6,0 -8,0", *(f"{home} {home[:-2]}0" for home in homes))
    ring = lanes("0,0 20,0 22,0 24,0 26,0 26,4 0,4 0,0", one_way=True)
    trips = (f"{home} 26,0 {home}" for home in homes)
    times = served(fleet(nx.compose(row, ring), *trips, model=AMR, dwell=10.0), "26,0")
    assert all(later - earlier < 17 for (earlier, _), (later, _) in pairwise(times))


def test_a_long_single_lane_is_taken_by_one_platoon_each_way():
    xs = [-6, -4, -2, 52, 54, 56]
    graph = lanes("-6,0 -4,0 -2,0 0,0 50,0 52,0 54,0 56,0", *(f"{x},2 {x},0 {x},-2" for x in xs))
    summary, _ = run(fleet(graph, *(f"{x},2 {50 - x},-2" for x in xs), model=AMR))
    assert summary.missions_done == 6 and summary.duration_s < 170


def test_a_robot_of_great_weight_is_served_first_or_second():
    xs = 6, 8, 10, 12
    graph = lanes("0,0 3,0 6,0 8,0 10,0 12,0", *(f"{x},0 {x},2" for x in xs))
    scenario = fleet(graph, *(f"{x},2 0,0 {x},2" for x in xs), model=AMR, dwell=20.0)
    order = [name for _, name in served(changed(scenario, 3, weight=1000), "0,0")]
    assert "r3" in order[:2]


def test_a_robot_that_is_told_to_stay_is_not_pulled_off_its_charger():
    simulator = Simulator(changed(fleet(TEE, "5,2", "10,0 5,2", model=AMR), 0, stay=True))
    simulator.run(40)
    assert simulator.bodies["r0"].distance == 0
    why = simulator.robot_snapshot("r1").explanation
    assert (why.blocker, why.blocker_code) == ("r0", StatusCode.TOLD_TO_STAY)
    do(simulator, "send", "r0", goal="0,0", stay=True)
    assert_all_arrive(simulator.run(120))
    do(simulator, "restart_manager")
    do(simulator, "send", "r1", goal="0,0", timeout=30.0)
    simulator.run(200)
    assert simulator.tally.missions.all[-1].outcome is Outcome.REFUSED
    assert simulator.bodies["r0"].pose[:2] == (0, 0)


def test_an_idle_robot_is_sent_to_a_parking_place_and_not_to_a_pass_through_point():
    graph = lanes("0,0 5,0 8,0 12,0", "5,0 5,1.5", "8,0 8,-2")
    graph = marked(marked(graph, "5,1.5", passthrough=True), "8,-2", parking=True)
    _, tracks = run(fleet(graph, "0,0 12,0", "5,0", model=AMR))
    assert way_of(tracks["r1"])[-1] == (8, -2)


def test_nobody_waits_on_a_pass_through_point():
    graph = marked(lanes("0,0 3,0 4,0 5,0 5,3", "5,0 9,0"), "4,0", passthrough=True)
    _, tracks = run(fleet(graph, "5,0 5,0 9,0", "0,0 5,0", model=AMR, dwell=10.0))
    assert (5, 0) in way_of(tracks["r1"])
    assert not any(3.1 < sample.x < 4.9 and sample.v == 0 for sample in tracks["r1"])


def test_one_robot_at_a_time_is_in_a_mutex_group():
    graph = marked(lanes("-3,1 0,0 6,0 9,1", "-3,-1 0,0", "6,0 9,-1"), "0,0 6,0", mutex="airlock")
    summary, tracks = run(fleet(graph, "-3,1 9,1", "-3,-1 9,-1", model=AMR))
    assert summary.missions_done == 2
    assert not any(
        all(0.01 < s.x < 5.95 for s in pair) for pair in zip(*tracks.values(), strict=True)
    )


def test_two_fleets_keep_to_their_own_graphs_and_take_turns_where_they_cross():
    carts, cleaners = lanes("0,0 0,3 10,3 10,0"), lanes("5,-2 5,8", "0,0 10,0")
    for name, graph in enumerate([carts, cleaners]):
        nx.set_edge_attributes(graph, frozenset(str(name)), "graphs")
    scenario = fleet(nx.compose(carts, cleaners), "0,0 10,0", "5,-2 5,8", model=AMR)
    summary, tracks = run(changed(changed(scenario, 0, graph="0"), 1, graph="1"))
    assert_all_arrive(summary)
    assert tracks["r0"][-1].s == pytest.approx(16)


def test_a_robot_alone_has_no_delay():
    scenario = fleet(TEE, "0,0 10,0 0,0", model=replace(AMR, actuator_lag=0.2))
    goals = (*scenario.robots[0].goals, Goal("5,2", yaw=-1.0))
    assert run(changed(scenario, 0, goals=goals))[0].mean_delay_percent < 2
