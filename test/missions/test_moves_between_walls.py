"""No turn or move that the manager makes up goes into a wall."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from maps import AMR, changed, facing, fleet, lanes, marked
from sites import course, do, site, step_until

from intersection_manager.errors import InputError
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.walls import Walls
from intersection_manager.missions.mission import RefusalCode
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Goal, Robot

CART = Model("cart", Footprint.rectangle(1.2, 0.5), 1.0, 0.8, 1.0, margin=0.15, max_yaw_rate=1.0)
TUG = replace(
    CART, footprint=Footprint.polygon([(1, 0.25), (-0.2, 0.25), (-0.2, -0.25), (1, -0.25)])
)
EAST, NORTH, WEST = 0.0, math.pi / 2, math.pi

WEST_HALL, EAST_HALL = (0.5, 0.5, 3.5, 3.5), (8.5, 0.5, 11.5, 3.5)
AISLE = (0.5, 1.5, 11.5, 2.5)
"""The aisle is 1 m wide, about the line y = 2."""
SIDE_AISLE = (5.5, 1.5, 6.5, 7.5)

each_kind = pytest.mark.parametrize("realistic", [False, True], ids=["ideal", "realistic"])


def cells(*boxes):
    y, x = (np.indices((160, 240)) + 0.5) * 0.05
    return shapely.contains_xy(shapely.union_all([shapely.box(*box) for box in boxes]), x, y)


def walled(scenario, *floor, kept_out=None):
    """The scenario with walls everywhere but on these boxes."""
    return replace(scenario, walls=Walls(~cells(*floor), 0.05, kept_out=kept_out))


class Trip:
    """A simulation that remembers where the bodies have been."""

    def __init__(self, scenario, realistic=False):
        self.samples = []
        self.simulator = Simulator(scenario, 0, self.samples.extend, realistic=realistic)

    def wait(self, duration):
        end = self.simulator.now + duration
        step_until(self.simulator, lambda: self.simulator.now > end)

    def finish(self):
        summary = self.simulator.run(self.simulator.now + 120)
        assert (summary.collisions, summary.faults, summary.broken_bounds) == (0, {}, [])
        assert summary.deadlock is None
        return summary

    def refusal_codes(self):
        """Finish the run, and return the code of each mission that was refused."""
        self.finish()
        missions = self.simulator.tally.missions.all
        return [mission.code for mission in missions if isinstance(mission.code, RefusalCode)]

    def put_down(self, pose):
        do(self.simulator, "hold", "r0")
        self.wait(2)
        do(self.simulator, "carry", "r0", pose=pose)
        self.wait(2)
        do(self.simulator, "release", "r0")

    def is_at(self, x, y, yaw=None):
        pose = self.simulator.bodies["r0"].pose
        faces = yaw is None or abs(math.remainder(pose[2] - yaw, math.tau)) < 0.1
        return faces and math.dist(pose[:2], (x, y)) < 0.05

    @property
    def reason(self):
        return self.simulator.snapshot().robots[0].reason

    def least_gap(self, *floor):
        edge = shapely.union_all([shapely.box(*box) for box in floor]).boundary
        footprint = self.simulator.scenario.robots[0].course.model.footprint
        outline = np.array(footprint.outline) @ (1, 1j)
        corners = np.array([s.x + 1j * s.y + np.exp(1j * s.yaw) * outline for s in self.samples])
        bodies = shapely.polygons(np.stack([corners.real, corners.imag], axis=-1))
        return shapely.distance(edge, bodies).min()


@each_kind
@pytest.mark.parametrize("model", [CART, TUG], ids=["centred", "off-centre"])
def test_a_cart_that_is_called_back_in_an_aisle_reverses(model, realistic):
    floor = WEST_HALL, AISLE, EAST_HALL
    scenario = facing(fleet(lanes("2,2 10,2"), "2,2 10,2", model=model), EAST)
    trip = Trip(walled(scenario, *floor), realistic)
    trip.wait(4)
    assert 4 < trip.simulator.bodies["r0"].pose[0] < 6
    do(trip.simulator, "send", "r0", goal="2,2")
    assert trip.finish().missions_done == 1 and trip.is_at(2, 2)
    assert trip.least_gap(*floor) > model.margin


def test_a_cart_that_is_sent_to_the_position_of_a_place_gets_there_by_the_aisle():
    scenario = facing(fleet(lanes("2,2 10,2"), "2,2", model=CART), EAST)
    trip = Trip(walled(scenario, WEST_HALL, AISLE, EAST_HALL))
    do(trip.simulator, "send", "r0", goal=(10.0, 2.0))
    assert trip.finish().missions_done == 1 and trip.is_at(10, 2)


def test_a_cart_backs_out_of_a_dead_end_and_turns_where_there_is_room():
    floor = AISLE, (4.5, 0.5, 7.5, 3.5), SIDE_AISLE
    graph = lanes("2,2 6,2 10,2", "6,2 6,6")
    trip = Trip(walled(facing(fleet(graph, "2,2 10,2 6,6", model=CART), EAST), *floor))
    assert trip.finish().missions_done == 2 and trip.is_at(6, 6, NORTH)
    assert trip.least_gap(*floor) > CART.margin


def test_a_home_with_no_yaw_is_left_by_the_way_that_the_robot_faces():
    trip = Trip(walled(fleet(lanes("2,2 10,2"), "10,2 2,2", model=CART), WEST_HALL, AISLE))
    assert trip.finish().missions_done == 1 and trip.is_at(2, 2)


@each_kind
def test_a_cart_turns_beforehand_to_face_the_way_of_a_goal_in_an_aisle(realistic):
    scenario = facing(fleet(lanes("2,2 10,2"), "10,2", model=CART), EAST)
    scenario = changed(scenario, 0, goals=(Goal("10,2", yaw=WEST),))
    trip = Trip(walled(scenario, WEST_HALL, AISLE), realistic)
    assert trip.finish().missions_done == 1 and trip.is_at(10, 2, WEST)


@pytest.mark.parametrize("home", ["2,2", "10,2"])
def test_a_heading_for_which_there_is_no_room_is_refused(home):
    scenario = facing(fleet(lanes("2,2 10,2"), home, model=CART), EAST)
    scenario = changed(scenario, 0, goals=(Goal("10,2", yaw=NORTH),))
    [refusal] = Trip(walled(scenario, WEST_HALL, AISLE)).finish().refused
    assert "cannot face" in refusal and "no room to turn at (10.00, 2.00)" in refusal


def test_a_corner_with_no_room_is_refused_at_once_with_its_position():
    graph = lanes("2,2 6,2 10,2", "6,2 6,6")
    scenario = facing(fleet(graph, "2,2 6,6 10,2", model=TUG), EAST)
    trip = Trip(walled(scenario, AISLE, SIDE_AISLE))
    summary = trip.finish()
    assert (
        "cannot reach '6,6': the walls leave it no room to turn at (6.00, 2.00)"
        in summary.refused[0]
    )
    assert summary.missions_done == 1 and trip.simulator.bodies["r0"].distance < 8.1


def test_a_corner_with_no_room_is_driven_round():
    graph = lanes("2,2 6,2 10,2 10,6 6,6 6,2")
    floor = AISLE, SIDE_AISLE, EAST_HALL, (8.5, 2, 11.5, 7.5), (4, 5.5, 10, 6.5)
    trip = Trip(walled(facing(fleet(graph, "2,2 6,6", model=TUG), EAST), *floor))
    assert trip.finish().missions_done == 1 and trip.is_at(6, 6, WEST)


def test_a_drawn_corner_that_lacks_only_some_margin_is_still_driven():
    floor = AISLE, SIDE_AISLE, (5.3, 1.3, 6.7, 2.7)
    trip = Trip(walled(facing(fleet(lanes("2,2 6,2 6,6"), "2,2 6,6", model=CART), EAST), *floor))
    assert trip.finish().missions_done == 1
    assert 0 < trip.least_gap(*floor) < CART.margin


def test_an_off_centre_body_does_not_reverse_where_it_fits_only_forwards():
    wide_on_the_left = Footprint.polygon([(0.6, 0.6), (-0.6, 0.6), (-0.6, -0.2), (0.6, -0.2)])
    model = replace(CART, footprint=wide_on_the_left)
    scenario = facing(fleet(lanes("2,2 8,2", one_way=True), "2,2 8,2", model=model), WEST)
    floor = (1, 1.2, 4, 2.45), (3.5, 1.6, 9, 2.8)
    assert Trip(walled(scenario, *floor)).refusal_codes() == [RefusalCode.NO_ROOM_TO_TURN]


def test_a_cart_backs_out_of_a_dock_that_the_map_shows_as_a_wall():
    graph = lanes("2,2 11,2")
    trip = Trip(walled(facing(fleet(graph, "11,2 2,2", model=CART), EAST), WEST_HALL, AISLE))
    summary = trip.simulator.run(60)
    assert summary.missions_done == 1 and summary.collisions == 1  # Where it starts.
    assert all(abs(sample.yaw) < 1e-3 for sample in trip.samples if sample.x > 3.5)


def test_a_lane_that_may_not_be_reversed_on_is_not_turned_round_in():
    graph = marked(lanes("2,2 10,2"), "2,2 10,2", orientation="forward")
    scenario = facing(fleet(graph, "2,2 10,2 2,2", model=CART), EAST)
    trip = Trip(walled(scenario, WEST_HALL, AISLE))
    assert trip.finish().missions_done == 1
    assert trip.refusal_codes() == [RefusalCode.NO_ROOM_TO_TURN]


def test_a_cart_in_the_way_is_sent_aside_backwards():
    graph = lanes("2,2 6,2 10,2", "10,2 10,6")
    floor = AISLE, (8.5, 0.5, 11.5, 7.5)
    trip = Trip(walled(facing(fleet(graph, "6,2 2,2 10,2", "10,2", model=CART), WEST), *floor))
    assert trip.finish().missions_done == 2 and trip.least_gap(*floor) > CART.margin


def test_a_cart_backs_out_of_an_aisle_that_is_closed_ahead():
    graph = lanes("2,2 6,2 10,2", "2,2 2,6 10,6 10,2")
    floor = AISLE, (0.5, 0.5, 3.5, 7.5), (8.5, 0.5, 11.5, 7.5), (1, 5, 11, 7)
    trip = Trip(walled(facing(fleet(graph, "6,2 10,2", model=CART), EAST), *floor))
    do(trip.simulator, "close_lane", lane=("6,2", "10,2"))
    assert trip.finish().missions_done == 1 and trip.simulator.bodies["r0"].distance > 19


def test_a_car_takes_no_bend_at_which_it_would_swing_into_a_wall():
    car = replace(TUG, min_turn_radius=1.0)
    graph = lanes("2,2 6,2 10,4", one_way=True)
    scenario = facing(fleet(graph, "2,2 10,4", model=car), EAST)
    everywhere = (0, 0, 12, 8)
    assert Trip(walled(scenario, everywhere)).finish().missions_done == 1
    post = Walls(cells((6.7, 1.85, 6.8, 1.95)), 0.05)
    assert (
        "no room to turn at (6.00, 2.00)" in Trip(replace(scenario, walls=post)).finish().refused[0]
    )


def test_a_car_backs_up_from_a_bend_between_walls():
    car = Model("car", Footprint.rectangle(0.8, 0.3), 1.5, 2.0, 2.0, 0.1, min_turn_radius=0.5)
    graph = lanes("1,2 4,2 6,3 8,4", one_way=True)
    floor = (0.3, 1.7, 4.0, 2.3), (3.8, 1.0, 10, 6)
    trip = Trip(walled(facing(fleet(graph, "1,2", model=car), EAST), *floor), realistic=True)
    do(trip.simulator, "send", "r0", goal=Path([(1, 2), (3.98, 2)]))
    trip.wait(10)
    do(trip.simulator, "send", "r0", goal="8,4")
    assert trip.finish().missions_done == 2


def test_a_cart_leaves_its_point_only_if_it_has_room_to_turn_onto_the_lanes():
    cart = replace(CART, footprint=Footprint.rectangle(0.9, 0.4), margin=0.1)
    graph = lanes("1,1 5,1 9,1", "5,1 5,4")
    floor = (0, 0, 10, 2), (4.3, 2, 5.7, 4), (3, 3.2, 9, 7)
    trip = Trip(walled(facing(fleet(graph, "1,1", "9,1", model=cart), EAST), *floor))
    for name, goal in ("r0", (6.8, 5.1)), ("r1", (4.6, 5.0)), ("r0", "9,1"), ("r1", "1,1"):
        do(trip.simulator, "send", name, goal=goal)
        trip.wait(25)
    summary = trip.finish()
    assert (summary.missions_done, summary.refused) == (4, [])


def on_a_path(model):
    return site(Robot("r0", course((2, 2), (10, 2), model=model, stays=True)), lifetime=0.4)


def on_a_lane(model):
    return facing(fleet(lanes("2,2 10,2"), "2,2 10,2", model=model), EAST)


each_way = pytest.mark.parametrize("way", [on_a_path, on_a_lane])


@each_way
@pytest.mark.parametrize("x", [5.0, 9.8], ids=["halfway", "near the end"])
def test_a_cart_that_is_put_down_beside_a_wall_rejoins_at_a_shallow_angle(way, x):
    floor = (0.5, 1.45, 11.5, 2.55)
    trip = Trip(walled(way(CART), floor), realistic=True)
    trip.wait(2)
    trip.put_down((x, 2.19, EAST))
    trip.finish()
    assert trip.is_at(10, 2) and trip.least_gap(floor) > 0.05


@each_way
def test_a_cart_that_no_move_frees_stands_and_says_where_to_put_it(way):
    niche = (4.6, 1.25, 5.4, 2.75)
    trip = Trip(walled(way(CART), AISLE, niche), realistic=True)
    trip.wait(1)
    trip.put_down((5, 2, NORTH))
    trip.wait(8)
    assert "put it at (5.00, 2.00), facing" in trip.reason and trip.is_at(5, 2, NORTH)
    trip.put_down((5, 2, EAST))
    trip.finish()
    assert trip.is_at(10, 2)


def test_a_point_beside_the_end_of_a_narrow_dock_is_reached_through_the_dock():
    scenario = facing(fleet(lanes("2,2 3,2 6,2"), "2,2", model=CART), EAST)
    scenario.lanes.edges["3,2", "6,2"]["orientation"] = "forward"
    scenario.lanes.edges["6,2", "3,2"]["orientation"] = "backward"
    trip = Trip(walled(scenario, (0.5, 0.5, 4.0, 3.5), AISLE, (5.0, 0.5, 7.5, 3.5)))
    do(trip.simulator, "send", "r0", goal=(6.1, 2.3))
    assert not trip.finish().refused
    assert any(math.dist((sample.x, sample.y), (6.1, 2.3)) < 0.05 for sample in trip.samples)


def test_a_cart_that_faces_the_wrong_way_in_a_narrow_dock_says_so():
    scenario = on_a_lane(CART)
    scenario.lanes.edges["2,2", "10,2"]["orientation"] = "forward"
    scenario.lanes.edges["10,2", "2,2"]["orientation"] = "backward"
    trip = Trip(walled(scenario, WEST_HALL, AISLE), realistic=True)
    trip.wait(1)
    trip.put_down((6, 2.05, WEST))
    trip.wait(8)
    assert "put it at (6.00, 2.00), facing 0 degrees" in trip.reason


def sent_along(points, model=AMR, floor=(WEST_HALL, AISLE, EAST_HALL), home="2,2", **walls):
    scenario = facing(fleet(lanes("2,2 5,2 10,2"), home, model=model), EAST)
    trip = Trip(walled(scenario, *floor, **walls))
    do(trip.simulator, "send", "r0", goal=Path(points))
    return trip.finish()


def test_a_path_through_a_wall_is_refused_where_it_first_meets_it():
    simulator = Simulator(walled(on_a_lane(AMR), WEST_HALL, AISLE, EAST_HALL))
    with pytest.raises(InputError, match=r"r0 would touch a wall at \(3.50, 3.00\) on that path"):
        simulator.manager.send("r0", Path([(2, 2), (2, 3), (10, 3)]))
    assert simulator.run().missions_done == 1  # The mission that it had.


def test_a_path_may_lead_out_of_a_keep_out_zone_but_not_into_one():
    path = [(2, 2), (10, 2)]
    assert sent_along(path, kept_out=cells((1, 1, 2.5, 3))).missions_done == 1
    [refusal] = sent_along(path, kept_out=cells((1, 1, 2.5, 3), (6, 1, 7, 3))).refused
    assert "would touch kept-out floor at (6.00, 2.00)" in refusal


def test_a_corner_of_a_path_needs_room_for_the_turn():
    [refusal] = sent_along([(2, 2), (6, 2), (6, 6)], TUG, (AISLE, SIDE_AISLE)).refused
    assert "would touch a wall" in refusal


def test_the_way_onto_a_path_does_not_lead_through_a_wall():
    floor = (1, 1.6, 11, 2.35), (1, 2.4, 11, 3.2)
    [refusal] = sent_along([(2, 2.75), (10, 2.75)], floor=floor).refused
    assert "too near a wall" in refusal and "on its way onto the path" in refusal


def test_a_cart_with_no_room_to_turn_onto_a_path_reverses_along_it_or_is_refused():
    assert sent_along([(5, 2), (2, 2)], CART, home="5,2").missions_done == 1
    floor = AISLE, (4.6, 1.3, 5.4, 7)
    [refusal] = sent_along([(5, 2), (5, 6)], CART, floor, home="5,2").refused
    assert "no room to turn at (5.00, 2.00)" in refusal


def test_a_path_that_grazes_a_wall_is_refused():
    wall = AISLE[3]
    y = wall - AMR.footprint.radius - AMR.margin / 4
    [refusal] = sent_along([(2, 2), (2, y), (10, y), (10, 2)]).refused
    assert "with under half of its margin" in refusal
