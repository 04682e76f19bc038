"""Many ranges of different lengths in one array, so that no Python loop has to visit them."""

import numpy as np

from .arrays import Ints


def ranges(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every `range(start, end)` in turn: for each number, which range it is of, and the number."""
    counts = ends - starts
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) + (ends - counts.cumsum())[owners]


class Index:
    """Where each number stands in an array."""

    def __init__(self, numbers: Ints) -> None:
        self._order = numbers.argsort(kind="stable")
        self._sorted = numbers[self._order]

    def find(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Every place of each in turn: which of `numbers` stands there, and the place."""
        ends = self._sorted.searchsorted(numbers, "right")
        owners, places = ranges(self._sorted.searchsorted(numbers), ends)
        return owners, self._order[places]
