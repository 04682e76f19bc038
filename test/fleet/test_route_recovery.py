"""Robots recover from wherever they stand, and one in trouble delays only the traffic near it."""

import math
from collections import deque
from dataclasses import replace

import pytest
from maps import BAYS, CART, fleet, lanes
from sites import DISC, assert_all_arrive, course, do, site, step_until

from intersection_manager.geometry.path import Path
from intersection_manager.simulation.inspector import Inspector
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances
from intersection_manager.site.robot import Robot

ROUND = replace(DISC, margin=0.08)
LONG = replace(CART, margin=0.08)
TWO_FLOORS = lanes("0,0 2,0 4,0 6,0", "2,0 2,2", "20,0 60,0")

each_body = pytest.mark.parametrize("model", [ROUND, LONG], ids=["round", "long"])
each_simulator = pytest.mark.parametrize("realistic", [False, True], ids=["ideal", "realistic"])


def start(scenario, realistic=True, **poses):
    simulator = Simulator(scenario, realistic=realistic)
    simulator.inspector = Inspector()
    for name, pose in poses.items():
        simulator.bodies[name].carry(pose)
    return simulator


def run_for(simulator, duration):
    end = simulator.now + duration
    step_until(simulator, lambda: simulator.now > end)


def reason(simulator, name):
    return simulator.robot_snapshot(name).status.reason


def two_paths(model):
    near = course((0, 0), (6, 0), model=model, stays=True)
    far = course((20, 0), (60, 0), model=model, stays=True)
    return site(Robot("r0", near), Robot("r1", far), lifetime=0.4)


each_route_kind = pytest.mark.parametrize(
    "floor",
    [two_paths, lambda model: fleet(TWO_FLOORS, "0,0 6,0", "20,0 60,0", model=model)],
    ids=["path", "lanes"],
)


def assert_finishes(simulator, undisturbed=None):
    """Run until r0 is at its goal. The robot `undisturbed` has to keep moving all that time."""
    while math.dist(simulator.bodies["r0"].pose[:2], (6, 0)) > 0.03:
        simulator.step()
        assert simulator.now < 90 and (not undisturbed or simulator.bodies[undisturbed].speed)
    summary = simulator.summary()
    assert (summary.collisions, summary.faults, summary.broken_bounds) == (0, {}, [])


@each_route_kind
@each_body
@pytest.mark.parametrize("pose", [(0.1, 0.05, 2.0), (3.0, -0.45, -1.0), (4.0, 0.0, 3.0)])
def test_a_robot_starts_from_wherever_it_is_switched_on(floor, model, pose):
    assert_finishes(start(floor(model), r0=pose))


@each_route_kind
def test_a_robot_that_is_too_far_off_is_an_obstacle_and_is_told_where_to_go(floor):
    simulator = start(floor(ROUND), r0=(4.5, -1.0, 0.0))
    run_for(simulator, 10)
    assert "put it at (4.50, 0.00)" in reason(simulator, "r0")
    assert simulator.bodies["r0"].pose == (4.5, -1.0, 0.0) and simulator.bodies["r1"].speed
    do(simulator, "carry", "r0", pose=(4.5, -0.1, 0.0))
    do(simulator, "resume", "r0")
    assert_finishes(simulator, "r1")


@each_route_kind
def test_a_pose_that_is_only_counted_from_the_start_is_never_matched_elsewhere(floor):
    simulator = start(floor(ROUND), r0=(1.0, 0.3, 0.0))
    simulator.bodies["r0"].follower.anchored = False
    run_for(simulator, 8)
    do(simulator, "resume")
    run_for(simulator, 8)
    assert simulator.bodies["r0"].pose == (1.0, 0.3, 0.0) and simulator.bodies["r1"].speed


@each_route_kind
@each_body
@each_simulator
@pytest.mark.parametrize("whom", ["r0", ""], ids=["one", "all"])
def test_a_carried_robot_is_resumed_while_the_others_drive_on(floor, model, realistic, whom):
    simulator = start(floor(model), realistic)
    run_for(simulator, 5)
    do(simulator, "carry", "r0", pose=(0.5, 0.3, 1.0))
    run_for(simulator, 3)
    assert list(simulator.faults) == ["r0"] and simulator.bodies["r1"].speed
    do(simulator, "resume", whom)
    assert_finishes(simulator, "r1")


def test_resuming_one_robot_leaves_the_other_at_fault_and_the_fleet_stopped():
    simulator = start(two_paths(ROUND))
    run_for(simulator, 3)
    do(simulator, "carry", "r0", pose=(0.0, 0.3, 0.0))
    do(simulator, "carry", "r1", pose=(20.0, 0.3, 0.0))
    do(simulator, "stop")
    run_for(simulator, 2)
    do(simulator, "resume", "r0")
    run_for(simulator, 3)
    assert list(simulator.faults) == ["r1"] and simulator.manager.stopped


