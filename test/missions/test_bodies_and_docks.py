"""Headings, reversing, turning circles and cars."""

import math
from dataclasses import replace

import pytest
from maps import AMR, changed, facing, fleet, lanes, marked
from sites import assert_all_arrive

from intersection_manager.errors import InputError
from intersection_manager.geometry.model import Footprint
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal

BOX = replace(AMR, name="box", footprint=Footprint.rectangle(0.9, 0.6), max_yaw_rate=1.0)
NORTH = math.pi / 2


@pytest.fixture(params=[False, True], ids=["ideal", "realistic"])
def drive(request):
    def drive(scenario):
        samples = []
        summary = Simulator(scenario, 0, samples.extend, realistic=request.param).run(200)
        assert (summary.collisions, summary.faults, summary.broken_bounds) == (0, {}, [])
        return summary, samples

    return drive


def in_the_bay(samples, name):
    return [s.yaw for s in samples if s.robot == name and s.y > 0.1]


@pytest.mark.parametrize("model", [AMR, BOX], ids=["round", "long"])
@pytest.mark.parametrize(
    ("gears", "yaw"), [(("forward", "backward"), 1), (("backward", "forward"), -1)]
)
def test_a_robot_keeps_to_the_orientations_of_a_dock(drive, model, gears, yaw):
    graph = lanes("0,0 4,0 8,0", "4,0 4,2")
    for ends, gear in zip([("4,0", "4,2"), ("4,2", "4,0")], gears, strict=True):
        graph.edges[ends]["orientation"] = gear
    summary, samples = drive(fleet(graph, "0,0 4,2 8,0", model=model))
    assert summary.missions_done == 2
    assert all(abs(own - yaw * NORTH) < 0.1 for own in in_the_bay(samples, "r0"))


def charger_row():
    graph = lanes("-4,0 0,0 1.1,0 6,0", "0,0 0,2", "1.1,0 1.1,2")
    return fleet(graph, "0,2", "1.1,2 6,0 1.1,2", model=BOX)


def test_a_cart_backs_out_of_a_row_of_chargers_in_which_it_cannot_turn(drive):
    summary, samples = drive(facing(charger_row(), NORTH))
    assert summary.missions_done == 2
    assert all(abs(own - NORTH) < 0.1 for own in in_the_bay(samples, "r1"))
    assert all(s.s == 0 for s in samples if s.robot == "r0")


def test_with_no_headings_the_message_names_the_turning_circle():
    with pytest.raises(InputError, match=r"overlap where they start.*turning circle.*yaw"):
        Simulator(charger_row())


def test_a_robot_turns_to_the_heading_of_its_goal(drive):
    scenario = fleet(lanes("0,0 4,0 4,3"), "0,0", model=BOX)
    summary, samples = drive(changed(scenario, 0, goals=(Goal("4,3", yaw=0.0),)))
    assert summary.missions_done == 1
    assert (samples[-1].x, samples[-1].y, samples[-1].yaw) == pytest.approx((4, 3, 0), abs=0.05)


def test_a_tug_drives_past_a_bay_that_only_its_turning_circle_would_touch(drive):
    graph = lanes("0,0 6,0 12,0", "6,0 6,1.3")
    tug = replace(BOX, footprint=Footprint.rectangle(1.8, 0.9))
    robots = fleet(graph, "0,0 12,0", model=tug).robots[0], fleet(graph, "0,0", "6,1.3").robots[1]
    summary, samples = drive(replace(fleet(graph), robots=robots))
    assert_all_arrive(summary)
    assert summary.missions_done == 1 and all(s.s == 0 for s in samples if s.robot == "r1")


def test_a_car_is_driven_where_it_can_be_and_refused_where_it_cannot(drive):
    car = replace(BOX, footprint=Footprint.rectangle(1.6, 0.8), min_turn_radius=1.0)
    graph = lanes("0,0 4,0 8,0 12,1", "4,0 4,4")
    summary, samples = drive(fleet(graph, "0,0 4,4 12,1 0,0", model=car))
    assert summary.missions_done == 2 and "steers like a car" in summary.refused[0]
    assert all(abs(sample.yaw) < 0.4 for sample in samples)


def test_a_long_body_rolls_round_gentle_bends_without_a_stop(drive):
    graph = marked(lanes("0,0 3,0 6,1 9,1 12,0"), "6,1", holding=True)
    _, samples = drive(fleet(graph, "0,0 12,0", model=BOX))
    assert all(s.v > 0.1 for s in samples if 1 < s.x < 11)


def test_a_body_that_a_neighbour_leaves_no_room_to_turn_backs_away_as_a_last_resort(drive):
    graph = lanes("0,0 4,0 4,0.95")
    scenario = facing(fleet(graph, "4,0 0,0", "4,0.95", model=BOX), 0.0)
    disc = fleet(graph, "4,0.95", model=AMR).robots[0].course
    assert drive(changed(scenario, 1, course=disc))[0].missions_done == 1
