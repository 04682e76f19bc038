"""Prints the summary of a run, for scripts or for people."""

import json
from collections.abc import Iterator
from dataclasses import asdict

from ..simulation.summary import Summary


def print_summary(summary: Summary, as_json: bool) -> None:
    if as_json:
        print(_as_json(summary))
    else:
        for label, text in _rows(summary):
            print(f"{label:<11}{text}")


def _as_json(summary: Summary) -> str:
    fields = asdict(summary)
    if summary.first_collision:
        fields["first_collision"] = summary.first_collision._asdict()
    if summary.missions is None:
        del fields["missions"], fields["missions_done"], fields["refused"]
    return json.dumps(fields)


def _rows(summary: Summary) -> Iterator[tuple[str, str]]:
    robots = f"{summary.finished} of {summary.robots} finished in {summary.duration_s:.1f} s"
    if summary.waiting_outside:
        robots += f", {summary.waiting_outside} waiting outside"
    yield "robots", robots
    if summary.missions is not None:
        yield "missions", f"{summary.missions_done} of {summary.missions} done"
    if first := summary.first_collision:
        names = " and ".join(first.robots)
        yield "collisions", f"{summary.collisions}, first {names} at {first.time:.2f} s"
    else:
        yield "collisions", "none"
    yield "deadlock", " -> ".join(summary.deadlock) if summary.deadlock else "none"
    for name in summary.starved:
        yield "starved", f"{name} cannot get through, since the traffic never leaves it room"
    mean = summary.mean_delay_percent
    longest = summary.max_delay_s
    yield "delay", f"{mean:.1f} % on average, {longest:.1f} s at most"
    p50 = summary.plan_ms["p50"]
    p99 = summary.plan_ms["p99"]
    yield "planning", f"{p50:.2f} ms a step, {p99:.2f} ms at the 99th percentile"
    yield from (("fault", f"{name}: {fault}") for name, fault in summary.faults.items())
    yield from (("bound", text) for text in summary.broken_bounds)
    yield from (("refused", text) for text in summary.refused)
