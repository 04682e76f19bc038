"""A robot that is switched off does not halt the fleet, and is not driven into."""

import math

import pytest
from crossing import CART, CHANGES, assert_safe, change_manager, crossing, drive_until, pass_time
from maps import BAYS, fleet
from sites import assert_all_arrive, course, do, live_managers

from intersection_manager.errors import InputError
from intersection_manager.fleet.manager import Manager
from intersection_manager.safety.records import Presence
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Robot

SPARE = Robot("spare", course((30, 30), (30.5, 30), model=CART, stays=True))


def switch_off(simulator, name, duration=math.inf):
    do(simulator, "restart_controller", name, duration=duration)


def moves(simulator, name, duration=8):
    before = simulator.bodies[name].distance
    pass_time(simulator, duration)
    return simulator.bodies[name].distance > before + 0.5


def with_spare_switched_off():
    simulator = crossing(SPARE)
    for name in "ab":
        do(simulator, "hold", name)
    pass_time(simulator, 3)
    switch_off(simulator, "spare")
    return simulator


@pytest.mark.parametrize("how", ["restart", "shutdown", "take-over"])
def test_new_managers_go_on_without_a_robot_that_has_had_no_permit(how):
    simulator = with_spare_switched_off()
    for _ in range(2):
        pass_time(simulator, 5)
        change_manager(simulator, how)
    for name in "ab":
        do(simulator, "release", name)
    assert_all_arrive(simulator.run(simulator.now + 40))


@pytest.mark.parametrize("doubt", ["it died with its manager", "a witness has restarted"])
def test_without_that_proof_the_fleet_waits_for_offline(doubt):
    simulator = with_spare_switched_off()
    if doubt == "a witness has restarted":
        pass_time(simulator, 3)
        do(simulator, "restart_controller", "b", duration=0.5)
    do(simulator, "restart_manager", duration=1.0)
    do(simulator, "release", "a")
    assert not moves(simulator, "a")
    assert "call offline for spare" in simulator.snapshot().notice
    do(simulator, "offline", "spare")
    assert moves(simulator, "a")
    assert_safe(simulator)


@pytest.mark.parametrize("how", CHANGES)
def test_an_offline_robot_is_an_obstacle_until_it_reports_again(how):
    simulator = crossing()
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 2.9)
    switch_off(simulator, "a", duration=30.0)
    do(simulator, "offline", "a")
    do(simulator, "release", "b")
    pass_time(simulator, 2)
    change_manager(simulator, how)
    pass_time(simulator, 20)
    assert "because a is offline at (-" in simulator.robot_snapshot("b").status.reason
    assert_all_arrive(simulator.run(simulator.now + 60))


def test_a_robot_that_is_pushed_aside_frees_the_crossing():
    simulator = crossing()
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 2.9)
    switch_off(simulator, "a")
    do(simulator, "offline", "a", where=(-3.0, 2.0))
    do(simulator, "release", "b")
    summary = simulator.run(60)
    assert (summary.finished, summary.exit_status) == (1, 0)


def test_missions_go_round_a_robot_that_has_never_been_switched_on():
    simulator = Simulator(fleet(BAYS, "2,2 10,2", "6,2", "8,2 4,2"), realistic=True)
    switch_off(simulator, "r1")
    do(simulator, "offline", "r1")
    summary = simulator.run(120)
    assert (summary.missions_done, summary.exit_status) == (2, 0)


def test_offline_asks_where_a_robot_stands_that_died_under_way_with_its_manager():
    simulator = crossing()
    drive_until(simulator, "a", 1)
    switch_off(simulator, "a")
    change_manager(simulator, "restart")
    pass_time(simulator, 3)
    with pytest.raises(InputError, match="not known where a stands"):
        simulator.manager.offline("a")


@pytest.mark.parametrize("where", ["nowhere", (math.nan, 0.0)])
def test_a_position_that_makes_no_sense_changes_nothing(where):
    manager = Manager(fleet(BAYS, "2,2"))
    with pytest.raises(InputError):
        manager.offline("r0", where)
    assert manager.safety.robots["r0"].presence is Presence.PRESENT


def test_a_position_on_which_another_robot_stands_is_refused():
    simulator = with_spare_switched_off()
    with pytest.raises(InputError, match="spare cannot stand there, since b does"):
        simulator.manager.offline("spare", (0.0, -4.0))


