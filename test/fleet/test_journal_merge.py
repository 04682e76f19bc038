"""What a manager takes from another manager's journal."""

import random

import pytest
from maps import BAYS, fleet

from intersection_manager.fleet.journal import Journal
from intersection_manager.fleet.journal_merge import (
    MergeDecision,
    ReplicaSummary,
    Restrictions,
    merge_journals,
    robots_added_elsewhere,
)
from intersection_manager.fleet.manager import Manager
from intersection_manager.protocol.terms import make_term
from intersection_manager.safety.revisions import next_revision

OUR_TERM = make_term(1, 1)
THEIR_TERM = make_term(1, 2)
NOTHING = MergeDecision()


def at(time, term=THEIR_TERM):
    """Return the revision that the manager of a term makes at a time [s]."""
    return next_revision(0, time, term)


def ours(leader, latest, **fields):
    """Return a standby that holds `a`, with its two revisions made at these times [s]."""
    summary = ReplicaSummary(
        in_charge=False,
        highest_term=0,
        leader_revision=at(leader),
        restrictions=Restrictions(revision=at(latest), held=frozenset("a")),
        revision_gap=range(0),
        mission_revisions={},
        inherited_removals=frozenset(),
    )
    return summary._replace(**fields)


def leader_since(inherited, first, **fields):
    """Return a manager that took charge at the time `first`, with a journal from `inherited`."""
    gap = range(at(inherited) + 1, at(first))
    return ours(first, first, in_charge=True, revision_gap=gap, **fields)


def theirs(leader, latest, **fields):
    """Return a journal that stops the fleet and holds `b`."""
    return Journal(
        term=THEIR_TERM,
        leader_revision=at(leader),
        revision=at(latest),
        stopped=True,
        held=frozenset("b"),
        **fields,
    )


def their_restrictions(latest):
    return Restrictions(revision=at(latest), stopped=True, held=frozenset("b"))


@pytest.mark.parametrize("journal", [theirs(2, 2), theirs(1, 2)], ids=["leader's", "standby's"])
def test_a_standby_adopts_a_later_journal(journal):
    assert merge_journals(ours(1, 1), journal) == MergeDecision(adopt=True)


@pytest.mark.parametrize("journal", [theirs(1, 1), theirs(2, 2), theirs(2, 3)])
def test_a_standby_ignores_a_journal_that_is_no_later(journal):
    assert merge_journals(ours(2, 3), journal) == NOTHING


def test_a_standby_keeps_its_newer_restrictions_when_it_adopts_a_leaders_journal():
    standby = ours(1, 3)
    decision = merge_journals(standby, theirs(2, 2))
    assert decision == MergeDecision(adopt=True, restrictions=standby.restrictions)


def test_a_newer_order_to_a_stale_manager_only_restricts():
    decision = merge_journals(ours(2, 2), theirs(1, 3))
    assert decision == MergeDecision(restrictions=their_restrictions(3))


def test_the_manager_that_the_robots_obey_wins_unless_it_is_behind():
    standby = ours(2, 3, highest_term=THEIR_TERM)
    assert merge_journals(standby, theirs(2, 2)).adopt
    assert merge_journals(standby, theirs(1, 1)) == NOTHING


def test_only_missions_that_are_newer_than_the_adopted_journal_are_repeated():
    missions = {"older": at(1.5), "same": at(2, make_term(1, 3)), "newer": at(3)}
    decision = merge_journals(ours(1, 3, mission_revisions=missions), theirs(2, 2))
    assert decision.missions_to_repeat == ("newer",)


def test_a_leader_takes_only_the_restrictions_of_a_later_journal():
    decision = merge_journals(leader_since(1, 3), theirs(4, 4))
    assert decision == MergeDecision(restrictions=their_restrictions(4))


def test_a_leader_notices_a_journal_that_it_has_missed():
    decision = merge_journals(leader_since(1, 3), theirs(2, 2))
    assert decision == MergeDecision(missed_journal=True, restrictions=their_restrictions(2))


@pytest.mark.parametrize("journal", [theirs(1, 1), theirs(3, 3)], ids=["inherited", "own"])
def test_a_leader_has_not_missed_the_journals_at_either_end_of_its_gap(journal):
    assert merge_journals(leader_since(1, 3), journal) == NOTHING


