"""What `check` says of places that block lanes, and of lanes that are too close."""

import json
from itertools import pairwise

import pytest

from intersection_manager.cli.main import main


@pytest.fixture
def check(tmp_path, capsys):
    """Return a function from places and runs of two-way lanes to what `check` prints."""

    def run(places, *runs, footprint="{radius: 0.25}"):
        names = list(places)
        level = {
            "vertices": [[x, y, {"name": name}] for name, (x, y) in places.items()],
            "lanes": [
                [names.index(a), names.index(b), {"is_bidirectional": True}]
                for run in runs
                for a, b in pairwise(run)
            ],
        }
        (tmp_path / "map.yaml").write_text(json.dumps({"levels": {"L1": level}}))
        (tmp_path / "site.yaml").write_text(
            "version: 1\nmap: {file: map.yaml}\n"
            f"models: {{cart: {{base: turtlebot4, margin: 0.05, footprint: {footprint}}}}}\n"
            f"robots: [{{name: one, model: cart, home: {names[0]}}}]\n"
        )
        assert main(["check", str(tmp_path / "site.yaml")]) == 0
        printed = capsys.readouterr().out
        assert max(map(len, printed.splitlines()[1:])) <= 100
        return " ".join(printed.split())

    return run


def test_through_places_and_shallow_bays_are_told_apart(check):
    places = {"a": (0, 0), "b": (2, 0), "c": (4, 0), "d": (6, 0), "s": (2, 0.4), "t": (4, 1)}
    said = check(places, "abcd", "bs", "ct")
    assert "at 2 of 6 places, which lie on a through lane: b, c note" in said
    assert "within 0.60 m of it: s (near a--b) note" in said
    assert "no two lanes are too close" in said


def test_a_densely_drawn_spur_does_not_block_itself(check):
    places = {f"p{k}": (k / 10, 0) for k in range(300)}
    said = check(places, list(places))
    assert "and 98 more" in said
    assert "bays" not in said
    assert "no two lanes are too close" in said


PARALLEL = {"a": (0, 0), "b": (5, 0), "c": (5, 0.5), "d": (0, 0.5)}


def test_lanes_side_by_side_are_named_once_with_their_gap(check):
    said = check(PARALLEL, "abcd")
    assert said.endswith("takes 0.60 m, so they take turns: a--b and c--d (0.50 m)")


def test_passing_takes_a_robot_s_width_and_not_its_length(check):
    said = check(PARALLEL, "abcd", footprint="{length: 1, width: 0.3}")
    assert "no two lanes are too close for two 'cart' to pass, which takes 0.40 m" in said


def test_lanes_that_cross_are_not_too_close(check):
    places = {"a": (-2, 0), "b": (2, 0), "c": (0, -2), "d": (0, 2)}
    assert "no two lanes are too close" in check(places, "ab", "cd")
