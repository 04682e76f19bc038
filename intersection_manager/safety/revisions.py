"""Revisions of the journal. Robots repeat the latest, so a manager can tell if it has missed one.

A revision is a time in milliseconds, so that a journal from another day is the older. Its lowest
bits name its manager, since one that is cut off from the fleet goes on making revisions too.
"""

from typing import NamedTuple

_SIGNATURES = 1 << 16


def next_revision(after: int, now: float, term: int) -> int:
    """A revision above `after`, by the manager of `term`, at the time `now` [s]."""
    count = max(after // _SIGNATURES + 1, int(now * 1000))
    return count * _SIGNATURES + term % _SIGNATURES


def is_newer(revision: int, than: int) -> bool:
    """By their times alone, so that two managers' records of one order count as equally new."""
    return revision // _SIGNATURES > than // _SIGNATURES


class JournalVersion(NamedTuple):
    """Which of the revisions that managers in charge have made a journal holds."""

    latest: int = 0
    first_of_term: int = 0
    """The first by the manager that made the latest. The journal holds all before that too."""
    latest_absence: int = 0
    """The last that has recorded a robot as absent, or as back."""

    def includes(self, revision: int) -> bool:
        if revision > self.latest:
            return False
        same_manager = revision % _SIGNATURES == self.latest % _SIGNATURES
        return same_manager or revision < self.first_of_term or revision == 0
