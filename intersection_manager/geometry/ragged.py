"""Many ranges of different lengths in one array, so that no Python loop has to visit them."""

import numpy as np

from .arrays import Ints


def ranges(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Lay every `range(start, end)` end to end. Returns each number's range, and the number."""
    counts = ends - starts
    owners = np.arange(len(counts)).repeat(counts)
    return owners, np.arange(len(owners)) + (ends - counts.cumsum())[owners]


class PositionIndex:
    """Finds all the positions at which numbers occur in an array."""

    def __init__(self, numbers: Ints) -> None:
        self._order = numbers.argsort(kind="stable")
        self._sorted = numbers[self._order]

    def find(self, numbers: Ints) -> tuple[Ints, Ints]:
        """Return, for each occurrence, which of `numbers` it is of, and its position."""
        ends = self._sorted.searchsorted(numbers, "right")
        owners, ranks = ranges(self._sorted.searchsorted(numbers), ends)
        return owners, self._order[ranks]