def test_a_running_robot_that_is_called_offline_goes_on():
    simulator = crossing()
    drive_until(simulator, "a", 1)
    do(simulator, "offline", "a")
    assert_all_arrive(simulator.run(60))


def test_a_manager_that_was_cut_off_cannot_take_back_a_robot_that_another_went_on_without():
    simulator = crossing()
    do(simulator, "start_standby")
    drive_until(simulator, "a", 0.2)
    do(simulator, "hold", "b")
    do(simulator, "pause_controller", "a", duration=9.0)
    pass_time(simulator, 3)
    old, new = live_managers(simulator)
    do(simulator, "partition", manager=0, robots=("b",), duration=100.0)
    do(simulator, "partition", manager=1, robots=("a",), duration=100.0)
    pass_time(simulator, 4)
    assert old.coordinator and new.coordinator
    assert not moves(simulator, "a", 15)
    assert simulator.bodies["a"].follower.command_filter.term == old.term


def test_a_journal_from_before_the_robot_came_back_proves_nothing():
    simulator = crossing()
    do(simulator, "start_standby")
    do(simulator, "hold", "b")
    pass_time(simulator, 1)
    switch_off(simulator, "a", duration=4.0)
    pass_time(simulator, 3)
    do(simulator, "partition", manager=1, duration=6.0)
    pass_time(simulator, 5.5)
    assert simulator.bodies["a"].speed
    switch_off(simulator, "a")
    do(simulator, "restart_manager", duration=math.inf)
    pass_time(simulator, 10)
    (standby,) = live_managers(simulator)
    assert standby.coordinator is None


def test_a_faulty_robot_that_is_switched_off_is_kept_where_it_said_that_it_was():
    simulator = crossing(SPARE)
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 0.2)
    do(simulator, "carry", "a", pose=(0.0, 2.0, 0.0))
    pass_time(simulator, 5)
    switch_off(simulator, "a")
    pass_time(simulator, 3)
    change_manager(simulator, "restart")
    do(simulator, "release", "b")
    assert moves(simulator, "b", 20)
    assert_safe(simulator)


def test_a_faulty_robot_that_was_on_a_joystick_is_not_taken_to_be_where_it_failed():
    simulator = crossing()
    do(simulator, "hold", "b")
    do(simulator, "carry", "a", pose=(-3.0, 2.0, 0.0))
    pass_time(simulator, 1)
    simulator.bodies["a"].follower.fail("it has been carried")
    do(simulator, "manual", "a")
    pass_time(simulator, 6)
    switch_off(simulator, "a")
    change_manager(simulator, "restart")
    pass_time(simulator, 3)
    with pytest.raises(InputError, match="not known where a stands"):
        simulator.manager.offline("a")


@pytest.mark.parametrize("journal", ["missing", "out of date"])
def test_offline_asks_where_a_robot_stands_if_the_journal_is(journal):
    simulator = crossing()
    do(simulator, "stop")
    if journal == "out of date":
        do(simulator, "start_standby")
        pass_time(simulator, 4)
        do(simulator, "partition", manager=1, duration=4.0)
    do(simulator, "resume")
    pass_time(simulator, 3)
    switch_off(simulator, "a")
    do(simulator, "restart_manager", duration=math.inf)
    if journal == "missing":
        do(simulator, "start_standby")
    pass_time(simulator, 4)
    with pytest.raises(InputError, match="journal is out of date"):
        live_managers(simulator)[0].offline("a")


@pytest.mark.parametrize("order", ["offline", "remove"])
def test_there_is_no_proof_without_a_robot_that_may_have_been_the_witness(order):
    simulator = with_spare_switched_off()
    pass_time(simulator, 3)
    switch_off(simulator, "b")
    change_manager(simulator, "restart")
    do(simulator, order, "b")
    pass_time(simulator, 2)
    change_manager(simulator, "restart")
    do(simulator, "release", "a")
    assert not moves(simulator, "a") and "call offline for spare" in simulator.snapshot().notice


def test_no_new_run_begins_while_an_offline_robot_is_away_from_its_start():
    simulator = crossing()
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 1)
    switch_off(simulator, "a")
    do(simulator, "offline", "a")
    do(simulator, "restart_controller", "b", duration=0.5)
    change_manager(simulator, "shutdown")
    assert not moves(simulator, "b") and simulator.manager.coordinator
