"""Moments at which the manager's picture of a robot could fail to be a bound on the truth."""

import math
from dataclasses import replace

import pytest
from sites import DISC, assert_all_arrive, course, do, parked, site, step_until, watched

from intersection_manager.fleet.status import StatusCode
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Pose
from intersection_manager.protocol.fingerprints import of_route
from intersection_manager.safety.core import SCENARIO_DIFFERS
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.robot import Robot

DISC_WITH_MARGIN = replace(DISC, margin=0.05)
SMALL = Model("small", Footprint.disc(0.15), 0.8, 1.0, 1.0, margin=0.05)
CART = Model("cart", Footprint.rectangle(1.8, 0.4), 0.5, 0.5, 0.5, margin=0.15, max_yaw_rate=0.4)


def blocker_of(simulator, name):
    explanation = simulator.robot_snapshot(name).explanation
    return explanation.blocker, explanation.blocker_code


@pytest.mark.parametrize("seed", range(3))
def test_noise_does_not_carry_a_carts_lowest_stop_past_its_turn(seed):
    cart = replace(CART, max_speed=1.5, braking=1.0, hardest_braking=1.0, margin=0.05)
    robots = (
        Robot("cart", course((-6, 0), (0, 0), (0, 3), model=cart, stays=True)),
        Robot(
            "behind", course((-8, 0), (-0.6, 0), model=replace(SMALL, max_speed=1.5), stays=True)
        ),
    )
    noise = Disturbances(position_noise=0.02)
    assert_all_arrive(
        watched(site(*robots, step=0.05, lifetime=0.2, disturbances=noise), seed).run()
    )


@pytest.mark.parametrize("mishap", ["restart_controller", "pause_controller"])
def test_a_cart_located_anew_beside_its_place_still_turns_at_it(mishap):
    robots = parked("cart", 0, 0, CART), parked("by", -1.8, 0.7, SMALL)
    simulator = Simulator(site(*robots, step=0.05), realistic=True)
    simulator.bodies["cart"].base.pose = Pose(0.006, 0.0, 3.0)
    simulator.run(1)
    do(simulator, "send", "cart", goal=Path([(0, 0), (4, 0)]))
    simulator.run(1.3)
    do(simulator, "send", "by", goal=Path([(-1.8, 0.7), (2, 0.7)]))
    simulator.run(3)
    do(simulator, mishap, "cart", duration=0.25)
    summary = simulator.run(60)
    assert_all_arrive(summary)
    assert summary.missions_done == 2


@pytest.mark.parametrize(
    "restarts", [["manager"], ["controller"], ["manager", "controller"]], ids=str
)
def test_a_cart_held_half_turned_keeps_the_space_of_its_turn(restarts):
    robots = (
        Robot(
            "cart",
            course((-2, 0), (0, 0), (0, 2), model=replace(CART, actuator_lag=0.1), stays=True),
        ),
        Robot("by", course((-8, -0.7), (3, -0.7), model=SMALL, stays=True)),
    )
    simulator = Simulator(site(*robots, step=0.05), realistic=True)
    step_until(simulator, lambda: simulator.bodies["cart"].pose[2] > 0.7)
    do(simulator, "hold", "cart")
    for what in restarts:
        do(simulator, f"restart_{what}", "cart" if what == "controller" else "")
    simulator.run(25)
    assert blocker_of(simulator, "by") == ("cart", StatusCode.HELD)
    do(simulator, "release", "cart")
    assert_all_arrive(simulator.run(60))


def test_a_report_is_read_against_the_route_that_it_names():
    """The route and its cancellation are both in flight when the robot's link fails."""
    link = Disturbances(delay=(0.3, 0.3), blackouts=(Outage("a", 8.35, 15),))
    robots = parked("a", -1, 0, DISC_WITH_MARGIN), parked("b", 0, -3, DISC_WITH_MARGIN)
    simulator = watched(site(*robots, step=0.05, lifetime=0.8, disturbances=link))
    do(simulator, "send", "a", goal=Path([(-1, 0), (0, 0)]))
    step_until(simulator, lambda: simulator.now >= 8)
    do(simulator, "send", "a", goal=Path([(0, 0), (8, 0)]))
    simulator.run(8.1)
    do(simulator, "cancel", "a")
    simulator.run(8.5)
    do(simulator, "send", "b", goal=Path([(0, -3), (0, 3)]))
    simulator.run(20)
    assert simulator.manager.safety.robots["a"].s == 0 and simulator.bodies["b"].pose[1] < -0.5
    assert_all_arrive(simulator.run(60))


