"""A car keeps its margin at every bend that it is given."""

import math
from dataclasses import replace

import pytest
from maps import facing, fleet, lanes
from sites import assert_all_arrive, course, do, site, step_until

from intersection_manager.errors import InputError
from intersection_manager.fleet.status import StatusCode
from intersection_manager.geometry.cornering import missed_bend
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path, SpeedLimit
from intersection_manager.missions.mission import RefusalCode
from intersection_manager.simulation import simulator as simulator_module
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.allowances import with_allowances
from intersection_manager.site.robot import Robot

CAR = Model("car", Footprint.rectangle(0.8, 0.3), 1.5, 2.0, 2.0, margin=0.1, min_turn_radius=0.5)


def bent(*degrees, between=3.0):
    """A polyline that turns by each of these angles."""
    points, heading = [(0.0, 0.0), (2.0, 0.0)], 0.0
    for k, angle in enumerate(degrees):
        heading += math.radians(angle)
        length = 3.0 if k == len(degrees) - 1 else between
        x, y = points[-1]
        points.append((x + length * math.cos(heading), y + length * math.sin(heading)))
    return points


def on_a_path(points, model=CAR, start=0.0):
    return site(Robot("r0", course(*points, model=model, stays=True, name="p"), start))


@pytest.mark.parametrize(
    ("points", "changes", "is_missed"),
    [
        (bent(30), {}, False),
        (bent(70), {"max_yaw_rate": 0.6}, False),
        (bent(150), {}, True),
        (bent(150), {"margin": 1.2}, False),
        (bent(30, 30, 30, between=0.4), {"actuator_lag": 0.2}, False),
        (bent(30, 30, 30, between=0.1), {"max_lateral_acceleration": 0.5}, True),
        (bent(60, -60, between=0.3), {}, True),
    ],
)
def test_the_trial_drive_agrees_with_the_controller(monkeypatch, points, changes, is_missed):
    scenario = on_a_path(points, replace(CAR, **changes))
    assert bool(missed_bend(with_allowances(scenario)[0].robots[0].course)) == is_missed
    monkeypatch.setattr(simulator_module, "check_corners", lambda scenario: None)
    assert bool(Simulator(scenario, realistic=True).run(15).faults) == is_missed


def test_a_missed_bend_is_refused_for_real_control_only():
    scenario = on_a_path(bent(20, 150))
    with pytest.raises(
        InputError, match=r"r0 would leave its margin .* \(4.82, 1.03\) of path 'p'"
    ):
        Simulator(scenario, realistic=True)
    assert_all_arrive(Simulator(scenario).run())


def test_a_bend_behind_the_start_does_not_count():
    assert_all_arrive(Simulator(on_a_path(bent(150), start=3.0), realistic=True).run())


def with_a_hairpin_lane(*streets):
    graph = lanes("-2,0 0,0", "8,0 10,0", *streets, one_way=True)
    hairpins = Path([(0, 0), (3, 0), (2.5, 1), (5.5, 1), (5, 0), (8, 0)])
    graph.add_edge("0,0", "8,0", path=hairpins, length=1.0)
    return Simulator(facing(fleet(graph, "-2,0 10,0", model=CAR), 0.0), realistic=True)


def test_a_car_keeps_off_a_lane_with_a_bend_that_it_would_miss():
    summary = with_a_hairpin_lane("0,0 3,-1 5,-1 8,0").run(60)
    assert_all_arrive(summary)
    assert summary.missions_done == 1


def test_with_no_other_lane_its_mission_is_refused_with_the_bend():
    simulator = with_a_hairpin_lane()
    summary = simulator.run(60)
    assert simulator.manager.missions[0].refusal_code is RefusalCode.NO_ROUTE
    assert (
        not summary.faults
        and "leave its margin at bends such as (3.00, 0.00)" in summary.refused[0]
    )


BEND = lanes("0,0 3,0 5,1 7,2", one_way=True)


def put_down_in_the_bend(graph, pose, closed=None):
    simulator = Simulator(facing(fleet(graph, "0,0 7,2", model=CAR), 0.0), realistic=True)
    do(simulator, "hold", "r0")
    if closed:
        do(simulator, "close_lane", lane=closed)
    step_until(simulator, lambda: simulator.now > 2)
    do(simulator, "carry", "r0", pose=pose)
    step_until(simulator, lambda: simulator.now > 4)
    do(simulator, "release", "r0")
    return simulator


@pytest.mark.parametrize("pose", [(2.98, 0.02, 0.19), (3.0, 0.02, 0.23), (3.02, 0.03, 0.27)])
def test_a_car_that_is_put_down_in_a_bend_between_lanes_goes_on(pose):
    summary = put_down_in_the_bend(BEND, pose).run(60)
    assert (summary.missions_done, summary.refused, summary.faults) == (1, [], {})


@pytest.mark.parametrize("pose", [(2.98, 0.02, 0.19), (3.0, 0.02, 0.23)])
def test_a_car_that_is_put_down_in_a_bend_keeps_out_of_a_closed_lane(pose):
    simulator = put_down_in_the_bend(BEND, pose, closed=("3,0", "5,1"))
    simulator.run(20)
    assert simulator.bodies["r0"].pose[0] < 3.01
    why = simulator.robot_snapshot("r0").explanation
    assert why.code is StatusCode.RECOVERY_BLOCKED and "to be opened" in why.text
    do(simulator, "open_lane", lane=("3,0", "5,1"))
    assert simulator.run(80).missions_done == 1


def test_a_car_that_is_put_down_in_a_bend_keeps_to_the_speed_limits():
    graph = BEND.copy()
    for *_, lane in graph.edges(data=True):
        lane["path"] = Path(lane["path"].points, speed_limits=[SpeedLimit(0, lane["length"], 0.2)])
    simulator, fastest = put_down_in_the_bend(graph, (2.98, 0.02, 0.19)), 0.0
    while simulator.now < 15:
        simulator.step()
        fastest = max(fastest, simulator.bodies["r0"].speed)
    assert fastest == pytest.approx(0.2)


def test_a_car_that_stands_just_short_of_a_place_on_a_bend_backs_up_too():
    graph = lanes("0,0 3,0 5,1 7,2", one_way=True)
    simulator = Simulator(facing(fleet(graph, "0,0", model=CAR), 0.0), realistic=True)
    do(simulator, "send", "r0", goal=Path([(0, 0), (2.98, 0)]))
    simulator.run(10)
    do(simulator, "send", "r0", goal="7,2")
    summary = simulator.run(simulator.now + 60)
    assert (summary.missions_done, summary.refused, summary.faults) == (2, [], {})
