"""What a manager makes of another manager's journal. These functions change nothing.

Of two journals the later counts, and any newer restriction besides. Journals are compared first
by `leader_revision`, since only a manager in charge knows the fleet, and then by `revision`.
A manager in charge never adopts a journal.

`JournalReplica.hear` applies the results. docs/safety.md explains the protocol, and
test/protocol/protocol.pml models it.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ..safety.revisions import is_newer
from .journal import Journal
from .operator_state import LaneKey


class Restrictions(NamedTuple):
    """The orders of a journal that only hold robots back, so that it is safe to unite them."""

    revision: int
    stopped: bool = False
    held: frozenset[str] = frozenset()
    closed_lanes: frozenset[LaneKey] = frozenset()


class ReplicaSummary(NamedTuple):
    """All that the merge needs to know about the manager that hears a journal."""

    in_charge: bool
    highest_term: int
    """The highest term that any robot has been seen to obey."""
    leader_revision: int
    restrictions: Restrictions
    """This manager's own restrictions, with its latest revision."""
    revision_gap: range
    """While it is in charge: the revisions after the journal that it took over, and before its
    own first. A leader's journal from that gap is one that it has missed."""
    mission_revisions: Mapping[str, int]
    """For each robot whose mission it sent or cancelled while not in charge, that revision."""
    inherited_removals: frozenset[str]
    """The scenario's robots that are removed, though not by an order to this manager."""


class MergeDecision(NamedTuple):
    """What to do about a journal, in the order of the fields. The default is to do nothing."""

    missed_journal: bool = False
    """This manager took charge without that journal, and has to stop the fleet."""
    adopt: bool = False
    """That journal replaces this manager's own."""
    restrictions: Restrictions | None = None
    """These are added to the restrictions in force."""
    missions_to_repeat: tuple[str, ...] = ()
    """These robots keep the mission, or the cancellation, that this manager was given."""


def robots_added_elsewhere(ours: ReplicaSummary, theirs: Journal) -> list[str]:
    """Return the removed robots that the other manager was told to add while it was not in charge.

    They may be on the floor, so they are expected again whichever journal counts.
    """
    inherited_revision = ours.revision_gap.start - 1 if ours.in_charge else ours.leader_revision
    has_own_orders = theirs.revision > theirs.leader_revision
    if has_own_orders and theirs.leader_revision >= inherited_revision:
        return sorted(theirs.robots & ours.inherited_removals)
    return []


def merge_journals(ours: ReplicaSummary, theirs: Journal) -> MergeDecision:
    """Decide what to take from the journal of another manager."""
    own_revision = ours.restrictions.revision
    if ours.in_charge and theirs.leader_revision in ours.revision_gap:
        return MergeDecision(missed_journal=True, restrictions=_restrictions_of(theirs))
    if not ours.in_charge and _supersedes(theirs, ours):
        newer_missions = (
            name
            for name, revision in ours.mission_revisions.items()
            if is_newer(revision, than=theirs.revision)
        )
        return MergeDecision(
            adopt=True,
            restrictions=ours.restrictions if own_revision > theirs.revision else None,
            missions_to_repeat=tuple(sorted(newer_missions)),
        )
    if theirs.revision > own_revision:
        return MergeDecision(restrictions=_restrictions_of(theirs))
    return MergeDecision()


def _supersedes(theirs: Journal, ours: ReplicaSummary) -> bool:
    """Return whether their journal is later, or is the robots' leader's and is not behind."""
    our_edition = ours.leader_revision, ours.restrictions.revision
    if (theirs.leader_revision, theirs.revision) > our_edition:
        return True
    return theirs.term == ours.highest_term and theirs.leader_revision >= ours.leader_revision


def _restrictions_of(journal: Journal) -> Restrictions:
    return Restrictions(
        revision=journal.revision,
        stopped=journal.stopped,
        held=journal.held,
        closed_lanes=journal.closed_lanes,
    )
