"""Line plots, as small SVG files that change only when their figures do."""

import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

import matplotlib
from matplotlib.figure import Figure

Curve = Mapping[float, Sequence[float]]
"""At each x, the value of every seed."""

_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "benchmarks", "font.size": 9}
_DRAWING = threading.Lock()


def plot(file: Path, curves: Mapping[str, Curve], x: str, y: str) -> str:
    """Draws the means, shaded from the least to the greatest, and returns the Markdown."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with _DRAWING, matplotlib.rc_context(_STYLE):
        figure = Figure((6.4, 3.2), layout="constrained")
        axes = figure.subplots()
        for label, curve in curves.items():
            at, values = list(curve), list(curve.values())
            (line,) = axes.plot(at, list(map(fmean, values)), label=label)
            band = list(map(min, values)), list(map(max, values))
            axes.fill_between(at, *band, color=line.get_color(), alpha=0.2, linewidth=0)
        axes.set(xlabel=x, ylabel=y)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right upper", frameon=False)
        figure.savefig(file, metadata={"Date": None})
    return f"![{y} against {x.lower()}]({file.parent.name}/{file.name})"
