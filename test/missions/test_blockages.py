"""An obstacle that a laser sees is waited for, driven round, and later tried again."""

import math
from dataclasses import replace

import pytest
from maps import CART, fleet, lanes
from sites import DISC, assert_all_arrive, do, step_until

from intersection_manager.fleet.status import StatusCode
from intersection_manager.geometry.model import Footprint
from intersection_manager.geometry.path import Path
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.event import Event

RING = lanes("-2,0 0,0 8,0 10,0", "0,0 0,4 8,4 8,0", "0,0 0,-2", "8,0 8,-2")
CORRIDOR = lanes("0,0 8,0")

each_body = pytest.mark.parametrize("model", [DISC, CART], ids=["round", "long"])


def with_a_box(graph, *itineraries, model=DISC, duration=math.inf, aside=0.0):
    scenario = fleet(graph, *itineraries, model=replace(model, margin=0.08))
    box = Event(0.0, "obstacle", duration=duration, pose=(5.0, aside, 0.0), radius=0.25)
    return Simulator(replace(scenario, events=(box,)), realistic=True)


@each_body
@pytest.mark.parametrize("aside", [0.0, 0.35])
def test_the_robot_that_sees_a_box_drives_round_it_and_so_does_the_next(model, aside):
    simulator = with_a_box(RING, "-2,0 10,0", "0,-2", model=model, aside=aside)
    step_until(simulator, lambda: simulator.bodies["r0"].pose[1] > 3)
    do(simulator, "send", "r1", goal="8,-2")
    summary = simulator.run()
    assert_all_arrive(summary)
    assert summary.missions_done == 2
    assert simulator.bodies["r1"].distance == pytest.approx(20, abs=0.3)


def test_a_body_whose_tail_would_hit_the_box_backs_away_before_it_turns():
    tailed = Footprint(((0.15, 0.15), (-0.6, 0.15), (-0.6, -0.15), (0.15, -0.15)))
    simulator = with_a_box(RING, "-2,0 10,0", model=replace(CART, footprint=tailed))
    assert_all_arrive(simulator.run(150))


def test_a_person_who_steps_aside_soon_is_only_waited_for():
    simulator = with_a_box(RING, "-2,0 10,0", duration=10.5)
    seen = []
    summary = simulator.run(on_step=lambda: seen.append(simulator.robot_snapshot("r0").explanation))
    assert_all_arrive(summary)
    assert any(why.code is StatusCode.OBSTACLE_SEEN and "at (4." in why.text for why in seen)
    assert simulator.bodies["r0"].distance == pytest.approx(12, abs=0.1)


@each_body
def test_the_only_lane_is_tried_again_until_it_is_clear(model):
    summary = with_a_box(CORRIDOR, "0,0 8,0", model=model, duration=60.0).run()
    assert_all_arrive(summary)
    assert summary.missions_done == 1 and summary.duration_s < 80


def test_a_lane_that_has_been_gone_round_is_used_again_later():
    simulator = with_a_box(RING, "-2,0 10,0", duration=30.0)
    simulator.run()
    step_until(simulator, lambda: simulator.now > 70)
    before = simulator.bodies["r0"].distance
    do(simulator, "send", "r0", goal="-2,0")
    assert_all_arrive(simulator.run())
    assert simulator.bodies["r0"].distance - before == pytest.approx(12, abs=0.1)


def test_a_path_that_passes_the_spot_twice_is_driven_on_and_not_again():
    simulator = with_a_box(CORRIDOR, "0,0", duration=0.0)
    do(simulator, "send", "r0", goal=Path([(0, 0), (6, 0), (6, 2), (6, 0), (0, 0)]))
    step_until(simulator, lambda: simulator.bodies["r0"].distance > 10)
    do(simulator, "obstacle", duration=12.0, pose=(2.0, 0.0, 0.0), radius=0.2)
    assert_all_arrive(simulator.run(90))
    assert simulator.bodies["r0"].distance == pytest.approx(16, abs=0.1)


def test_a_robot_that_is_yet_to_come_sees_nothing_on_the_floor():
    """Others may drive through it, which would blind its laser and so keep it from entering."""
    scenario = with_a_box(RING, "-2,0", "0,0 0,4").scenario
    first, second = scenario.robots
    simulator = Simulator(
        replace(scenario, robots=(first, replace(second, at=5.0))), realistic=True
    )
    simulator.run(4)
    surroundings = simulator.bodies["r1"]._scanner._surroundings
    assert not list(surroundings())
    step_until(simulator, lambda: simulator.bodies["r1"].on_floor)
    assert len(list(surroundings())) == 2