@pytest.mark.parametrize("after", [0.2, 0.3, 0.6])
def test_a_robot_that_is_resumed_while_it_still_rolls_keeps_the_space_to_stop_in(after):
    heavy = replace(SMALL, max_speed=1.5, max_acceleration=20.0, braking=0.3)
    robot = Robot("a", course((0, 0), (20, 0), model=heavy, stays=True))
    slow_link = Disturbances(delay=(0.1, 0.2))
    simulator = Simulator(
        site(robot, step=0.1, lifetime=0.6, disturbances=slow_link), realistic=True
    )
    simulator.step()
    step_until(simulator, lambda: simulator.bodies["a"].pose[0] > 3)
    do(simulator, "carry", "a", pose=(1.0, 0.1, 0.0))
    step_until(simulator, lambda: simulator.faults)
    simulator.run(simulator.now + after)
    assert simulator.bodies["a"].speed > 0.5
    do(simulator, "resume", "a")
    assert_all_arrive(simulator.run(simulator.now + 60))


def test_a_robot_that_is_added_and_held_is_kept_clear_of():
    robots = (
        Robot("a", course((0, 0), (20, 0), model=DISC_WITH_MARGIN, stays=True)),
        Robot("new", course((15, 0), (15, 4), model=DISC_WITH_MARGIN, stays=True)),
    )
    simulator = watched(site(*robots, lifetime=0.4))
    for order in "remove", "add", "hold":
        do(simulator, order, "new")
    simulator.run(30)
    assert blocker_of(simulator, "a") == ("new", StatusCode.HELD)
    do(simulator, "release", "new")
    assert_all_arrive(simulator.run())


def test_a_robot_that_is_switched_on_elsewhere_is_an_obstacle_where_it_says_it_is():
    simulator = Simulator(
        site(parked("a", 0, 0, SMALL), parked("far", 20, 0, SMALL)), realistic=True
    )
    simulator.run(1)
    do(simulator, "restart_controller", "a", duration=1.0)
    simulator.bodies["a"].base.pose = Pose(22.5, 0.0, 1.0)
    step_until(simulator, lambda: simulator.now > 3)
    do(simulator, "send", "far", goal=Path([(20, 0), (25, 0)]))
    summary = simulator.run()
    assert summary.collisions == 0 and simulator.bodies["far"].pose[0] < 22.1
    assert "a is in its way" in summary.refused[0]
    assert simulator.bodies["a"].pose == (22.5, 0.0, 1.0)


def crossing_with(changed):
    """`b`'s controller has read a file in which it is `changed`."""
    east, north = ([(-2, 0), (2, 0)], [(0, -2), (0, 2)])
    robots = [
        Robot(n, course(*way, model=SMALL, stays=True)) for n, way in (("a", east), ("b", north))
    ]
    simulator = Simulator(site(*robots), realistic=True)
    other = Simulator(site(robots[0], changed(robots[1])), realistic=True)
    simulator.bodies["b"].controller, simulator.bodies["b"].follower = (
        getattr(other.bodies["b"], part) for part in ("controller", "follower")
    )
    return simulator


@pytest.mark.parametrize(
    "changed",
    [
        lambda b: replace(b, course=course((0, -2), (0, -1), (-2, 1), model=SMALL, stays=True)),
        lambda b: replace(
            b, course=course((0, -2), (0, 2), model=replace(SMALL, braking=2), stays=True)
        ),
    ],
    ids=["way", "model"],
)
def test_a_controller_with_another_scenario_gets_no_permit_until_it_has_the_right_one(changed):
    simulator = crossing_with(changed)
    simulator.run(10)
    assert simulator.bodies["b"].distance == 0 and simulator.finished == 1
    assert simulator.robot_snapshot("b").explanation.code is StatusCode.SCENARIO_DIFFERS
    assert SCENARIO_DIFFERS in simulator.robot_snapshot("b").status.reason
    do(simulator, "restart_controller", "b")
    assert_all_arrive(simulator.run())


