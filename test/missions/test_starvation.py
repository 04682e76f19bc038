"""Every mission that can be served is served, whatever else waits. Only the others are refused."""

from dataclasses import replace

import networkx as nx
import pytest
from maps import AMR, CART, CORRIDOR, fleet, lanes, marked
from sites import assert_all_arrive, do, step_until, watched

from intersection_manager.geometry.model import Footprint
from intersection_manager.geometry.path import Path
from intersection_manager.missions.mission import Outcome, RefusalCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage


def test_hopeless_missions_keep_no_other_from_the_fallback_and_are_refused():
    square = lanes(*(f"0,{k} 2,{k} 4,{k}" for k in (0, 2, 4)), "0,0 0,2 0,4", "4,0 4,2 4,4")
    apart = lanes("20,0 22,0 24,0 26,0 28,0 30,0", "24,0 24,2")
    graph = nx.compose_all([square, lanes("0,0 -3,0", one_way=True), apart])
    trips = "-3,0", "2,0 -3,0", "4,4 -3,0", "0,4 -3,0", "26,0 30,0", "28,0", "30,0"
    simulator = Simulator(fleet(graph, *trips))
    simulator.run(300)
    outcomes = [mission.outcome for mission in simulator.manager.missions]
    assert outcomes == [Outcome.REFUSED] * 3 + [Outcome.DONE]


def test_a_robot_goes_far_back_to_let_others_out_while_a_lane_closes_elsewhere():
    street = " ".join(f"{2 * k},0" for k in range(16))
    graph = lanes(street, "2,0 2,2 2,4 2,6", "0,9 2,9")
    simulator = Simulator(fleet(graph, "24,0 30,0", "26,0", "28,0", "30,0"))
    for k in range(20):
        do(simulator, ("close_lane", "open_lane")[k % 2], lane=("0,9", "2,9"))
        simulator.step()
    assert simulator.run(300).missions_done == 1


@pytest.mark.parametrize("obstruction", ["hold", "close_lane"])
def test_a_mission_waits_for_the_only_bay_to_be_free_again(obstruction):
    deep = lanes("0,0 2,0 4,0 6,0 8,0", "4,0 4,2 4,4")
    simulator = Simulator(fleet(deep, "0,0 8,0", "8,0", "4,2"))
    held = obstruction == "hold"
    details = {"robot": "r2"} if held else {"lane": ("4,0", "4,2")}
    do(simulator, obstruction, **details)
    step_until(simulator, lambda: simulator.now > 30)
    do(simulator, "release" if held else "open_lane", **details)
    assert simulator.run(150).missions_done == 1


def test_a_robot_that_stalls_in_a_mutex_group_keeps_it():
    graph = lanes("-3,0 0,0 1,0 3,0", "-9,5 0,5 1,5 3,5")
    graph = marked(marked(graph, "0,0 1,0", mutex="door"), "0,5 1,5", mutex="door")
    stop = Disturbances(stops=(Outage("r0", 3.8, 30),))
    simulator = Simulator(fleet(graph, "-3,0 3,0", "-9,5 3,5", disturbances=stop))
    simulator.run(30)
    assert 0 < simulator.bodies["r0"].pose[0] < 1 and simulator.bodies["r1"].pose[0] <= 0
    assert simulator.run().missions_done == 2


def test_a_held_robot_gives_its_claim_back_although_its_heading_jitters():
    graph = lanes("-3,0 0,0 6,0", "0,-9 0,0 0,3")
    noise = Disturbances(heading_noise=0.2)
    small = replace(AMR, footprint=Footprint.disc(0.16), margin=0.14)
    scenario = fleet(graph, "-3,0 6,0", "0,-9 0,3", model=small, disturbances=noise)
    simulator = Simulator(scenario, realistic=True)
    step_until(simulator, lambda: simulator.now > 1 and simulator.bodies["r0"].pose[0] > -1.7)
    do(simulator, "hold", "r0")
    assert simulator.run(60).missions_done == 1


