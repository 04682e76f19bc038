"""Writes the files of commands. Each appears whole or not at all, and never replaces an input."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from io import TextIOWrapper
from itertools import chain, count
from pathlib import Path
from typing import TextIO

from ..errors import InputError
from ..input_files import was_read
from ..simulation.trace import TraceWriter
from .replacement import Replacement

_STANDARD_STREAMS = {"/dev/stdout": "/dev/fd/1", "/dev/stderr": "/dev/fd/2"}
_DESCRIPTOR = re.compile(r"/(?:dev|proc/self)/fd/([0-9]{1,9})")


def replace_file(path: Path, data: bytes) -> None:
    """Write all of `data`, or else leave `path` as it was. An input is refused."""
    with output_file(str(path)) as file:
        file.buffer.write(data)


def replace_files(contents: dict[Path, bytes]) -> None:
    """Replace several regular files. None is replaced until all have been written."""
    with ExitStack() as stack:
        replacements = {}
        for path, data in contents.items():
            with writing(path):
                refuse_input(path)
                replacements[path] = stack.enter_context(closing(Replacement(path)))
                replacements[path].file.write(data)
        for action in Replacement.prepare, Replacement.commit:
            for path, replacement in replacements.items():
                with writing(path):
                    action(replacement)


@contextmanager
def output_file(name: str, *inputs: str, keep_interrupted: bool = False) -> Iterator[TextIO]:
    """Open a text file that appears once it is whole, never over a file read or one of `inputs`.

    With `keep_interrupted`, Ctrl-C keeps what has been written, under a name that is not in use.
    """
    path = Path(name)
    with writing(name):
        refuse_input(path, *inputs)
        if stream := _open_stream(path):
            with stream:
                yield stream
            return
        with closing(Replacement(path)) as replacement:
            file = TextIOWrapper(replacement.file, "utf-8", newline="", write_through=True)
            try:
                yield file
            except KeyboardInterrupt:
                if keep_interrupted:
                    _keep_beside(path, replacement)
                raise
            replacement.prepare()
            replacement.commit()


@contextmanager
def trace_file(
    name: str | None, *inputs: str, keep_interrupted: bool = False
) -> Iterator[TraceWriter | None]:
    """Open a trace as `output_file` does, or yield None if no `name` is given."""
    if name is None:
        yield None
        return
    with output_file(name, *inputs, keep_interrupted=keep_interrupted) as file:
        yield TraceWriter(file)


@contextmanager
def writing(name: str | Path) -> Iterator[None]:
    """Turn an `OSError` into an `InputError` that names the file."""
    try:
        yield
    except OSError as error:
        if isinstance(error, BrokenPipeError) and name == "/dev/stdout":
            raise  # The reader has had enough, as with `| head`. That is no fault.
        raise InputError(f"{name}: cannot write it: {error.strerror}") from None


def refuse_input(path: Path, *inputs: str) -> None:
    """Raise an `InputError` if `path` is a file that has been read, or is one of `inputs`."""
    if not path.exists():
        return
    if was_read(path.stat()) or any(Path(name).exists() and path.samefile(name) for name in inputs):
        raise InputError(f"{path}: writing this would overwrite an input; choose another name")


def unused_name(path: Path) -> Path:
    """Return the first name that is free among `run.csv`, `run-2.csv`, and so on."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in chain([path], numbered) if not os.path.lexists(name))


def _keep_beside(path: Path, replacement: Replacement) -> None:
    replacement.prepare()
    replacement.target = unused_name(replacement.target)
    replacement.commit()
    earlier = "" if path.samefile(replacement.target) else f"; {path} is as it was"
    print(f"interrupted: the run so far is in {replacement.target}{earlier}", file=sys.stderr)


def _open_stream(path: Path) -> TextIO | None:
    """Open a pipe, a device or a shell's redirection, which cannot be replaced; or return None."""
    name = str(path)
    if descriptor := _DESCRIPTOR.fullmatch(_STANDARD_STREAMS.get(name, name)):
        # Opening it anew would empty a file behind it, and the summary would overwrite the trace.
        return os.fdopen(os.dup(int(descriptor[1])), "w", encoding="utf-8", newline="")
    if path.exists() and not path.is_file():
        return path.open("w", encoding="utf-8", newline="")
    return None
