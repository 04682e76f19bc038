"""What lies behind the actions, `status`, RViz's view and the demo's replay. None needs ROS."""

import math
import tempfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from ros_scenarios import ALONE

from intersection_manager.cli.demo_replay import leave_replay
from intersection_manager.cli.main import main
from intersection_manager.cli.status_table import screenful, table
from intersection_manager.deployment.rviz import fit_to_site
from intersection_manager.errors import InputError
from intersection_manager.fleet.action_goals import MOST_POSES, check_frames, drivable_path
from intersection_manager.fleet.punctuality import Punctuality
from intersection_manager.fleet.status import RobotStatus
from intersection_manager.geometry.course import Course
from intersection_manager.protocol.messages import Phase
from intersection_manager.site.io.loader import load_scenario

ROBOT = RobotStatus("a", Phase.DRIVING, 1.0, 4.0, 0.0, 0.0, 0.5, True, 0.02, "", "", "")


@pytest.fixture
def scenario(tmp_path):
    (tmp_path / "lab.yaml").write_text(ALONE)
    return load_scenario(str(tmp_path / "lab.yaml"))


@pytest.fixture
def trace(scenario, tmp_path, monkeypatch):
    """Of a short run. The current and the temporary folder are empty ones."""
    assert main(["simulate", scenario.file, "--trace", str(tmp_path / "trace.csv")]) == 0
    for name in ("here", "temporary"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "here")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    return str(tmp_path / "trace.csv")


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([], "no poses"),
        ([(1, 1)], "leads nowhere"),
        ([(1, 1)] * 9, "leads nowhere"),
        ([(0, 0), (0, math.nan)], r"pose 1 of the path, \(0, nan\)"),
        ([(math.inf, 0), (0, 0)], "pose 0 "),
        ([(0, 0), (1e300, 0)], "pose 1 "),
        ([(0, 0), (2000, 0)], "2,000 m long"),
        ([(k / 100, 0) for k in range(MOST_POSES + 1)], "5,001 poses"),
    ],
)
def test_what_is_no_path_is_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        drivable_path(points)


def test_a_staircase_on_a_grid_loses_its_corners(scenario):
    line = np.linspace((0, 0), (4, 1.5), 200)
    path = drivable_path((np.round(line / 0.05) * 0.05).tolist())
    assert not Course(path, scenario.models["disc"]).corners
    assert path.length == pytest.approx(math.hypot(4, 1.5), rel=0.01)


def test_a_dense_path_is_thinned_and_keeps_its_corner():
    legs = [*np.linspace((0, 0), (2, 0), 41), *np.linspace((2, 0), (2, 1), 21)]
    assert drivable_path(legs).points.tolist() == [[0, 0], [1, 0], [2, 0], [2, 1]]


def test_a_path_and_those_of_its_poses_that_name_a_frame_are_in_the_sites():
    check_frames("/map", ["", "map"], "map")
    for frame, poses, cause in [("", [], "names no frame"), ("map", ["map", "odom"], "'odom'")]:
        with pytest.raises(InputError, match=cause):
            check_frames(frame, poses, "map")


def test_skipped_and_overlong_steps_are_late():
    punctuality = Punctuality(0.1)
    for ended, deadline, counts in [
        (50.02, 50.1, (1, 0)),
        (50.21, 50.2, (2, 1)),
        (50.23, 50.3, (3, 1)),
        (50.52, 50.6, (6, 3)),
        (0.01, 0.1, (7, 3)),
    ]:
        punctuality.note(ended, deadline)
        assert (punctuality.steps, punctuality.late) == counts


def test_the_table_aligns_and_names_stay_text():
    odd = ROBOT._replace(robot="b\x1b[2J", waits_for="{0}", reason="x\ny", length=math.inf)
    absent = ROBOT._replace(phase=Phase.LOCATING, link_age=math.inf, accelerate=False)
    assert table([ROBOT, odd, absent]) == [
        "ROBOT        PROGRESS     SPEED  COMMAND       LINK  WAITS FOR  WHY",
        "a         1.0 / 4.0 m  0.50 m/s  accelerate  0.02 s",
        r"b\x1b[2J        1.0 m  0.50 m/s  accelerate  0.02 s  {0}        x\ny",
        "a            locating  0.50 m/s  brake        never",
    ]


def test_a_small_terminal_shows_the_robots_in_trouble():
    held, faulty = ROBOT._replace(robot="h", reason="held"), ROBOT._replace(robot="f", fault="x")
    lines = screenful(["top"], [*[ROBOT] * 8, held, faulty], columns=10, lines=5)
    assert [line.split()[0] for line in lines[:-1]] == ["top", "ROBOT", "f", "h"]
    assert lines[-1] == "and 8 more"


def test_rviz_looks_at_the_site(scenario):
    shipped = (Path(__file__).parents[2] / "config/fleet.rviz").read_text()
    settings = yaml.safe_load(fit_to_site(shipped, scenario, "hall"))["Visualization Manager"]
    view = settings["Views"]["Current"]
    assert settings["Global Options"]["Fixed Frame"] == "hall"
    assert settings["Tools"][-1]["Topic"]["Value"] == "a/goal_pose"
    assert (view["X"], view["Y"], view["Scale"]) == pytest.approx((2.2, 2.3, 700 / 7.2))


def test_the_demos_replay_replaces_no_file(scenario, trace):
    Path("lab-replay.html").write_text("mine")
    Path("lab-replay-2.html").symlink_to("nowhere")
    assert leave_replay(scenario, trace) == str(Path("lab-replay-3.html").absolute())
    assert Path("lab-replay-3.html").read_text().startswith("<!doctype html>")
    assert Path("lab-replay.html").read_text() == "mine"
    assert not Path("nowhere").exists()


def test_the_demos_replay_goes_elsewhere_if_it_must(scenario, trace, tmp_path):
    (tmp_path / "here").rmdir()  # Unlike a read-only folder, this stops root too.
    assert leave_replay(scenario, trace) == str(tmp_path / "temporary/lab-replay.html")


def test_a_replay_that_cannot_be_made_leaves_no_file(scenario, trace, tmp_path):
    Path(trace).write_text("")
    assert leave_replay(scenario, trace).startswith("none: ")
    assert not list(tmp_path.rglob("*.html"))