@pytest.mark.parametrize("in_charge", [False, True])
@pytest.mark.parametrize(
    ("leader", "latest", "added"),
    [(2, 3, ["c"]), (2, 2, []), (1, 3, [])],
    ids=["an order since", "no order since", "from before the removal"],
)
def test_a_removed_robot_is_expected_if_the_other_manager_added_it(
    in_charge, leader, latest, added
):
    summary = leader_since(2, 4) if in_charge else ours(2, 2)
    summary = summary._replace(inherited_removals=frozenset("cd"))
    journal = theirs(leader, latest, robots=frozenset("abc"))
    assert robots_added_elsewhere(summary, journal) == added


def random_journal(chance, term):
    leader = chance.randint(1, 5)
    return Journal(
        term=term,
        leader_revision=at(leader),
        revision=at(leader + chance.randint(0, 3), term),
        stopped=chance.random() < 0.5,
        held=frozenset(chance.sample("abcd", chance.randint(0, 3))),
        closed_lanes=frozenset(chance.sample([("p", "q"), ("q", "r")], chance.randint(0, 2))),
    )


def restrictions_in(journal):
    return Restrictions(journal.revision, journal.stopped, journal.held, journal.closed_lanes)


def summary_of(journal, **fields):
    return ours(
        0,
        0,
        leader_revision=journal.leader_revision,
        restrictions=restrictions_in(journal),
        **fields,
    )


def test_no_merge_loses_the_newest_restrictions_or_goes_back_to_an_earlier_leader():
    chance = random.Random(0)
    for _ in range(3000):
        own = random_journal(chance, OUR_TERM)
        other = random_journal(chance, THEIR_TERM)
        summary = summary_of(
            own,
            in_charge=chance.random() < 0.3,
            highest_term=chance.choice([0, OUR_TERM, THEIR_TERM]),
            revision_gap=range(at(chance.randint(0, 5)) + 1, own.leader_revision),
        )
        decision = merge_journals(summary, other)
        kept = other if decision.adopt else own
        newest = max(own, other, key=lambda journal: journal.revision)
        assert restrictions_in(newest) in (restrictions_in(kept), decision.restrictions)
        assert kept.leader_revision >= own.leader_revision
        assert not (decision.adopt and summary.in_charge)
        assert summary.in_charge or not decision.missed_journal


def test_of_two_standbys_exactly_one_adopts_the_others_journal():
    chance = random.Random(1)
    for _ in range(1000):
        first = random_journal(chance, OUR_TERM)
        second = random_journal(chance, THEIR_TERM)
        first_adopts = merge_journals(summary_of(first), second).adopt
        assert first_adopts != merge_journals(summary_of(second), first).adopt


def orders_in_force(manager):
    journal = manager.replica.journal()
    goals = {name: progress.goal for name, progress in journal.progress.items()}
    return journal.stopped, journal.held, journal.manual, journal.closed_lanes, goals


def exchange_until_quiet(first, second):
    for _ in range(5):
        journals = first.take_journal(), second.take_journal()
        if not any(journals):
            return
        for hearer, journal in zip((second, first), journals, strict=True):
            if journal:
                hearer.hear_journal(journal)
    pytest.fail("the managers keep sending each other journals")


@pytest.mark.parametrize("seed", range(10))
def test_two_managers_agree_on_the_latest_orders_whichever_journals_were_lost(seed):
    chance = random.Random(seed)
    scenario = fleet(BAYS, "2,2", "4,2")
    managers = [Manager(scenario, identity=identity) for identity in (1, 2)]
    for second in range(1, 30):
        for manager in managers:
            manager.step(float(second))
        ordered, other = chance.sample(managers, 2)
        robot = chance.choice(["r0", "r1"])
        order, *arguments = chance.choice(
            [
                ("stop",),
                ("resume",),
                ("hold", robot),
                ("manual", robot),
                ("release", robot),
                ("send", robot, chance.choice(["6,2", "8,2"])),
                ("cancel", robot),
                ("close_lane", "0,0", "2,0"),
                ("open_lane", "0,0", "2,0"),
            ]
        )
        getattr(ordered, order)(*arguments)
        if chance.random() < 0.5:
            ordered.take_journal()  # This journal never reaches the other manager.
            continue
        expected = orders_in_force(ordered)
        exchange_until_quiet(ordered, other)
        assert orders_in_force(ordered) == orders_in_force(other) == expected
