"""Hunts for safety faults. Each failure is shrunk, and saved as a scenario that repeats it."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from .case import draw_case
from .judge import judge
from .shrink import shrink


def hunt(seed, folder=None):
    """The verdict on a seed; with a `folder`, also the file of a failure."""
    case = draw_case(seed)
    verdict = judge(case)
    if not (verdict.kind and folder):
        return verdict, None
    return verdict, save_failure(*shrink(case, verdict), folder)


def save_failure(case, verdict, folder):
    folder.mkdir(parents=True, exist_ok=True)
    options = f"--seed {case.seed} --duration {verdict.time + 1:.0f}"
    if case.realistic:
        options = f"--realistic {options}"
    command = f"intersection-manager simulate seed{case.seed}.yaml {options}"
    if case.edit:  # No one scenario holds that.
        command = f"scripts/hunt --first {case.seed} --seeds 1"
        case.save(folder, f"The site after the edit at {case.edit.at:.2f} s", edited=True)
    return case.save(folder, f"{verdict.kind} at {verdict.time:.2f} s: {verdict.detail}\n{command}")


def main():
    parser = argparse.ArgumentParser("scripts/hunt", description=__doc__)
    parser.add_argument("--seeds", type=int, default=100, metavar="N", help="default: 100")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="default: 0")
    parser.add_argument("--jobs", type=int, metavar="N", help="default: one for each core")
    parser.add_argument("--out", type=Path, default=Path("build/hunt"), help="default: build/hunt")
    parser.add_argument("--no-shrink", action="store_true", help="only name the failures")
    options = parser.parse_args()
    seeds = range(options.first, options.first + options.seeds)
    failures, counts = 0, Counter()
    with ProcessPoolExecutor(options.jobs) as pool:
        runs = pool.map(partial(hunt, folder=None if options.no_shrink else options.out), seeds)
        for seed, (verdict, file) in zip(seeds, runs, strict=True):
            counts += verdict.counts
            if verdict.kind:
                failures += 1
                line = f"seed {seed}: {verdict.kind} at {verdict.time:.2f} s: {verdict.detail}"
                print(f"{line}\n  saved as {file}" if file else line, flush=True)
    print(
        f"{failures} of {len(seeds)} seeds failed;",
        ", ".join(f"{n} {k}" for k, n in counts.items()),
    )
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
