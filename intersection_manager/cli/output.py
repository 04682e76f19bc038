"""What the commands that run a fleet have in common: the trace, the progress bar, the summary."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import NoReturn, TextIO

from tqdm import tqdm

from ..errors import InputError
from ..simulation.summary import Summary
from ..simulation.trace import TraceWriter


@contextmanager
def output_file(name: str, *inputs: str) -> Iterator[TextIO]:
    """A text file to write, which is never one of the `inputs`."""
    path = Path(name)
    try:
        if path.exists() and any(Path(other).exists() and path.samefile(other) for other in inputs):
            raise InputError(f"{name}: writing this would overwrite an input; choose another name")
        with path.open("w", encoding="utf-8", newline="") as file:
            yield file
    except OSError as error:
        raise InputError(f"{name}: cannot write it: {error.strerror}") from None


@contextmanager
def trace_file(name: str | None, *inputs: str) -> Iterator[TraceWriter | None]:
    if name is None:
        yield None
        return
    with output_file(name, *inputs) as file:
        yield TraceWriter(file)


def progress_bar(total: float | None, unit: str) -> "tqdm[NoReturn]":
    """On a terminal only, and only once a run has turned out to be long."""
    shape = "{l_bar}{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}<{remaining}]" if total else None
    return tqdm(
        total=total,
        unit=unit,
        bar_format=shape,
        delay=1,
        leave=False,
        disable=None,
        file=sys.stderr,
    )


def print_summary(summary: Summary, as_json: bool) -> None:
    if as_json:
        fields = asdict(summary)
        if summary.first_collision:
            fields["first_collision"] = summary.first_collision._asdict()
        if summary.missions is None:
            del fields["missions"], fields["missions_done"], fields["refused"]
        print(json.dumps(fields))
        return
    robots = f"{summary.finished} of {summary.robots} finished in {summary.duration_s:.1f} s"
    if summary.waiting_outside:
        robots += f", {summary.waiting_outside} waiting outside"
    collisions = "none"
    if first := summary.first_collision:
        collisions = (
            f"{summary.collisions}, first {' and '.join(first.robots)} at {first.time:.2f} s"
        )
    rows = {"robots": robots}
    if summary.missions is not None:
        rows["missions"] = f"{summary.missions_done} of {summary.missions} done"
    mean, longest = summary.mean_delay_percent, summary.max_delay_s
    rows |= {
        "collisions": collisions,
        "deadlock": " -> ".join(summary.deadlock) if summary.deadlock else "none",
        "delay": f"{mean:.1f} % on average, {longest:.1f} s at most",
        "planning": "{p50:.2f} ms a step, {p99:.2f} ms at the 99th percentile".format(
            **summary.plan_ms
        ),
    }
    faults = [("fault", f"{name}: {fault}") for name, fault in summary.faults.items()]
    faults += [("bound", text) for text in summary.broken_bounds]
    for label, text in [*rows.items(), *faults, *(("refused", text) for text in summary.refused)]:
        print(f"{label:<11}{text}")
