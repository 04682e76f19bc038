"""The audit counts a wall that is hit."""

import math
import random

import numpy as np
import pytest
import shapely
from occupancy_maps import BLACK, CELL, room, write_map
from shapely import affinity

from intersection_manager.geometry.model import Footprint
from intersection_manager.geometry.pose import Pose
from intersection_manager.geometry.walls import Walls
from intersection_manager.simulation.checks.audit import WALL, Audit
from intersection_manager.simulation.run_recording import RunRecording
from intersection_manager.simulation.simulated_base import SimulatedBase
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.io.loader import load_scenario

DISC, PLANK = Footprint.disc(0.2), Footprint.rectangle(1.0, 0.2)
POST = Walls(room(4, 4, [(2, 2, 2.1, 2.1)]) == BLACK, CELL)


def hits(footprint, *poses, walls=POST, between=None):
    audit = Audit(walls)
    for time, pose in enumerate(poses):
        audit.observe(time, {"a": (footprint, pose)}, between)
    assert all(collision.robots == ("a", WALL) for collision in audit.collisions)
    return [collision.time for collision in audit.collisions]


def test_each_unbroken_overlap_counts_once():
    assert hits(DISC, *((x, 2, 0) for x in (1, 1.9, 1.9, 2, 3, 3, 2))) == [1, 6]


def test_a_wall_that_is_passed_between_two_frames_counts():
    assert hits(DISC, (-9, 1.81, 0), (9, 1.81, 0)) == [1]
    assert hits(DISC, (-9, 1.8, 0), (9, 1.8, 0)) == []
    assert hits(PLANK, (1.6, 2.05, -1), (1.6, 2.05, 1)) == [1]
    assert hits(PLANK, (1.4, 2.05, -1), (1.4, 2.05, 1)) == []


def test_the_true_motion_counts_and_not_its_chord():
    def arc(_, share):
        return 2 - math.cos(share * math.pi), 1 + math.sin(share * math.pi), 1.5 - 3 * share

    assert hits(DISC, arc("a", 0), arc("a", 1), between=arc) == [1]
    assert hits(DISC, arc("a", 0), arc("a", 1)) == []


def test_unknown_and_kept_out_floor_are_nothing_to_hit():
    everywhere = np.ones((40, 40), dtype=bool)
    walls = Walls(~everywhere, CELL, unknown=everywhere, kept_out=everywhere)
    assert hits(DISC, (1, 1, 0), (-5, 1, 0), (50, 50, 0), walls=walls) == []


def test_the_audit_agrees_with_dense_sampling_on_a_turned_map():
    chance = random.Random(0)
    walls = Walls(np.random.default_rng(0).random((30, 40)) < 0.012, CELL, (1, -1, 0.6))
    unit = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    cells = np.argwhere(walls.occupied)[:, None, ::-1] + unit
    solid, found = shapely.multipolygons(shapely.polygons(walls.to_site(cells))), []
    for _ in range(80):
        start = np.array([chance.uniform(-1, 4), chance.uniform(-1, 4), chance.uniform(-3, 3)])
        end = start + [chance.uniform(-0.6, 0.6) for _ in range(3)]
        gap = min(
            affinity.translate(
                affinity.rotate(shapely.Polygon(PLANK.outline), yaw, use_radians=True), x, y
            ).distance(solid)
            for x, y, yaw in np.linspace(start, end, 50)
        )
        if gap == 0 or gap > 0.02:
            found.append(bool(hits(PLANK, tuple(start), tuple(end), walls=walls)))
            assert found[-1] == (gap == 0)
    assert 15 < sum(found) < len(found) - 15


@pytest.fixture
def scenario(tmp_path):
    write_map(tmp_path, room(3, 2, [(1, 0, 1.1, 2)]))
    (tmp_path / "site.yaml").write_text("""version: 1
occupancy: {file: map.yaml}
paths: {p: {points: [[0.5, 1], [2, 1]]}}
robots: [{name: a, model: turtlebot4, path: p}]""")
    return load_scenario(tmp_path / "site.yaml")


def test_a_simulation_that_hits_a_wall_fails(scenario):
    summary = Simulator(scenario).run()
    assert (summary.collisions, summary.exit_status) == (1, 1)
    assert summary.first_collision.robots == ("a", WALL)


def test_a_run_over_ros_counts_a_hit_wall_too(scenario):
    base = SimulatedBase(scenario.models["turtlebot4"], Pose(1, 1, 0))
    recording = RunRecording(scenario, {"a": base})
    recording.frame()
    assert recording.summary().collisions == 1
