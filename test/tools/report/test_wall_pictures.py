"""Walls in the plot, the GIF and the markers."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from occupancy_maps import room, write_map
from PIL import Image
from replay_samples import crossing, simulated, write_scenario

from intersection_manager.geometry.cells import rectangles
from intersection_manager.site.io.loader import load_scenario
from intersection_manager.tools.report.animation import animate
from intersection_manager.tools.report.floor import FloorPlan
from intersection_manager.tools.report.live import floor_shapes
from intersection_manager.tools.report.palette import COLOURS
from intersection_manager.tools.report.plot import plot_site
from intersection_manager.tools.report.trace import read_trace


@pytest.fixture
def file(tmp_path):
    levels = room(30, 14, [(9, 9, 11, 11)], [(14, 0, 30, 14), (1, 1, 3, 3)])
    write_map(tmp_path, levels, origin=[-7, -7, 0])
    write_map(tmp_path, room(2, 2, [(0, 0, 2, 2)]), "mask", origin=[-4, 2, 0])
    return crossing(tmp_path, occupancy={"file": "map.yaml", "keepout": "mask.yaml"})


def centre_of(image, colour):
    pixels = np.asarray(Image.open(io.BytesIO(image)).convert("RGB")).astype(int)
    found = np.argwhere(np.abs(pixels - list(bytes.fromhex(COLOURS[colour][1:]))).max(axis=2) < 5)
    assert len(found) > 2000
    return np.median(found, axis=0)


def test_rectangles_cover_each_cell_once():
    cells = np.random.default_rng(0).random((30, 40)) < 0.7
    covered = np.zeros(cells.shape, dtype=int)
    for left, bottom, right, top in rectangles(cells):
        covered[bottom:top, left:right] += 1
    assert (covered == cells).all()
    assert rectangles(np.ones((3, 4), dtype=bool)).tolist() == [[0, 0, 4, 3]]


def test_the_picture_spans_the_mapped_floor_without_its_unknown_border(file):
    assert FloorPlan.of(load_scenario(file)).bounds == pytest.approx(np.array([(-7, -7), (7, 7)]))


def test_the_plot_and_the_gif_show_walls_and_kept_out_floor(file):
    scenario = load_scenario(file)
    gif = animate(scenario, read_trace(simulated(file, 0.2), scenario))
    for image in plot_site(scenario, "png"), gif:
        down, right = centre_of(image, "wall") - centre_of(image, "keepout")
        assert abs(down) < 0.1 * right


def test_the_markers_outline_the_walls(file):
    (shape,) = (shape for shape in floor_shapes(load_scenario(file)) if shape.layer == "walls")
    assert len(shape.points) <= 10
    assert np.abs(shape.points - 3).max(axis=1) == pytest.approx(1, abs=0.01)


def test_the_legend_of_a_tall_site_leaves_the_title_free(tmp_path, monkeypatch):
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    paths, robot = {"p": {"points": [[0, 0], [0, 40]]}}, {"name": "a", "model": "disc", "path": "p"}
    plot_site(load_scenario(write_scenario(tmp_path, paths=paths, robots=[robot])), "png")
    figures[0].draw_without_rendering()
    (axes,) = figures[0].axes
    (title,) = (text for text in axes.get_children() if "site.yaml" in str(text))
    assert title.get_window_extent().y0 >= axes.get_legend().get_window_extent().y1
