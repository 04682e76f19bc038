"""How far robots are sure to get, and the transaction that keeps that from getting worse."""

import math

import numpy as np
import pytest
from sites import course
from unclaimed_traffic import (
    EAST,
    NORTH,
    STAR,
    claim_whole_courses,
    order_of,
    state_of,
    traffic_of,
)

from intersection_manager.errors import Refusal
from intersection_manager.ordering.traffic import Stretch
from intersection_manager.ordering.transaction import claim_on_trial, reverse_on_trial, try_change
from intersection_manager.site.robot import Robot

AT_THE_ZONE = pytest.approx(3.5, abs=0.02)
INTO_THE_MIDDLE = Stretch(clear_by=-math.inf, claim_end=4.0)


def row_between(traffic, higher, lower):
    (row,) = traffic.priorities.graph[higher.name][lower.name]
    return row


def test_a_robot_is_sure_to_get_to_the_end_of_its_claim():
    traffic, a, _ = traffic_of(EAST, NORTH)
    assert traffic.reachability.assured[a.index] == AT_THE_ZONE
    assert traffic.reachability.binding_row(a) is None


def test_a_robot_that_parks_is_sure_to_get_exactly_to_its_goal():
    traffic, a = traffic_of(course((0, 0), (5, 0), stays=True))
    claim_whole_courses(traffic, a)
    assert traffic.reachability.assured[a.index] == 5


def test_a_claim_that_ends_in_a_zone_stops_the_lower_robot_until_it_is_extended():
    traffic, a, b = traffic_of(EAST, NORTH)
    reachability = traffic.reachability
    claim_on_trial(traffic, a, INTO_THE_MIDDLE)
    claim_whole_courses(traffic, b)
    assert reachability.assured[b.index] == AT_THE_ZONE
    assert reachability.short_of(traffic.policy_state.clear_by) == [b]
    assert reachability.blocking_chain(b) == ([b, a], [row_between(traffic, a, b)])
    one_by_one = reachability.rest_under(
        b, math.inf, traffic.priorities_over(b), reachability.assured
    )
    assert one_by_one == pytest.approx(reachability.assured[b.index])

    claim_whole_courses(traffic, a)
    assert reachability.assured[b.index] == math.inf
    assert reachability.gets_clear(b)


def test_a_stop_is_passed_down_a_queue_and_leaves_the_assured_distances_alone():
    traffic, *queue = traffic_of(*(Robot(f"r{s}", EAST, s) for s in (2, 1, 0)))
    claim_whole_courses(traffic, *queue)
    before = state_of(traffic)
    stops = np.full(len(traffic.bounds.s), math.inf)
    stops[queue[0].index] = 6.0
    rests = traffic.reachability.if_stopped(stops)
    assert [rests[slot.index] for slot in queue] == pytest.approx([6.0, 5.5, 5.0], abs=0.03)
    assert state_of(traffic) == before


def test_a_cycle_of_priorities_through_one_point_lets_nobody_through():
    traffic, a, b, c = traffic_of(*STAR)
    claim_whole_courses(traffic, a, b, c)
    reverse_on_trial(traffic, row_between(traffic, a, c))
    assert traffic.reachability.short_of(traffic.policy_state.clear_by) == [a, b, c]
    chain = traffic.reachability.blocking_chain(a)
    assert chain.is_circle and chain.slots == [a, c, b, a]


def try_to_reverse(traffic, higher, lower, **options):
    def reverse():
        required = traffic.reachability.required_to_lose_nothing()
        reverse_on_trial(traffic, row_between(traffic, higher, lower))
        return required

    try_change(traffic, reverse, **options)


def test_a_change_that_costs_nobody_anything_is_kept():
    traffic, a, b, c = traffic_of(*STAR)
    claim_whole_courses(traffic, a, b, c)
    try_to_reverse(traffic, a, b)
    assert order_of(traffic) == {("b", "a"), ("a", "c"), ("b", "c")}


@pytest.mark.parametrize("recomputes", [False, True])
def test_a_change_that_would_deadlock_is_rolled_back(recomputes):
    traffic, a, b, c = traffic_of(*STAR)
    claim_whole_courses(traffic, a, b, c)
    before = state_of(traffic)
    with pytest.raises(Refusal) as refused:
        try_to_reverse(traffic, a, c, recompute=[a, c] if recomputes else None)
    assert set(refused.value.robots) == {"a", "b", "c"}
    assert state_of(traffic) == before


def test_a_refusal_part_of_the_way_through_undoes_the_claims_before_it():
    traffic, a, b = traffic_of(EAST, NORTH)
    before = state_of(traffic)

    def claim_and_give_up():
        claim_whole_courses(traffic, a, b)
        raise Refusal("no")

    with pytest.raises(Refusal):
        try_change(traffic, claim_and_give_up)
    assert state_of(traffic) == before
