"""A sign of life during work that cannot tell how far it has got."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Event, Thread

from tqdm import tqdm

_PATIENCE, _TICK = 1.0, 0.25


@contextmanager
def waiting(what: str) -> Iterator[None]:
    """Shows `what` and a running clock: on a terminal only, and only once it has taken a while."""
    done, shape = Event(), what + " [{elapsed}]"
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
