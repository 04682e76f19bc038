"""What `check` says about walls."""

import math
from dataclasses import replace

import pytest
from maps import AMR, lanes, marked
from occupancy_maps import BLACK, CELL, GREY, room, write_map

from intersection_manager.cli.main import main
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.wall_contacts import WallIndex
from intersection_manager.geometry.walls import Walls
from intersection_manager.site.robot import Goal, Robot
from intersection_manager.site.scenario import Scenario
from intersection_manager.tools.notes.walls import wall_notes

LONG = replace(AMR, name="long", footprint=Footprint.rectangle(1.2, 0.4))
CLEAR = ["every body keeps its margin from walls, and from unknown and kept-out floor"]


def walls_of(*walls, unknown=(), kept_out=()):
    levels = room(10, 6, walls, unknown)
    return Walls(
        levels == BLACK, CELL, unknown=levels == GREY, kept_out=room(10, 6, kept_out) == BLACK
    )


def notes(graph, walls, model=AMR, home="1,3", goals=()):
    course = Course(Path([(1, 3)]), model, any_heading=True)
    robot = Robot("a", course, home=home, goals=tuple(map(Goal, goals)))
    return list(wall_notes(Scenario(0.1, 0.4, robots=(robot,), lanes=graph, walls=walls)))


@pytest.mark.parametrize(
    ("walls", "said"),
    [
        (walls_of((4, 3.2, 4.1, 4)), "would touch a wall"),
        (walls_of(unknown=[(4, 3.2, 4.1, 4)]), "would touch unknown floor"),
        (walls_of((5, 3.3, 6, 4), kept_out=[(4, 3.2, 4.1, 4)]), "would touch kept-out floor"),
    ],
)
def test_a_lane_is_named_once_with_what_it_touches(walls, said):
    (note,) = notes(lanes("1,3 3,3 7,3 9,3"), walls)
    assert note.startswith(f"'amr' {said} on these lanes (1): 3,3--7,3 at (4.")


def test_the_margin_is_told_apart_from_contact():
    walls, street = walls_of((4, 3.4, 4.1, 4)), lanes("1,3 9,3")
    assert notes(street, walls) == CLEAR
    (note,) = notes(street, walls, replace(AMR, margin=0.15))
    assert "within its margin of 0.15 m of a wall on these lanes (1): 1,3--9,3 is 0.100 m" in note


def test_what_is_off_the_map_is_unknown():
    (note,) = notes(lanes("1,3 9,3 20,3 30,3"), walls_of())
    assert "unknown floor on these lanes (2)" in note
    assert "20,3--30,3 at" in note


def test_a_long_body_fits_a_corridor_but_cannot_turn_in_it():
    corridor, street = walls_of((3, 3.4, 10, 4), (3, 2, 10, 2.6)), lanes("1,3 5,3 9,3")
    goal, turn = notes(street, corridor, LONG, goals=["5,3"])
    assert goal.startswith("'long' would touch a wall at these homes and goals (1): 5,3 at")
    assert turn.startswith("'long' would touch a wall as it turns at these places (1): 9,3 at")
    assert notes(lanes("1,3 5,3 9,3", one_way=True), corridor, LONG) == CLEAR


def test_a_body_that_backs_out_of_a_bay_needs_no_room_to_turn():
    bay = marked(lanes("1,3 5,3"), "1,3 5,3", orientation="forward")
    bay.edges["5,3", "1,3"]["orientation"] = "backward"
    assert notes(bay, walls_of((3, 3.4, 10, 4)), LONG) == CLEAR


def test_a_corner_of_a_path_counts_with_the_way_that_the_body_turns():
    corner = Path([(1, 3), (5, 3), (5, 5)])
    assert WallIndex(walls_of((5.4, 3.4, 5.5, 3.5))).along(corner, LONG).gap == 0
    assert WallIndex(walls_of((5.4, 2.5, 5.5, 2.6))).along(corner, LONG) is None


def test_a_concave_body_may_reach_round_a_post():
    fork = [(-0.3, -0.5), (1, -0.5), (1, -0.3), (0.2, -0.3), (0.2, 0.3), (1, 0.3), (1, 0.5)]
    model = replace(AMR, footprint=Footprint.polygon([*fork, (-0.3, 0.5)]))
    near = WallIndex(walls_of((5.6, 2.9, 5.8, 3.1)))
    assert near.along(Path([(1, 3), (5, 3)]), model) is None
    assert near.along(Path([(1, 3), (5.5, 3)]), model).gap == 0


def test_check_names_paths_and_the_transform_to_publish(tmp_path, capsys):
    write_map(tmp_path, room(4, 4, [(2, 0, 2.1, 2)]))
    (tmp_path / "site.yaml").write_text(f"""version: 1
occupancy: {{file: map.yaml, offset: [4, 0], rotation: {math.pi / 2:.4f}}}
paths: {{through: {{points: [[3, 1], [3, 3]]}}, past: {{points: [[1, 1], [1, 3]]}}}}
robots: [{{name: a, model: turtlebot4, path: past}}]""")
    assert main(["check", str(tmp_path / "site.yaml")]) == 0
    said = capsys.readouterr().out
    assert "would touch a wall on these paths (1): through at (3.00, 2." in said
    assert "--x 4 --y 0 --yaw 1.5708 --frame-id site --child-frame-id map\n" in said
