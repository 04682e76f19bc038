"""`send` and the orders, against a demo that is kept running."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from ros_missions import CROSS, write_cross

import intersection_manager
from intersection_manager.cli.main import main
from intersection_manager.deployment.loopback import private_domain

ROOT = Path(intersection_manager.__file__).parents[1]
PATIENT = ("--timeout", "90")


@pytest.fixture
def start(tmp_path):
    processes = []

    def start(*words):
        path = os.pathsep.join([str(ROOT), os.environ.get("PYTHONPATH", "")])
        options = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": path}, "text": True}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        command = [sys.executable, "-m", "intersection_manager", *words]
        processes.append(subprocess.Popen(command, **options, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def test_a_demo_that_is_kept_running_obeys_the_command_line(start, tmp_path, monkeypatch, capsys):
    def run(*words):
        status = main([*words, "--demo", *PATIENT])
        output, errors = capsys.readouterr()
        assert f"DEMO in ROS domain {domain}" in (errors if status else output)
        return status, (errors if status else output).partition(" [DEMO")[0]

    write_cross(tmp_path)
    (tmp_path / "site.yaml").write_text(CROSS)
    demo = start("demo", "site.yaml", "--keep-running", "--json")
    domain = next(m[1] for line in demo.stderr if (m := re.search(r"ROS_DOMAIN_ID=(\d+)", line)))
    with private_domain():
        assert main(["send", "a", "w", "--timeout", "0.1"]) == 2
        assert "add --demo for it" in capsys.readouterr().err
        assert main(["stop", "--timeout", "0.1"]) == 2
        assert re.fullmatch("no manager has answered .* add --demo\n", capsys.readouterr().err)

    monkeypatch.setenv("ROS_DOMAIN_ID", domain)  # Other tests may be running demos too.
    assert run("send", "b", "2", "1.2", "--yaw", "-1.5") == (0, "b is at (2, 1.2)")
    status, message = run("send", "c", "w")
    assert (status, "was refused: no robot named 'c'" in message) == (1, True)
    assert run("close-lane", "w", "middle") == (0, "the lane between w and middle is closed")

    a, b = start("send", "a", "east", *PATIENT), start("send", "b", "w", *PATIENT)
    while run("status")[1].count("waits for a lane") < 2:
        assert a.poll() is None and b.poll() is None
    b.send_signal(signal.SIGINT)
    assert run("cancel", "a")[0] == 0
    assert "was cancelled" in a.communicate(timeout=90)[1]
    assert "is cancelled" in b.communicate(timeout=90)[1]
    assert (a.returncode, b.returncode) == (3, 130)
    assert run("send", "a", "east", "--no-wait") == (0, "a has its mission to east")

    demo.send_signal(signal.SIGINT)
    summary = json.loads(demo.communicate(timeout=90)[0])
    assert (demo.returncode, summary["collisions"], summary["deadlock"]) == (0, 0, None)
