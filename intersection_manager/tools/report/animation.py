"""A trace as a small GIF. Importing this needs matplotlib."""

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
from .trace import NOBODY, Trace, Track

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FRAME_RATE = 20
LONGEST = 20.0
"""A trace that would play for longer [s] is sped up."""

_INCHES = 5.2
_MOST_LABELS = 12


def animate(scenario: Scenario, trace: Trace) -> bytes:
    # Both come with matplotlib, whose absence `plot` has explained by now.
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
    palette.putpalette(_shades())

    start, end = trace.span
    pace = max(math.ceil((end - start) / LONGEST), 1)
    frames = []
    closed = closures(scenario)
    for t in np.arange(start, end + 1e-9, pace / FRAME_RATE).tolist():
        draw_closures(axes, [closure for closure in closed if closure.start <= t < closure.end])
        _draw_robots(axes, trace, t)
        clock = f"{t:.1f} s" + (f"  at {pace}\N{MULTIPLICATION SIGN}" if pace > 1 else "")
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


def _shades() -> list[int]:
    """Each colour blended into each background. One fixed palette keeps the floor from flicker."""
    rgb = {name: np.array(list(bytes.fromhex(colour[1:]))) for name, colour in COLOURS.items()}
    blends = [
        np.rint(rgb[ground] + share * (colour - rgb[ground]))
        for ground in ("floor", "lane", "zone")
        for colour in rgb.values()
        for share in (0.25, 0.6, 1.0)
    ]
    return [int(level) for level in np.unique(blends, axis=0).flat]


def _draw_robots(axes: "Axes", trace: Trace, t: float) -> None:
    present = {
        track.name: (track, track.rows[np.searchsorted(track.rows["t"], t + 1e-6) - 1])
        for track in trace.tracks
        if track.rows["t"][0] - 1e-7 <= t <= track.rows["t"][-1] + 1e-7
    }
    points_a_metre = _INCHES * 72 / np.ptp([axes.get_xlim(), axes.get_ylim()], axis=1).max()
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
            line = braking_line(track.way, track.model, row["s"], row["v"])
            width = np.ptp(outline(footprint)[:, 1]) * points_a_metre
            axes.plot(*line.T, color=colours[-1], alpha=0.25, lw=width, solid_capstyle="round")
        if row["waits_for"] != NOBODY and trace.names[row["waits_for"]] in present:
            other, at = present[trace.names[row["waits_for"]]]
            tail, tip = arrow(
                pose[:2],
                footprint.circumradius,
                (at["x"], at["y"]),
                other.model.footprint.circumradius,
            )
            style = {"arrowstyle": "-|>", "color": COLOURS["wait"], "shrinkA": 0, "shrinkB": 0}
            axes.annotate("", tuple(tip), tuple(tail), arrowprops=style, zorder=7)
        if len(trace.tracks) <= _MOST_LABELS:
            label(axes, track.name, pose[0], bodies[-1][:, 1].max())
    draw_bodies(axes, bodies, noses, colours)


def _colour(track: Track, row: Any) -> str:
    at_end = row["s"] > track.way.end - track.model.footprint.circumradius / 4
    if at_end and row["v"] == 0 and row["waits_for"] == NOBODY:
        return COLOURS["arrived"]
    return COLOURS["accelerate" if row["command"] else "brake"]
