"""The stages of a robot's recovery, and the escalations of its admission."""

from dataclasses import replace
from itertools import groupby
from types import SimpleNamespace

import pytest
from crossing import pass_time
from maps import BAYS, fleet
from sites import DISC, course, do, site

from intersection_manager.fleet.recovery import (
    RETRY_PERIOD,
    STRANDED_AFTER,
    STRANDED_IN_TRAFFIC_AFTER,
    AdmissionEscalation,
    Recovery,
    Stage,
)
from intersection_manager.protocol.messages import Phase
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Robot

ROUND = replace(DISC, margin=0.08)
PATH = course((0, 0), (6, 0), model=ROUND, stays=True)
SESSION = 7


def track(phase=Phase.DRIVING, route_id=0, **fields):
    """Return the core's view of a healthy robot on its path, which has no bounds."""
    healthy = {
        "state": SimpleNamespace(phase=phase, route_id=route_id, session=SESSION),
        "course": PATH,
        "slot": None,
        "fault": "",
        "scenario_differs": False,
        "on_joystick": False,
        "route_revoked": False,
    }
    return SimpleNamespace(**healthy | fields)


@pytest.mark.parametrize(
    ("view", "recovery", "stage"),
    [
        (track(state=None), Recovery(), Stage.BLOCKED),
        (track(fault="any", route_revoked=True), Recovery(), Stage.BLOCKED),
        (track(scenario_differs=True), Recovery(), Stage.BLOCKED),
        (track(on_joystick=True, route_revoked=True), Recovery(advice="any"), Stage.BLOCKED),
        (track(route_revoked=True), Recovery(), Stage.SETTLING),
        (track(route_revoked=True), Recovery(advice="any"), Stage.OFF_ROUTE),
        (track(Phase.LOCATING), Recovery(), Stage.NEW_CONTROLLER),
        (track(Phase.LOCATING), Recovery(routed_session=SESSION + 1), Stage.NEW_CONTROLLER),
        (track(Phase.LOCATING), Recovery(routed_session=SESSION), Stage.LOCATING),
        (track(Phase.LOCATING, route_id=5), Recovery(), Stage.LOCATING),
        (track(Phase.LOCATING, slot=object()), Recovery(), Stage.LOCATING),
        (track(Phase.ENTERING), Recovery(), Stage.AWAITING_ADMISSION),
        (track(), Recovery(), Stage.AWAITING_ADMISSION),
        (track(slot=object()), Recovery(), Stage.RECOVERED),
        (track(Phase.LEFT), Recovery(), Stage.RECOVERED),
    ],
)
def test_the_stage_of_a_robot_that_takes_missions(view, recovery, stage):
    assert recovery.stage(view, takes_missions=True) is stage


def test_a_new_controller_on_a_fixed_path_needs_no_route_chosen():
    assert Recovery().stage(track(Phase.LOCATING), takes_missions=False) is Stage.LOCATING


@pytest.mark.parametrize(
    ("on_a_mission", "cycle"),
    [
        (False, [AdmissionEscalation.AS_REPORTED, AdmissionEscalation.SQUEEZE]),
        (True, list(AdmissionEscalation)),
    ],
)
def test_the_escalations_are_tried_in_turn_and_at_intervals(on_a_mission, cycle):
    recovery = Recovery()
    for attempt, escalation in enumerate(2 * cycle):
        now = attempt * RETRY_PERIOD
        assert recovery.next_attempt(now, on_a_mission) is escalation
        assert recovery.next_attempt(now + RETRY_PERIOD / 2, on_a_mission) is None


@pytest.mark.parametrize(
    ("traffic_is_moving", "wait"), [(False, STRANDED_AFTER), (True, STRANDED_IN_TRAFFIC_AFTER)]
)
def test_a_stranded_robot_causes_one_roll_call(traffic_is_moving, wait):
    recovery = Recovery(waiting_since=0.0)
    assert not recovery.needs_roll_call(wait + 1, traffic_is_moving)  # It may be outside.
    recovery.next_attempt(0.0, on_a_mission=False)
    assert not recovery.needs_roll_call(wait, traffic_is_moving)
    assert recovery.needs_roll_call(wait + 1, traffic_is_moving)
    recovery.had_roll_call = True
    assert not recovery.needs_roll_call(wait + 1, traffic_is_moving)


def test_the_two_resets_leave_only_where_a_route_was_given_up():
    recovery = Recovery(**dict.fromkeys(vars(Recovery()), "set"))
    recovery.reset_route_search()
    recovery.reset_admission()
    assert recovery == Recovery(gave_up_route_at="set")


def test_a_new_route_is_tried_only_once_at_any_position():
    recovery = Recovery(attempts=10, had_roll_call=True)
    assert recovery.needs_new_route((0.0, 0.0), margin=0.1)
    recovery.gave_up_route_at = 0.0, 0.0
    assert not recovery.needs_new_route((0.05, 0.0), margin=0.1)
    assert recovery.needs_new_route((1.0, 0.0), margin=0.1)


def stage_of_r0(simulator):
    manager = simulator.manager
    takes_missions = "r0" in manager.executor.mission_queues
    return manager.recoveries["r0"].stage(manager.safety.robots["r0"], takes_missions)


def carried_and_resumed(scenario, pose):
    simulator = Simulator(scenario, realistic=True)
    pass_time(simulator, 3)
    assert stage_of_r0(simulator) is Stage.RECOVERED
    do(simulator, "carry", "r0", pose=pose)
    pass_time(simulator, 3)
    assert stage_of_r0(simulator) is Stage.BLOCKED
    do(simulator, "resume", "r0")
    return simulator


def stages_until(simulator, last):
    """Return the stages that r0 is in between steps, from the first that is not BLOCKED."""
    stages = []
    while last not in stages:
        assert simulator.now < 40, stages
        simulator.step()
        stages.append(stage_of_r0(simulator))
    return [stage for stage, _ in groupby(stages) if stage is not Stage.BLOCKED]


def test_a_robot_that_is_put_down_beside_a_lane_gets_a_route_through_its_pose():
    simulator = carried_and_resumed(fleet(BAYS, "0,0 12,0", model=ROUND), (3.0, 0.3, 0.0))
    stages = stages_until(simulator, Stage.RECOVERED)
    assert stages == [Stage.SETTLING, Stage.LOCATING, Stage.RECOVERED]


def test_a_robot_that_is_put_down_beside_its_path_joins_that_first():
    simulator = carried_and_resumed(site(Robot("r0", PATH), lifetime=0.4), (3.0, 0.3, 0.0))
    search = [Stage.SETTLING, Stage.LOCATING]
    stages = stages_until(simulator, Stage.RECOVERED)
    assert stages == [*search, Stage.JOINING, *search, Stage.RECOVERED]


def test_a_manager_that_does_not_know_where_a_join_leads_starts_it_over():
    simulator = carried_and_resumed(site(Robot("r0", PATH), lifetime=0.4), (3.0, 0.3, 0.0))
    stages_until(simulator, Stage.JOINING)
    view = simulator.manager.safety.robots["r0"]
    assert Recovery().stage(view, takes_missions=False) is Stage.INHERITED_JOIN


def test_a_robot_that_is_put_down_far_from_its_path_stays_off_route():
    simulator = carried_and_resumed(site(Robot("r0", PATH), lifetime=0.4), (3.0, 2.0, 0.0))
    assert stages_until(simulator, Stage.OFF_ROUTE) == [Stage.SETTLING, Stage.OFF_ROUTE]
    pass_time(simulator, 6)
    assert stage_of_r0(simulator) is Stage.OFF_ROUTE