def test_another_way_shows_in_the_pose_of_a_controller_that_sends_no_fingerprint():
    bent = course((0, -2), (0, -1.5), (-2, -1.5), model=SMALL, stays=True)
    simulator = crossing_with(lambda b: replace(b, course=bent))
    simulator.bodies["b"].follower._fingerprint = 0
    summary = simulator.run()
    assert "from where the manager's path puts it" in summary.faults["b"]
    assert math.dist(simulator.bodies["b"].pose[:2], (0, -1.5)) < 0.5


def test_another_robot_in_the_file_changes_nobodys_fingerprint():
    a, b = Robot("a", course((0, 0), (2, 0), model=SMALL)), parked("b", 5, 5, CART)
    alone, both = (Simulator(site(*robots), realistic=True) for robots in ([a], [b, a]))
    assert len({s.manager.safety.robots["a"].fingerprint for s in (alone, both)}) == 1


@pytest.mark.parametrize("after", [1.5 + 0.25 * k for k in range(10)])
def test_a_robot_whose_controller_dies_in_a_bend_stays_within_its_margin(after):
    arc = [(1 + math.sin(k / 10), 1 - math.cos(k / 10)) for k in range(20)]
    fast = Model("fast", Footprint.rectangle(0.6, 0.3), 1.5, 1.5, 1.0, margin=0.08)
    simulator = Simulator(
        site(Robot("a", course((0, 0), *arc, model=fast, stays=True))), realistic=True
    )
    simulator.run(after)
    do(simulator, "restart_controller", "a", duration=1.0)
    assert_all_arrive(simulator.run())


@pytest.mark.parametrize(("way", "served"), [([(0, 0), (-4, 0)], False), ([(0, 0), (2, 0)], True)])
def test_a_car_gets_only_a_route_that_it_can_steer_onto(way, served):
    car = replace(CART, footprint=Footprint.rectangle(0.6, 0.3), min_turn_radius=0.5)
    simulator = Simulator(site(parked("car", 0, 0, car), parked("by", 4, 0, SMALL)), realistic=True)
    do(simulator, "send", "car", goal=Path(way))
    summary = simulator.run()
    assert (summary.exit_status, summary.missions_done) == (0, served)
    assert served or "steers like a car" in summary.refused[0]


def test_a_late_report_of_an_earlier_controller_does_not_move_a_robots_obstacle():
    robots = (
        Robot("a", course((0, 0), (20, 0), model=DISC_WITH_MARGIN, stays=True)),
        Robot("b", course((12, 0), (12, 9), model=DISC_WITH_MARGIN, stays=True)),
    )
    simulator = watched(site(*robots, lifetime=0.4))
    simulator.run(5)
    late = simulator.bodies["b"].sense(simulator.now)
    simulator.run(7)
    for order in "remove", "add":
        do(simulator, order, "b")
    simulator.step()
    simulator.manager.receive(late, simulator.now)
    assert_all_arrive(simulator.run())


def test_routes_that_differ_in_their_last_digits_have_different_ids():
    """With one id, the robot would wait for a permit to an end that the other route lacks."""
    ends = 10.552758537746548, 10.55275853774657
    assert len({of_route(Path([(0, 0), (end, 0)]), 0.0) for end in ends}) == 2


def test_a_late_robot_that_has_entered_keeps_its_space_when_it_is_back_from_offline():
    late = Robot("late", course((0, 0), (3, 0), model=SMALL, stays=True), at=1.0)
    simulator = Simulator(site(late, parked("by", 0, 3, SMALL)), realistic=True)
    simulator.step()
    step_until(simulator, lambda: simulator.bodies["late"].on_floor)
    do(simulator, "restart_controller", "late", duration=12.0)
    simulator.run(simulator.now + 2)
    do(simulator, "offline", "late", where=(0.0, 0.0))
    simulator.run(simulator.now + 1)
    do(simulator, "restart_manager")
    assert_all_arrive(simulator.run(simulator.now + 60))
