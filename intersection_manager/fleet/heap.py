"""Keeping Python's garbage collector from making a step late."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def frozen_heap() -> Iterator[None]:
    """Exempt what exists now from collection: a large site takes tens of milliseconds to scan."""
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
