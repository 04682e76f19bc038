"""Signs of life during long work: a bar, or a clock if it cannot tell how far it has got."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread
from typing import NoReturn

from tqdm import tqdm

_PATIENCE = 1.0
_TICK = 0.25


@contextmanager
def waiting(what: str) -> Iterator[None]:
    """Shows `what` and a running clock: on a terminal only, and only once it has taken a while."""
    done = Event()
    shape = what + " [{elapsed}]"
    with tqdm(bar_format=shape, delay=_PATIENCE, leave=False, disable=None, file=sys.stderr) as bar:

        def tick() -> None:
            while not done.wait(_TICK):
                bar.update()

        clock = Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield
        finally:
            done.set()
            clock.join()


def progress_bar(total: float | None, unit: str) -> "tqdm[NoReturn]":
    """On a terminal only, and only once a run has turned out to be long."""
    shape = "{l_bar}{bar}| {n:.0f}/{total:.0f} {unit} [{elapsed}<{remaining}{postfix}]"
    return tqdm(
        total=total,
        unit=unit,
        bar_format=shape if total else None,
        delay=1,
        miniters=0,  # The clock goes on while the count stands still.
        leave=False,
        disable=None,
        file=sys.stderr,
    )