def two_doors(*trips):
    graph = lanes("-3,0 0,0 2,0 4,0", "-9,5 0,5 2,5 4,5")
    graph = marked(marked(graph, "0,0 2,0", mutex="door"), "0,5 2,5", mutex="door")
    simulator = Simulator(fleet(graph, *trips))
    simulator.run(1)
    return simulator


def test_a_robot_that_is_put_down_in_a_mutex_group_keeps_it():
    simulator = two_doors("-3,0", "-9,5 4,5")
    do(simulator, "hold", "r0")
    do(simulator, "carry", "r0", pose=(1.0, 0.0, 0.0))
    simulator.run(30)
    assert simulator.bodies["r1"].pose[0] <= 0
    do(simulator, "resume")
    do(simulator, "release", "r0")
    do(simulator, "send", "r0", goal="4,0")
    assert simulator.run(90).missions_done == 2


def test_robots_that_are_found_just_beside_the_ways_into_a_mutex_group_take_turns():
    simulator = two_doors("-3,0", "-9,5")
    for name, y in ("r0", 0.0), ("r1", 5.0):
        do(simulator, "hold", name)
        do(simulator, "carry", name, pose=(0.0, y + 0.02, -1.5))
    simulator.run(3)
    for name, goal in ("r0", "4,0"), ("r1", "4,5"):
        do(simulator, "release", name)
        do(simulator, "send", name, goal=goal)

    def assert_one_at_a_time():
        assert not all(0.5 < body.pose[0] < 1.5 for body in simulator.bodies.values())

    assert simulator.run(60, assert_one_at_a_time).missions_done == 2


def test_a_robot_that_is_in_a_mutex_group_leaves_it_although_another_is_put_down_there():
    simulator = two_doors("-3,0", "-9,5 4,5")
    step_until(simulator, lambda: simulator.bodies["r1"].pose[0] > 0.1)
    do(simulator, "hold", "r1")
    do(simulator, "hold", "r0")
    do(simulator, "carry", "r0", pose=(1.0, 0.0, 0.0))
    simulator.run(simulator.now + 5)
    do(simulator, "release", "r1")
    assert simulator.run(60).missions_done == 1


@pytest.mark.parametrize("spare", [0.003, 0.01])
def test_robots_whose_homes_nearly_touch_both_get_away(spare):
    x = f"{2 * CART.clearance + spare:.3f}"
    graph = lanes("0,0 0,3 -2,3", f"{x},0 {x},3 3,3")
    assert_all_arrive(watched(fleet(graph, "0,0 -2,3", f"{x},0 3,3")).run(60))


def test_a_cancelled_path_is_not_driven_to_its_end():
    simulator = Simulator(fleet(CORRIDOR, "0,0"))
    do(simulator, "send", "r0", goal=Path([(0, 0), (40, 0)]))
    simulator.run(3)
    do(simulator, "send", "r0", goal="2,0")
    assert simulator.run().missions_done == 1 and simulator.bodies["r0"].distance < 8


def test_a_car_is_refused_a_path_with_a_corner():
    simulator = Simulator(fleet(CORRIDOR, "0,0", model=replace(CART, min_turn_radius=0.5)))
    do(simulator, "send", "r0", goal=Path([(0, 0), (3, 0), (3, 3)]))
    assert "too tight" in simulator.run().refused[0]
    assert simulator.tally.missions.all[0].code is RefusalCode.PATH_NOT_DRIVABLE


def test_a_short_trip_costs_the_same_on_any_map():
    def work(size):
        ks = [2 * k for k in range(size)]
        streets = [" ".join(f"{x},{y}" for x in ks) for y in ks]
        streets += [" ".join(f"{x},{y}" for y in ks) for x in ks]
        simulator = Simulator(fleet(lanes(*streets), "0,0 2,0 4,2"))
        assert simulator.run().missions_done == 2
        return len(simulator.manager.executor.roadmaps.resource_index)

    assert work(45) < 1.3 * work(20) < 300
