"""Reading occupancy maps, and naming them in a scenario."""

import gzip
import math

import numpy as np
import pytest
from occupancy_maps import BLACK, GREY, WHITE, room, write_map
from PIL import Image

from intersection_manager.errors import InputError
from intersection_manager.input_files import recording_inputs, was_read
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.site.io.maps.occupancy import is_occupancy_map, read_occupancy

LEVELS = np.array([[BLACK, GREY, WHITE], [WHITE, 128, 10]], dtype=np.uint8)
CELLS = ["#?.", ".?#"]
SCENARIO = """version: 1
paths: {p: {points: [[0, 0], [1, 0]]}}
robots: [{name: a, model: turtlebot4, path: p}]
"""


def drawn(file):
    walls = read_occupancy(file)
    signs = np.select([walls.occupied, walls.unknown], ["#", "?"], ".")
    return ["".join(row) for row in signs]


def load(folder, more, **options):
    (folder / "site.yaml").write_text(SCENARIO + more)
    return load_scenario(folder / "site.yaml", **options)


@pytest.mark.parametrize(
    ("levels", "keys"),
    [
        (LEVELS, {}),
        (LEVELS, {"suffix": "png", "mode": "Trinary", "negate": False}),
        (LEVELS, {"suffix": "BMP", "free_thresh": 0.25}),
        (LEVELS, {"mode": "scale"}),
        (255 - LEVELS, {"negate": 1, "free_thresh": 0.25}),
        (255 - LEVELS, {"negate": True}),
        (LEVELS.astype(np.uint16) * 257, {"suffix": "png", "free_thresh": 0.25}),
        (np.dstack([LEVELS] * 3), {"suffix": "png", "free_thresh": 0.25}),
        (np.dstack([LEVELS, np.full_like(LEVELS, 255)]), {"suffix": "png"}),
        (np.uint8([[100, 255, 0], [5, 50, 90]]), {"mode": "raw", "negate": 1}),
    ],
)
def test_every_way_to_save_a_map_gives_the_same_cells(tmp_path, levels, keys):
    assert drawn(write_map(tmp_path, levels, **keys)) == CELLS


@pytest.mark.parametrize(
    "data",
    [
        b"P5\n# CREATOR: GIMP\n3 2\n# more\n255\n" + LEVELS[::-1].tobytes(),
        b"P5\r\n# Windows\r\n3 2\r\n255\r\n" + LEVELS[::-1].tobytes(),
        b"P2\r\n# plain\r\n3 2\r\n255\r\n254 128 10\r\n0 205 254\r\n",
        b"P2 3 2 100 100 50 4 0 80 100",
        b"P5 3 2 65535\n" + (LEVELS[::-1].astype(int) * 257).astype(">u2").tobytes(),
        gzip.compress(b"P5 3 2 255\n" + LEVELS[::-1].tobytes(), mtime=0),
    ],
)
def test_every_kind_of_pgm_gives_the_same_cells(tmp_path, data):
    file = write_map(tmp_path, LEVELS, free_thresh=0.25)
    (tmp_path / "map.pgm").write_bytes(data)
    assert drawn(file) == CELLS


def test_the_description_may_come_from_windows(tmp_path):
    (tmp_path / "pictures").mkdir()
    text = write_map(tmp_path / "pictures", LEVELS, image="pictures\\map.pgm").read_text()
    file = tmp_path / "MAP.YAML"
    file.write_bytes(text.replace("image", "Image").replace("\n", "\r\n").encode("utf-16"))
    assert is_occupancy_map(file)
    assert drawn(file) == CELLS


def test_colours_are_averaged_and_what_is_transparent_is_unknown(tmp_path):
    pixels = np.uint8([[(255, 0, 0, 255), (0, 0, 0, 0), (255,) * 4, (255, 255, 255, 254)]])
    file = write_map(tmp_path, pixels, suffix="png")
    assert drawn(file) == ["#?.?"]
    Image.fromarray(pixels[..., :3].copy()).convert("P").save(tmp_path / "map.png")
    assert drawn(file) == ["##.."]


def test_a_mask_with_the_widest_thresholds_has_black_and_white(tmp_path):
    file = write_map(tmp_path, LEVELS, mode="scale", free_thresh=0, occupied_thresh=1)
    assert drawn(file) == ["#?.", ".??"]


def test_the_origin_is_the_pose_of_the_lower_left_corner(tmp_path):
    walls = read_occupancy(write_map(tmp_path, LEVELS, origin=[1, 2, math.pi / 2]))
    assert walls.to_site([(3, 2)])[0] == pytest.approx((0.8, 2.3))
    assert "AMCL ignores that yaw" in walls.notes[0]


@pytest.mark.parametrize(
    ("walls", "free_thresh", "noted"),
    [([], 0.25, True), ([], 0.196, False), ([(1, 0, 1.1, 2)], 0.25, False)],
)
def test_grey_is_noted_only_where_nav2_could_drive_onto_it(tmp_path, walls, free_thresh, noted):
    file = write_map(tmp_path, room(4, 2, walls, [(0, 0, 1, 2)]), free_thresh=free_thresh)
    read = read_occupancy(file)
    assert not read.free[:, :10].any()
    assert [note[:18] for note in read.notes] == ["2.0 m² of map.yaml"] * noted


