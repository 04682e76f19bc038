"""The reservation table keeps its invariant, whatever is done to the plans."""

import random
from collections import Counter

import pytest
from maps import AMR, CART, CORRIDOR, CROSSING, lanes
from planning_bench import PlanningBench, assert_invariant, places

from intersection_manager.planning.fallback import Fallback
from intersection_manager.planning.scheduler import Scheduler

ROOMS = lanes("0,0 2,0 4,0 6,0", "0,2 2,2 4,2 6,2", "2,-2 2,0 2,2", "4,0 4,2 4,4", "0,0 6,2")


class RandomRun:
    """Robots that get goals, drive and break down, in a seeded random order."""

    def __init__(self, seed, model):
        self.rng = random.Random(seed)
        self.bench = PlanningBench(ROOMS, model)
        self.table = self.bench.table
        self.scheduler = Scheduler(self.table, self.bench.roadmap.resource_index, step=0.1)
        self.now = 0.0
        self.counts = Counter()
        for place in "0,0", "0,2", "6,0", "2,-2", "4,4":
            self.bench.park(place, place)

    def change_something(self):
        weights = {
            self.new_goal: 1,
            self.replan_group: 2,
            self.schedule: 3,
            self.claim: 10,
            self.arrive: 10,
            self.retime: 2,
            self.cut_back: 0.5,
            self.restart: 0.5,
        }
        [change] = self.rng.choices(list(weights), weights.values())
        if change(self.rng.choice(list(self.table.plans))) is not False:
            self.counts[change.__name__] += 1

    def new_goal(self, plan):
        self.bench.request(plan, self.rng.choice(sorted(ROOMS)), is_last=self.rng.random() < 0.5)

    def replan_group(self, _):
        if self.table.broken:
            return False  # The scheduler always mends those first.
        group = self.rng.sample(list(self.table.plans), self.rng.randint(1, 3))
        return self.bench.replanner.replan(group, self.now)

    def schedule(self, _):
        self.now += 0.5
        self.scheduler.step(self.now)

    def claim(self, plan):
        return self.bench.claim_next_move(plan)

    def arrive(self, plan):
        if not plan.claimed_moves:
            return False
        return self.table.finish_move(plan)

    def retime(self, _):
        self.table.retime(self.now)

    def cut_back(self, plan):
        self.table.cut_to_claims(plan)

    def restart(self, plan):
        if plan.claimed_moves:
            return False
        return self.table.start_plan(plan, plan.visits[:1])


@pytest.mark.parametrize("model", [AMR, CART], ids=["round", "long"])
@pytest.mark.parametrize("seed", range(3))
def test_the_invariant_holds_after_every_change(seed, model):
    run = RandomRun(seed, model)
    for _ in range(400):
        run.change_something()
        assert_invariant(run.table)
    assert len(run.counts) == 8 and run.counts["arrive"] > 15


def two_robots_at_a_crossing():
    bench = PlanningBench(CROSSING)
    first = bench.park("first", "-4,0")
    second = bench.park("second", "0,-4", heading=1.57)
    bench.send(first, "4,0")
    bench.send(second, "0,4")
    return bench, first, second


def test_the_check_of_the_invariant_notices_a_clash():
    bench, _, second = two_robots_at_a_crossing()
    for visit in second.unclaimed_visits:
        visit.enter -= 1.0
    with pytest.raises(AssertionError, match="first"):
        assert_invariant(bench.table)


def test_a_move_is_claimed_only_once_the_earlier_robot_has_claimed_its_way_out():
    bench, first, second = two_robots_at_a_crossing()
    while bench.claim_next_move(second):
        pass
    assert bench.table.visit_to_wait_for(second.unclaimed_visits[0]).plan.name == "first"
    while first.last_claimed.stop_pose.node.place != "0,0":
        assert bench.claim_next_move(first)
    assert not bench.claim_next_move(second)
    assert bench.claim_next_move(first) and bench.claim_next_move(second)


def test_a_robot_that_stops_on_a_crossing_breaks_the_plan_that_crosses():
    bench, first, _ = two_robots_at_a_crossing()
    while first.last_claimed.stop_pose.node.place != "0,0":
        bench.claim_next_move(first)
    bench.table.cut_to_claims(first)
    assert [plan.name for plan in bench.table.broken] == ["second"]


def test_a_delay_moves_the_times_but_keeps_the_order():
    bench, first, second = two_robots_at_a_crossing()
    before = second.goal_visit.arrive
    first.ready_at = 30.0
    bench.table.retime(0.0)
    assert second.goal_visit.arrive == pytest.approx(before + 30)
    assert_invariant(bench.table)


def test_removing_all_plans_leaves_no_reservation():
    bench, first, second = two_robots_at_a_crossing()
    bench.table.remove(first)
    bench.table.remove(second)
    assert not (bench.table.plans or bench.table.standing or bench.table.passing)


def test_a_failed_replanning_restores_every_plan():
    bench = PlanningBench(lanes("0,0 2,0 4,0"))
    plan = bench.park("a", "0,0")
    bench.park("cornered", "4,0")
    bench.request(plan, "4,0")
    assert not bench.replanner.replan([plan], 0.0)
    assert [len(own.visits) for own in bench.table.plans] == [1, 1]
    assert_invariant(bench.table)


def run_fallback(bench, plan, place):
    bench.request(plan, place)
    fallback = Fallback(bench.table)
    fallback.add(plan)
    while fallback.is_busy:
        fallback.resume()
    assert_invariant(bench.table)
    return fallback


def test_the_fallback_has_a_robot_step_aside_to_let_another_out_of_a_dead_end():
    bench = PlanningBench(CORRIDOR)
    plan = bench.park("a", "6,0")
    other = bench.park("b", "8,0")
    run_fallback(bench, plan, "8,0")
    assert plan.goal_visit is plan.visits[-1] and places(plan.visits)[-1] == "8,0"
    assert "4,0" in places(plan.visits) and "4,0" in places(other.visits)


def test_a_hopeless_fallback_is_not_repeated_while_nothing_changes():
    bench = PlanningBench(lanes("0,0 2,0 4,0"))
    plan = bench.park("a", "0,0")
    bench.park("cornered", "4,0")
    fallback = run_fallback(bench, plan, "4,0")
    assert plan.request.fallback_failed_in == bench.table.situation()
    fallback.add(plan)
    assert not fallback.is_busy
