"""The hunt for safety faults at full length, and how soon it finds faults that are put back."""

import sys
from collections import Counter
from typing import Any

from ..page import table
from ..runner import Runner
from ..support import load

_HELD = (
    "zone passages",
    "route changes",
    "closures",
    "steps in reverse",
    "manager restarts and take-overs",
    "controller restarts",
)
_PEOPLE = (
    "robots found anew",
    "steps on a joystick",
    "steps stopped by a laser",
    "steps with a frozen pose",
)
_SITES = (
    "floors with walls",
    "floors with cars",
    "edits of the site",
    "robots offline",
    "faults",
)

_FIRST_SEED = 300_000
"""Lower seeds have been used to find and mend faults, so they would flatter the code."""

_BATCH = 4


def hunt(runner: Runner) -> str:
    seeds = range(_FIRST_SEED, _FIRST_SEED + runner.size(2000, 2))
    verdicts = runner.each(_judge, [(seed,) for seed in seeds])
    kinds = Counter(verdict.kind for verdict in verdicts)
    counts = sum((verdict.counts for verdict in verdicts), Counter())
    hours = sum(verdict.time for verdict in verdicts) / 3600
    held = [f"{len(verdicts):,}", f"{hours:.1f}", *(f"{counts[what]:,}" for what in _HELD)]
    failures = [[kind.capitalize(), kinds[kind]] for kind in load("hunt.judge").KINDS]
    return "\n\n".join(
        [
            table(["Seeds", "Simulated hours", *map(str.capitalize, _HELD)], [held]),
            _counted(_PEOPLE, counts),
            _counted(_SITES, counts),
            table(["Kind of failure", "Runs"], failures),
        ]
    )


def power(runner: Runner) -> str:
    rows = []
    for name, fault in load("hunt.planted").FAULTS.items():
        seed, verdict = _first_failure(runner, name, runner.size(200, 2))
        rows.append([fault.__doc__, "none" if verdict is None else seed, verdict and verdict.kind])
    return table(["Fault", "First seed that finds it", "As a"], rows)


def nonsense(runner: Runner) -> str:
    verdicts = runner.each(_judge_nonsense, [(seed,) for seed in range(runner.size(300, 2))])
    counts = sum((verdict.counts for verdict in verdicts), Counter())
    requests = ("place", "claim", "reverse", "reroute", "revoke_route")
    totals = [sum(counts[f"{r} {answer}"] for r in requests) for answer in ("granted", "refused")]
    header = ["Seeds", "Requests granted", "Refused", "Metres driven", "Runs with a broken bound"]
    figures = [len(verdicts), *totals, counts["metres driven"], sum(bool(v.kind) for v in verdicts)]
    return table(header, [[f"{figure:,}" for figure in figures]])


def _counted(names: tuple[str, ...], counts: Counter[str]) -> str:
    return table([*map(str.capitalize, names)], [[f"{counts[name]:,}" for name in names]])


def _first_failure(runner: Runner, fault: str, seeds: int) -> tuple[int, Any]:
    for first in range(0, seeds, _BATCH):
        batch = range(first, min(first + _BATCH, seeds))
        for seed, verdict in zip(
            batch, runner.each(_judge_with, [(fault, s) for s in batch]), strict=True
        ):
            if verdict.kind:
                return seed, verdict
    return seeds, None


def _judge(seed: int) -> Any:
    verdict = _verdict(seed)
    if verdict.kind:
        print(f"seed {seed}: {verdict.kind}: {verdict.detail}", file=sys.stderr, flush=True)
    return verdict


def _verdict(seed: int) -> Any:
    return load("hunt.judge").judge(load("hunt.case").draw_case(seed))


def _judge_with(fault: str, seed: int) -> Any:
    with load("hunt.planted").planted(fault):
        return _verdict(seed)


def _judge_nonsense(seed: int) -> Any:
    return load("hunt.nonsense").judge_nonsense(load("hunt.case").draw_case(seed))