@pytest.mark.parametrize(
    ("mask", "keys", "box"),
    [
        (room(4, 2, [(1, 0, 2, 1)], [(3, 0, 4, 2)]), {}, (1, 0, 2, 1)),
        (room(0.1, 0.2, [(0, 0, 0.1, 0.1)]), {"resolution": 1, "origin": [3, 1, 0]}, (3, 1, 4, 2)),
        (room(2, 1, [(0, 0, 2, 1)]), {"origin": [2, -1, math.pi / 2]}, (1, 0, 2, 1)),
        (room(9, 9, [(1, 0, 1.1, 9)]), {"resolution": 0.01}, (0.1, 0, 0.2, 0.9)),
    ],
)
def test_a_mask_has_its_own_resolution_and_origin(tmp_path, mask, keys, box):
    walls = read_occupancy(write_map(tmp_path, room(4, 2)), write_map(tmp_path, mask, "m", **keys))
    assert (walls.kept_out == (room(4, 2, [box]) == BLACK)).all()
    assert not walls.occupied.any()


def test_a_mask_that_misses_the_map_is_noted(tmp_path):
    mask = write_map(tmp_path, LEVELS, "mask", origin=[50, 0, 0])
    assert "keeps out no free floor" in read_occupancy(write_map(tmp_path, LEVELS), mask).notes[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"image": "/elsewhere/MAP.pgm"}, r"map.yaml:1: image: .*no such file .*mean 'map.pgm'"),
        ({"image": "map.yaml"}, "not a PGM, PNG"),
        ({"resolution": 0}, "map.yaml:2: resolution: must be between"),
        ({"origin": [0, 0]}, r"expected \[x, y, yaw\]"),
        ({"origin": [0, 0, 90]}, "looks like degrees"),
        ({"negate": "maybe"}, "expected 0, 1, true or false"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
        ({"free_thresh": 0.9}, "more than occupied_thresh"),
        ({"occupied_thresh": None}, "'occupied_thresh' is missing"),
        ({"free_thresh": 0}, "no free floor"),
    ],
)
def test_a_bad_description_is_refused_by_its_cause(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        read_occupancy(write_map(tmp_path, LEVELS, **keys))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "the file is empty"),
        (b"P5 30 20 255\n\0\0", "damaged or cut short"),
        (b"P2 1 2 255 0 x", "damaged or cut short"),
        (b"P5 9000 9000 255\n", "more than the limit of 64,000,000 cells"),
        (b"P5 90000 90000 255\n", "more than the limit of 64,000,000 cells"),
        (b"version https://git-lfs.github.com/spec/v1", "git lfs pull"),
    ],
)
def test_a_bad_picture_is_refused_by_its_cause(tmp_path, data, cause):
    file = write_map(tmp_path, LEVELS)
    (tmp_path / "map.pgm").write_bytes(data)
    with pytest.raises(InputError, match=f"map.yaml:1: image: .*map.pgm: .*{cause}"):
        read_occupancy(file)


def test_a_scenario_turns_the_map_and_its_mask_and_then_shifts_them(tmp_path):
    write_map(tmp_path, LEVELS, origin=[1, 0, 0])
    write_map(tmp_path, room(0.1, 0.1, [(0, 0, 1, 1)]), "mask", origin=[1.2, 0, 0])
    keys = f"file: map.yaml, keepout: mask.yaml, offset: [10, 20], rotation: {math.pi / 2}"
    walls = load(tmp_path, f"occupancy: {{{keys}}}").walls
    assert walls.to_site(np.argwhere(walls.kept_out)[:, ::-1])[0] == pytest.approx((10, 21.2))


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("occupancy: {file: map.yaml, rotation: -90}", r"4: occupancy.rotation: .*is -1\.5708"),
        ("occupancy: {file: map.yaml, offset: [1, 2, 3]}", r"expected \[x, y\]"),
        ("occupancy: {file: map.yaml, keepout: no.yaml}", "occupancy.keepout: .*no such file"),
        ("occupancy: {file: map.pgm}", "give the map's YAML file"),
        ("occupancy: {file: site.yaml}", "not an occupancy map"),
        ("occupancy: map.yaml", "write it as 'occupancy: {file: map.yaml}'"),
        ("map: {file: map.yaml}", "4: map.file: .*name it as 'occupancy"),
    ],
)
def test_a_scenario_that_misnames_its_map_is_told_what_to_do(tmp_path, more, cause):
    write_map(tmp_path, LEVELS)
    with pytest.raises(InputError, match=cause):
        load(tmp_path, more)


def test_a_map_is_no_scenario_and_a_scenario_no_map(tmp_path):
    with pytest.raises(InputError, match="an occupancy map; 'intersection-manager init'"):
        load_scenario(write_map(tmp_path, LEVELS))
    load(tmp_path, "# image")
    assert not any(is_occupancy_map(tmp_path / name) for name in ("site.yaml", "map.pgm", "none"))


def test_whoever_needs_no_walls_needs_no_picture(tmp_path):
    assert load(tmp_path, "occupancy: {file: absent.yaml}", walls=False).walls is None


def test_the_map_its_mask_and_their_pictures_count_as_inputs(tmp_path):
    write_map(tmp_path, LEVELS)
    write_map(tmp_path, LEVELS, "mask", "png")
    with recording_inputs():
        load(tmp_path, "occupancy: {file: map.yaml, keepout: mask.yaml}")
        assert [was_read(file.stat()) for file in tmp_path.iterdir()] == [True] * 5
