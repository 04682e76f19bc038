"""Exactly one manager comes to answer users."""

from intersection_manager.fleet.election import DISCOVERY_DELAY, Bid, Election, Rank, Situation
from intersection_manager.protocol.terms import make_term

WAITING = Situation(
    make_term(1, 0), in_charge=False, calls_roll=False, has_rival=False, hears_robots=True
)


def exchange_bids(situations, begin, end):
    """Have the managers exchange their bids four times a second, and yield who answers."""
    for quarter in range(round(4 * begin), round(4 * end)):
        now = quarter / 4
        bids = [election.update(situation, now) for election, situation in situations.items()]
        for election in situations:
            for bid in bids:
                election.hear(bid, now)
        yield [election.answers for election in situations]


def waiting(identity, **changes):
    return WAITING._replace(term=make_term(1, identity), **changes)


def test_a_manager_that_hears_nobody_first_waits_for_discovery():
    alone = {Election(): waiting(1, hears_robots=False)}
    assert not any(answers for (answers,) in exchange_bids(alone, 0, DISCOVERY_DELAY))
    assert all(answers for (answers,) in exchange_bids(alone, DISCOVERY_DELAY, 10))


def test_one_of_those_that_wait_answers_and_a_newcomer_does_not_replace_it():
    managers = {Election(): waiting(1), Election(): waiting(2)}
    rounds = list(exchange_bids(managers, 0, 5))
    assert max(map(sum, rounds)) == 1 and rounds[-1] == [False, True]
    managers[Election()] = waiting(3)
    assert all(answers == [False, True, False] for answers in exchange_bids(managers, 5, 15))


def test_a_standby_answers_only_once_the_leader_has_gone():
    standby = {Election(): waiting(2, hears_robots=False)}
    both = {Election(): waiting(1, in_charge=True)} | standby
    assert all(answers == [True, False] for answers in exchange_bids(both, 0, 10))
    assert list(exchange_bids(standby, 10, 20))[-1] == [True]


def test_a_robot_vouches_for_a_leader_that_is_not_heard():
    standby = {Election(): waiting(2, has_rival=True)}
    assert not any(answers for (answers,) in exchange_bids(standby, 0, 10))


def test_a_leader_that_is_cut_off_from_the_robots_gives_way_to_a_later_one():
    election, leading = Election(), waiting(9, in_charge=True)
    election.update(leading, 0.0)
    assert election.answers
    election.hear(Bid(Rank.IN_CHARGE, make_term(2, 1)), 1.0)
    election.update(leading, 1.0)
    assert election.stands_by and not election.answers
