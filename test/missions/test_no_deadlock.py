"""Missions get done at any step, speed and shape, and no claim rests on a wrong assurance."""

import cmath
import math
import random
from dataclasses import replace

import numpy as np
import pytest
from maps import facing, fleet, lanes
from sites import assert_all_arrive, course, do, site

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.missions.mission_traffic import MissionTraffic
from intersection_manager.ordering.mission_claims import MissionClaims
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.disturbances import Disturbances, Outage
from intersection_manager.site.flow import Flow
from intersection_manager.site.robot import Robot

ROOMS = lanes(
    "-4,0 -2,0 0,0 2,0 4,0", "-4,2 -2,2 0,2 2,2 4,2", *(f"{x},-2 {x},0 {x},2" for x in (-2, 0, 2))
)
DEAD_ENDS = [place for place in sorted(ROOMS) if ROOMS.out_degree(place) == 1]

SHAPES = {
    "disc": Footprint.disc(0.15),
    "long": Footprint.rectangle(0.7, 0.3),
    "off-centre": Footprint(((-0.1, -0.15), (0.5, -0.15), (0.5, 0.15), (-0.1, 0.15))),
}


def busy_rooms(seed, shape, step, speed):
    """Four fast robots, each with five missions among the dead ends."""
    chance = random.Random(seed)
    model = Model("fast", SHAPES[shape], speed, speed, speed, margin=0.05, max_yaw_rate=3.0)
    trips = [
        " ".join([home, *chance.choices(DEAD_ENDS, k=5)]) for home in chance.sample(DEAD_ENDS, 4)
    ]
    return replace(fleet(ROOMS, *trips, model=model), step=step, command_lifetime=step)


def assert_assured_distances_hold(simulator):
    """The assured distances that the manager keeps are no more than it would compute again."""
    if simulator.manager.coordinator is None:  # The roll is being called.
        return
    traffic = simulator.manager.coordinator.traffic
    reachability, indices = traffic.reachability, [m.index for m in traffic.slots.values()]
    reachability.settle()
    kept = reachability.assured.copy()
    reachability.recompute(traffic.slots.values())
    slack = 2 * traffic.policy_state.deadband
    assert np.all(kept[indices] <= (reachability.assured + slack)[indices])
    reachability.assured[:] = kept


def run_checked(scenario, duration=400):
    simulator = Simulator(scenario)
    return simulator.run(duration, lambda: assert_assured_distances_hold(simulator))


@pytest.mark.parametrize(
    ("seed", "shape", "step", "speed"),
    [
        (0, "long", 1.0, 4.0),
        (0, "off-centre", 1.0, 4.0),
        (4, "off-centre", 1.0, 4.0),
        (1, "disc", 0.5, 2.0),
    ],
)
def test_fast_robots_that_claim_far_ahead_do_all_their_missions(seed, shape, step, speed):
    summary = run_checked(busy_rooms(seed, shape, step, speed))
    assert_all_arrive(summary)
    assert summary.missions_done == 20


def with_stops(scenario, seed):
    """Robots stop dead for a while, so that claims are given back."""
    chance = random.Random(seed)
    stops = tuple(Outage(f"r{k % 4}", 3.0 + 6 * k, chance.uniform(4, 9)) for k in range(8))
    return replace(scenario, disturbances=Disturbances(stops=stops))


@pytest.mark.parametrize("shape", ["disc", "off-centre"])
def test_missions_and_a_flow_across_them_go_on_after_claims_are_given_back(shape):
    small = Model("small", Footprint.disc(0.1), 2.0, 1.0, 0.5, margin=0.05)
    across = Flow(course((-8, 1), (8, 1), model=small, name="across"), 0.15)
    scenario = replace(with_stops(busy_rooms(2, shape, 0.5, 2.0), 2), flows=(across,))
    summary = run_checked(scenario, 250)
    assert (summary.missions_done, summary.exit_status) == (20, 0)


