"""`replay`: turn a trace into a page for the browser, or into an animation."""

import math
from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from ..site.io.loader import load_scenario
from ..site.scenario import Scenario
from ..tools.report.replay import replay_page
from ..tools.report.trace import Trace, read_trace
from .files import output_file
from .progress import waiting


def run(arguments: Namespace) -> int:
    with waiting("reading the scenario"):
        scenario = load_scenario(arguments.scenario)
    output = arguments.output
    trace_file = arguments.trace
    suffix = Path(output).suffix.lower()
    if suffix not in ("", ".html", ".htm", ".gif"):
        raise InputError(f"{output}: the name of a replay ends in .html or .gif")
    # The file is opened first, so that a bad name is refused before the work.
    with output_file(output, scenario.file, trace_file) as file:
        replay = render_replay(
            scenario, trace_file, arguments.start, arguments.end, animated=suffix == ".gif"
        )
        file.buffer.write(replay)
    print(f"wrote {output}")
    return 0


def render_replay(
    scenario: Scenario,
    trace_file: str,
    start: float = -math.inf,
    end: float = math.inf,
    *,
    animated: bool = False,
) -> bytes:
    """Return the trace from `start` to `end` [s] as an HTML page or, if `animated`, as a GIF."""
    with waiting("reading the trace"):
        whole = read_trace(trace_file, scenario)
    trace = whole.between(start, end)
    if not trace.tracks:
        first, last = whole.span
        raise InputError(
            f"{trace_file}: no rows between --from and --to; it runs from {first:g} to {last:g} s"
        )
    with waiting("drawing the replay"):
        return _animation(scenario, trace) if animated else replay_page(scenario, trace).encode()


def _animation(scenario: Scenario, trace: Trace) -> bytes:
    from ..tools.report.animation import animate  # Only this needs matplotlib.

    return animate(scenario, trace)
