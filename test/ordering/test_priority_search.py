"""The search finds priorities that let everybody get clear, or else changes nothing."""

import cmath
import random
from collections import Counter
from itertools import product

import pytest
from sites import course
from unclaimed_traffic import EAST, NORTH, order_of, state_of, traffic_of

from intersection_manager.ordering.priority_search import search_priorities
from intersection_manager.ordering.refusals import Gridlock
from intersection_manager.ordering.traffic import Stretch
from intersection_manager.ordering.transaction import claim_on_trial, reverse_on_trial
from intersection_manager.site.robot import Robot


def up_to(s):
    return Stretch(clear_by=s - 0.05, claim_end=s)


def search_whole_courses(traffic, *slots):
    search_priorities(traffic, {slot: Stretch.whole(slot) for slot in slots}, max_reversals=0)


def test_the_nearer_robot_goes_first():
    traffic, *slots = traffic_of(EAST, Robot("near", NORTH, 2.0))
    search_whole_courses(traffic, *slots)
    assert order_of(traffic) == {("near", "a")}


def test_weight_makes_up_for_distance():
    traffic, *slots = traffic_of(Robot("near", NORTH, 2.0), Robot("urgent", EAST, weight=10))
    search_whole_courses(traffic, *slots)
    assert order_of(traffic) == {("urgent", "near")}


@pytest.mark.parametrize("cuts_in", [False, True])
def test_an_earlier_claim_keeps_its_lead_unless_the_claimant_is_to_go_first(cuts_in):
    traffic, a, near = traffic_of(EAST, Robot("near", NORTH, 2.0))
    search_whole_courses(traffic, a)
    first_in = traffic.view.new_conflicts(near, 8.0) if cuts_in else ()
    search_priorities(traffic, {near: up_to(8.0)}, 0, first_in)
    assert order_of(traffic) == {("near", "a") if cuts_in else ("a", "near")}


def test_a_robot_that_would_stop_in_the_zone_is_put_last_by_a_reversal():
    traffic, a, near = traffic_of(EAST, Robot("near", NORTH, 2.0))
    stretches = {a: up_to(8.0), near: up_to(4.0)}
    with pytest.raises(Gridlock):
        search_priorities(traffic, stretches, max_reversals=0)
    search_priorities(traffic, stretches, max_reversals=1)
    assert order_of(traffic) == {("a", "near")}


def test_two_robots_that_would_both_stop_in_the_zone_are_refused():
    traffic, a, b = traffic_of(EAST, NORTH)
    before = state_of(traffic)
    with pytest.raises(Gridlock) as refused:
        search_priorities(traffic, {a: up_to(4.0), b: up_to(4.0)}, max_reversals=100)
    assert set(refused.value.robots) == {"a", "b"}
    assert state_of(traffic) == before


def random_claims(seed):
    """Four robots drive toward one area, and each has to get to some place in or beyond it."""
    chance = random.Random(seed)
    courses = []
    for k in range(4):
        direction = cmath.rect(1, 0.8 * k + chance.uniform(-0.1, 0.1))
        ends = [(x + chance.uniform(-0.8, 0.8) * 1j) * direction for x in (-4, 4)]
        courses.append(course(*((end.real, end.imag) for end in ends)))
    traffic, *slots = traffic_of(*courses)
    return traffic, {slot: up_to(chance.uniform(4.0, 5.5)) for slot in slots}


def some_order_lets_all_through(traffic, stretches):
    for slot, stretch in stretches.items():
        claim_on_trial(traffic, slot, stretch)
    first_order = dict(traffic.priorities.rows)
    for reversals in product([False, True], repeat=len(first_order)):
        for (row, first), is_reversed in zip(first_order.items(), reversals, strict=True):
            if (traffic.priorities.rows[row] != first) != is_reversed:
                reverse_on_trial(traffic, row)
        if all(map(traffic.reachability.gets_clear, stretches)):
            return True
    return False


def test_the_search_succeeds_exactly_when_trying_every_order_does():
    outcomes = Counter()
    for seed in range(25):
        traffic, stretches = random_claims(seed)
        try:
            search_priorities(traffic, stretches, max_reversals=400)
        except Gridlock:
            found = False
        else:
            found = True
            assert all(map(traffic.reachability.gets_clear, stretches))
        assert found == some_order_lets_all_through(*random_claims(seed)), seed
        outcomes[found] += 1
    assert min(outcomes[False], outcomes[True]) >= 3
