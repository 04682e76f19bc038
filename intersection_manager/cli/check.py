"""`check`: say whether a scenario can run, and what in it deserves a second look."""

import textwrap
from argparse import Namespace
from pathlib import Path

from ..errors import InputError
from ..fleet.service import FleetService
from ..geometry.walls import Walls
from ..site.allowances import with_allowances
from ..site.corners import check_corners
from ..site.io.loader import load_scenario
from ..site.scenario import Scenario
from ..tools.notes.models import model_notes
from ..tools.notes.obstructions import map_notes
from ..tools.notes.omissions import omission_notes
from ..tools.notes.walls import frame_command, wall_notes
from .files import output_file
from .progress import waiting
from .terminal import print_details

_NOTE_WRAPPER = textwrap.TextWrapper(
    100, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False
)
_OTHER_FRAME = (
    "the occupancy map's frame is not the site's. If robots localise in it, set site_frame:=site, "
    "make that RViz's fixed frame, and join the two frames on each robot's tf_static:"
)


def run(arguments: Namespace) -> int:
    with waiting("reading the scenario"):
        scenario = load_scenario(arguments.scenario)
    if arguments.plot:  # This comes first, since the picture helps most if the robots are refused.
        _plot(scenario, arguments.plot)
    with waiting("trying the cars' bends"):
        with_real_control, allowances = with_allowances(scenario)
        check_corners(with_real_control)
    with waiting("finding conflict zones"):
        zones = FleetService(scenario, lockstep=True).count_conflict_zones()
    counts = {
        "robot": len(scenario.robots),
        "flow": len(scenario.flows),
        "path": len(scenario.paths),
        "conflict zone": zones,
    }
    listed = ", ".join(_counted(count, noun) for noun, count in counts.items() if count)
    print(f"{scenario.file}: fine: {listed or 'a map and no robots'}")
    for note in dict.fromkeys(model_notes(scenario)):
        print(f"note: {note}")
    if scenario.walls is not None:
        _report_walls(scenario, scenario.walls)
    for note in (*omission_notes(scenario), *map_notes(scenario)):
        print(_NOTE_WRAPPER.fill(f"note: {note}"))
    print_details(allowances, arguments.verbose)
    return 0


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _report_walls(scenario: Scenario, walls: Walls) -> None:
    with waiting("measuring the way to the walls"):
        notes = [*wall_notes(scenario), *walls.notes]
    for note in notes:
        print(_NOTE_WRAPPER.fill(f"note: {note}"))
    if command := frame_command(walls):
        print(_NOTE_WRAPPER.fill(f"note: {_OTHER_FRAME}"), command, sep="\n      ")


def _plot(scenario: Scenario, name: str) -> None:
    from ..tools.report.plot import FORMATS, plot_site  # Only this needs matplotlib.

    image_format = Path(name).suffix.lower().removeprefix(".")
    if image_format not in FORMATS:
        raise InputError(f"{name}: the name of a plot ends in one of .{', .'.join(FORMATS)}")
    # The file is opened first, so that a bad name is refused before the work.
    with output_file(name, scenario.file) as file:
        with waiting("drawing the plot"):
            image = plot_site(scenario, image_format)
        file.buffer.write(image)
