"""No command replaces an input, and no failed or killed write harms a file."""

import errno
import os
import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from intersection_manager.cli.files import replace_file, replace_files
from intersection_manager.cli.main import main
from intersection_manager.errors import InputError
from intersection_manager.simulation.simulator import Simulator

FILES = {
    "lanes.yaml": "levels: {L1: {vertices: [[0, 3, {}], [4, 3, {}]], lanes: [[0, 1], [1, 0]]}}",
    "track.csv": "0,0\n3,0\n",
    "lab.yaml": "version: 1\nmap: {file: lanes.yaml}\npaths: {p: {file: track.csv}}\n"
    "robots: [{name: a, model: turtlebot4, path: p}]\n",
}
SIMULATE = ["simulate", "lab.yaml", "--trace"]
KILLED_IN = """
import os, signal, sys
from intersection_manager.cli.main import main
from intersection_manager.{module} import {owner}
{owner}.{method} = lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL)
main(sys.argv[1:])
"""


@pytest.fixture(autouse=True)
def _lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def folder():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


def python(*arguments, **options):
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=environment, timeout=60, check=False, **options)


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize(
    "command",
    [
        [*SIMULATE, "out.csv"],
        ["replay", "lab.yaml", "run.csv", "-o", "out.html"],
        ["check", "lab.yaml", "--plot", "out.svg"],
    ],
    ids=lambda command: command[0],
)
def test_no_input_is_replaced_under_any_name(command, link, name, capsys):
    main([*SIMULATE, "run.csv", "--duration", "0.2"])
    link(name, command[-1])
    before = folder()
    assert main(command) == 2
    assert "would overwrite an input" in capsys.readouterr().err
    assert folder() == before


def test_one_commands_input_may_be_the_next_ones_output():
    main(["simulate", "lab.yaml", "--duration", "0.2"])
    assert main(["init", "track.csv", "-o", "lab.yaml", "--force"]) == 0


@pytest.mark.parametrize(
    "command",
    [
        SIMULATE,
        ["replay", "lab.yaml", "run.csv", "-o"],
        ["init", "track.csv", "--force", "-o"],
    ],
    ids=lambda command: command[0],
)
def test_a_write_that_finds_no_room_leaves_the_old_file(command, capsys):
    main([*SIMULATE, "run.csv", "--duration", "0.2"])
    Path("old").write_text("precious")
    before = folder()
    with room_for(100):
        status = main([*command, "old"])
    assert (status, capsys.readouterr().err) == (2, "old: cannot write it: File too large\n")
    assert folder() == before


@pytest.mark.parametrize(
    ("module", "owner", "method", "command"),
    [
        ("simulation.simulator", "Simulator", "summary", SIMULATE),
        ("fleet.manager", "Manager", "__init__", ["init", "track.csv", "--force", "-o"]),
    ],
)
def test_a_killed_command_leaves_nothing(module, owner, method, command):
    Path("old").write_text("precious")
    before = folder()
    script = KILLED_IN.format(module=module, owner=owner, method=method)
    assert python("-c", script, *command, "old").returncode == -signal.SIGKILL
    assert folder() == before


def test_ctrl_c_keeps_the_run_so_far_and_any_earlier_trace(monkeypatch, capsys):
    step = Simulator.step

    def interrupted(simulator):
        if simulator.steps == 3:
            raise KeyboardInterrupt
        step(simulator)

    monkeypatch.setattr(Simulator, "step", interrupted)
    assert main([*SIMULATE, "run.csv"]) == 130
    so_far = Path("run.csv").read_text()
    assert so_far.count("\n") == 4
    Path("run.csv").write_text("precious")
    assert main([*SIMULATE, "run.csv"]) == 130
    assert capsys.readouterr().err.endswith("run-2.csv; run.csv is as it was\n")
    assert (Path("run.csv").read_text(), Path("run-2.csv").read_text()) == ("precious", so_far)


@pytest.mark.parametrize("has_nameless_files", [True, False])
def test_links_and_permissions_are_kept(monkeypatch, has_nameless_files):
    if not has_nameless_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
        monkeypatch.setattr("tempfile._O_TMPFILE_WORKS", False)
    Path("old").touch(0o640)
    Path("link").symlink_to("old")
    replace_file(Path("link"), b"new")
    replace_file(Path("fresh"), b"new")
    assert Path("link").is_symlink() and Path("old").read_bytes() == b"new"
    assert Path("old").stat().st_mode & 0o777 == 0o640
    assert Path("fresh").stat().st_mode == Path("lab.yaml").stat().st_mode
    assert set(folder()) == {*FILES, "old", "link", "fresh"}


def test_a_redirected_stdout_gets_the_trace_and_then_the_summary():
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        python("-m", "intersection_manager", *SIMULATE, "/dev/stdout", stdout=log)
    text = Path("log").read_text()
    assert text.startswith("earlier\nt,robot,") and "1 of 1 finished" in text


def test_a_pipe_stays_a_pipe():
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    replace_file(Path("pipe"), b"through")
    assert os.read(reader, 100) == b"through" and Path("pipe").is_fifo()
    os.close(reader)


def test_of_several_files_none_is_replaced_unless_all_fit():
    before = folder()
    with room_for(100), pytest.raises(InputError, match=os.strerror(errno.EFBIG)):
        replace_files({Path("track.csv"): b"fits", Path("lab.yaml"): bytes(200)})
    assert folder() == before
