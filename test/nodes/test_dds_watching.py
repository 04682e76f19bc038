"""The markers and `intersection-manager status`, against a running manager."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from ros_scenarios import CROSSING, SITE
from ros_viewer import Viewer, points

import intersection_manager
from intersection_manager.nodes.manager.markers import ROBOTS_AT_ONCE
from intersection_manager.tools.report.palette import COLOURS

ROOT = Path(intersection_manager.__file__).parents[1]


def colour(marker):
    return "#" + bytes(round(255 * getattr(marker.color, part)) for part in "rgb").hex()


@pytest.fixture
def waiting(rig):
    """A crossing at which b stands waiting for a, which is held."""
    rig = rig(CROSSING.replace("{radius: 0.15}", "{length: 0.3, width: 0.2}"), speed=3.0)
    rig.robots.clock.paused = True
    assert rig.host("a", "b").call("hold", "a").success
    rig.robots.clock.paused = False
    rig.until(lambda: "a is held by the operator" in rig.reason("b") and not rig.speed("b"))
    return rig


@pytest.fixture
def status():
    processes = []

    def start(*options, **streams):
        command = [sys.executable, "-m", "intersection_manager", "status", "--no-demo", *options]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        environment = os.environ | {"TERM": "xterm", "COLUMNS": "150"}
        processes.append(subprocess.Popen(command, cwd=ROOT, env=environment, text=True, **streams))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def outcome(rig, process):
    rig.until(lambda: process.poll() is not None)
    return process.returncode, *process.communicate()


def test_the_picture_follows_the_fleet(waiting):
    rig, viewer = waiting, Viewer(waiting)
    rig.until(lambda: viewer.of("b", "waits") and viewer.layer("zones"))
    body = points(viewer.of("a", "bodies"))
    assert [*body.min(axis=0), *body.max(axis=0)] == pytest.approx([-1.15, -0.1, -0.85, 0.1])
    assert colour(viewer.of("a", "bodies")) == COLOURS["brake"]
    tail, tip = points(viewer.of("b", "waits"))
    assert -0.85 < tip[0] < tail[0] < 0
    assert [lane.scale.x for lane in viewer.layer("lanes")] == pytest.approx([0.2, 0.2])

    late = Viewer(rig)
    rig.until(lambda: late.layer("lanes") and len(late.layer("bodies")) == 2)
    assert rig.call("release", "a").success
    rig.until(lambda: (line := viewer.of("a", "braking")) and np.ptp(points(line)[:, 0]) > 0.1)
    rig.finishes()
    rig.until(lambda: not viewer.layer("waits") and not viewer.layer("braking"))
    assert rig.call("remove", "a").success
    rig.until(lambda: [name.text for name in viewer.layer("names")] == ["b"])
    assert len(viewer.layer("bodies")) == 1


def test_a_large_fleet_is_drawn_in_turns(rig):
    count = ROBOTS_AT_ONCE + 3
    lane = SITE.replace("[[-1, 0], [1, 0]]", "[[0, 9], [99, 9]]")
    robots = (f"  - {{name: r{k}, model: disc, path: east, start: {k}}}\n" for k in range(count))
    rig = rig(lane + "".join(robots).replace("}\n", ", at_end: leave}\n"))
    rig.robots.clock.paused = True
    viewer = Viewer(rig.host())
    rig.until(lambda: len(viewer.layer("bodies")) == count)
    assert viewer.most_names == ROBOTS_AT_ONCE


def test_status_prints_one_table_to_a_pipe_and_stays_live_on_a_terminal(waiting, status):
    rig, (screen, terminal) = waiting, pty.openpty()
    live = status("--timeout", "90", stdout=terminal)
    code, output, errors = outcome(rig, status("--timeout", "90"))
    *_, a, b = output.splitlines()
    assert (code, errors, "\x1b" in output) == (0, "", False)
    assert a.split()[:8] == ["a", "0.0", "/", "2.0", "m", "0.00", "m/s", "brake"]
    assert b.endswith(" a          waits for a at (-1.0, 0.0); a is held by the operator")

    os.set_blocking(screen, False)
    shown = bytearray()

    def shows(text):
        with suppress(BlockingIOError):
            shown.extend(os.read(screen, 65536))
        return text in shown

    rig.until(lambda: shows(b"a is held by the operator"))
    assert rig.call("stop").success
    rig.until(lambda: shows(b"STOPPED by the operator"))
    rig.robots.clock.paused = True
    rig.until(lambda: shows(b"NO WORD from the manager"))
    live.send_signal(signal.SIGINT)
    rig.until(lambda: shows(b"\x1b[?1049l"))
    assert outcome(rig, live) == (130, None, "")
    os.close(screen)
    os.close(terminal)


def test_status_says_when_no_manager_answers(rig, status):
    rig = rig(CROSSING)
    rig.robots.clock.paused = True
    absent = status("--timeout", "0.2", "--namespace", "/hall")
    misspelt = status("--namespace", "a hall")
    code, output, errors = outcome(rig, absent)
    assert (code, output, errors.count("\n")) == (2, "", 1)
    domain = os.environ["ROS_DOMAIN_ID"]
    assert f"answered on /hall/intersection_manager/status in ROS domain {domain} " in errors
    assert outcome(rig, misspelt) == (2, "", "'a hall' is not a ROS namespace\n")
