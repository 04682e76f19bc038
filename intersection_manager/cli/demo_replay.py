"""The replay that `demo` leaves behind."""

import tempfile
from pathlib import Path

from ..errors import InputError
from ..site.scenario import Scenario
from .files import replace_file, unused_name
from .replay import render_replay


def leave_replay(scenario: Scenario, trace_file: str) -> str:
    """Write it to a new file, here or else in the temporary folder. Returns what to tell the user.

    The run is over and its result stands, so no failure is raised.
    """
    try:
        page = render_replay(scenario, trace_file)
    except InputError as error:
        return f"none: {error}"
    problem = ""
    for folder in Path(), Path(tempfile.gettempdir()):
        try:
            file = unused_name(folder / f"{Path(scenario.file).stem}-replay.html")
            replace_file(file, page)
            return str(file.absolute())
        except (OSError, InputError) as error:
            problem = str(error)
    return f"none: {problem}"
