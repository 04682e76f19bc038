"""Goals off the lanes, and robots that start there."""

import math
from dataclasses import replace
from unittest.mock import Mock

import numpy as np
import pytest
import shapely
from maps import CART, fleet, lanes
from sites import DISC, assert_all_arrive, do, parked, site, step_until

from intersection_manager.errors import InputError
from intersection_manager.fleet.status import StatusCode
from intersection_manager.geometry.walls import Walls
from intersection_manager.missions import off_lanes
from intersection_manager.missions.mission import RefusalCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal

STREET = lanes("1,1 5,1 11,1", "5,1 5,2.2")
ROUND, LONG = (replace(model, margin=0.08) for model in (DISC, CART))

BOXES = (0, 3, 9, 3.2), (3, 4.8, 12, 5), (8, 6, 12, 6.2), (8, 6, 8.2, 8)
PARTITIONS = shapely.union_all([shapely.box(*box) for box in BOXES])
"""Behind the street, a passage that winds to a room; and a closet with no door."""

each_body = pytest.mark.parametrize("model", [ROUND, LONG], ids=["round", "long"])


def walled(scenario):
    y, x = (np.indices((160, 240)) + 0.5) * 0.05
    return replace(scenario, walls=Walls(shapely.contains_xy(PARTITIONS, x, y), 0.05))


def drive(simulator, name="r0"):
    """Run until all have arrived, with no body near a wall. Returns the distance driven."""
    samples = []
    simulator.on_frame = samples.extend
    summary = simulator.run(simulator.now + 150)
    assert_all_arrive(summary)
    assert not summary.refused
    if simulator.scenario.walls:
        points = shapely.points([(sample.x, sample.y) for sample in samples])
        assert shapely.distance(PARTITIONS, points).min() > 0.29
    own = [sample.s for sample in samples if sample.robot == name]
    return own[-1] - own[0]


def stands_at(simulator, name, x, y, yaw=None):
    pose = simulator.bodies[name].pose
    facing = yaw is None or abs(math.remainder(pose[2] - yaw, math.tau)) < 0.1
    return math.dist(pose[:2], (x, y)) < 0.04 and facing


@each_body
@pytest.mark.parametrize("realistic", [False, True], ids=["ideal", "realistic"])
@pytest.mark.parametrize("point", [(8.0, 2.2), (7.3, 1.0), (5.0, 1.0), (1.0, 1.0), (2.0, 4.0)])
def test_a_robot_drives_the_lanes_to_a_point_turns_and_comes_back(model, realistic, point):
    simulator = Simulator(walled(fleet(STREET, "1,1", model=model)), realistic=realistic)
    do(simulator, "send", "r0", goal=point, yaw=2.0)
    driven = drive(simulator)
    assert stands_at(simulator, "r0", *point, 2.0)
    assert driven < (21 if point[1] > 3 else point[0] + point[1] - 1.9)
    do(simulator, "send", "r0", goal="5,2.2")
    drive(simulator)
    assert stands_at(simulator, "r0", 5, 2.2)


@each_body
def test_a_robot_that_starts_far_from_the_lanes_is_brought_round_the_walls(model):
    simulator = Simulator(walled(fleet(STREET, "1,1 11,1", model=model)), realistic=True)
    simulator.bodies["r0"].carry((5.0, 3.7, 1.0))
    drive(simulator)
    assert stands_at(simulator, "r0", 11, 1)


def test_a_robot_in_a_closet_is_told_so():
    simulator = Simulator(walled(fleet(STREET, "1,1 11,1", model=ROUND)), realistic=True)
    simulator.bodies["r0"].carry((10.0, 7.0, 1.0))
    step_until(simulator, lambda: simulator.now > 3)
    why = simulator.robot_snapshot("r0").explanation
    assert why.code is StatusCode.RECOVERY_BLOCKED and "no way past the walls" in why.text


def test_the_robot_on_a_point_makes_room_for_the_next_and_a_short_trip_skips_the_lanes():
    simulator = Simulator(walled(fleet(STREET, "1,1", "11,1", model=ROUND)))
    for name in "r0", "r1":
        do(simulator, "send", name, goal=(8.0, 2.3))
        drive(simulator)
        assert stands_at(simulator, name, 8, 2.3)
    do(simulator, "send", "r1", goal=(8.5, 2.3))
    assert drive(simulator, "r1") == pytest.approx(0.5, abs=0.02)


