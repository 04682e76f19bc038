"""The lanes that `init` draws on an occupancy map."""

import json
import math

import networkx as nx
import numpy as np
import pytest
import shapely
from lane_measures import drafted, least_room, mean_detour, run_among_walls
from shapely import box
from slam_maps import FREE, OCCUPIED, UNKNOWN, maze, office, save, scanned

from intersection_manager.errors import InputError
from intersection_manager.tools.drafting import DraftOptions, draft_scenario
from intersection_manager.tools.notes.obstructions import shallow_bays

RING = box(0, 0, 18, 9) - box(2.4, 2.4, 15.6, 6.6)


@pytest.fixture
def draw(tmp_path):
    def draw(picture, origin=(0.0, 0.0, 0.0), **options):
        file = save(picture, tmp_path / "map.yaml", origin=origin)
        return drafted(file, tmp_path, DraftOptions(**options))

    return draw


def clean(floor, degrees=0):
    return scanned(floor, degrees=degrees, noisy=False)


def model_of(scenario):
    return scenario.robots[0].course.model


def points(lanes, places=None):
    return np.array([(lanes.nodes[p]["x"], lanes.nodes[p]["y"]) for p in places or lanes])


def two_rooms(door):
    return box(0, 0, 5, 5) | box(5.2, 0, 10, 5) | box(4, 2, 6, 2 + door)


@pytest.mark.parametrize(
    "floor",
    [office(2, 18, 12), maze(1, 5), RING, shapely.Point(0, 0).buffer(4).exterior.buffer(0.6)],
    ids=["office", "maze", "ring", "round"],
)
def test_lanes_keep_their_clearance_and_reach_all_the_floor(draw, floor):
    scenario, _ = draw(scanned(floor, seed=3, degrees=-28), origin=(40.0, -7.0, 0.6))
    lanes, walls, model = scenario.lanes, scenario.walls, model_of(scenario)
    assert model.name == "turtlebot4"
    assert least_room(scenario) >= model.clearance
    assert nx.is_strongly_connected(lanes)
    assert mean_detour(scenario, 4, margin=True) < 0.25
    goals = shapely.multipoints(points(lanes, [p for p in lanes if not p.isdigit()]))
    roomy = walls.to_site(np.argwhere(walls.room > model.clearance)[::50, ::-1])
    assert shapely.distance(shapely.points(roomy), goals).max() < 4.5


def test_a_fleet_serves_its_missions_clear_of_the_walls(draw):
    scenario, _ = draw(scanned(office(0, 10, 7)), robots=3, missions=6)
    assert all(robot.home.startswith("bay_") for robot in scenario.robots)
    summary, gap = run_among_walls(scenario)
    assert (summary.missions_done, summary.exit_status) == (6, 0)
    assert gap > 0.1


def test_lanes_follow_turned_walls_and_bays_are_out_of_the_way(draw):
    scenario, _ = draw(scanned(box(0, 0, 14, 9), degrees=23))
    lanes = scenario.lanes
    x, y = np.array([np.diff(points(lanes, lane), axis=0)[0] for lane in lanes.edges]).T
    along = np.cos(4 * (np.arctan2(y, x) - math.radians(23))) > 0.99
    assert np.hypot(x, y)[along].sum() > 0.6 * np.hypot(x, y).sum()
    bays = {place for place, parking in lanes.nodes(data="parking") if parking}
    assert len(bays) >= 8
    assert bays.isdisjoint(shallow_bays(lanes, model_of(scenario)))


@pytest.mark.parametrize("degrees", [0, 90])
def test_a_wide_corridor_gets_a_lane_each_way_and_robots_keep_right(draw, degrees):
    scenario, _ = draw(clean(box(0, 0, 20, 2.2), degrees))
    lanes = scenario.lanes
    one_way = np.array([points(lanes, (a, b)) for a, b in lanes.edges if not lanes.has_edge(b, a)])
    one_way -= (one_way.min(axis=(0, 1)) + one_way.max(axis=(0, 1))) / 2
    assert sum(math.dist(*lane) for lane in one_way) > 25
    for a, b in one_way:
        assert (a[0] * b[1] - a[1] * b[0]) / math.dist(a, b) > model_of(scenario).clearance


def test_a_small_arena_gets_a_loop_for_two_robots(draw):
    scenario, _ = draw(clean(box(0, 0, 3, 2.4)))
    assert nx.cycle_basis(scenario.lanes.to_undirected())
    assert len(scenario.robots) >= 2


