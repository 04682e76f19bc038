"""`init`: write a first scenario for a map or a waypoint file."""

import shlex
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from ..errors import InputError
from ..fleet.service import FleetService
from ..input_files import as_if_written
from ..site.io.loader import load_scenario
from ..tools.drafting import DraftOptions, draft_scenario
from .files import refuse_input, replace_files, writing
from .progress import waiting


def run(arguments: Namespace) -> int:
    source = Path(arguments.map)
    output = Path(arguments.output or _default_output(source))
    options = DraftOptions(
        **{option.name: getattr(arguments, option.name) for option in fields(DraftOptions)}
    )
    _check_output(output, source, arguments.force)
    with waiting("reading the map"):
        draft = draft_scenario(source, output.parent, options)
    # The scenario comes last, so that it never names a file that is not there yet.
    texts = {**draft.companions, output: draft.text}
    if output in draft.companions:
        raise InputError(f"{output}: the lane graph gets this name; choose another")
    for file in texts:
        _check_output(file, source, arguments.force)
    contents = {file: text.encode(errors="replace") for file, text in texts.items()}
    with waiting("finding conflict zones"):
        _check_draft_runs(output, contents)
    replace_files(contents)
    print(f"{output}: {draft.summary}")
    for note in draft.notes:
        print(f"note: {note}")
    duration = " --duration 120" if draft.endless else ""
    print(f"next: intersection-manager simulate {shlex.quote(str(output))}{duration}")
    return 0


def _default_output(source: Path) -> str:
    return "scenario.yaml" if source.name.lower() == "site.yaml" else "site.yaml"


def _check_output(output: Path, source: Path, force: bool) -> None:
    with writing(output):
        output.parent.stat()  # This reports a missing folder before the work, and not after it.
        if not output.exists():
            return
        if source.exists() and output.samefile(source):
            raise InputError(f"{output}: writing this would overwrite the map; choose another name")
        refuse_input(output)
        if not output.is_file():
            raise InputError(f"{output}: not a regular file; name the scenario to write")
        if not force:
            raise InputError(f"{output}: already exists; choose another name, or add --force")


def _check_draft_runs(output: Path, contents: dict[Path, bytes]) -> None:
    try:
        with as_if_written(contents):
            FleetService(load_scenario(output), lockstep=True)
    except InputError as error:
        cause = str(error).replace(f"{output}:", "its draft:")
        raise InputError(f"{output}: not written, since it would not run: {cause}") from None
