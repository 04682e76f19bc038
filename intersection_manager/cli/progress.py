"""Shows that long work goes on: with a bar, or with a clock if its progress is unknown."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import NoReturn

from tqdm import tqdm

_SHOW_AFTER = 1.0
"""Work that is over within this time [s] shows nothing."""

_REFRESH_PERIOD = 0.25


@contextmanager
def waiting(what: str) -> Iterator[None]:
    """Show `what` and a running clock on a terminal, once the work has taken a while."""
    done = Event()
    layout = what + " [{elapsed}]"
    with tqdm(
        bar_format=layout, delay=_SHOW_AFTER, leave=False, disable=None, file=sys.stderr
    ) as bar:

        def tick() -> None:
            while not done.wait(_REFRESH_PERIOD):
                bar.update()

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()


def progress_bar(total: float | None, unit: str) -> "tqdm[NoReturn]":
    """Return a bar that shows on a terminal, once the run has taken a while."""
    layout = "{l_bar}{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}<{remaining}{postfix}]"
    return tqdm(
        total=total,
        unit=unit,
        bar_format=layout if total else None,
        delay=1,
        miniters=0,  # The clock goes on while the count stands still.
        leave=False,
        disable=None,
        file=sys.stderr,
    )
