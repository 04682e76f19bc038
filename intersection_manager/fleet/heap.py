"""Keeps Python's garbage collector from making a step late."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def frozen_heap() -> Iterator[None]:
    """Exempt all existing objects from collection.

    The collector takes tens of milliseconds to scan a large site.
    """
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
