"""The walls of the generated world, checked without Gazebo."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from maps import AMR
from occupancy_maps import BLACK, CELL, room
from shapely import affinity

from intersection_manager.geometry.cells import corners, rectangles
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.walls import Walls
from intersection_manager.site.robot import Robot
from intersection_manager.site.scenario import Scenario
from intersection_manager.tools.gazebo.walls import MOST_BOXES
from intersection_manager.tools.gazebo.world import world_file

SITE = Scenario(0.1, 0.4, robots=(Robot("a", Course(Path([(0, 0), (1, 0)]), AMR)),))


def boxes(walls):
    world = ElementTree.fromstring(world_file(replace(SITE, walls=walls)))
    found = []
    for model in world.iterfind("world/model[@name='walls']"):
        east, north, *_ = map(float, model.findtext("pose").split())
        for part in model.iter("collision"):
            x, y, *_, yaw = map(float, part.findtext("pose").split())
            length, width, _ = map(float, part.findtext("geometry/box/size").split())
            box = shapely.box(-length / 2, -width / 2, length / 2, width / 2)
            box = affinity.rotate(box, yaw, use_radians=True)
            found.append(affinity.translate(box, east + x, north + y))
    return found


def solid(walls):
    return shapely.union_all(shapely.polygons(corners(walls, rectangles(walls.occupied))))


def test_plain_walls_are_exactly_their_cells():
    walls = Walls(room(4, 4, [(0, 0, 4, 0.2), (1, 2, 2, 3)]) == BLACK, CELL, (5, -3, 0.5))
    found = boxes(walls)
    assert len(found) == 2
    assert (shapely.union_all(found) ^ solid(walls)).area == pytest.approx(0, abs=1e-6)


def test_a_map_without_walls_has_no_boxes():
    assert boxes(Walls(room(4, 4) == BLACK, CELL)) == []


def test_slanting_walls_take_few_boxes_and_stay_within_a_cell_and_a_half():
    y, x = np.mgrid[-300:300, -300:300]
    walls = Walls(np.abs(np.abs(x) + np.abs(y) - 280) < 4, CELL)
    found, true = boxes(walls), solid(walls)
    assert len(found) < 20
    assert true.buffer(1.5 * CELL).contains(shapely.union_all(found))
    assert shapely.union_all(found).buffer(1.5 * CELL).contains(true.boundary)
    assert (shapely.union_all(found) & true).area > 0.7 * shapely.union_all(found).area


def test_of_too_many_boxes_those_near_the_robots_are_kept():
    specks = np.zeros((170, 170), dtype=bool)
    specks[::5, ::5] = True
    found = boxes(Walls(specks, CELL, (-10, -10, 0)))
    assert len(found) == MOST_BOXES
    covered = shapely.union_all(found).buffer(1e-6)
    assert covered.contains(solid(Walls(specks, CELL, (-10, -10, 0))) & shapely.box(-2, -2, 2, 2))
