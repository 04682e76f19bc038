"""`obstacle` events, and fleets whose robots have lasers."""

import pytest

from intersection_manager.api import load_scenario
from intersection_manager.cli.main import main
from intersection_manager.geometry.model import Footprint
from intersection_manager.simulation.checks.audit import Audit
from intersection_manager.simulation.scanner import SCAN_PERIOD
from intersection_manager.simulation.simulator import Simulator

SITE = """\
version: 1
step: 0.1
models:
  disc: {footprint: {radius: 0.17}, margin: 0.05, max_speed: 0.8, max_acceleration: 1, braking: 1}
  cart: {base: disc, footprint: {length: 0.6, width: 0.4}, margin: 0.08}
paths:
  east: {points: [[0, 0], [8, 0]]}
  west: {points: [[8, 0.57], [0, 0.57]]}
  north: {points: [[5, -4], [5, 3]]}
"""
ONE = "robots: [{name: a, model: disc, path: east}]\n"
FAR_AWAY = "at: 0, position: [50, 50], radius: 0.1"


@pytest.fixture
def write(tmp_path):
    def write(fleet, *obstacles):
        events = ", ".join(f"{{do: obstacle, {obstacle}}}" for obstacle in obstacles)
        (tmp_path / "site.yaml").write_text(f"{SITE}{fleet}events: [{events}]\n")
        return tmp_path / "site.yaml"

    return write


@pytest.fixture
def start(write):
    return lambda *site: Simulator(load_scenario(write(*site)), realistic=True)


@pytest.mark.parametrize("radius", [0.01, 0.3])
def test_a_robot_stands_short_of_an_obstacle_until_it_has_gone(start, radius):
    simulator = start(ONE, f"at: 3, position: [4, 0], radius: {radius}, duration: 9")
    simulator.run(11)
    robot = simulator.bodies["a"]
    assert robot.speed == 0 and 0.04 < 4 - radius - 0.17 - robot.pose[0] < 0.1
    assert robot.follower.obstacle == pytest.approx((4 - radius, 0), abs=0.02)
    summary = simulator.run(30)
    assert (summary.exit_status, summary.finished, robot.follower.obstacle) == (0, 1, None)


def test_an_obstacle_waits_for_a_robot_that_could_not_stop(start):
    simulator = start(ONE, "at: 3, position: [2.4, 0], radius: 0.2")
    simulator.run(3.2)
    assert simulator.population.obstacles.bodies == {}
    summary = simulator.run(30)
    assert (summary.exit_status, summary.finished) == (0, 1)
    assert list(simulator.population.obstacles.bodies) == ["obstacle 1"]


def test_an_obstacle_makes_way_for_a_robot_that_comes_onto_the_floor(start):
    late = "robots: [{name: a, model: disc, path: east, at: 2}]\n"
    summary = start(late, "at: 0, position: [0.1, 0], radius: 0.2").run(30)
    assert (summary.exit_status, summary.finished) == (0, 1)


def test_a_robot_without_its_collision_monitor_collides(start):
    simulator = start(ONE, "at: 0, position: [4, 0.3], radius: 0.2")
    simulator.bodies["a"].controller.collision_monitor = None
    assert simulator.run(30).first_collision.robots == ("a", "obstacle 1")


def test_the_audit_lets_obstacles_overlap_and_finds_a_touch_between_frames():
    audit, disc = Audit(), Footprint.disc(0.1)
    things = {"obstacle 1": (disc, (0, 0.15, 0)), "obstacle 2": (disc, (0, 0.25, 0))}
    for time, x in enumerate((-1, 1)):
        audit.observe(time, {"a": (disc, (x, 0, 0))}, None, things)
    assert audit.collisions == [(1, ("a", "obstacle 1"))]


@pytest.mark.parametrize("model", ["disc", "cart"])
def test_lasers_hold_up_no_queue_no_crossing_and_no_neighbouring_lane(start, model):
    robots = [(f"q{k}", "east", 0.8 * k) for k in range(4)] + [("n", "north", 0), ("w", "west", 0)]
    fleet = "robots:\n" + "".join(
        f"  - {{name: {name}, model: {model}, path: {path}, start: {s}, at_end: leave}}\n"
        for name, path, s in robots
    )
    fleet += "disturbances: {stops: [{robot: q3, at: 2, duration: 4}]}\n"
    without, with_lasers = start(fleet).run(60), start(fleet, FAR_AWAY).run(60)
    assert (with_lasers.exit_status, with_lasers.finished) == (0, 6)
    # Each of three followers sees its leader up to a scan later than the manager does.
    assert -0.11 < with_lasers.duration_s - without.duration_s < 3 * SCAN_PERIOD + 0.01


def test_without_realistic_there_is_one_clear_message(write, capsys):
    assert main(["simulate", str(write(ONE, FAR_AWAY))]) == 2
    assert "simulate it with --realistic" in capsys.readouterr().err
