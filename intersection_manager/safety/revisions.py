"""Revisions of the journal. Robots repeat the latest, so a manager can tell if it has missed one.

A revision is a time in milliseconds, so that a journal from another day is the older. Its lowest
bits name its manager, since one that is cut off from the fleet goes on making revisions too.
"""

from typing import NamedTuple

from ..protocol.messages import NO_REVISION

_SIGNATURE_RANGE = 1 << 16
"""A revision is its time multiplied by this, plus the lowest bits of its manager's term."""


def next_revision(after: int, now: float, term: int) -> int:
    """Return a revision above `after`, by the manager of `term`, at the time `now` [s]."""
    milliseconds = max(after // _SIGNATURE_RANGE + 1, int(now * 1000))
    return milliseconds * _SIGNATURE_RANGE + term % _SIGNATURE_RANGE


def is_newer(revision: int, than: int) -> bool:
    """Compare by time alone, so that two managers' records of one order count as equally new."""
    return revision // _SIGNATURE_RANGE > than // _SIGNATURE_RANGE


class JournalVersion(NamedTuple):
    """Says which revisions a journal holds, of those that managers in charge have made."""

    latest: int = NO_REVISION
    first_of_term: int = NO_REVISION
    """The first revision by the manager of `latest`. The journal holds all before it too."""
    latest_absence: int = NO_REVISION
    """The last revision that has recorded a robot as absent, or as back."""

    def includes(self, revision: int) -> bool:
        if revision > self.latest:
            return False
        same_manager = revision % _SIGNATURE_RANGE == self.latest % _SIGNATURE_RANGE
        return same_manager or revision < self.first_of_term or revision == NO_REVISION
