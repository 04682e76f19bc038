"""The state machines that the manager runs for each robot, driven by scripted reports."""

import logging
import math

import pytest
from scripted_fleet import STEP, ScriptedFleet

from intersection_manager.protocol.messages import Phase
from intersection_manager.safety.records import Presence, Record
from intersection_manager.safety.robot_states import (
    JoystickMode,
    PoseTrust,
    ResetStatus,
    RouteEvent,
    RouteStatus,
    next_route_status,
)

FAULT = {"fault": "a wheel slips"}
LONGER_THAN_ANY_STOP = 2.0


@pytest.fixture
def fleet():
    """The tests are about `a`, and `b` is its witness."""
    return ScriptedFleet("a", "b").start()


@pytest.fixture
def track(fleet):
    return fleet.core.robots["a"]


def is_obstacle(fleet):
    return "a" in fleet.core.requests.view.obstacles


def test_no_report_ends_a_revocation():
    revoked = {RouteStatus.REVOKED, RouteStatus.LEFT_WHILE_REVOKED}
    for event in set(RouteEvent) - {RouteEvent.ASSIGN, RouteEvent.OTHER_MANAGER_LEADS}:
        assert {next_route_status(status, event) for status in revoked} <= revoked


def test_a_robot_is_on_its_route_only_while_its_reports_fit(fleet, track):
    fleet.step(a={"phase": Phase.LOCATING})
    assert track.route_status is RouteStatus.UNCONFIRMED
    assert not fleet.commands["a"].accelerate and is_obstacle(fleet)
    fleet.step()
    assert track.route_status is RouteStatus.ON_ROUTE
    assert fleet.commands["a"].accelerate and not is_obstacle(fleet)


def test_a_revoked_route_keeps_its_bounds_until_the_robot_must_have_stopped(fleet, track):
    fleet.core.revoke_route("a", "the test says so")
    fleet.run(1)
    assert track.route_status is RouteStatus.REVOKED and track.slot
    assert fleet.commands["a"].lost and not fleet.commands["a"].accelerate
    fleet.run(LONGER_THAN_ANY_STOP, a={"speed": 0.5})
    assert track.slot
    fleet.step()
    assert track.slot is None and is_obstacle(fleet)

    fleet.core.expect("a", None, 0.0)
    assert track.route_status is RouteStatus.UNCONFIRMED
    fleet.step()
    fleet.place("a")
    fleet.step()
    assert track.route_status is RouteStatus.ON_ROUTE and fleet.commands["a"].accelerate


def test_a_robot_may_leave_the_floor_while_its_route_is_revoked(fleet, track):
    fleet.core.revoke_route("a", "the test says so")
    fleet.step(a={"phase": Phase.LEFT})
    assert track.route_status is RouteStatus.LEFT_WHILE_REVOKED
    assert track.route_revoked and track.is_on_route
    assert track.slot is None and not is_obstacle(fleet)


def test_a_standby_drops_its_own_revocation_and_reset(fleet, track):
    fleet.step(a=FAULT)
    fleet.core.clear_fault("a")
    fleet.step(a={"manager": fleet.core.term + 1})
    assert track.route_status is RouteStatus.ON_ROUTE
    assert track.faults.reset_status is ResetStatus.IDLE


@pytest.mark.parametrize(
    "report",
    [FAULT, {"s": 5.0}, {"y": 1.0}, {"speed": 9.0}, {"x": math.nan}, {"stamp": 0.0}],
    ids=["own word", "past its permit", "off its path", "speed", "no number", "clock"],
)
def test_a_fault_outlasts_sound_reports_and_a_restart(fleet, track, report):
    fleet.step(a=report)
    cause = track.fault
    fleet.restart("a")
    fleet.run(LONGER_THAN_ANY_STOP)
    assert cause and track.fault == track.record.fault == cause
    assert not fleet.commands["a"].accelerate and track.slot and is_obstacle(fleet)


def test_a_reset_lasts_until_the_robot_has_heard_of_it_and_stands(fleet, track):
    fleet.step(a=FAULT)
    fleet.core.clear_fault("a")
    fleet.step(a=FAULT)  # This report answers a command from before the reset.
    assert track.faults.reset_status is ResetStatus.PENDING
    assert fleet.commands["a"].clear_fault and not track.fault and track.is_faulty
    fleet.step(a={"speed": 0.5})
    assert track.faults.reset_status is ResetStatus.STOPPING
    assert not fleet.commands["a"].clear_fault and track.is_faulty
    fleet.step()
    assert track.faults.reset_status is ResetStatus.IDLE
    assert not track.is_faulty and track.route_revoked


def test_a_new_fault_can_show_while_a_reset_is_pending(fleet, track):
    fleet.step(a=FAULT)
    fleet.core.clear_fault("a")
    fleet.step(a={"speed": 9.0})
    assert track.fault and track.faults.reset_status is ResetStatus.PENDING


def test_two_controllers_with_one_name_stop_everybody(fleet, track):
    for _ in range(40):
        fleet.report("a", session=77)
        fleet.step()
    assert track.has_two_controllers and track.fault
    assert not any(command.accelerate for command in fleet.commands.values())


