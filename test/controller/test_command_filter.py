"""Which commands a robot obeys."""

import pytest

from intersection_manager.controller.command_filter import CommandFilter
from intersection_manager.protocol.messages import Command
from intersection_manager.protocol.terms import make_term, manager_timeout

STEP = 0.05
SESSION = 7
TIMEOUT = manager_timeout(STEP)
TERM = make_term(epoch=2, manager_id=5)
NOW = 100.0


def command(term=TERM, sequence=10, *, session=SESSION, lapses=NOW + 0.2, revision=0):
    return Command(
        robot="r",
        session=session,
        manager=term,
        sequence=sequence,
        accelerate=True,
        lapses=lapses,
        stop_by=1.0,
        revision=revision,
    )


@pytest.fixture
def command_filter():
    """A filter that has just accepted the default command."""
    command_filter = CommandFilter(SESSION, STEP)
    assert command_filter.accept(command(), NOW)
    return command_filter


def test_a_new_controller_is_in_touch_with_nobody_and_obeys_the_first_manager():
    command_filter = CommandFilter(SESSION, STEP)
    assert not command_filter.in_touch(NOW)
    assert command_filter.accept(command(), NOW)
    assert (command_filter.term, command_filter.command) == (TERM, command())
    assert command_filter.in_touch(NOW)


@pytest.mark.parametrize(
    "rejected",
    [
        command(sequence=10, revision=9),
        command(sequence=9, revision=9),
        command(sequence=11, session=SESSION + 1, revision=9),
        command(make_term(1, 5), sequence=11, revision=9),
        command(make_term(2, 4), sequence=11, revision=9),
    ],
    ids=["duplicate", "overtaken", "another session", "earlier epoch", "lower id"],
)
def test_a_stale_or_misaddressed_command_changes_nothing_even_after_silence(
    command_filter, rejected
):
    later = NOW + 2 * TIMEOUT
    assert not command_filter.accept(rejected, later)
    assert (command_filter.term, command_filter.command) == (TERM, command())
    assert command_filter.revision == 0
    assert not command_filter.in_touch(later)


def test_a_later_command_replaces_the_last_though_some_were_lost(command_filter):
    assert command_filter.accept(command(sequence=15), NOW)
    assert command_filter.command.sequence == 15


def test_a_robot_follows_its_own_manager_into_a_new_term_at_once(command_filter):
    assert command_filter.accept(command(make_term(3, 5), sequence=1), NOW)
    assert not command_filter.accept(command(TERM, sequence=11), NOW)


def test_a_rival_is_obeyed_only_once_the_robots_own_manager_is_silent(command_filter):
    rival = command(make_term(3, 6), sequence=1)
    assert not command_filter.accept(rival, NOW + 0.99 * TIMEOUT)
    assert command_filter.accept(rival, NOW + 1.01 * TIMEOUT)
    assert command_filter.term == rival.manager


def test_a_rival_also_waits_for_a_long_permit_to_lapse(command_filter):
    lapses = NOW + 3 * TIMEOUT
    command_filter.accept(command(sequence=11, lapses=lapses), NOW)
    rival = command(make_term(3, 6))
    assert not command_filter.accept(rival, lapses - 0.01)
    assert command_filter.accept(rival, lapses)


def test_a_clock_that_is_set_back_does_not_keep_a_robot_in_touch(command_filter):
    assert not command_filter.in_touch(NOW - 50)


def test_the_journals_revision_never_falls(command_filter):
    command_filter.accept(command(sequence=11, revision=4), NOW)
    command_filter.accept(command(make_term(3, 5), revision=2), NOW)
    assert command_filter.revision == 4
