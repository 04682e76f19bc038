"""A roll call among healthy robots always ends, and a standby never unseats a live manager."""

from dataclasses import replace

import pytest
from sites import (
    DISC,
    assert_all_arrive,
    course,
    do,
    live_managers,
    parked,
    site,
    step_until,
    watched,
)

from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Pose
from intersection_manager.safety.core import Role
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.robot import Robot

WITH_MARGIN = replace(DISC, margin=0.05)


def lanes(count, **options):
    ways = [
        course((0, 2 * row), (500, 2 * row), model=WITH_MARGIN, stays=True) for row in range(count)
    ]
    robots = [Robot(f"r{row}", way) for row, way in enumerate(ways)]
    return site(*robots, step=0.05, lifetime=0.3, **options)


def run_until(simulator, until):
    step_until(simulator, lambda: simulator.now >= until)


def queue_on_a_loop(model=WITH_MARGIN, **options):
    loop = course((0, 0), (6, 0), (6, 4), (0, 4), model=model, closed=True)
    robots = [Robot(name, loop, start) for name, start in (("last", 1), ("next", 2), ("first", 3))]
    simulator = Simulator(site(*robots, step=0.2, lifetime=0.8), **options)
    simulator.run(26)
    do(simulator, "hold", "first")
    simulator.run(36)
    return simulator


def assert_goes_on(simulator):
    before = {name: body.distance for name, body in simulator.bodies.items()}
    do(simulator, "release", "first")
    summary = simulator.run(60)
    assert (summary.exit_status, simulator.snapshot().notice) == (0, "")
    assert all(body.distance > before[name] + 5 for name, body in simulator.bodies.items())


@pytest.mark.parametrize("model", [WITH_MARGIN, DISC], ids=["with a margin", "with none"])
def test_a_tight_queue_goes_on_under_a_new_manager(model):
    simulator = queue_on_a_loop(model)
    do(simulator, "restart_manager")
    assert_goes_on(simulator)


def test_a_queue_goes_on_though_localisation_has_it_overlap_after_a_power_cut():
    lane = course((0, 0), (90, 0), model=replace(WITH_MARGIN, margin=0.1))
    robots = [Robot(name, lane, start) for name, start in (("last", 0), ("next", 1), ("first", 3))]
    simulator = Simulator(site(*robots), realistic=True)
    do(simulator, "hold", "first")
    simulator.run(36)
    for name, error in (("last", 0.025), ("first", -0.025)):
        simulator.bodies[name].sensor._estimate = lambda pose, e=error: pose.compose(Pose(e))
    for name in simulator.bodies:
        do(simulator, "restart_controller", name)
    do(simulator, "restart_manager")
    run_until(simulator, 42)
    assert any(space.squeezed for space in simulator.manager.safety.requests.view.spaces())
    assert_goes_on(simulator)


def test_a_mission_whose_route_its_robot_has_not_heard_of_is_planned_again_by_the_next_manager():
    robots = (
        parked("a", 0, 0, WITH_MARGIN),
        parked("b", 4, 0, WITH_MARGIN),
        parked("far", 0, 50, WITH_MARGIN),
    )
    deaf = Disturbances(blackouts=(Outage("b", 1, 2),))
    simulator = watched(site(*robots, lifetime=0.4, disturbances=deaf))
    for at, name, way in [(1, "b", [(4, 0), (4, 3)]), (1.5, "a", [(0, 0), (8, 0)])]:
        run_until(simulator, at)
        do(simulator, "send", name, goal=Path(way))
    run_until(simulator, 2.9)
    assert simulator.bodies["a"].speed and not simulator.bodies["b"].follower.route.id
    do(simulator, "restart_manager")
    do(simulator, "send", "far", goal=Path([(0, 50), (5, 50)]))
    summary = simulator.run(60)
    assert_all_arrive(summary)
    assert summary.missions_done == 3


