"""The gridlocks of two-way lanes, each on a perfect link and on a lossy one."""

import random
from dataclasses import replace

import pytest
from maps import BAYS, CORRIDOR, CROSSING, fleet, lanes
from sites import DISC, assert_all_arrive, course, do, lossy, run, step_until

from intersection_manager.errors import InputError
from intersection_manager.fleet.manager import Manager
from intersection_manager.geometry.path import Path
from intersection_manager.missions.mission import Outcome, RefusalCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot


@pytest.fixture(params=[replace, lossy], ids=["perfect link", "lossy link"])
def link(request):
    return request.param


def serve(scenario):
    """Run a scenario, and check in the trace that each robot stood at each of its goals in turn."""
    summary, tracks = run(scenario, 1500)
    assert_all_arrive(summary)
    assert summary.missions_done == summary.missions
    for robot in scenario.robots:
        stops = (
            f"{round(s.x, 2) + 0:g},{round(s.y, 2) + 0:g}" for s in tracks[robot.name] if s.v < 0.01
        )
        assert all(goal.target in stops for goal in robot.goals)
    return tracks


def test_head_on_in_a_single_lane(link):
    serve(link(fleet(CORRIDOR, "0,0 8,0", "8,0 0,0")))


def test_two_robots_swap_places_again_and_again(link):
    serve(link(fleet(CORRIDOR, "0,0" + " 8,0 0,0" * 3, "8,0" + " 0,0 8,0" * 3)))


def test_four_way_standoff(link):
    serve(link(fleet(CROSSING, "-2,0 2,0", "2,0 -2,0", "0,-2 0,2", "0,2 0,-2")))


def test_five_robots_take_random_tasks_along_a_corridor_with_bays(link):
    chance = random.Random(1)
    tasks = [" ".join([f"{x},2", *chance.sample(sorted(BAYS), 4)]) for x in (2, 4, 6, 8, 10)]
    serve(link(fleet(BAYS, *tasks)))


def test_a_robot_dwells_at_a_station_that_another_wants(link):
    tracks = serve(link(fleet(BAYS, "4,2 6,2 2,2", "12,0 10,2 6,2", dwell=15.0)))
    at_station = [s.t for s in tracks["r0"] if abs(s.x - 6) + abs(s.y - 2) < 0.01]
    assert at_station[-1] - at_station[0] >= 15


def test_a_robot_stops_mid_corridor_for_a_minute(link):
    broken = Disturbances(stops=(Outage("r0", 6.0, 60.0),))
    tracks = serve(link(fleet(BAYS, "0,0 10,2", "12,0 8,2 2,2", "2,2 6,2", disturbances=broken)))
    assert any(sample.waits_for == "r0" for sample in tracks["r1"])


def test_a_follower_moves_along_with_its_leader(link):
    tracks = serve(link(fleet(lanes("0,0 1,0 20,0 21,0"), "1,0 21,0", "0,0 20,0")))
    assert max(b.x for a, b in zip(tracks["r0"], tracks["r1"], strict=True) if a.x < 20) > 10


def test_an_idle_robot_is_sent_aside_or_driven_around(link):
    assert serve(link(fleet(CORRIDOR, "0,0 8,0", "6,0")))["r1"][-1].y == pytest.approx(2, abs=0.01)
    ring = lanes("0,0 2,0 4,0 4,2 0,2 0,0")
    assert serve(link(fleet(ring, "0,0 4,0", "2,0")))["r1"][-1].s == 0


def test_robots_get_out_of_a_dead_end_for_one_that_goes_to_its_far_end():
    serve(fleet(lanes("0,0 2,0 4,0 6,0 8,0 10,0", "4,0 4,2"), "6,0 10,0", "8,0", "10,0"))


def test_a_mission_cancelled_inside_a_junction_ends_clear_of_it(link):
    wide = lanes("-4,0 0,0 4,0 8,0 12,0", "0,-7 0,0 0,4")
    simulator = Simulator(link(fleet(wide, "-4,0 12,0", "0,-7 0,4")))
    while simulator.bodies.get("r0") is None or simulator.bodies["r0"].pose[0] < -0.2:
        simulator.step()
    simulator.manager.cancel("r0")
    assert_all_arrive(simulator.run(200))
    assert [m.outcome for m in simulator.manager.missions] == [Outcome.CANCELLED, Outcome.DONE]
    assert simulator.bodies["r0"].pose[:2] == pytest.approx((4, 0), abs=0.01)


