"""`replay` and `check --plot`: what they draw, and what they refuse."""

import subprocess
import sys

import numpy as np
import pytest
from replay_samples import (
    closed_tee,
    crash,
    crossing,
    held_crossing,
    simulated,
    straight,
    tee,
    write_trace,
)

from intersection_manager.cli.main import main
from intersection_manager.tools.report.palette import COLOURS


def run(*arguments):
    return main([str(argument) for argument in arguments])


def open_image(file):
    return pytest.importorskip("PIL.Image").open(file)


def where(image, colour):
    """The rows and columns of the pixels of a colour."""
    wanted = list(bytes.fromhex(COLOURS[colour][1:]))
    return np.nonzero((np.abs(np.asarray(image.convert("RGB"), int) - wanted) < 8).all(axis=2))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["-o", "trace.csv"], "trace.csv: the name of a replay ends in .html or .gif"),
        (["-o", "link.html"], "link.html: writing this would overwrite an input"),
        (["-o", "absent/run.html"], "absent/run.html: cannot write it"),
        (["-o", "run.html", "--from", "11"], "it runs from 0 to 10 s"),
    ],
)
def test_a_bad_request_gets_one_message(tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(tmp_path)
    trace = write_trace(tmp_path, crash())
    (tmp_path / "link.html").symlink_to(trace)
    before = trace.read_bytes()
    assert run("replay", crossing(tmp_path), trace, *options) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert cause in message
    assert trace.read_bytes() == before


def test_a_bad_trace_leaves_an_earlier_replay_alone(tmp_path):
    page = tmp_path / "run.html"
    page.write_text("earlier")
    assert run("replay", crossing(tmp_path), write_trace(tmp_path, []), "-o", page) == 2
    assert page.read_text() == "earlier"


def test_the_animation_shows_a_robot_wait_and_then_go(tmp_path):
    pytest.importorskip("matplotlib")
    scenario, gif = held_crossing(tmp_path, r"$\oops$"), tmp_path / "run.gif"
    assert run("replay", scenario, simulated(scenario), "-o", gif, "--from", 5, "--to", 11) == 0
    with open_image(gif) as image:
        assert len(where(image, "wait")[0]) > 0
        assert where(image, "brake")[0].mean() > image.height / 2
        image.seek(image.n_frames - 1)
        assert len(where(image, "floor")[0]) > image.width * image.height / 2
        assert len(where(image, "wait")[0]) == len(where(image, "brake")[0]) == 0


@pytest.mark.parametrize("site", [crossing, tee])
def test_check_plots_the_zone_between_the_lanes(tmp_path, site):
    pytest.importorskip("matplotlib")
    run("check", site(tmp_path), "--plot", tmp_path / "site.png")
    with open_image(tmp_path / "site.png") as image:
        assert np.median(where(image, "zone")[1]) == pytest.approx(image.width / 2, rel=0.1)


def test_the_animation_and_the_plot_mark_closed_lanes(tmp_path):
    pytest.importorskip("matplotlib")
    scenario, trace = closed_tee(tmp_path), write_trace(tmp_path, straight("a", (-5, 0), 0))
    assert (
        run("replay", scenario, trace, "-o", tmp_path / "run.gif", "--from", 3.5, "--to", 4.5) == 0
    )
    with open_image(tmp_path / "run.gif") as image:
        assert where(image, "closed")[1].mean() > 0.6 * image.width
        image.seek(image.n_frames - 1)
        assert len(where(image, "closed")[0]) == 0
    run("check", scenario, "--plot", tmp_path / "site.png")
    with open_image(tmp_path / "site.png") as image:
        assert np.median(where(image, "closed")[1]) > 0.5 * image.width


def test_a_plot_of_unknown_format_is_refused(tmp_path, capsys):
    pytest.importorskip("matplotlib")
    scenario = crossing(tmp_path)
    assert run("check", scenario, "--plot", scenario) == 2
    assert "ends in one of .png, .svg, .pdf" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("check site.yaml --plot site.png", 2),
        ("replay site.yaml trace.csv -o run.gif", 2),
        ("replay site.yaml trace.csv -o run.html", 0),
    ],
)
def test_only_images_need_matplotlib(tmp_path, command, status):
    crossing(tmp_path)
    write_trace(tmp_path, crash())
    program = (
        f"import sys; sys.path[:0] = {sys.path}; sys.modules.update(matplotlib=None, PIL=None);"
        "from intersection_manager.cli.main import main; sys.exit(main())"
    )
    arguments = [sys.executable, "-c", program, *command.split()]
    result = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert result.returncode == status
    assert ("install the 'plot' extra" in result.stderr) == bool(status)
