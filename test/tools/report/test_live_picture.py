"""The shapes that the markers are made of, for a manager that the simulator runs."""

import json

import numpy as np
import pytest
from replay_samples import tee, write_scenario

from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.report.live import closure_shape, robot_shapes


def test_the_route_leads_from_the_robot_to_its_goal_however_far_that_is(tmp_path):
    places = [
        {"properties": {"id": k}, "geometry": {"type": "Point", "coordinates": (2 * k, k % 2)}}
        for k in range(61)
    ]
    lanes = [{"properties": {"id": 100 + k, "startid": k, "endid": k + 1}} for k in range(60)]
    (tmp_path / "map.geojson").write_text(json.dumps({"features": places + lanes}))
    robots = [{"name": "a", "model": "disc", "home": 0, "goals": [60]}]
    file = write_scenario(tmp_path, map={"file": "map.geojson"}, robots=robots)
    simulator = Simulator(load_scenario(file))
    robot = simulator.manager.safety.robots["a"]

    def routes():
        shapes = robot_shapes(simulator.service, "a", simulator.now)
        return [shape.points for shape in shapes if shape.layer == "routes"]

    simulator.run(5)
    (route,) = routes()
    assert robot.course.path.points[-1, 0] < 100
    assert route[[0, -1]] == pytest.approx(np.array([robot.course.path.point(robot.s), (120, 0)]))
    assert (np.diff(route[:, 0]) > 0).all() and np.diff(route[:, 0]).max() < 2.01
    simulator.run(400)
    assert routes() == []


def test_a_closure_from_the_journal_of_another_map_is_not_drawn(tmp_path):
    scenario = load_scenario(tee(tmp_path))
    assert closure_shape(scenario, {("1", "gone")}) is None
    assert closure_shape(scenario, {("1", "gone"), ("2", "4")}).points[:, 1].max() == 5
