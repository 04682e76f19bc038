"""The site of the benchmark over DDS keeps the manager busy."""

import sys
from pathlib import Path

# The benchmarks are not part of the installed package.
sys.path.insert(0, str(Path(__file__).parents[2]))

from benchmarks.sections.dds import looped_grid
from intersection_manager.deployment.scenario import load_fleet
from intersection_manager.simulation.simulator import Simulator


def test_all_its_robots_start_safely_and_move(tmp_path):
    (tmp_path / "grid.yaml").write_text(looped_grid(100))
    simulator = Simulator(load_fleet(str(tmp_path / "grid.yaml"), simulated=False))
    summary = simulator.run(1.0)
    assert (summary.robots, summary.finished, summary.exit_status) == (100, 0, 0)
    assert all(body.distance > body.robot.start for body in simulator.bodies.values())