def test_a_mission_is_replaced_on_the_way_and_then_by_a_path(link):
    simulator = Simulator(link(fleet(BAYS, "0,0 12,0", "6,2")))
    simulator.run(4)
    back = simulator.manager.send("r0", "2,2")
    simulator.run(100)
    assert (simulator.manager.missions[0].outcome, back.outcome) == (
        Outcome.CANCELLED,
        Outcome.DONE,
    )
    do(simulator, "send", "r0", goal=Path([(2.02, 2), (3, 3), (5, 2), (7, 2)]))
    assert_all_arrive(simulator.run(200))
    assert simulator.tally.missions.all[-1].outcome is Outcome.DONE
    assert simulator.bodies["r0"].pose[:2] == pytest.approx((7, 2), abs=0.01)
    assert simulator.bodies["r1"].distance > 0


def test_a_restarted_manager_lets_robots_finish_their_routes(link):
    scenario = link(fleet(CROSSING, "-4,0 4,0", "0,-4 0,4"))
    simulator = Simulator(scenario)
    simulator.run(5)
    do(simulator, "restart_manager")
    summary = simulator.run(200)
    assert_all_arrive(summary)
    assert summary.missions_done == 2


@pytest.mark.parametrize(
    ("graph", "goal", "code", "detail"),
    [
        (lanes("0,0 2,0 4,0"), "4,0", RefusalCode.NO_ROOM_TO_PASS, "r1"),
        (
            lanes("2,0 0,0", "2,0 4,0", one_way=True),
            "4,0",
            RefusalCode.NO_ROUTE,
            "from '0,0' to '4,0'",
        ),
        (lanes("0,0 2,0"), Path([(5, 5), (6, 6)]), RefusalCode.PATH_NOT_DRIVABLE, "7.07 m from r0"),
    ],
)
def test_what_can_never_be_served_is_refused_with_the_reason(graph, goal, code, detail):
    simulator = Simulator(fleet(graph, "0,0", "2,0"))
    mission = simulator.manager.send("r0", goal)
    assert simulator.run(300).deadlock is None
    assert mission.outcome is Outcome.REFUSED and mission.refusal_code is code
    assert detail in mission.reason


def test_a_mission_that_makes_no_sense_is_rejected_at_once():
    scenario = fleet(CORRIDOR, "0,0")
    manager = Manager(
        replace(scenario, robots=(*scenario.robots, Robot("by", course((0, 5), (9, 5)))))
    )
    for name, goal, message in [
        ("r0", "9,0", "no place"),
        ("r9", "8,0", "no robot"),
        ("by", "8,0", "no missions"),
    ]:
        with pytest.raises(InputError, match=message):
            manager.send(name, goal)


def test_memory_does_not_grow_with_missions():
    simulator, sizes = Simulator(fleet(BAYS, "2,2 12,0 0,0 2,2", "6,2")), []
    for _ in range(4):
        do(simulator, "send", "r1", goal=Path([(6, 2), (6, 3), (7, 3), (6, 2)]))
        do(simulator, "send", "r0", goal="10,2", yaw=1.0)
        simulator.run(simulator.now + 4)
        do(simulator, "hold", "r0")
        step_until(
            simulator,
            lambda: simulator.manager.executor.mission_queues["r0"].execution.plan.stalled,
        )
        do(simulator, "release", "r0")
        do(simulator, "send", "r0", goal="2,2")
        assert_all_arrive(simulator.run())
        executor = simulator.manager.executor
        kept = (
            executor.roadmaps.resource_index,
            executor.table.plans,
            simulator.manager.conflict_map,
        )
        sizes.append([len(each) for each in kept])
    assert sizes[-1] == sizes[-2]


def test_a_mission_takes_its_turn_across_a_queue_that_never_empties():
    quick = replace(DISC, max_speed=1.5, max_acceleration=3.0, braking=3.0, margin=0.03)
    ways = [(-4, 1.6), (8, 1.6)], [(4, -8), (4, 8)]
    scenario = fleet(lanes("0,0 2,0 6,0"), "0,0 2,0 6,0", dwell=25.0)
    flows = tuple(Flow(course(*way, model=quick, name=f"p{k}"), 1.0) for k, way in enumerate(ways))
    for seed in range(3):
        simulator = Simulator(replace(scenario, flows=flows), seed)
        assert simulator.run(45).exit_status == 0
        across = simulator.manager.missions[1]
        assert across.outcome is Outcome.DONE and across.ended - across.began < 15
