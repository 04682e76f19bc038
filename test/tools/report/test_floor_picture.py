"""The shapes of the floor and of the robots, of which every picture is made."""

import math

import numpy as np
import pytest
import shapely
from replay_samples import DISC, PATHS, crossing, tee, write_scenario

from intersection_manager.geometry.kinematics import stop_estimate
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.report.floor import FloorPlan, rings
from intersection_manager.tools.report.pose_table import PoseTable
from intersection_manager.tools.report.shapes import (
    arrow,
    braking_line,
    outline,
    placed,
)

SQUARE = {"points": [[0, 0], [8, 0], [8, 8], [0, 8]], "closed": True}
EIGHT = {"points": [[-6, -6], [6, 6], [6, -6], [-6, 6]], "closed": True}


def alone_on(folder, path):
    robots = [{"name": "a", "model": "disc", "path": "only"}]
    return load_scenario(write_scenario(folder, paths={"only": path}, robots=robots))


def test_a_crossing_is_a_zone_as_wide_as_bodies_and_margins(tmp_path):
    file = crossing(tmp_path, models={"disc": DISC | {"margin": 0.1}})
    floor = FloorPlan.of(load_scenario(file))
    assert [lane.width for lane in floor.lanes] == [1, 1]
    (zone,) = floor.zones
    assert zone.bounds == pytest.approx((-0.6, -0.6, 0.6, 0.6), abs=0.01)


@pytest.mark.parametrize(("path", "centres"), [(PATHS["east"], 0), (SQUARE, 0), (EIGHT, 1)])
def test_a_path_has_a_zone_with_itself_only_where_it_crosses_itself(tmp_path, path, centres):
    zones = FloorPlan.of(alone_on(tmp_path, path)).zones
    assert [zone.contains(shapely.Point(0, 0)) for zone in zones] == [True] * centres


def test_a_map_has_each_lane_once_and_zones_only_at_junctions(tmp_path):
    floor = FloorPlan.of(load_scenario(tee(tmp_path)))
    assert [(lane.width, lane.one_way) for lane in floor.lanes] == [(1, False)] * 4
    assert floor.places == {"1": (-5, 0), "3": (5, 0), "4": (0, 5), "2": (0, 0)}
    (zone,) = floor.zones
    assert zone.bounds == pytest.approx((-0.5, -0.5, 0.5, 0.5), abs=0.01)


def test_a_hole_winds_against_its_outline():
    frame = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    assert [shapely.LinearRing(ring).is_ccw for ring in rings(frame)] == [True, False]


def test_a_body_is_turned_about_its_tracked_point():
    body = placed(outline(Footprint.polygon([(2, 0), (0, 1), (0, -1)])), 10, 20, math.pi / 2)
    assert body == pytest.approx(np.array([(10, 22), (9, 20), (11, 20)]))


@pytest.mark.parametrize(
    ("limits", "distance"),
    [
        ({}, 1.0),
        ({"actuator_lag": 0.25}, 1.5),
        ({"max_jerk": 4.0}, 1.5),
        ({"braking": math.inf}, 0),
    ],
)
def test_the_braking_distance_counts_lag_and_jerk(limits, distance):
    model = Model("m", Footprint.disc(0.5), 2.0, 2.0, **{"braking": 2.0, **limits})
    assert stop_estimate(model, 2.0) == pytest.approx(distance, abs=1e-3)


def test_the_braking_line_follows_the_path_into_the_next_lap(tmp_path):
    course = alone_on(tmp_path, SQUARE).robots[0].course
    line = braking_line(PoseTable.of(course), course.model, s=2 * 32 - 0.25, speed=2.0)
    assert line[[0, -1]] == pytest.approx(np.array([(0, 0.25), (0.75, 0)]))


def test_an_arrow_clears_both_robots_and_never_points_backwards():
    assert arrow((0, 0), 1, (10, 0), 2) == pytest.approx(np.array([(1, 0), (8, 0)]))
    tail, tip = arrow((0, 0), 1, (1, 0), 1)
    assert 0 < tail[0] < tip[0] < 1
