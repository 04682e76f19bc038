"""A fault lasts until `resume`, and a robot whose pose may be wrong keeps all of its space."""

import math

import pytest
from crossing import CHANGES, assert_safe, change_manager, crossing, drive_until, pass_time
from sites import assert_all_arrive, do

from intersection_manager.fleet.status import StatusCode


@pytest.mark.parametrize("how", CHANGES)
def test_a_fault_outlasts_its_controller_and_its_manager(how):
    simulator = crossing()
    drive_until(simulator, "a", 0.8)
    do(simulator, "carry", "a", pose=(-3.8, 0.3, 0.4))
    pass_time(simulator, 3)
    do(simulator, "restart_controller", "a", duration=0.5)
    pass_time(simulator, 2)
    stood = simulator.bodies["a"].pose
    for _ in range(2):
        change_manager(simulator, how)
        pass_time(simulator, 8)
    assert "its pose jumped" in simulator.faults["a"]
    assert simulator.bodies["a"].pose == stood
    do(simulator, "resume")
    pass_time(simulator, 1)
    change_manager(simulator, "restart")
    assert_all_arrive(simulator.run(simulator.now + 60))


def test_a_fault_lasts_that_a_manager_hears_of_before_it_has_taken_charge():
    simulator = crossing()
    pass_time(simulator, 1)
    do(simulator, "restart_controller", "b", duration=12.0)
    do(simulator, "restart_manager")
    pass_time(simulator, 3)
    simulator.bodies["a"].carry((-3.8, 0.3, 0.4))
    pass_time(simulator, 2)
    change_manager(simulator, "power cut")
    pass_time(simulator, 15)
    assert simulator.manager.coordinator and "its pose jumped" in simulator.faults["a"]


def about_to_cross():
    """`a` is at full speed, so near the crossing that it would stop on it. `b` is held."""
    simulator = crossing(freezing="a")
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 2.9)
    do(simulator, "freeze_pose", "a", duration=math.inf)
    return simulator


def assert_b_keeps_off(simulator):
    do(simulator, "resume")
    do(simulator, "release", "b")
    pass_time(simulator, 15)
    assert abs(simulator.bodies["a"].pose[0]) < 0.5
    assert simulator.bodies["b"].pose[1] < -0.5 and simulator.manager.coordinator
    assert_safe(simulator)


@pytest.mark.parametrize("how", CHANGES)
def test_a_controller_that_restarts_on_a_frozen_pose_keeps_its_fault_and_its_space(how):
    simulator = about_to_cross()
    pass_time(simulator, 3)
    if how != "power cut":
        do(simulator, "restart_controller", "a", duration=0.5)
        pass_time(simulator, 2)
    do(simulator, "hold", "a")
    change_manager(simulator, how)
    pass_time(simulator, 6)
    assert "restarted while its pose was frozen" in simulator.faults["a"]
    assert_b_keeps_off(simulator)


@pytest.mark.parametrize("held", [False, True], ids=["free", "held"])
@pytest.mark.parametrize("delay", [0, 1.5, 6])
@pytest.mark.parametrize("how", [None, *CHANGES])
def test_a_pose_that_freezes_while_its_controller_is_down_is_not_believed(how, delay, held):
    simulator = about_to_cross()
    do(simulator, "restart_controller", "a", duration=3.0)
    if held:
        do(simulator, "hold", "a")
    pass_time(simulator, delay)
    if how:
        change_manager(simulator, how)
    pass_time(simulator, 7)
    assert_b_keeps_off(simulator)


@pytest.mark.parametrize("how", CHANGES)
def test_a_robot_whose_source_repeats_itself_at_rest_goes_on_by_itself(how):
    simulator = crossing(freezing="a")
    drive_until(simulator, "a", 1.5)
    for _ in range(2):
        do(simulator, "restart_controller", "a", duration=0.5)
        change_manager(simulator, how)
        pass_time(simulator, 1.5)
    pass_time(simulator, 5)
    if simulator.manager.stopped:  # No robot may remember whose journal is the latest.
        do(simulator, "resume")
    assert_all_arrive(simulator.run(simulator.now + 60))


@pytest.mark.parametrize("how", ["restart", "shutdown", "take-over"])
def test_a_new_manager_believes_the_pose_of_a_controller_that_has_not_restarted(how):
    simulator = crossing(freezing="ab")
    do(simulator, "stop")
    pass_time(simulator, 1)
    for _ in range(2):
        change_manager(simulator, how)
        pass_time(simulator, 4)
        robots = simulator.manager.safety.robots.values()
        assert all(robot.state.frozen and not robot.needs_its_space for robot in robots)


@pytest.mark.parametrize("how", ["restart", "shutdown"])
@pytest.mark.parametrize("steps", range(1, 14, 2))
def test_a_manager_that_ends_in_its_first_moments_leaves_no_doubt_about_poses(how, steps):
    simulator = crossing(freezing="ab")
    do(simulator, "stop")
    for _ in range(steps):
        simulator.step()
    change_manager(simulator, how)
    pass_time(simulator, 4)
    assert not any(robot.needs_its_space for robot in simulator.manager.safety.robots.values())


def test_the_operator_can_vouch_for_the_pose_of_a_robot_that_cannot_show_it_to_be_live():
    simulator = crossing(freezing="a")
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 1.8)
    do(simulator, "hold", "a")
    do(simulator, "restart_controller", "a", duration=2.0)
    change_manager(simulator, "power cut")
    pass_time(simulator, 4)
    do(simulator, "release", "b")
    pass_time(simulator, 10)
    why = simulator.robot_snapshot("b").explanation
    assert (why.code, why.blocker) == (StatusCode.BLOCKER_MAY_HAVE_ROLLED, "a")
    do(simulator, "resume", "a")
    pass_time(simulator, 15)
    assert simulator.robot_snapshot("b").explanation.code is StatusCode.ARRIVED
    assert_safe(simulator)
