"""Orders go in through `FleetService.submit`, and events come out."""

import dataclasses
import math
import typing
from pathlib import Path

import pytest
from crossing import crossing, drive_until, pass_time
from maps import fleet, lanes
from sites import do, step_until

import intersection_manager
from intersection_manager.errors import InputError
from intersection_manager.fleet import events, orders
from intersection_manager.fleet.service import FleetService
from intersection_manager.missions.mission import CancelCode, Outcome, RefusalCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal

TEE = lanes("0,0 3,0 6,0", "3,0 3,2")
SCENARIO = fleet(TEE, "0,0 6,0", "3,2")

EXAMPLES = [
    orders.StopFleet(),
    orders.ResumeFleet(),
    orders.ResumeRobot("r0"),
    orders.HoldRobot("r0"),
    orders.HandToJoystick("r0"),
    orders.ReleaseRobot("r0"),
    orders.SendRobot("r0", Goal("3,0")),
    orders.CancelMissions("r0"),
    orders.DeclareOffline("r0", "0,0"),
    orders.AddRobot(dataclasses.replace(fleet(TEE, "6,0").robots[0], name="new")),
    orders.RemoveRobot("r0"),
    orders.ForgetRobot("r0"),
    orders.CloseLane("0,0", "3,0"),
    orders.OpenLane("0,0", "3,0"),
]


def listen(service):
    heard = []
    service.subscribe(heard.append)
    return heard


def kinds(heard):
    return [type(event) for event in heard]


def test_there_is_an_example_of_every_kind_of_order():
    defined = {kind for kind in vars(orders).values() if isinstance(kind, type)}
    defined = {kind for kind in defined if kind.__module__ == orders.__name__}
    assert {type(order) for order in EXAMPLES} == set(typing.get_args(orders.Order)) == defined


@pytest.mark.parametrize("order", EXAMPLES, ids=lambda order: type(order).__name__)
def test_an_order_is_announced_first_and_cannot_be_changed(order):
    service = FleetService(SCENARIO, lockstep=True)
    heard = listen(service)
    accepted = service.submit(order)
    assert heard[0] is accepted and accepted.order is order
    assert (accepted.mission is not None) == isinstance(order, orders.SendRobot)
    for record in order, accepted:
        with pytest.raises(dataclasses.FrozenInstanceError):
            record.robot = "r1"


@pytest.mark.parametrize(
    "order",
    [
        orders.HoldRobot("nobody"),
        orders.ForgetRobot("nobody"),
        orders.SendRobot("r0", Goal("nowhere")),
        orders.SendRobot("r0", Goal("3,0", timeout=-1.0)),
        orders.CloseLane("0,0", "6,0"),
        orders.AddRobot(SCENARIO.robots[0]),
    ],
)
def test_an_order_that_makes_no_sense_changes_nothing(order):
    service = FleetService(SCENARIO, lockstep=True)
    heard = listen(service)
    before = service.snapshot(0.0), service.missions()
    with pytest.raises(InputError):
        service.submit(order)
    assert heard == [] and (service.snapshot(0.0), service.missions()) == before


def test_orders_show_in_the_snapshot_and_reach_the_next_manager():
    service = FleetService(SCENARIO, lockstep=True)
    for order in orders.StopFleet(), orders.CloseLane("3,0", "0,0"), orders.RemoveRobot("r1"):
        service.submit(order)
    for each in service, FleetService(SCENARIO, journal=service.take_journal()):
        snapshot = each.snapshot(0.0)
        assert snapshot.stopped and snapshot.closed_lanes == (("0,0", "3,0"),)
        assert [robot.robot for robot in snapshot.robots] == ["r0"]


def test_a_mission_keeps_its_id_from_its_order_to_its_end():
    simulator = Simulator(SCENARIO)
    heard = listen(simulator.service)
    (goal,) = simulator.service.missions()
    sent = simulator.service.submit(orders.SendRobot("r0", Goal("3,0"))).mission
    watched = simulator.service.watch(sent)
    assert sent.id != goal.id and sent.is_sent and not goal.is_sent
    assert simulator.service.open_mission_ids("r0") == {sent.id}

    step_until(simulator, lambda: watched.latest.outcome is Outcome.DONE)
    of_missions = [event for event in heard if isinstance(event, events.MissionEvent)]
    assert [(type(event), event.mission.id) for event in of_missions] == [
        (events.MissionEnded, goal.id),
        (events.MissionQueued, sent.id),
        (events.MissionBegan, sent.id),
        (events.MissionEnded, sent.id),
    ]
    assert of_missions[0].mission.code is CancelCode.REPLACED
    assert (watched.latest.origin, watched.latest.ended) == ("0,0", of_missions[-1].time)
    assert [mission.id for mission in simulator.service.missions()] == [goal.id]


