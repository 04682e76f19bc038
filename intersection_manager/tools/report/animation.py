"""Draws a trace as a small GIF. Importing this module needs matplotlib."""

import io
import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ...site.scenario import Scenario
from .closures import closures
from .floor import FloorPlan
from .palette import COLOURS
from .plot import draw_bodies, draw_closures, label, site_figure
from .shapes import arrow, braking_line, nose, outline, placed
from .trace import NOBODY, RobotTrace, Trace

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FRAME_RATE = 20
LONGEST_PLAYING_TIME = 20.0
"""A trace that would play for longer than this [s] is sped up."""

_INCHES = 5.2
_MOST_LABELS = 12
_ROUNDING = 1e-7


def animate(scenario: Scenario, trace: Trace) -> bytes:
    """Return the trace as the bytes of a GIF."""
    # Both of these come with matplotlib. If that is missing, `plot` has already said so.
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    figure, axes = site_figure(FloorPlan.of(scenario), _INCHES)
    axes.spines[:].set_visible(False)
    axes.set(xticks=[], yticks=[])
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    floor = canvas.copy_from_bbox(figure.bbox)
    fixed = set(axes.get_children())
    palette = Image.new("P", (1, 1))
    palette.putpalette(_fixed_palette())

    start, end = trace.span
    speed_up = max(math.ceil((end - start) / LONGEST_PLAYING_TIME), 1)
    frames = []
    closed = closures(scenario)
    for time in np.arange(start, end + 1e-9, speed_up / FRAME_RATE).tolist():
        draw_closures(axes, [closure for closure in closed if closure.start <= time < closure.end])
        _draw_robots(axes, trace, time)
        clock = f"{time:.1f} s" + (
            f"  at {speed_up}\N{MULTIPLICATION SIGN}" if speed_up > 1 else ""
        )
        axes.text(0.02, 0.02, clock, transform=axes.transAxes, color=COLOURS["muted"], size=9)
        canvas.restore_region(floor)
        moving = [artist for artist in axes.get_children() if artist not in fixed]
        for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
            axes.draw_artist(artist)
            artist.remove()
        image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(image.quantize(palette=palette, dither=Image.Dither.NONE))
    gif = io.BytesIO()
    frames[0].save(
        gif, "GIF", save_all=True, append_images=frames[1:], duration=1000 // FRAME_RATE, loop=0
    )
    return gif.getvalue()


def _fixed_palette() -> list[int]:
    """Return each colour blended into each background. A fixed palette prevents flicker."""
    rgb = {name: np.array(list(bytes.fromhex(colour[1:]))) for name, colour in COLOURS.items()}
    blends = [
        np.rint(rgb[ground] + share * (colour - rgb[ground]))
        for ground in ("floor", "lane", "zone")
        for colour in rgb.values()
        for share in (0.25, 0.6, 1.0)
    ]
    return [int(level) for level in np.unique(blends, axis=0).flat]


def _draw_robots(axes: "Axes", trace: Trace, time: float) -> None:
    present = {
        track.name: (track, track.rows[np.searchsorted(track.rows["t"], time + 1e-6) - 1])
        for track in trace.tracks
        if track.rows["t"][0] - _ROUNDING <= time <= track.rows["t"][-1] + _ROUNDING
    }
    points_per_metre = _INCHES * 72 / np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1).max()
    bodies = []
    noses = []
    colours = []
    for track, row in present.values():
        footprint = track.model.footprint
        pose = (row["x"], row["y"], row["yaw"])
        bodies.append(placed(outline(footprint), *pose))
        noses.append(placed(nose(footprint), *pose))
        colours.append(_colour(track, row))
        if row["v"] > 0:
            line = braking_line(track.pose_table, track.model, row["s"], row["v"])
            width = np.ptp(outline(footprint)[:, 1]) * points_per_metre
            axes.plot(*line.T, color=colours[-1], alpha=0.25, lw=width, solid_capstyle="round")
        if row["waits_for"] != NOBODY and trace.names[row["waits_for"]] in present:
            other, other_row = present[trace.names[row["waits_for"]]]
            tail, tip = arrow(
                pose[:2],
                footprint.circumradius,
                (other_row["x"], other_row["y"]),
                other.model.footprint.circumradius,
            )
            style = {"arrowstyle": "-|>", "color": COLOURS["wait"], "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", tuple(tip), tuple(tail), arrowprops=style, zorder=7)
        if len(trace.tracks) <= _MOST_LABELS:
            label(axes, track.name, pose[0], bodies[-1][:, 1].max())
    draw_bodies(axes, bodies, noses, colours)


def _colour(track: RobotTrace, row: Any) -> str:
    at_end = row["s"] > track.pose_table.end - track.model.footprint.circumradius / 4
    if at_end and row["v"] == 0 and row["waits_for"] == NOBODY:
        return COLOURS["arrived"]
    return COLOURS["accelerate" if row["command"] else "brake"]