@pytest.mark.parametrize("shape", ["long", "off-centre"])
def test_a_circle_of_waits_that_arises_all_the_same_is_broken(shape, monkeypatch):
    """With claims that are granted unchecked and given back too soon, robots wait in a circle."""
    monkeypatch.setattr(MissionTraffic, "is_free_to_go", lambda *_: False)
    monkeypatch.setattr(MissionClaims, "_blocking", lambda *_: [])
    simulator, circles = Simulator(busy_rooms(0, shape, 1.0, 4.0)), []

    def note_circles():
        coordinator = simulator.manager.coordinator
        for slot in coordinator.traffic.slots.values():
            if slot in coordinator.wait_graph.chain_from(slot)[1:]:
                circles.append(slot.name)

    summary = simulator.run(400, note_circles)
    assert circles
    assert_all_arrive(summary)


def test_a_car_that_cannot_steer_on_from_where_it_has_stopped_does_not_wait_for_ever():
    """The heading of the car's route would just do for the next bend, but its real one does not."""
    body = Footprint.rectangle(0.46, 0.29)
    car = Model("car", body, 1.64, 1.9, 2.3, margin=0.2, actuator_lag=0.2, min_turn_radius=0.924)
    bend = lanes("0,0 2,0 2.2445,0.0478 2.4753,0.1415 4.9865,1.7827", one_way=True)
    scenario = facing(fleet(bend, "0,0 4.9865,1.7827", model=car), 0.0)
    summary = Simulator(scenario, realistic=True).run(40)
    assert summary.missions_done + len(summary.refused) == 1


@pytest.mark.parametrize("way", ["mission", "fixed path"])
def test_a_robot_sets_off_although_one_short_step_takes_it_hardly_anywhere(way):
    weak = Model("weak", SHAPES["disc"], 1.0, 0.5, 1.0, margin=0.1)
    if way == "mission":
        scenario = fleet(lanes("0,0 2,0"), "0,0 2,0", model=weak)
    else:
        scenario = site(Robot("r0", course((0, 0), (2, 0), model=weak)))
    assert_all_arrive(Simulator(replace(scenario, step=0.02, command_lifetime=0.02)).run(10))


def test_cars_that_stop_on_the_bends_of_a_ring_back_up_and_go_on():
    body = Footprint.rectangle(0.5, 0.2)
    car = Model("car", body, 1.0, 1.0, 1.0, margin=0.12, min_turn_radius=0.35)
    corners = [cmath.rect(3.5, k * math.tau / 16) for k in range(16)]
    places = [f"{corner.real:.4f},{corner.imag:.4f}" for corner in corners]
    ring = lanes(" ".join([*places, places[0]]), one_way=True)
    # Each starts facing along the lane ahead, and r1 ends its first mission in the way of r0.
    itineraries = (" ".join(places[k] for k in stops) for stops in ([0, 7], [3, 5]))
    scenario = fleet(ring, *itineraries, model=car)
    robots = []
    for robot, k in zip(scenario.robots, (0, 3), strict=True):
        home = Path(
            robot.course.path.points, heading=cmath.phase(corners[k + 1] - corners[k]), aligned=True
        )
        robots.append(replace(robot, course=Course(home, car)))
    summary = Simulator(replace(scenario, robots=tuple(robots)), realistic=True).run(90)
    assert_all_arrive(summary)
    assert summary.missions_done == 2


def test_a_robot_is_not_wedged_against_the_turning_circle_of_one_at_home():
    model = Model("long", Footprint.rectangle(0.9, 0.2), 1.0, 1.5, 1.5, margin=0.1, max_yaw_rate=2)
    graph = lanes("0,0 0,2 0,6 2,6", "0,2 2,2 2,6")
    simulator = Simulator(fleet(graph, "0,0 2,2", "0,6", model=model), realistic=True)
    simulator.step()
    simulator.bodies["r0"].carry((0.0, 5.1, math.pi / 2))
    simulator.run(3)
    do(simulator, "resume")
    summary = simulator.run(90)
    assert (summary.collisions, summary.deadlock, summary.missions_done) == (0, None, 1)
