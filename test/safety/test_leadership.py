"""Terms: the roll call, the witnesses of restarted controllers, and standing by."""

import logging

import pytest
from scripted_fleet import MANAGER_ID, STEP, ScriptedFleet

from intersection_manager.protocol.messages import Phase
from intersection_manager.protocol.terms import epoch_of, make_term
from intersection_manager.safety.core import Role
from intersection_manager.safety.records import Presence
from intersection_manager.safety.revisions import JournalVersion


@pytest.fixture
def roll_call():
    """Both robots have heard the roll call, and have yet to answer."""
    fleet = ScriptedFleet("a", "b")
    fleet.core.call_roll("the test begins")
    fleet.step()
    return fleet


@pytest.fixture
def fleet():
    return ScriptedFleet("a", "b").start()


def test_a_standby_sends_nothing():
    fleet = ScriptedFleet("a")
    fleet.run(1)
    assert fleet.core.role is Role.STANDBY and not fleet.commands


def test_a_roll_call_begins_a_term_above_all_that_were_seen():
    fleet = ScriptedFleet("a")
    fleet.step(a={"manager": make_term(9, MANAGER_ID + 1)})
    fleet.core.call_roll("the test begins")
    assert fleet.core.term == make_term(10, MANAGER_ID)


def test_a_roll_call_needs_two_answers_from_everybody_and_permits_nothing(roll_call):
    roll_call.step()
    assert roll_call.core.role is Role.ROLL_CALL
    assert not any(command.accelerate for command in roll_call.commands.values())
    roll_call.run(1, "b")
    assert roll_call.core.role is Role.ROLL_CALL
    roll_call.run(2 * STEP)
    assert roll_call.core.role is Role.IN_CHARGE


@pytest.mark.parametrize(
    "answer",
    [
        {"speed": 0.5},
        {"phase": Phase.LOCATING, "has_pose": False},
        {"manager": make_term(1, MANAGER_ID + 1)},
        {"route_id": 99},
    ],
    ids=["moving", "no pose", "another manager", "unknown route"],
)
def test_a_robot_that_could_be_anywhere_holds_up_the_roll_call(roll_call, answer):
    roll_call.run(1, b=answer)
    assert roll_call.core.role is Role.ROLL_CALL
    assert roll_call.core.absence("b") and not roll_call.core.absence("a")


def test_a_faulty_robot_that_stands_does_not_hold_up_the_roll_call(roll_call):
    roll_call.run(2 * STEP, b={"fault": "a wheel slips"})
    assert roll_call.core.role is Role.IN_CHARGE


def test_an_offline_robot_is_excused_and_is_an_obstacle():
    fleet = ScriptedFleet("a", "b")
    fleet.core.records.declare_offline("b", (3.0, 5.0), fleet.now)
    fleet.core.records.review_absences(fleet.now)
    fleet.core.call_roll("the test begins")
    fleet.run(3 * STEP, "b")
    assert fleet.core.role is Role.IN_CHARGE and fleet.core.excused == {"b"}
    assert "b" in fleet.core.requests.view.obstacles


def test_a_restart_between_the_two_answers_voids_the_first(roll_call):
    roll_call.step()
    roll_call.restart("b")
    last = roll_call.commands["a"]
    roll_call.step(b={"manager": last.manager, "sequence": last.sequence})
    assert roll_call.core.role is Role.ROLL_CALL
    roll_call.step()
    assert roll_call.core.role is Role.IN_CHARGE


def test_another_managers_journal_voids_the_first_answers(roll_call):
    roll_call.step()
    roll_call.core.records.adopt_journal(JournalVersion(latest=1 << 20))
    roll_call.step()
    assert roll_call.core.role is Role.ROLL_CALL
    roll_call.step()
    assert roll_call.core.role is Role.IN_CHARGE


def test_a_restarted_controller_gets_no_permit_until_a_witness_has_answered(fleet):
    fleet.restart("b")
    fleet.run(3 * STEP, "a")
    assert not fleet.core.obeys("b") and not fleet.commands["b"].accelerate
    fleet.step()  # The witness answers a command from before the restart.
    assert not fleet.core.obeys("b")
    fleet.step()
    assert fleet.core.obeys("b") and fleet.commands["b"].accelerate


def test_the_roll_is_called_anew_when_no_witness_is_left(fleet):
    epoch = epoch_of(fleet.core.term)
    fleet.restart("a")
    fleet.restart("b")
    fleet.step()
    assert fleet.core.role is Role.ROLL_CALL and epoch_of(fleet.core.term) == epoch + 1
    assert not any(robot.slot for robot in fleet.core.robots.values())


def test_a_silent_robot_needs_a_witness_to_come_back(fleet):
    fleet.run(2, "b")
    assert fleet.core.robots["b"].presence is Presence.SILENT
    fleet.step()
    assert fleet.core.robots["b"].presence is Presence.PRESENT
    assert not fleet.commands["b"].accelerate
    fleet.step()
    assert fleet.commands["b"].accelerate


def test_nobody_is_recorded_as_silent_while_no_witness_is_heard(fleet):
    fleet.run(3, "a", "b")
    assert {robot.presence for robot in fleet.core.robots.values()} == {Presence.PRESENT}


def test_a_manager_stands_by_as_soon_as_it_hears_of_a_higher_term(fleet):
    fleet.now += STEP
    fleet.report("b", manager=fleet.core.term + 1)
    assert fleet.core.role is Role.STANDBY and fleet.core.requests is None
    assert fleet.core.commands(None, revision=0, withheld=frozenset()) == []


def test_a_lower_term_costs_only_that_robots_permit(fleet):
    fleet.step(b={"manager": fleet.core.term - 1})
    assert fleet.core.role is Role.IN_CHARGE
    assert fleet.commands["a"].accelerate and not fleet.commands["b"].accelerate


def test_the_log_says_why_a_term_began_and_ended(caplog):
    with caplog.at_level(logging.INFO, logger="intersection_manager.safety"):
        core = ScriptedFleet("a").start().core
        core.stand_by("the test is over")
        core.stand_by("it stands by already")
    assert [record.args for record in caplog.records] == [
        (core.term, "the test begins"),
        (core.term,),
        (core.term, "the test is over"),
    ]
    assert {record.levelno for record in caplog.records} == {logging.INFO}
