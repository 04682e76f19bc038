"""Checking a journal against what the robots remember, and stopping the fleet if it is in doubt.

Each controller repeats the latest revision that it has heard from a manager in charge.
"""

from collections.abc import Iterator
from dataclasses import replace

from ..protocol.messages import State
from ..protocol.terms import is_same_manager
from ..safety.core import Role, SafetyCore
from ..safety.records import Presence, Record
from .journal import Journal
from .operator_state import OperatorState, OrderKind
from .roster import Roster

JOURNAL_MISSED = (
    "an earlier manager's journal is missing or out of date, so orders may have been lost"
)
JOURNAL_UNCONFIRMED = "no robot remembers which manager's journal is the latest"

_SEPARATOR = "; "


class JournalCheck:
    """Decides whether a manager may trust its journal, or has to keep the fleet stopped."""

    def __init__(self, safety: SafetyCore, roster: Roster, operator: OperatorState) -> None:
        self.auto_stop_reason = ""
        """Why the manager keeps the fleet stopped by itself until `resume`, or nothing."""
        self._safety = safety
        self._roster = roster
        self._operator = operator
        self._waived = False
        """The operator has resumed the fleet, or a new run has begun, so no reason is added."""
        self._had_predecessor = False
        """A controller that is too old to repeat revisions has obeyed another manager."""
        self._has_discarded_records = False

    @property
    def has_missed_a_journal(self) -> bool:
        """Whether the manager is not in charge, and some robot repeats a revision that it lacks."""
        if self._safety.role is Role.IN_CHARGE:
            return False
        version = self._safety.records.journal
        return not all(version.includes(state.revision) for state in self._states())

    @property
    def robots_remember_a_manager(self) -> bool:
        """Whether some robot repeats a revision or a term."""
        return any(state.revision or state.manager for state in self._states())

    def restart(self) -> None:
        """Apply all checks again, since the manager has another journal or a new term."""
        self._waived = False
        self._has_discarded_records = False

    def waive(self) -> None:
        """End the stop, and find no reason for another until `restart`."""
        self.auto_stop_reason = ""
        self._waived = True

    def note_resume(self) -> None:
        """End the stop on the operator's word, which also holds for a take-over that is pending."""
        if self.auto_stop_reason:
            self.auto_stop_reason = ""
            self._waived = self._safety.role is not Role.IN_CHARGE

    def add_reasons(self, *reasons: str) -> None:
        """Keep the fleet stopped for these reasons too. Each is listed once."""
        clauses = _SEPARATOR.join([self.auto_stop_reason, *reasons]).split(_SEPARATOR)
        self.auto_stop_reason = _SEPARATOR.join(dict.fromkeys(filter(None, clauses)))

    def review(self, inherited: Journal, shared: bool, now: float) -> None:
        """Look for signs that the `inherited` journal is not the latest, while taking over.

        `shared` says that there has been another manager. `now` [s] is the manager's clock.
        """
        has_missed_a_journal = self.has_missed_a_journal
        is_remembered = self._is_remembered()
        if any(map(self._obeyed_another_without_revisions, self._states())):
            self._had_predecessor = True
        if has_missed_a_journal and not self._has_discarded_records:
            self._has_discarded_records = True
            self._discard_records(now)
        if self._waived:
            return

        roster = self._roster
        has_journal = bool(self._safety.records.journal.latest)
        if has_missed_a_journal or (self._had_predecessor and not has_journal):
            self.add_reasons(JOURNAL_MISSED)
            # The journal that was missed may have added the removed robots again.
            roster.set_removed(self._operator.given_for(OrderKind.REMOVE, roster.removed))
        elif shared and has_journal and not is_remembered:
            self.add_reasons(JOURNAL_UNCONFIRMED)
        for name in sorted(inherited.robots - roster.known.keys()):
            self.add_reasons(f"{name} may be on the floor, but is not in this scenario")

    def _states(self) -> Iterator[State]:
        return (track.state for track in self._safety.robots.values() if track.state)

    def _is_remembered(self) -> bool:
        # Another manager may have been in charge without the absent robots, so they do not count.
        return any(
            track.state and track.state.revision and track.presence is Presence.PRESENT
            for track in self._safety.robots.values()
        )

    def _obeyed_another_without_revisions(self, state: State) -> bool:
        # A controller that sends no fingerprint repeats no revision either.
        if state.fingerprint or not state.manager:
            return False
        return not is_same_manager(state.manager, self._safety.term)

    def _discard_records(self, now: float) -> None:
        """Stop relying on the robots' records, since the robots may have driven on after them."""
        for name in self._roster.journalled:
            if not self._operator.was_given(OrderKind.OFFLINE_AT_POSITION, name):
                record = _as_out_of_date(self._safety.robots[name].record)
                self._safety.records.take_over(name, record, now)


def _as_out_of_date(record: Record) -> Record:
    """Return what still holds of an old record: a fault with its space, and a robot's absence."""
    presence = Presence.PRESENT if record.presence is Presence.PRESENT else Presence.SILENT
    return replace(record, presence=presence, space=record.space if record.fault else None)
