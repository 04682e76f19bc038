"""Draws method.svg. Run it from the repository's root: python docs/images/method.py."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch

from intersection_manager.tools.report.palette import COLOURS

RADIUS = 0.5
CROSSING = 4.0
"""Each robot's distance [m] from its start to the crossing of i and j."""
LENGTH = 7.0
NOW = {"j": 2.8, "i": 1.5}
TINTS = {"i": COLOURS["brake"], "j": COLOURS["accelerate"], "k": COLOURS["arrived"]}


def robot(axes, name, point, radius):
    axes.add_patch(Circle(point, radius, color=TINTS[name], zorder=3))
    axes.text(*point, name, color="white", ha="center", va="center", size=12, style="italic")


def arrow(axes, start, end, colour=COLOURS["ink"], gap=0):
    style = {"arrowstyle": "-|>", "mutation_scale": 13, "shrinkA": gap, "shrinkB": gap}
    axes.add_patch(FancyArrowPatch(start, end, color=colour, zorder=2, **style))


def draw_floor(axes):
    arrow(axes, (-CROSSING, 0), (LENGTH - CROSSING, 0), COLOURS["line"])
    arrow(axes, (0, -CROSSING), (0, LENGTH - CROSSING), COLOURS["line"])
    robot(axes, "j", (NOW["j"] - CROSSING, 0), RADIUS)
    robot(axes, "i", (0, NOW["i"] - CROSSING), RADIUS)
    robot(axes, "k", (0, -3.9), RADIUS)
    axes.set(title="The floor", xlim=(-4.5, 3.3), ylim=(-4.6, 3.2))
    axes.set_axis_off()


def draw_coordination_space(axes):
    touch = 2 * RADIUS
    s_j = np.linspace(0, CROSSING + touch, 200)
    past_the_middle = np.clip(s_j - CROSSING, 0, touch)
    limit = CROSSING - np.sqrt(touch**2 - past_the_middle**2)
    axes.fill_between(s_j, limit, LENGTH, color=COLOURS["lane"])
    axes.add_patch(Circle((CROSSING, CROSSING), touch, fc=COLOURS["zone"], ec=COLOURS["rim"]))
    axes.text(CROSSING, CROSSING, "conflict\nzone", ha="center", va="center")
    axes.text(0.3, 6.1, "forbidden when\nj goes before i", va="center")

    run_j = [0, 1.5, NOW["j"], 3.9, 4.7, 5.3, 6.0, LENGTH]
    run_i = [0, 0.8, NOW["i"], 2.1, 2.6, 3.1, 3.9, 5.3]
    axes.plot(run_j, run_i, color=COLOURS["ink"])
    axes.plot(NOW["j"], NOW["i"], "o", color=COLOURS["ink"])
    axes.text(NOW["j"] - 0.15, NOW["i"] + 0.25, "now", ha="right")

    stop = NOW["j"] + 0.7, 2.7
    arrow(axes, (NOW["j"], NOW["i"]), stop, TINTS["i"])
    axes.text(3.2, 0.75, "the test: i accelerates\nonce, and both brake", color=TINTS["i"])
    axes.set(title="The coordination space of i and j", xlim=(0, LENGTH), ylim=(0, LENGTH))
    axes.set(xlabel="Distance of j along its path [m]", ylabel="Distance of i along its path [m]")


def draw_priority_graph(axes):
    points = {"j": (0.0, 2.0), "i": (2.0, 1.0), "k": (0.0, 0.0)}
    for name, point in points.items():
        robot(axes, name, point, 0.3)
    for higher, lower in ("j", "i"), ("i", "k"), ("j", "k"):
        arrow(axes, points[higher], points[lower], gap=16)
    axes.text(1.0, -0.8, "An arrow means “goes before”.", ha="center")
    axes.set(title="The priority graph", xlim=(-1.0, 3.0), ylim=(-1.1, 2.9))
    axes.set_axis_off()


def main():
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "method", "font.size": 9})
    figure = Figure((10, 4.0), layout="constrained")
    drawings = draw_floor, draw_coordination_space, draw_priority_graph
    for axes, draw in zip(figure.subplots(1, 3), drawings, strict=True):
        axes.set_aspect("equal")
        draw(axes)
    figure.savefig(Path(__file__).with_suffix(".svg"), metadata={"Date": None}, bbox_inches="tight")


if __name__ == "__main__":
    main()