@pytest.mark.parametrize(
    ("order", "code"),
    [
        (orders.CancelMissions("r0"), CancelCode.REQUESTED),
        (orders.RemoveRobot("r0"), CancelCode.ROBOT_REMOVED),
    ],
)
def test_every_cancelled_mission_ends_with_a_code(order, code):
    service = FleetService(fleet(TEE, "0,0 6,0 0,0"), lockstep=True)
    ids = [mission.id for mission in service.missions()]
    heard = listen(service)
    service.submit(order)
    assert kinds(heard) == [events.OrderAccepted, events.MissionEnded, events.MissionEnded]
    assert [(event.mission.id, event.mission.code) for event in heard[1:]] == [
        (mission_id, code) for mission_id in ids
    ]


def test_a_refused_mission_ends_with_a_code():
    simulator = Simulator(SCENARIO)
    order = orders.SendRobot("r0", Goal("6,0", timeout=1.0))
    watched = simulator.service.watch(simulator.service.submit(order).mission)
    step_until(simulator, lambda: not watched.latest.is_pursued)
    assert (watched.latest.outcome, watched.latest.code) == (Outcome.REFUSED, RefusalCode.TIMED_OUT)


def test_no_id_is_used_twice():
    service = FleetService(SCENARIO, lockstep=True, identity=1)
    first = service.missions()
    service.submit(orders.RemoveRobot("r0"))
    heard = listen(service)
    service.submit(orders.AddRobot(SCENARIO.robots[0]))
    assert kinds(heard) == [events.OrderAccepted, events.RobotEnrolled, events.MissionQueued]
    missions = [*first, *service.missions(), *FleetService(SCENARIO, identity=2).missions()]
    assert len({mission.id for mission in missions}) == len(missions) == 3


def test_another_managers_journal_drops_a_mission_without_ending_it():
    leader = FleetService(SCENARIO, lockstep=True, identity=1)
    standby = FleetService(SCENARIO, identity=2)
    leader.submit(orders.SendRobot("r1", Goal("3,0")))
    standby.hear_journal(leader.take_journal())
    (old,) = standby.missions("r1")
    heard = listen(standby)
    leader.submit(orders.SendRobot("r1", Goal("6,0")))
    standby.hear_journal(leader.take_journal())
    assert kinds(heard) == [events.MissionDropped, events.MissionQueued]
    assert heard[0].mission == old._replace(is_pursued=False)
    assert standby.missions("r1") == (heard[1].mission,) and heard[1].mission.goal == "6,0"


def test_a_run_counts_a_mission_once_from_its_first_beginning():
    simulator = Simulator(SCENARIO)
    do(simulator, "send", "r0", goal="6,0")
    simulator.run(2)
    first = simulator.tally.missions.all[-1]
    do(simulator, "restart_manager")
    summary = simulator.run(60)
    last = simulator.tally.missions.all[-1]
    assert (summary.missions, summary.missions_done) == (2, 1)
    assert last.id != first.id and (last.began, last.origin) == (first.began, "0,0")


def test_each_manager_announces_the_term_that_it_begins():
    simulator = Simulator(SCENARIO)
    heard = []
    simulator.managers.subscribe(lambda service, event: heard.append((service, event)))
    do(simulator, "start_standby")
    simulator.run(1)
    old, new = simulator.managers.alive
    do(simulator, "restart_manager", duration=math.inf)
    step_until(simulator, lambda: new.is_in_charge)
    terms = [(service, event.term) for service, event in heard if type(event) is events.TermBegan]
    assert terms == [(old, old.term), (new, new.term)] and new.term > old.term


def test_a_fault_is_announced_once_and_so_is_its_end():
    simulator = crossing()
    do(simulator, "hold", "b")
    drive_until(simulator, "a", 0.2)
    heard = listen(simulator.service)
    do(simulator, "carry", "a", pose=(0.0, 2.0, 0.0))
    step_until(simulator, lambda: simulator.faults)
    pass_time(simulator, 1)
    assert kinds(heard) == [events.FaultRaised]
    assert {heard[0].robot: heard[0].fault} == simulator.faults
    do(simulator, "resume", "a")
    step_until(simulator, lambda: not simulator.faults)
    assert kinds(heard)[1:] == [events.OrderAccepted, events.FaultCleared]


def test_the_product_does_not_use_the_way_in_for_tests():
    source = Path(intersection_manager.__file__).parent
    texts = {file.name: file.read_text() for file in source.rglob("*.py")}
    users = {name for name, text in texts.items() if "manager_for_tests" in text}
    assert users == {"service.py", "simulator.py"}
    assert not [name for name, text in texts.items() if "simulator.manager." in text]
