"""A robot that stands blocks only the floor that it stands on, and nobody starves unnoticed."""

from dataclasses import replace

import pytest
from maps import fleet, lanes
from sites import DISC, assert_all_arrive, course, do, site, step_until, watched

from intersection_manager.geometry.model import Footprint
from intersection_manager.ordering.policies import POLICIES
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.event import Event
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot

SLUGGISH = replace(DISC, max_speed=1.2, max_acceleration=0.8, braking=0.8)
EAST = course((-6, 0), (6, 0), model=SLUGGISH, name="east")
NORTH = course((0, -8), (0, 4), model=SLUGGISH, name="north")
MERGING = course((0, -8), (0, 0), (3, 0), (3, 3), model=SLUGGISH, name="merging")


def hold_once_it_has_claimed(simulator, name):
    """Hold a robot that drives east, as soon as it has claimed the crossing at (0, 0)."""
    traffic = simulator.manager.coordinator.traffic
    index = traffic.slots[name].index
    step_until(
        simulator, lambda: traffic.bounds.claim_end[index] > 6 and traffic.bounds.s[index] > 3
    )
    do(simulator, "hold", name)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("way", [NORTH, MERGING], ids=["crossing", "merging"])
def test_a_held_robot_and_its_queue_are_passed_and_go_on_when_released(policy, way):
    robots = Robot("a", EAST, 1.0), Robot("behind", EAST, 0.2), Robot("b", way, 1.0)
    simulator = watched(site(*robots, Robot("c", way), lifetime=0.6, policy=policy))
    hold_once_it_has_claimed(simulator, "a")
    assert simulator.run(40).finished == 2
    assert sorted(simulator.bodies) == ["a", "behind"]
    do(simulator, "release", "a")
    assert_all_arrive(simulator.run(80))


@pytest.mark.parametrize("policy", POLICIES)
def test_a_robot_that_is_held_in_a_short_approach_keeps_its_place_there(policy):
    """The other has to claim its way out of that approach, before it may go first."""
    across = Flow(course((3, -5), (3, 5), model=SLUGGISH, name="across"), 1e-9)
    joining = course((0, -7), (0, 0), (6, 0), model=SLUGGISH, name="joining")
    robots = Robot("a", EAST, 1.0), Robot("b", joining)
    simulator = watched(site(*robots, flows=(across,), lifetime=0.6, policy=policy))
    hold_once_it_has_claimed(simulator, "a")
    assert simulator.run(40).finished == 1
    do(simulator, "release", "a")
    assert_all_arrive(simulator.run(80))


def test_a_given_priority_is_kept_for_a_held_robot():
    robots, hold = (Robot("a", EAST, 1.0), Robot("b", NORTH)), (Event(3.1, "hold", "a"),)
    summary = Simulator(site(*robots, priorities=(("a", "b"),), events=hold)).run(30)
    assert (summary.finished, summary.starved, summary.exit_status) == (0, [], 0)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_mission_crosses_before_a_held_robot_on_a_fixed_path(policy):
    scenario = fleet(lanes("0,-7 0,-2 0,2 0,4"), "0,-7 0,4", policy=policy)
    robots = (*scenario.robots, Robot("a", EAST, 1.0))
    simulator = watched(replace(scenario, robots=robots))
    hold_once_it_has_claimed(simulator, "a")
    assert simulator.run(40).missions_done == 1
    do(simulator, "release", "a")
    assert_all_arrive(simulator.run(80))


@pytest.mark.parametrize("how", ["held", "silent"])
@pytest.mark.parametrize("other", ["mission", "fixed"])
def test_a_mission_that_stands_before_a_crossing_that_it_has_claimed_is_passed(how, other):
    graph = lanes("-5,0 -2,0 0,0 2,0 5,0", "0,-9 0,-2 0,0 0,2 0,5")
    scenario = fleet(graph, "-5,0 5,0", "0,-9 0,5")
    if other == "fixed":
        scenario = fleet(lanes("-5,0 -2,0 2,0 5,0"), "-5,0 5,0")
        way = course((0, -9), (0, 5), name="north")
        scenario = replace(scenario, robots=(*scenario.robots, Robot("r1", way)))
    at = time_of_the_claim(scenario)
    if how == "held":
        scenario = replace(scenario, events=(Event(at, "hold", "r0"), Event(40, "release", "r0")))
    else:
        silence = Disturbances(blackouts=(Outage("r0", at, 40 - at),))
        scenario = replace(scenario, disturbances=silence)
    simulator = watched(scenario)
    assert simulator.run(39).finished == 1
    assert_all_arrive(simulator.run(80))


