"""The replay that `demo` leaves behind."""

import tempfile
from pathlib import Path

from ..errors import InputError
from ..site.scenario import Scenario
from .files import replace_file, unused_name
from .replay import render_replay


def leave_replay(scenario: Scenario, trace_file: str) -> str:
    """Write the replay to a new file, in the working folder or else in the temporary one.

    Return the file's path, or why there is none. No failure is raised, because the run is over
    and its result stands.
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
