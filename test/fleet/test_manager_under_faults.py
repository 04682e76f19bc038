"""Restarts, rival managers, silence, broken assumptions and the operator's calls."""

import math
from dataclasses import replace

import pytest
from sites import DISC, assert_all_arrive, course, disturbed_site, do, four_ways, site, step_until

from intersection_manager.fleet.manager import Manager
from intersection_manager.fleet.status import StatusCode
from intersection_manager.simulation.ideal_robot import IdealRobot
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.robot import Robot

MODEL = replace(DISC, margin=0.05)


def crossing(**options):
    """Return a site with four robots that meet, and one far off that meets nobody."""
    robots = [Robot(way.path.name, way) for way in four_ways(MODEL, stays=True)]
    robots.append(Robot("far", course((-4, 30), (16, 30), model=MODEL, stays=True)))
    return site(*robots, lifetime=0.4, **options)


def reasons(simulator):
    return {status.robot: status.reason for status in simulator.snapshot().robots}


def speeds(simulator):
    return {name: body.speed for name, body in simulator.bodies.items()}


@pytest.mark.parametrize("seed", range(8))
def test_the_manager_can_be_restarted_at_any_moment(seed):
    scenario = disturbed_site(seed, most_loss=0.3)
    simulator = Simulator(scenario, seed)
    for restart_at in (3 + seed, 14 + seed):
        simulator.run(restart_at)
        do(simulator, "restart_manager")
    assert_all_arrive(simulator.run())


def test_nothing_is_permitted_until_everybody_has_answered():
    scenario = crossing(disturbances=Disturbances(blackouts=(Outage("west", 0, 6),)))
    simulator = Simulator(scenario)
    do(simulator, "restart_manager")
    simulator.run(5)
    assert all(body.s == 0 for body in simulator.bodies.values())
    waits = "east waits for the roll call: west has not reported yet ("
    assert reasons(simulator)["east"].startswith(waits)
    assert_all_arrive(simulator.run())


def test_two_managers_never_both_command():
    scenario = crossing()
    managers = [Manager(scenario), Manager(scenario)]
    bodies = {robot.name: IdealRobot(robot, scenario.step, term=0) for robot in scenario.robots}
    in_charge = []
    for step in range(600):
        now = step * scenario.step
        obeyed = set()
        states = [body.sense(now) for body in bodies.values()]
        for number, manager in enumerate(managers):
            # Each first reaches half of the fleet; later the first dies, and then comes back.
            reached = list(bodies)[number::2] if now < 3 else bodies
            if number == 0 and 8 < now < 14:
                continue
            for state in states:
                if state.robot in reached:
                    manager.receive(state, now)
            if journal := managers[1 - number].take_journal():
                manager.hear_journal(journal)
            for command in manager.step(now):
                if command.robot in reached:
                    bodies[command.robot].receive(command, now)
        for body in bodies.values():
            if permit := body.follower.permit(now):
                obeyed.add(permit.manager)
            body.advance(now)
        in_charge.append(len(obeyed))
    assert max(in_charge) == 1 and not any(in_charge[:30])
    assert all(body.s == pytest.approx(body.course.end, abs=1e-4) for body in bodies.values())


def test_a_silent_robot_keeps_its_space_and_resumes_by_itself():
    lane = course((0, 0), (12, 0), model=MODEL)
    robots = (
        Robot("silent", lane, 2),
        Robot("behind", lane),
        Robot("across", course((8, -6), (8, 3))),
    )
    faults = Disturbances(blackouts=(Outage("silent", 1, 20),))
    simulator = Simulator(site(*robots, lifetime=0.4, disturbances=faults))
    simulator.run(15)
    assert "across" not in simulator.bodies
    assert reasons(simulator)["behind"].endswith("; silent has been silent for 14.2 s")
    assert_all_arrive(simulator.run())


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: s._replace(s=s.s + 2), "past its permit"),
        (lambda s: s._replace(s=s.s - 1), "back along its path"),
        (lambda s: s._replace(x=math.nan), "not a number"),
        (lambda s: s._replace(speed=math.nan), "impossible speed"),
        (lambda s: s._replace(speed=187.0), "impossible speed"),
        (lambda s: s._replace(stamp=s.stamp - 100), "clock that runs backwards"),
        (lambda s: s._replace(fault="it is off its path"), "it is off its path"),
    ],
)
def test_a_broken_assumption_stops_the_endangered_until_resumed(change, cause, monkeypatch):
    simulator = Simulator(crossing())
    do(simulator, "hold", "north")
    simulator.step()
    body = simulator.bodies["east"]
    step_until(simulator, lambda: body.pose[0] > -0.2)
    do(simulator, "release", "north")
    sense = body.sense
    monkeypatch.setattr(body, "sense", lambda *given: change(sense(*given)))
    simulator.run(15)
    assert cause in reasons(simulator)["east"]
    whys = [simulator.robot_snapshot(name).explanation for name in simulator.service.robots]
    assert (StatusCode.OBSTACLE, "east") in {(why.code, why.blocker) for why in whys}
    assert speeds(simulator)["far"] > 0 and speeds(simulator)["east"] == 0
    monkeypatch.undo()
    simulator.run(17)
    assert speeds(simulator)["east"] == 0
    simulator.manager.resume()
    assert_all_arrive(simulator.run())


def test_two_robots_under_one_name_stop_everybody():
    simulator = Simulator(crossing())
    simulator.run(1)
    while simulator.now < 6:
        state = simulator.bodies["east"].sense(simulator.now)
        simulator.manager.receive(state._replace(session=7), simulator.now)
        simulator.step()
    assert "two running controllers" in reasons(simulator)["east"]
    assert not any(speeds(simulator).values())


def test_the_operator_stops_holds_and_removes():
    simulator = Simulator(crossing())
    manager = simulator.manager
    simulator.run(1)
    manager.stop()
    simulator.run(3)
    assert not any(speeds(simulator).values())
    manager.hold("east")
    manager.resume()
    simulator.run(30)
    assert simulator.finished == 4
    assert simulator.robot_snapshot("east").explanation.code is StatusCode.HELD
    manager.release("east")
    assert_all_arrive(simulator.run())


def test_a_robot_added_in_the_way_of_another_goes_first():
    lane = course((0, 0), (12, 0), model=MODEL)
    simulator = Simulator(site(Robot("first", lane), lifetime=0.4))
    simulator.run(1)
    added = Robot("added", course((6, 0), (6, 4), model=MODEL, stays=True))
    simulator.manager.add(added)
    simulator.bodies["added"] = IdealRobot(added, 0.1, term=0)
    assert_all_arrive(simulator.run())
    assert simulator.bodies["added"].s == pytest.approx(4)