def test_a_joystick_is_granted_only_after_the_others_must_have_stopped(fleet, track):
    fleet.manual.add("a")
    fleet.run(1)
    assert track.joystick.mode is JoystickMode.REQUESTED
    assert track.route_revoked and is_obstacle(fleet) and not fleet.commands["a"].manual
    fleet.run(1)
    assert track.joystick.mode is JoystickMode.GRANTED and fleet.commands["a"].manual


def test_a_request_that_was_withdrawn_does_not_shorten_the_wait_of_the_next(fleet, track):
    fleet.manual.add("a")
    fleet.step()
    fleet.manual.clear()
    fleet.run(LONGER_THAN_ANY_STOP)
    fleet.manual.add("a")
    fleet.run(1)
    assert track.joystick.mode is JoystickMode.REQUESTED


def test_a_joystick_is_not_granted_on_an_old_pose(fleet, track):
    fleet.manual.add("a")
    fleet.run(LONGER_THAN_ANY_STOP, "a")
    assert track.joystick.mode is JoystickMode.REQUESTED


def test_a_joystick_ends_only_when_the_controller_says_so(fleet, track):
    fleet.manual.add("a")
    fleet.run(LONGER_THAN_ANY_STOP)
    fleet.manual.clear()
    fleet.step()  # This report answers a grant, which the controller may still act on.
    assert track.joystick.mode is JoystickMode.ENDING and not fleet.commands["a"].manual
    fleet.run(1, a={"manual": True})
    assert track.joystick.mode is JoystickMode.ENDING
    fleet.step()
    assert track.joystick.mode is JoystickMode.OFF


def test_a_robot_may_still_be_driven_while_a_second_request_waits(fleet, track):
    fleet.manual.add("a")
    fleet.run(LONGER_THAN_ANY_STOP)
    fleet.manual.clear()
    fleet.step("a")
    fleet.manual.add("a")
    fleet.step("a")
    assert track.joystick.mode is JoystickMode.REQUESTED_AGAIN
    assert track.joystick.may_be_driven and not track.joystick.is_granted


@pytest.mark.parametrize("evidence", ["life", "operator"])
def test_a_new_controllers_pose_is_unverified_until_there_is_evidence(fleet, track, evidence):
    fleet.restart("a")
    fleet.run(5 * STEP, a={"frozen": True})
    assert track.location.pose_trust is PoseTrust.UNVERIFIED and track.needs_its_space
    if evidence == "life":
        fleet.step()
    else:
        fleet.core.records.vouch_for_pose("a")
    assert track.location.pose_trust is PoseTrust.TRUSTED and not track.needs_its_space


@pytest.mark.parametrize(("session", "trust"), [(1, PoseTrust.TRUSTED), (2, PoseTrust.UNVERIFIED)])
def test_a_journal_vouches_only_for_the_session_that_it_names(session, trust):
    fleet = ScriptedFleet("a")
    fleet.core.records.take_over("a", Record(trusted_session=1), fleet.now)
    fleet.step(a={"frozen": True, "session": session})
    assert fleet.core.robots["a"].location.pose_trust is trust


@pytest.mark.parametrize(
    "first", [{"not_ready": "its watchdog"}, {"has_pose": False, "phase": Phase.LOCATING}]
)
def test_a_report_that_cannot_show_a_frozen_pose_does_not_vouch_for_it(first):
    fleet = ScriptedFleet("a")
    fleet.step(a=first)
    fleet.core.records.take_over("a", Record(), fleet.now)
    fleet.step(a={"frozen": True})
    assert fleet.core.robots["a"].location.pose_trust is PoseTrust.UNVERIFIED


def test_offline_ends_the_trust_in_a_session():
    fleet = ScriptedFleet("a")
    fleet.core.records.take_over("a", Record(trusted_session=1), fleet.now)
    fleet.core.records.declare_offline("a", (7.0, 0.0), fleet.now)
    fleet.run(1, "a")
    fleet.step(a={"frozen": True})
    assert fleet.core.robots["a"].location.pose_trust is PoseTrust.UNVERIFIED


def test_an_offline_robot_is_back_only_by_a_report_that_cannot_be_an_old_one(fleet, track):
    fleet.core.records.declare_offline("a", None, fleet.now)
    fleet.run(1)
    assert track.presence is Presence.OFFLINE and not fleet.commands["a"].accelerate
    fleet.run(1)
    assert track.presence is Presence.PRESENT


def test_a_standby_does_not_end_an_absence():
    fleet = ScriptedFleet("a")
    fleet.core.records.declare_offline("a", (0.0, 0.0), fleet.now)
    fleet.run(1)
    assert fleet.core.robots["a"].presence is Presence.SILENT


def test_the_log_gives_each_fault_and_each_revocation_once(fleet, caplog):
    with caplog.at_level(logging.INFO, logger="intersection_manager.safety"):
        fleet.run(1, a=FAULT)
        fleet.core.revoke_route("b", "the test says so")
        fleet.core.revoke_route("b", "it says so again")
    assert [record.args for record in caplog.records] == [
        ("a", FAULT["fault"]),
        ("b", "the test says so"),
    ]
    assert {record.levelno for record in caplog.records} == {logging.INFO}
