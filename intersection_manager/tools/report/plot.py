"""Draws a site as an image. Importing this module needs matplotlib."""

import io
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...geometry.arrays import Floats
from ...geometry.cells import corners
from ...geometry.walls import Walls
from ...site.scenario import Scenario
from .closures import Closure, closures
from .floor import FloorPlan, rings
from .palette import COLOURS
from .patches import LABELS, patches
from .shapes import nose, outline, placed

try:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch, PathPatch
    from matplotlib.path import Path as PlotPath
    from matplotlib.text import Annotation
except ImportError:
    raise InputError(
        "images need matplotlib: install the 'plot' extra (pip install '.[plot]' in the "
        "project's folder), or the package python3-matplotlib"
    ) from None

FORMATS = ("png", "svg", "pdf")
_MOST_LABELS = 40
_LEGEND_ENTRY_WIDTH = 1.15
"""The width [inches] of an entry in the legend."""


def plot_site(scenario: Scenario, image_format: str) -> bytes:
    """Return an image, in one of `FORMATS`, of the lanes, the conflict zones and the robots."""
    floor = FloorPlan.of(scenario)
    figure, axes = site_figure(floor, inches=8.0, border=0.7)
    axes.set(xlabel="x [m]", ylabel="y [m]")
    axes.spines[:].set_color(COLOURS["line"])
    for robot in scenario.robots:
        footprint = robot.course.model.footprint
        pose = robot.course.pose(robot.start)
        body, chevron = (placed(shape(footprint), *pose) for shape in (outline, nose))
        draw_bodies(axes, [body], [chevron], [COLOURS["accelerate"]])
        if len(scenario.robots) <= _MOST_LABELS:
            label(axes, robot.name, pose[0], body[:, 1].max())
    legend_colours = {"lane": "lane", "conflict zone": "zone", "robot at its start": "accelerate"}
    if closed := closures(scenario):
        draw_closures(axes, closed)
        legend_colours["closed by an event"] = "closed"
    if floor.walls is not None:
        legend_colours |= {LABELS[colour]: colour for colour in reversed(patches(floor.walls))}
    columns = min(
        len(legend_colours), max(int(axes.bbox.width / figure.dpi / _LEGEND_ENTRY_WIDTH), 1)
    )
    legend = axes.legend(
        handles=[
            Patch(color=COLOURS[colour], label=text) for text, colour in legend_colours.items()
        ],
        loc="lower left",
        bbox_to_anchor=(0, 1),
        borderaxespad=0,
        ncols=columns,
        frameon=False,
        fontsize=8,
    )
    # The title goes above the legend, since a tall site leaves no room beside it.
    pad = legend.get_window_extent().height * 72 / figure.dpi + 4
    name = Path(scenario.file).name
    axes.set_title(name, loc="left", pad=pad, color=COLOURS["ink"], parse_math=False)
    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi=150, bbox_inches="tight")
    return image.getvalue()


def site_figure(floor: FloorPlan, inches: float, border: float = 0.0) -> tuple[Figure, Axes]:
    """Return a figure of the floor, `inches` along its longer side, plus a `border` [inches]."""
    low, high = floor.bounds
    # A corridor gets some floor either side, or there would be no room for names.
    size = np.maximum(high - low, (high - low).max() / 4) * 1.06
    scale = inches / size.max()
    page = size * scale + 2 * border
    figure = Figure(figsize=tuple(page))
    axes = figure.add_axes((*(border / page), *(size * scale / page)), facecolor=COLOURS["floor"])
    x, y = np.column_stack([low + high - size, low + high + size]) / 2
    axes.set(xlim=x, ylim=y)

    if floor.walls is not None:
        _draw_walls(axes, floor.walls)
    lines = [lane.points for lane in floor.lanes]
    widths = [lane.width * scale * 72 for lane in floor.lanes]
    bands = LineCollection(lines, linewidths=widths, capstyle="round", joinstyle="round", zorder=0)
    bands.set_color(COLOURS["lane"])
    axes.add_collection(bands)
    if curves := [PlotPath(ring, closed=True) for zone in floor.zones for ring in rings(zone)]:
        zones = PlotPath.make_compound_path(*curves)
        axes.add_artist(PathPatch(zones, fc=COLOURS["zone"], ec=COLOURS["rim"], linewidth=0.6))
    lines += [_chevron(lane.points, 0.04 / scale) for lane in floor.lanes if lane.one_way]
    axes.add_collection(LineCollection(lines, linewidths=0.7, color=COLOURS["line"], zorder=2))
    axes.plot(*np.reshape(floor.junctions, (-1, 2)).T, ".", color=COLOURS["line"], markersize=4)
    for name, point in floor.places.items():
        axes.plot(*point, "o", color=COLOURS["muted"], markerfacecolor="white", markersize=4)
        if len(floor.places) <= _MOST_LABELS:
            text = label(axes, name, *point)
            text.set(color=COLOURS["muted"], position=(6, -13), ha="left", zorder=3)
    return figure, axes


def _draw_walls(axes: Axes, walls: Walls) -> None:
    """Draw the map. Walls lie above lanes and zones, so that they show where a lane crosses one."""
    for colour, boxes in patches(walls).items():
        # The rectangles are drawn as one shape, so that they show no seams.
        shape = PlotPath.make_compound_path_from_polys(corners(walls, boxes))
        is_wall = colour == "wall"
        patch = PathPatch(shape, color=COLOURS[colour], linewidth=0.2 if is_wall else 0.0)
        patch.set(zorder=1.5 if is_wall else -1, snap=False)
        axes.add_artist(patch)


def draw_closures(axes: Axes, closed: list[Closure]) -> None:
    lines = [pair for closure in closed for pair in closure.strokes]
    marks = LineCollection(lines, color=COLOURS["closed"], linewidths=2, capstyle="round", zorder=2)
    axes.add_collection(marks)


def draw_bodies(axes: Axes, bodies: list[Floats], noses: list[Floats], colours: list[str]) -> None:
    axes.add_collection(PolyCollection(bodies, facecolors=colours, linewidths=0, zorder=5))
    axes.add_collection(LineCollection(noses, color="white", linewidths=1.0, zorder=6))


def label(axes: Axes, text: str, x: float, y: float) -> Annotation:
    """Write a name just above a point. Dollar signs in the name stay text."""
    return axes.annotate(
        text,
        (x, y),
        xytext=(0, 3),
        textcoords="offset points",
        ha="center",
        fontsize=8,
        color=COLOURS["ink"],
        parse_math=False,
        zorder=8,
    )


def _chevron(points: Floats, size: float) -> Floats:
    """Return an arrowhead a third of the way along the longest segment of a lane."""
    if len(points) <= 1:
        return points
    steps = np.diff(points, axis=0)
    longest = int(np.hypot(*steps.T).argmax())
    x, y = points[longest] + steps[longest] / 3
    head = size * np.array([(-1, 1), (0.5, 0), (-1, -1)])
    return placed(head, x, y, float(np.arctan2(*steps[longest, ::-1])))
