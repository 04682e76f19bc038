"""`init`: write a first scenario for a map or a waypoint file."""

import os
import shlex
from argparse import Namespace
from dataclasses import fields
from pathlib import Path

from ..errors import InputError
from ..management.manager import Manager
from ..site.drafting import Wishes, draft_scenario
from ..site.loader import load_scenario
from .waiting import waiting


def run(arguments: Namespace) -> int:
    source, output = Path(arguments.map), Path(arguments.output)
    wishes = Wishes(**{key.name: getattr(arguments, key.name) for key in fields(Wishes)})
    try:
        _check_output(output, source, arguments.force)
        with waiting("reading the map"):
            draft = draft_scenario(source, output.parent, wishes)
        with waiting("finding conflict zones"):
            _save_if_it_runs(draft.text, output)
    except OSError as error:
        raise InputError(f"{output}: cannot write it: {error.strerror}") from None
    print(f"{output}: {draft.summary}")
    for note in draft.notes:
        print(f"note: {note}")
    duration = " --duration 120" if draft.endless else ""
    print(f"next: intersection-manager simulate {shlex.quote(str(output))}{duration}")
    return 0


def _check_output(output: Path, source: Path, force: bool) -> None:
    if not output.exists():
        return
    if source.exists() and output.samefile(source):
        raise InputError(f"{output}: writing this would overwrite the map; choose another name")
    if not output.is_file():
        raise InputError(f"{output}: not a regular file; name the scenario to write")
    if not force:
        raise InputError(f"{output}: already exists; choose another name, or add --force")


def _save_if_it_runs(text: str, output: Path) -> None:
    # Tried out beside the output, since the map's name is relative to it.
    trial = output.with_name(f".init-{os.getpid()}.yaml")
    try:
        trial.write_text(text, encoding="utf-8", errors="replace")
        Manager(load_scenario(trial), lockstep=True)
        trial.replace(output)
    except InputError as error:
        cause = str(error).replace(str(trial), "its draft")
        raise InputError(f"{output}: not written, since it would not run: {cause}") from None
    finally:
        trial.unlink(missing_ok=True)
