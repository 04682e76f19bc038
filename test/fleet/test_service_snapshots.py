"""What `FleetService` shows of the fleet, and the codes that say why robots wait."""

import copy
import math

import pytest
from maps import changed, fleet, lanes
from sites import course, do, four_ways, site, step_until

from intersection_manager.errors import InputError
from intersection_manager.fleet import orders
from intersection_manager.fleet.service import FleetService
from intersection_manager.fleet.status import StatusCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal, Robot

TEE = lanes("0,0 3,0 6,0", "3,0 3,2")


def two_crossing():
    east, north, *_ = four_ways(half=2.0, offset=0.0, stays=True)
    robots = Robot("east", east), Robot("north", north)
    return Simulator(site(*robots, priorities=(("east", "north"),)))


def code(simulator, robot):
    return simulator.robot_snapshot(robot).explanation.code


def test_a_robots_snapshot_has_its_heading_goal_route_and_claim():
    simulator = Simulator(fleet(TEE, "3,2 6,0"))
    step_until(simulator, lambda: simulator.robot_snapshot("r0").pose.y < 1.5)
    robot = simulator.robot_snapshot("r0")
    assert robot.is_on_floor and robot.pose == robot.last_reported_pose
    assert (robot.pose.x, robot.pose.yaw) == pytest.approx((3, -math.pi / 2))
    assert robot.mission.goal == "6,0" and robot.mission.began is not None
    assert (*robot.route[0], *robot.route[-1]) == pytest.approx((*robot.pose[:2], 6, 0))
    assert robot.status.s < robot.claim_end <= robot.course.end
    assert robot.status == simulator.service.robot_status("r0", simulator.now)
    progress = simulator.service.progress("r0")
    assert progress.distance_remaining == pytest.approx(robot.pose.y + 3)
    assert progress.share == pytest.approx(1 - progress.distance_remaining / 5)


def test_later_steps_and_orders_change_no_snapshot():
    simulator = Simulator(fleet(TEE, "0,0 6,0", "3,2 0,0"))
    service = simulator.service
    simulator.run(2)
    robot = simulator.robot_snapshot("r0")._replace(course=None)
    spaces = service.reserved_spaces()
    snapshots = simulator.snapshot(), robot, service.missions(), service.priorities()
    copies = copy.deepcopy(snapshots)
    stretches = dict(spaces.stretches)
    service.submit(orders.CloseLane("3,0", "6,0"))
    service.submit(orders.SendRobot("r0", Goal("3,2")))
    simulator.run(8)
    assert snapshots == copies and spaces.stretches == stretches != {}
    assert hash(snapshots) == hash(copies)  # Only what holds no list, set or dict has a hash.
    for mapping in spaces.stretches, spaces.obstacles, service.robots:
        with pytest.raises(TypeError):
            mapping["r0"] = None


def test_an_unknown_robot_has_no_snapshot():
    service = two_crossing().service
    for take in service.robot_snapshot, service.robot_status:
        with pytest.raises(InputError):
            take("nobody", 0.0)


def test_only_a_manager_in_charge_has_priorities_and_reserves_space():
    simulator = two_crossing()
    step_until(simulator, lambda: simulator.robot_snapshot("north").explanation.blocker)
    assert simulator.service.priorities() == (("east", "north"),)
    stretch = simulator.service.reserved_spaces().stretches["east"]
    assert 0 < stretch.s <= stretch.min_stop_s <= stretch.max_stop_s
    standby = FleetService(simulator.scenario)
    assert (standby.priorities(), *standby.reserved_spaces()) == ((), {}, {})
    assert standby.robot_snapshot("east", 0.0).claim_end is None


def test_a_robot_that_waits_has_a_code_for_itself_and_one_for_its_blocker():
    simulator = two_crossing()
    simulator.run(1)
    assert code(simulator, "east") is StatusCode.NONE
    do(simulator, "hold", "east")
    simulator.run(8)
    north = simulator.robot_snapshot("north")
    assert code(simulator, "east") is north.explanation.blocker_code is StatusCode.HELD
    assert (north.explanation.code, north.explanation.blocker) == (StatusCode.PRIORITY, "east")
    assert north.status.reason == f"north {north.explanation.text}"
    do(simulator, "release", "east")
    simulator.run(30)
    assert code(simulator, "east") is code(simulator, "north") is StatusCode.ARRIVED


@pytest.mark.parametrize(
    ("what", "details", "expected"),
    [
        ("stop", {}, StatusCode.FLEET_STOPPED),
        ("manual", {"robot": "east"}, StatusCode.ON_JOYSTICK),
        ("pause_controller", {"robot": "east", "duration": 60.0}, StatusCode.SILENT),
    ],
)
def test_an_event_gives_its_code(what, details, expected):
    simulator = two_crossing()
    simulator.run(1)
    do(simulator, what, **details)
    simulator.run(5)
    assert code(simulator, "east") is expected


def test_the_codes_of_a_roll_call():
    simulator = two_crossing()
    simulator.step()
    do(simulator, "restart_controller", "east", duration=math.inf)
    do(simulator, "restart_manager")
    simulator.run(3)
    north = simulator.robot_snapshot("north").explanation
    assert code(simulator, "east") is StatusCode.NOT_REPORTED
    assert (north.code, north.blocker) == (StatusCode.ROLL_CALL, "east")
    assert simulator.service.takeover_obstacle(simulator.now)
    do(simulator, "offline", "east", where=(-2.0, 0.0))
    assert code(simulator, "east") is StatusCode.OFFLINE


def test_a_robot_that_is_not_due_is_not_on_the_floor():
    simulator = Simulator(site(Robot("late", course((0, 0), (2, 0)), at=9.0)), realistic=True)
    simulator.run(3)
    assert code(simulator, "late") is StatusCode.NOT_DUE
    assert not simulator.robot_snapshot("late").is_on_floor


def test_the_codes_of_missions():
    simulator = Simulator(changed(fleet(TEE, "0,0 3,0 6,0", "3,2", dwell=3.0), 1, stay=True))
    do(simulator, "close_lane", lane=("3,0", "6,0"))
    step_until(simulator, lambda: code(simulator, "r0") is StatusCode.DWELLING)
    step_until(simulator, lambda: code(simulator, "r0") is StatusCode.LANE_CLOSED)
    do(simulator, "send", "r0", goal="3,2")
    step_until(simulator, lambda: simulator.robot_snapshot("r0").explanation.blocker)
    explanation = simulator.robot_snapshot("r0").explanation
    assert explanation.code is StatusCode.MISSION_BLOCKED
    assert explanation.blocker_code is StatusCode.TOLD_TO_STAY