@each_route_kind
def test_a_robot_that_is_carried_while_it_is_off_needs_no_call(floor):
    simulator = start(floor(ROUND))
    run_for(simulator, 5)
    do(simulator, "restart_controller", "r0", duration=3.0)
    do(simulator, "carry", "r0", pose=(0.2, -0.2, 2.0))
    step_until(simulator, lambda: simulator.bodies["r0"].pose[0] < 1)
    assert_finishes(simulator, "r1")


@each_route_kind
@each_body
@each_simulator
def test_a_joystick_takes_a_robot_aside_and_it_rejoins(floor, model, realistic):
    simulator = start(floor(model), realistic)
    run_for(simulator, 3)
    do(simulator, "manual", "r0")
    do(simulator, "joystick", "r0", pose=(0.0, 0.3, 0.0))
    step_until(simulator, lambda: simulator.bodies["r0"].pose[1] > 0.25)
    assert reason(simulator, "r0") == "r0 is driven by joystick"
    do(simulator, "release", "r0")
    assert_finishes(simulator, "r1")


def test_others_stand_before_a_joystick_can_reach_them_also_under_the_next_manager():
    head_on = course((12, 0), (-5, 0), model=ROUND)
    simulator = start(site(Robot("r0", course((0, 3), (0, 9), model=ROUND)), Robot("r1", head_on)))
    do(simulator, "manual", "r0")
    do(simulator, "joystick", "r0", pose=(-3.0, -8.0, 0.0))
    run_for(simulator, 4)
    do(simulator, "restart_manager")
    r0, r1 = simulator.bodies.values()
    while simulator.now < 40:
        simulator.step()
        assert not r1.speed or math.dist(r0.pose[:2], r1.pose[:2]) > 1.0
    assert reason(simulator, "r1") == "r1 is stopped because r0 is driven by joystick"
    assert simulator.summary().broken_bounds == []


def test_a_robot_on_a_joystick_that_falls_silent_could_be_anywhere():
    simulator = start(two_paths(replace(ROUND, max_speed=0.3)))
    do(simulator, "manual", "r0")
    run_for(simulator, 5)
    do(simulator, "pause_controller", "r0", duration=30.0)
    run_for(simulator, 25)
    assert "r0 could be anywhere" in reason(simulator, "r1") and not simulator.bodies["r1"].speed
    run_for(simulator, 10)
    assert simulator.bodies["r1"].speed


def test_a_robot_that_is_not_on_the_floor_yet_is_only_held():
    simulator = start(site(Robot("r0", course((0, 0), (6, 0), model=ROUND), at=2.0)))
    do(simulator, "manual", "r0")
    run_for(simulator, 8)
    assert reason(simulator, "r0") == "r0 is held by the operator"
    assert not simulator.bodies["r0"].on_floor


def test_nobody_parks_in_the_way_of_a_robot_that_is_recovering():
    through = course((0, 0), (12, 0), model=ROUND)
    parks = course((8, -9), (8, 0), model=ROUND, stays=True)
    simulator = start(site(Robot("r0", through), Robot("r1", parks)))
    run_for(simulator, 2)
    do(simulator, "manual", "r0")
    run_for(simulator, 20)
    do(simulator, "release", "r0")
    assert_all_arrive(simulator.run())


def test_the_status_says_how_to_start_without_a_robot_that_has_never_reported():
    simulator = start(two_paths(ROUND))
    do(simulator, "restart_controller", "r0", duration=math.inf)
    run_for(simulator, 3)
    assert "call remove for r0" in reason(simulator, "r1")
    do(simulator, "remove", "r0")
    run_for(simulator, 3)
    assert simulator.bodies["r1"].speed


@each_body
def test_a_path_that_ends_beside_a_place_leads_back_onto_the_lanes(model):
    simulator = start(fleet(BAYS, "2,2", model=replace(model, margin=0.02)), realistic=False)
    do(simulator, "send", "r0", goal=Path([(2, 2), (4.025, 2.025)]))
    simulator.run()
    do(simulator, "send", "r0", goal="6,0")
    assert_finishes(simulator)


def parking_robot(name, *points, model=ROUND, **keys):
    return Robot(name, course(*points, model=model, stays=True), **keys)


def test_a_robot_that_is_put_down_where_its_lane_meets_a_path_is_not_driven_through():
    scenario = fleet(lanes("10,-4 10,0"), "10,-4", model=ROUND)
    simulator = start(
        replace(scenario, robots=(*scenario.robots, parking_robot("r1", (-6, 0), (14, 0))))
    )
    run_for(simulator, 2)
    do(simulator, "carry", "r0", pose=(10, -0.3, math.pi / 2))
    run_for(simulator, 2)
    do(simulator, "resume", "r0")
    assert_all_arrive(simulator.run())