def time_of_the_claim(scenario):
    """When r0, coming from 5 m west, has claimed into the way of one that crosses at (0, 0)."""
    simulator = watched(scenario)
    traffic = simulator.manager.coordinator.traffic
    track = simulator.manager.safety.robots["r0"]
    step_until(
        simulator, lambda: track.route.start + traffic.bounds.claim_end[track.slot.index] > 4.5
    )
    return simulator.now


def shared_loop(count, at=0.0, **options):
    """Robots on a loop of 12 m, most of which x has to follow."""
    loop = course((0, 0), (4, 0), (4, 2), (0, 2), closed=True, name="loop")
    shared = course((-3, -3), (0, 0), (4, 0), (4, 2), (1, 2), (1, 6), name="shared")
    robots = [Robot(f"r{k}", loop, 0.3 + 12 * k / count) for k in range(count)]
    return site(*robots, Robot("x", shared, at=at), step=0.2, **options)


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize(("count", "at"), [(5, 0.0), (9, 2.0)])
def test_a_loop_makes_room_for_a_robot_that_shares_most_of_it(count, at, policy):
    simulator = watched(shared_loop(count, at, policy=policy))
    step_until(simulator, lambda: simulator.finished)
    assert simulator.now < 90
    before = simulator.bodies["r0"].distance
    assert simulator.run(simulator.now + 20).exit_status == 0
    assert simulator.bodies["r0"].distance > before + 5


def test_a_loop_makes_room_also_if_its_other_approach_cannot_hold_all_its_robots():
    """Those that make room would overfill that approach, unless its first robot comes round too."""
    wide = replace(DISC, footprint=Footprint.disc(0.4))
    loop = course((0, 0), (4, 0), (4, 2), (0, 2), closed=True, name="loop", model=wide)
    half_way = course((-3, -3), (0, 0), (4, 0), (4, 6), name="half", model=wide)
    robots = [Robot(f"r{k}", loop, 0.3 + 2.4 * k) for k in range(5)]
    scenario = site(*robots, Robot("x", half_way, at=11.0), step=0.2, policy="order_of_entry")
    summary = watched(scenario).run(70)
    assert (summary.finished, summary.exit_status) == (1, 0)


def test_a_loop_makes_room_for_a_mission_along_it():
    scenario = fleet(lanes("-3,-3 0,0 4,0 4,2 1,2 1,6", one_way=True), "-3,-3 1,6")
    robots = [replace(r, name=f"on{r.name}") for r in shared_loop(6).robots[:-1]]
    summary = watched(replace(scenario, robots=(*scenario.robots, *robots))).run(60)
    assert (summary.missions_done, summary.exit_status, summary.broken_bounds) == (1, 0, [])


def head_on_loop(**options):
    """x would have to drive against the loop's robots, which do not fit beside its way."""
    loop = course((0, 0), (4, 0), (4, 2), (0, 2), closed=True, name="loop")
    against = course((1, 6), (1, 2), (4, 2), (4, 0), (0, 0), (-3, -3), name="against")
    robots = [Robot(f"r{k}", loop, 0.3 + 2 * k) for k in range(6)]
    return site(*robots, Robot("x", against), step=0.5, **options)


def test_a_robot_that_can_never_get_through_is_reported():
    simulator = Simulator(head_on_loop())
    assert simulator.run(60).starved == []
    summary = simulator.run(170)
    assert (summary.starved, summary.deadlock, summary.exit_status) == (["x"], None, 1)
    assert simulator.robot_snapshot("x").explanation.is_starved


def test_waiting_for_a_held_loop_or_in_a_growing_queue_is_no_starvation():
    held = Simulator(head_on_loop(events=(Event(60.0, "hold", "r0"),))).run(170)
    flows = Flow(EAST, 2.0), Flow(NORTH, 2.0)
    overloaded = Simulator(site(flows=flows, step=0.5)).run(130)
    assert overloaded.waiting_outside > 100
    assert (held.exit_status, overloaded.exit_status) == (0, 0)
