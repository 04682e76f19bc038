"""Which files `init` writes, and which it leaves alone."""

from pathlib import Path

import pytest

from intersection_manager.cli import init
from intersection_manager.cli.main import main
from intersection_manager.tools.drafting import draft_scenario

LANES = "levels: {L1: {vertices: [[0, 3, {}], [4, 3, {}]], lanes: [[0, 1], [1, 0]]}}"


@pytest.fixture(autouse=True)
def _track(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("track.csv").write_text("0,0\n3,0\n")


def folder():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


@pytest.fixture
def init_with_companion(monkeypatch):
    def run(track, *options, name="made.csv"):
        def drafted(*arguments):
            draft = draft_scenario(*arguments)
            draft.lines = [line.replace("track.csv", name) for line in draft.lines]
            draft.companions[Path(name)] = track
            return draft

        monkeypatch.setattr(init, "draft_scenario", drafted)
        return main(["init", "track.csv", "-o", "out.yaml", *options])

    return run


def test_a_companion_is_tried_out_first_and_replaced_only_by_force(init_with_companion, capsys):
    Path("made.csv").write_text("0,0\n5,0")
    before = folder()
    assert init_with_companion("0,0\n9,0") == 2
    assert "made.csv: already exists" in capsys.readouterr().err
    assert init_with_companion("nonsense", "--force") == 2
    assert "would not run" in capsys.readouterr().err
    assert init_with_companion("0,0\n9,0", "--force", name="track.csv") == 2
    assert folder() == before
    assert init_with_companion("0,0\n9,0", "--force") == 0
    assert Path("made.csv").read_text() == "0,0\n9,0" and Path("out.yaml").exists()


def test_the_default_scenario_is_never_the_map(capsys):
    Path("site.yaml").write_text(LANES)
    assert main(["init", "site.yaml"]) == 0
    assert main(["init", "scenario.yaml", "--force"]) == 2
    assert "a scenario, not a map" in capsys.readouterr().err
    assert Path("site.yaml").read_text() == LANES
    assert main(["init", "track.csv", "--force"]) == 0
    assert "track.csv" in Path("site.yaml").read_text()