def test_a_late_robot_that_is_at_fault_with_no_route_is_an_obstacle_to_the_next_manager():
    robots = parking_robot("r0", (0, 0), (10, 0), at=1.0), parking_robot("r1", (5, -20), (5, 10))
    capture = Disturbances(fix_distance=0.0, fix_noise=0.002)
    simulator = start(site(*robots, lifetime=0.4, disturbances=capture))
    for order, details in (
        ("carry", {"pose": (2, 2, 0)}),
        ("resume", {}),
        ("carry", {"pose": (5, 0, 0)}),
    ):
        run_for(simulator, 4)
        do(simulator, order, "r0", **details)
    run_for(simulator, 1)
    do(simulator, "restart_manager")
    run_for(simulator, 15)
    assert reason(simulator, "r1").startswith("r1 is stopped because r0 is at fault")
    assert simulator.summary().broken_bounds == []


def test_late_reports_of_a_robot_on_a_joystick_count_as_old():
    simulator = start(two_paths(ROUND))
    do(simulator, "manual", "r0")
    r0, late = simulator.bodies["r0"], deque([None] * 60)
    step_until(simulator, lambda: r0.follower.yields_to_joystick)
    sense = r0.sense
    r0.sense = lambda now: late.append(sense(now)) or late.popleft()
    do(simulator, "joystick", "r0", pose=(0.0, 20.0, 0.0))
    run_for(simulator, 16)
    assert r0.pose[1] > 10 and simulator.summary().broken_bounds == []


def test_a_silent_robot_is_not_handed_over_and_so_stops_nobody():
    simulator = start(two_paths(ROUND))
    run_for(simulator, 2)
    do(simulator, "restart_controller", "r0", duration=math.inf)
    run_for(simulator, 2)
    do(simulator, "manual", "r0")
    run_for(simulator, 25)
    assert simulator.bodies["r1"].speed


def test_nobody_enters_a_single_track_in_which_a_robot_is_recovering():
    there = parking_robot("r0", (0, 1), (0, 0), (8, 0), (8, 2))
    simulator = start(
        site(there, parking_robot("r1", (10, -6), (10, 0), (2, 0), (2, -2)), lifetime=0.4)
    )
    step_until(simulator, lambda: simulator.bodies["r0"].pose[0] > 4)
    do(simulator, "manual", "r0")
    run_for(simulator, 15)
    do(simulator, "release", "r0")
    assert_all_arrive(simulator.run(80))


@each_body
def test_a_robot_rejoins_ahead_of_its_follower_with_no_roll_call(model):
    robots = (
        parking_robot("r0", (3, 0), (9, 0), model=model),
        parking_robot("r1", (-2, 0), (7, 0), model=model),
    )
    simulator = start(site(*robots, lifetime=0.4))
    run_for(simulator, 2)
    do(simulator, "carry", "r0", pose=(6, 0.2, 0.0))
    run_for(simulator, 10)
    do(simulator, "resume", "r0")
    term = simulator.manager.term
    assert_all_arrive(simulator.run(60))
    assert simulator.manager.term == term


def test_no_mission_ends_on_the_path_of_a_robot_that_is_rejoining_it():
    scenario = fleet(lanes("8,-1 8,0", one_way=True), "8,-1 8,0", model=ROUND)
    simulator = start(
        replace(scenario, robots=(*scenario.robots, parking_robot("r1", (0, 0), (10, 0))))
    )
    run_for(simulator, 3)
    do(simulator, "carry", "r1", pose=(2, 0.45, 1.5))
    run_for(simulator, 1)
    do(simulator, "resume", "r1")
    assert_all_arrive(simulator.run(60))


def test_a_controller_that_restarts_on_a_frozen_pose_is_at_fault():
    scenario = replace(two_paths(ROUND), disturbances=Disturbances(fix_distance=0.0))
    simulator = start(scenario)
    run_for(simulator, 2)
    do(simulator, "freeze_pose", "r0", duration=math.inf)
    run_for(simulator, 2)
    assert "frozen" in reason(simulator, "r0") and not simulator.faults
    do(simulator, "restart_controller", "r0")
    run_for(simulator, 2)
    assert "restarted while its pose was frozen" in simulator.faults["r0"]


def test_a_robot_is_carried_only_once_there_is_room_and_is_resumed_after_that():
    ways = course((0, 0), (9, 0), model=ROUND, stays=True), course((3, 1), (3, -9), model=ROUND)
    simulator = Simulator(site(Robot("a", ways[0]), Robot("b", ways[1])), realistic=True)
    simulator.run(1)
    do(simulator, "carry", "a", pose=(3.0, 0.3, 0.0))
    do(simulator, "resume")
    simulator.run(2)
    assert simulator.bodies["a"].pose[1] == 0
    step_until(simulator, lambda: simulator.bodies["a"].pose[1] > 0.2)
    assert_all_arrive(simulator.run())


def test_a_long_body_that_stands_half_turned_on_the_seam_of_a_loop_finishes_that_turn():
    loop = course((0, 0), (6, 0), (6, 4), (0, 4), model=LONG, closed=True)
    simulator = start(site(Robot("r0", loop), lifetime=0.4), r0=(0.0, 0.0, -0.8))
    assert_finishes(simulator)