def test_a_corridor_may_be_one_coarse_cell_wide(tmp_path):
    picture = np.full((5, 9), FREE, np.uint8)
    picture[1:-1, 1:-1] = OCCUPIED
    scenario, _ = drafted(save(picture, tmp_path / "map.yaml", 1.0), tmp_path, DraftOptions())
    assert least_room(scenario) >= model_of(scenario).clearance
    assert np.ptp(points(scenario.lanes), axis=0) == pytest.approx((8, 4), abs=0.3)


def test_a_narrow_corridor_gets_one_lane_for_both_ways(draw):
    lanes = draw(clean(box(0, 0, 20, 1.1)))[0].lanes
    assert all(lanes.has_edge(b, a) for a, b in lanes.edges)
    length, width = np.ptp(points(lanes), axis=0)
    assert length > 18 and width < 0.01


@pytest.mark.parametrize(
    ("door", "name", "margin"),
    [
        (0.8, "turtlebot4", 0.15),
        (0.65, "turtlebot3_burger", 0.15),
        (0.45, "turtlebot3_burger", 0.05),
    ],
)
def test_the_model_is_the_largest_that_gets_through_the_door(draw, door, name, margin):
    scenario, notes = draw(clean(two_rooms(door)))
    assert (model_of(scenario).name, model_of(scenario).margin) == (name, margin)
    assert np.ptp(points(scenario.lanes)[:, 0]) > 7
    assert any("--model" in note for note in notes) == (name != "turtlebot4")


def test_floor_that_the_chosen_model_cannot_reach_is_mentioned(draw):
    scenario, notes = draw(clean(two_rooms(0.5)), model="turtlebot4")
    assert np.ptp(points(scenario.lanes)[:, 0]) < 5
    assert any("get no lanes: no way there is 0.68 m wide" in note for note in notes)


def test_no_lanes_are_drawn_for_a_car(draw, tmp_path):
    (file := tmp_path / "car.yaml").write_text(
        "models: {c: {base: turtlebot4, min_turn_radius: 1}}"
    )
    with pytest.raises(InputError, match="robots that turn on the spot"):
        draw(clean(two_rooms(0.8)), model=str(file))


def test_unknown_floor_is_avoided_and_mentioned_only_where_no_wall_hides_it(draw):
    picture = clean(box(0, 0, 8, 6)).copy()
    assert not any("unknown" in note for note in draw(picture)[1])
    picture[80:120, 100:140] = UNKNOWN
    scenario, notes = draw(picture)
    assert least_room(scenario) >= model_of(scenario).clearance
    assert any("m the floor ends at unknown cells" in note for note in notes)


def test_lanes_keep_out_of_a_mask(draw, tmp_path):
    picture = clean(box(0, 0, 10, 6))
    mask = np.full_like(picture, FREE)
    mask[:, :140] = OCCUPIED
    scenario, _ = draw(picture, keepout=save(mask, tmp_path / "mask.yaml", origin=(0, 0, 0)))
    assert scenario.walls.kept_out.any()
    assert points(scenario.lanes)[:, 0].min() >= 7 + model_of(scenario).clearance


def test_the_graph_is_repeatable_and_has_what_the_route_server_needs(tmp_path):
    file = save(scanned(maze(0, 3)), tmp_path / "lab.yaml")
    first, second = (
        draft_scenario(file, tmp_path, DraftOptions(seed=s)).companions for s in (0, 1)
    )
    assert first == second
    features = json.loads(first[tmp_path / "lab.lanes.geojson"])["features"]
    assert [feature["properties"]["id"] for feature in features] == list(range(len(features)))
    for feature in features:
        if feature["geometry"]["type"] != "Point":
            ends = [features[feature["properties"][key]] for key in ("startid", "endid")]
            line = [end["geometry"]["coordinates"] for end in ends]
            assert feature["geometry"] == {"type": "MultiLineString", "coordinates": [line]}


@pytest.mark.parametrize(
    ("floor", "options", "cause"),
    [
        (box(0, 0, 6, 0.5), {"model": "turtlebot4"}, "needs free floor 0.68 m wide"),
        (box(0, 0, 0.1, 0.1), {}, "no room for a lane"),
        (box(0, 0, 3, 3), {"robots": 90}, "has room for at most"),
        (box(0, 0, 3, 3), {"level": "L1"}, "no levels or graphs"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(draw, floor, options, cause):
    with pytest.raises(InputError, match=f"map.yaml: .*{cause}"):
        draw(clean(floor), **options)


def test_a_mask_needs_an_occupancy_map(tmp_path):
    (track := tmp_path / "track.csv").write_text("x,y\n0,0\n9,0\n")
    with pytest.raises(InputError, match="--keepout goes with an occupancy map"):
        draft_scenario(track, tmp_path, DraftOptions(keepout="mask.yaml"))