def test_a_roll_call_leaves_out_whom_it_cannot_place_and_the_rest_go_on():
    """In a power cut, somebody has pushed `b` to within the margin of `a`."""
    robots = (
        parked("a", 0, 0, WITH_MARGIN),
        parked("b", 4, 0, WITH_MARGIN),
        parked("far", 0, 50, WITH_MARGIN),
    )
    simulator = Simulator(site(*robots), realistic=True)
    do(simulator, "send", "b", goal=Path([(4, 0), (3, 0)]))
    run_until(simulator, 8)
    do(simulator, "restart_manager", duration=1.0)
    do(simulator, "restart_controller", "b", duration=1.0)
    simulator.bodies["b"].base.pose = Pose(0.55, 0.0, 0.0)
    run_until(simulator, 12)
    assert "a and b overlap where they start" in simulator.snapshot().notice
    do(simulator, "send", "far", goal=Path([(0, 50), (5, 50)]))
    run_until(simulator, 24)
    assert simulator.bodies["far"].distance == pytest.approx(5, abs=0.02)
    do(simulator, "remove", "b")
    run_until(simulator, 26)
    assert simulator.snapshot().notice == "" and not simulator.audit.collisions


@pytest.mark.parametrize(("count", "whom"), [(20, "r0"), (1, "r0"), (3, None)])
def test_an_outage_leaves_the_standby_a_standby(count, whom):
    link = Disturbances(delay=(0, 0.05), blackouts=(Outage(whom, 4, 1.7),))
    simulator = Simulator(lanes(count, disturbances=link))
    do(simulator, "start_standby")
    term = simulator.manager.term
    simulator.run(12)
    assert [manager.safety.role for manager in live_managers(simulator)] == [
        Role.IN_CHARGE,
        Role.STANDBY,
    ]
    assert all(
        b.follower.command_filter.term == term and b.speed == 1 for b in simulator.bodies.values()
    )


@pytest.mark.parametrize("seed", range(4))
def test_of_two_managers_that_start_together_one_takes_charge(seed):
    simulator = Simulator(
        lanes(6, disturbances=Disturbances(delay=(0, 0.05))), seed, realistic=True
    )
    do(simulator, "start_standby")
    simulator.run(6)
    assert {manager.safety.role for manager in live_managers(simulator)} == {
        Role.IN_CHARGE,
        Role.STANDBY,
    }
    assert all(body.speed == 1 for body in simulator.bodies.values())


def test_managers_that_take_turns_never_send_an_old_route():
    simulator = Simulator(site(parked("a", 0, 0, WITH_MARGIN), step=0.05), realistic=True)
    do(simulator, "start_standby")
    for way in [(0, 0), (3, 0)], [(3, 0), (3, 3)], [(3, 3), (1, 3)]:
        run_until(simulator, simulator.now + 4)
        do(simulator, "send", "a", goal=Path(way))
        simulator.run(simulator.now + 20)
        do(simulator, "restart_manager", duration=0.5)
    run_until(simulator, simulator.now + 4)
    assert_all_arrive(simulator.summary())
    assert simulator.bodies["a"].pose[:2] == pytest.approx((1, 3), abs=0.01)


def test_a_manager_that_was_cut_off_cannot_command_a_restarted_controller():
    simulator = Simulator(lanes(2))
    do(simulator, "start_standby")
    simulator.run(1)
    old, new = live_managers(simulator)
    do(simulator, "partition", manager=0, duration=100.0)
    simulator.run(3.2)
    do(simulator, "hold", "r0")
    old.release("r0")
    simulator.run(5)
    assert simulator.manager is new and old.safety.role is Role.IN_CHARGE
    do(simulator, "partition", manager=0, robots=("r1",), duration=100.0)
    do(simulator, "partition", manager=1, robots=("r0",), duration=100.0)
    simulator.managers._computers[0].cut_from = None
    do(simulator, "restart_controller", "r0")
    simulator.step()
    simulator.managers._computers[0].cut_from = frozenset({"r1"})
    stands_at = simulator.bodies["r0"].distance
    simulator.run(10)
    assert simulator.bodies["r0"].follower.command_filter.term == old.term
    assert simulator.bodies["r0"].distance == stands_at


def test_messages_that_are_late_by_seconds_are_no_fault():
    slow = Disturbances(delay=(0, 4), loss=0.8)
    robot = Robot("a", course((0, 0), (60, 0), model=WITH_MARGIN, stays=True))
    for seed in range(3):
        assert_all_arrive(
            Simulator(site(robot, step=0.2, lifetime=8.8, disturbances=slow), seed).run()
        )
