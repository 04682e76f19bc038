"""The replay that `demo` leaves behind."""

import tempfile
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..errors import InputError
from ..site.scenario import Scenario
from .replay import write_replay


def leave_replay(scenario: Scenario, trace_file: str) -> str:
    """Write it to a new file, here or else in the temporary folder. Returns what to tell the user.

    The run is over and its result stands, so no failure is raised.
    """
    stem, problem = f"{Path(scenario.file).stem}-replay", ""
    for folder in Path(), Path(tempfile.gettempdir()):
        file = None
        try:
            file = _new_file(folder, stem)
            write_replay(scenario, trace_file, str(file))
            return str(file.absolute())
        except (OSError, InputError) as error:
            problem = str(error)
            if file:
                file.unlink(missing_ok=True)
    return f"none: {problem}"


def _new_file(folder: Path, stem: str) -> Path:
    numbered = (f"-{k}" if k > 1 else "" for k in count(1))
    while True:
        file = folder / f"{stem}{next(numbered)}.html"
        with suppress(FileExistsError):
            file.touch(exist_ok=False)
            return file