def test_a_goal_at_a_point_outlives_the_manager():
    simulator = Simulator(walled(fleet(STREET, "1,1", model=ROUND)), realistic=True)
    do(simulator, "send", "r0", goal=(4.0, 4.0))
    step_until(simulator, lambda: simulator.bodies["r0"].pose[1] > 3.5)
    do(simulator, "restart_manager")
    drive(simulator)
    assert stands_at(simulator, "r0", 4, 4)


@pytest.mark.parametrize("walls", [walled, lambda scenario: scenario], ids=["walls", "open"])
def test_a_robot_needs_no_lanes_to_get_to_a_point(walls):
    simulator = Simulator(walls(site(parked("r0", 7, 2, ROUND), lifetime=0.4)))
    do(simulator, "send", "r0", goal=(7.0, 4.0), yaw=1.0)
    drive(simulator)
    assert stands_at(simulator, "r0", 7, 4, 1.0)


@pytest.mark.parametrize(
    ("point", "cause"),
    [
        ((4.0, 3.1), r"\(4.00, 3.10\) is not on free floor"),
        ((40.0, 1.0), "not on free floor"),
        ((4.0, 2.8), r"is 0.1\d m from a wall, and r0 needs 0.30 m"),
        ((math.nan, 0.0), "no point of the site"),
    ],
)
def test_a_point_where_the_robot_could_not_stand_replaces_no_mission(point, cause):
    manager = Simulator(walled(fleet(STREET, "1,1 11,1", model=ROUND))).manager
    with pytest.raises(InputError, match=cause):
        manager.send("r0", Goal(point))
    assert manager.executor.mission_queues["r0"].missions[0].goal == "11,1"


def test_a_point_behind_walls_is_refused():
    simulator = Simulator(walled(fleet(STREET, "1,1", model=ROUND)))
    do(simulator, "send", "r0", goal=(10.0, 7.0))
    assert "walls" in simulator.run().refused[0]
    assert simulator.tally.missions.all[0].code is RefusalCode.NO_ROUTE


@pytest.mark.parametrize(("other_streets", "searches"), [((), 1), (("1,6 2,6",), 2)])
def test_a_failed_search_is_repeated_only_with_more_lanes(other_streets, searches, monkeypatch):
    monkeypatch.setattr(off_lanes, "find_spurs", spy := Mock(wraps=off_lanes.find_spurs))
    simulator = Simulator(walled(fleet(lanes("1,1 11,1", *other_streets), "1,1", model=ROUND)))
    do(simulator, "send", "r0", goal=(10.0, 7.0))
    assert simulator.run().refused and spy.call_count == searches


def test_a_shortcut_goes_round_the_end_of_a_wall_and_leaves_no_way_back_through_its_start():
    simulator = Simulator(walled(fleet(STREET, "1,1", model=ROUND)))
    for point in (2.0, 4.0), (4.0, 5.6):
        do(simulator, "send", "r0", goal=point)
        driven = drive(simulator)
    node = simulator.manager.executor.mission_queues["r0"].execution.plan.visits[0].stop_pose.node
    assert driven < 4 and all(not arc.head.is_temporary for arc in node.arcs)


@pytest.mark.parametrize("pose", [(9.27, 3.1, 0.0), (8.9, 3.47, 0.0)])
def test_a_robot_that_starts_against_a_wall_is_not_driven_into_it(pose):
    simulator = Simulator(walled(fleet(STREET, "1,1 1,1", model=ROUND)), realistic=True)
    simulator.bodies["r0"].carry(pose)
    assert simulator.run(30).collisions == 0


def test_a_point_beside_a_closed_lane_is_reached_from_its_open_end_and_stayed_at():
    simulator = Simulator(fleet(lanes("0,0 4,0 8,0"), "0,0", model=ROUND))
    do(simulator, "close_lane", lane=("4,0", "8,0"))
    do(simulator, "send", "r0", goal=(4.8, 1.5))
    drive(simulator)
    step_until(simulator, lambda: simulator.now > 30)
    assert stands_at(simulator, "r0", 4.8, 1.5)
