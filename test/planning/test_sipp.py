"""The safe-interval search, on maps that are small enough to work out by hand."""

import math

import pytest
from maps import AMR, CORRIDOR, CROSSING, lanes, marked
from planning_bench import PlanningBench, arrival, assert_invariant, places

from intersection_manager.planning.plan import HEADWAY
from intersection_manager.planning.safe_intervals import SafeIntervals
from intersection_manager.planning.sipp import SippSearch

RING = lanes("0,0 4,0 8,0", "0,0 0,3 8,3 8,0")
NORTH = math.pi / 2


def reaches_goal(result):
    return any(timed.is_goal for timed in result.moves)


def test_a_robot_alone_takes_the_shortest_route_at_full_speed():
    bench = PlanningBench(RING)
    result = bench.search(bench.park("a", "0,0"), "8,0")
    assert places(result.moves) == ["4,0", "8,0"]
    assert arrival(result) == pytest.approx(8 / AMR.max_speed)


def test_a_corner_costs_a_stop_and_a_turn():
    bench = PlanningBench(lanes("0,0 4,0 4,3"))
    result = bench.search(bench.park("a", "0,0"), "4,3")
    assert arrival(result) == pytest.approx(7 + bench.roadmap.stop_time + NORTH / AMR.pivot_rate)


def test_a_search_changes_neither_the_plan_nor_the_table():
    bench = PlanningBench(RING)
    plan = bench.park("a", "0,0")
    bench.search(plan, "8,0")
    assert len(plan.visits) == 1 and not bench.table.passing


def test_a_robot_that_is_at_its_goal_needs_no_moves():
    bench = PlanningBench(RING)
    result = bench.search(bench.park("a", "0,0"), "0,0")
    assert result.starts_at_goal and len(result.moves) == 0


def test_the_last_move_turns_to_the_yaw_of_the_goal():
    bench = PlanningBench(RING)
    last = bench.search(bench.park("a", "0,0"), "8,0", yaw=NORTH).moves[-1]
    assert (last.is_goal, last.move.length, last.move.head.heading) == (True, 0, NORTH)


def test_a_crossing_has_a_safe_interval_before_and_after_a_robot_passes():
    bench = PlanningBench(CROSSING)
    first = bench.park("first", "-4,0")
    second = bench.park("second", "0,-4", NORTH)
    bench.send(first, "4,0")
    [passing] = [visit for visit in first.visits if visit.stop_pose.node.place == "0,0"]
    intervals = SafeIntervals(bench.table, second, may_displace=False)
    before, after = intervals[passing.stop_pose.resource]
    assert before == (-math.inf, passing.enter, 0.0)
    assert after == (passing.leave, math.inf, 0.0)


def test_the_second_robot_at_a_crossing_waits_just_until_it_is_free():
    bench = PlanningBench(CROSSING)
    first = bench.park("first", "-4,0")
    second = bench.park("second", "0,-4", NORTH)
    bench.send(first, "4,0")
    bench.send(second, "0,4")
    assert_invariant(bench.table)
    # The first robot holds the crossing for its move onto it and its move off it, 1 m each.
    assert first.goal_visit.arrive == pytest.approx(8)
    assert second.goal_visit.arrive == pytest.approx(8 + 2 + HEADWAY)


def test_a_robot_uses_the_interval_before_one_that_comes_later():
    bench = PlanningBench(CROSSING)
    bench.send(bench.park("late", "-4,0", ready_at=10.0), "4,0")
    assert arrival(bench.search(bench.park("early", "0,-4", NORTH), "0,4")) == pytest.approx(8)


def test_a_robot_that_stays_is_driven_round():
    bench = PlanningBench(RING)
    bench.park("staying", "4,0", stays=True)
    result = bench.search(bench.park("a", "0,0"), "8,0", may_displace=True)
    assert places(result.moves) == ["0,3", "8,3", "8,0"]


@pytest.mark.parametrize("may_displace", [False, True])
def test_an_idle_robot_in_the_only_lane_is_passed_only_if_it_may_be_displaced(may_displace):
    bench = PlanningBench(CORRIDOR)
    bench.park("idle", "4,0")
    assert reaches_goal(bench.search(bench.park("a", "0,0"), "8,0", may_displace)) == may_displace


def test_a_closed_lane_is_driven_round():
    bench = PlanningBench(RING)
    closed = {bench.roadmap.network.ends.index(("4,0", "8,0"))}
    bench.roadmap.set_closed_lanes(closed)
    bench.roadmap.heuristic.set_obstructions(closed, blocked=())
    assert places(bench.search(bench.park("a", "0,0"), "8,0").moves) == ["0,3", "8,3", "8,0"]


def test_no_move_ends_on_a_pass_through_point():
    bench = PlanningBench(marked(RING, "4,0", passthrough=True))
    result = bench.search(bench.park("a", "0,0"), "8,0")
    assert places(result.moves) == ["8,0"] and arrival(result) == pytest.approx(8)


def test_a_search_that_runs_out_of_states_ends_at_a_pose_on_the_way():
    bench = PlanningBench(lanes(" ".join(f"{2 * x},0" for x in range(100))))
    plan = bench.park("a", "50,0")
    bench.request(plan, "198,0")
    search = SippSearch(bench.table, plan, may_displace=False)
    result = search.to_goal(plan.request, max_states=30)
    assert search.work == 30 and not reaches_goal(result)
    assert 50 < result.moves[-1].move.head.node.point[0] < 198


def test_a_robot_leaves_a_goal_that_another_will_pass_after_it_has_dwelt():
    bench = PlanningBench(CORRIDOR)
    bench.send(bench.park("late", "0,0", ready_at=60.0), "8,0")
    result = bench.search(bench.park("a", "4,2", -NORTH), "4,0", dwell=5.0)
    [at_goal] = [index for index, timed in enumerate(result.moves) if timed.is_goal]
    assert result.moves[at_goal + 1].enter >= arrival(result) + 5
    assert places(result.moves) == ["4,0", "4,2"]
