"""Measures the sections of docs/performance.md, and rewrites each between its markers."""

import argparse
import os
import sys
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Lock

from .page import fill, provenance
from .runner import Runner, processes
from .sections import SECTIONS
from .sumo import programs

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "performance.md"
QUICK_FOLDER = ROOT / "build" / "benchmarks"

_WRITING = Lock()


def main() -> int:
    options = _parse()
    names = [name for name in SECTIONS if name in options.sections or not options.sections]
    if not (options.maps or options.sections):
        print("without --maps, the sections on public maps are left as they are", file=sys.stderr)
        names = [name for name in names if not SECTIONS[name].needs_maps]
    # Every figure is for one core, so numpy gets no threads of its own in the workers.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    images = (QUICK_FOLDER if options.quick else PAGE.parent) / "images"
    with processes(options.jobs) as pool:
        runner = Runner(pool, options.quick, images, options.maps)
        # Side by side, so that the workers have something to do during another's longest run.
        with ThreadPoolExecutor(len(names)) as threads:
            untimed = [threads.submit(_run, n, runner) for n in names if not SECTIONS[n].timed]
        timed = [_run(name, runner) for name in names if SECTIONS[name].timed]
    return int(not all([*timed, *(future.result() for future in untimed)]))


def _parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"{', '.join(SECTIONS)}; by default, all")
    parser.add_argument("--quick", action="store_true", help="tiny runs; print, and keep the page")
    parser.add_argument("--jobs", type=int, default=2, help="worker processes (default: 2)")
    parser.add_argument("--maps", type=Path, help="a folder with the public maps; see the page")
    options = parser.parse_args()
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")
    for name in options.sections or SECTIONS:
        if name not in SECTIONS:
            parser.error(f"no section named '{name}' (choose from {', '.join(SECTIONS)})")
        if SECTIONS[name].needs_sumo and not programs.version():
            parser.error(f"{name}: {programs.MISSING}")
        if options.sections and SECTIONS[name].needs_maps and not options.maps:
            parser.error(f"{name} needs --maps")
        try:
            fill(PAGE.read_text(encoding="utf-8"), name, "")
        except ValueError as error:
            parser.error(str(error))
    return options


def _run(name: str, runner: Runner) -> bool:
    """Whether the section succeeded. One that fails does not cost the others their results."""
    started = time.monotonic()
    try:
        content = SECTIONS[name].write(runner)
    except Exception:
        print(f"{name} failed:\n{traceback.format_exc()}", file=sys.stderr)
        return False
    content += "\n\n" + provenance(f"python -m benchmarks {name}{' --quick' * runner.quick}")
    with _WRITING:
        print(f"## {name} ({time.monotonic() - started:.0f} s)\n\n{content}\n", flush=True)
        if not runner.quick:
            page = fill(PAGE.read_text(encoding="utf-8"), name, content)
            PAGE.write_text(page, encoding="utf-8")
    return True


if __name__ == "__main__":
    sys.exit(main())
