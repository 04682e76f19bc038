"""One manager's copy of the journal: making revisions, and adopting other managers' journals."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from ..missions.executor import MissionExecutor
from ..missions.progress import progress_of
from ..protocol.terms import is_same_manager
from ..safety.core import Role, SafetyCore
from ..safety.records import NO_RECORD
from ..safety.revisions import next_revision
from ..site.robot import Goal
from .journal import Journal
from .journal_check import JOURNAL_MISSED, JournalCheck
from .journal_merge import ReplicaSummary, Restrictions, merge_journals, robots_added_elsewhere
from .new_run import are_all_on_their_starts, forget_earlier_run
from .operator_state import GivenOrder, LaneKey, OperatorState, OrderKind
from .restoring import restore_closures, restore_missions
from .roster import Roster

_TIME_TO_STORE = 0.5
"""How long [s] a revision is given to reach the disk before the robots hear of it. A crash in
between then costs a mission's latest progress, and does not stop the fleet. Orders, faults and
absences are announced at once."""


class _Unannounced(NamedTuple):
    """A revision that has been on its way to the disk `since` a time [s]."""

    revision: int
    since: float


class JournalReplica:
    """Makes a revision of the journal for each change, and puts adopted journals into effect.

    The journal's content lives in the manager's parts, and `journal` collects it from them.
    """

    def __init__(
        self, safety: SafetyCore, roster: Roster, executor: MissionExecutor, operator: OperatorState
    ) -> None:
        self.check = JournalCheck(safety, roster, operator)
        self.announced_revision = 0
        """The revision that the robots are told of."""
        self._safety = safety
        self._roster = roster
        self._executor = executor
        self._operator = operator
        self._inherited = Journal()
        """The journal that was last adopted, until this manager takes charge."""
        # `Journal` and `ReplicaSummary` say what the next four mean.
        self._revision = 0
        self._shared = False
        self._revision_gap = range(0)
        self._mission_revisions: dict[str, int] = {}
        self._unannounced = _Unannounced(revision=0, since=-math.inf)
        self._needs_storing = False
        self._now = 0.0

    @property
    def has_history(self) -> bool:
        """Whether there is any sign that the robots have been driven before this manager."""
        if self.check.robots_remember_a_manager:
            return True
        return bool(self._inherited.leader_revision or self.check.auto_stop_reason)

    @property
    def _in_charge(self) -> bool:
        return self._safety.role is Role.IN_CHARGE

    @property
    def _leader_revision(self) -> int:
        return self._safety.records.journal.latest

    def note_order(self, kind: OrderKind, subject: str | LaneKey | None = None) -> None:
        """Make a revision for an order that has just been carried out."""
        self._operator.note(GivenOrder(kind, subject))
        if kind is OrderKind.RESUME_FLEET:
            self.check.note_resume()
        self._note_records()
        self._revise()
        self.announced_revision = self._leader_revision
        if kind is OrderKind.MISSION and isinstance(subject, str) and not self._in_charge:
            self._mission_revisions[subject] = self._revision

    def note_loss_of_witness(self) -> None:
        """Note that a robot which was present will answer no roll call. Call `note_order` first.

        It may have witnessed an absent robot's return under another manager, so the records of
        silence prove nothing until the other robots have heard this manager in charge.
        """
        revision = self._leader_revision if self._in_charge else self._leader_revision + 1
        self._update_version(latest_absence=revision)

    def note_progress(self, now: float) -> None:
        """Make revisions for the missions and the records that have changed by `now` [s]."""
        self._now = now
        self._note_records()
        if self._executor.changed:
            self._revise()
            self._executor.changed = False
        if not 0 <= now - self._unannounced.since < _TIME_TO_STORE:
            self.announced_revision = max(self.announced_revision, self._unannounced.revision)
            self._unannounced = _Unannounced(revision=self._leader_revision, since=now)

    def take_journal(self) -> Journal | None:
        """Return the journal if it has changed since the last call."""
        self.note_progress(self._now)
        if not self._needs_storing:
            return None
        self._needs_storing = False
        return self.journal()

    def journal(self) -> Journal:
        """Return the journal as it stands."""
        version = self._safety.records.journal
        names = sorted(self._roster.journalled)
        records = {name: self._safety.robots[name].record for name in names}
        queues = self._executor.mission_queues
        # What a manager finds by its own checks is passed on only once it is in charge.
        source = self.check if self._in_charge else self._inherited
        return Journal(
            term=self._safety.term,
            revision=self._revision,
            leader_revision=version.latest,
            first_of_term=version.first_of_term,
            latest_absence=version.latest_absence,
            closed=self._inherited.closed,
            shared=self._shared,
            stopped=self._operator.stopped,
            auto_stop_reason=source.auto_stop_reason,
            held=frozenset(self._operator.held),
            manual=frozenset(self._operator.manual),
            removed=frozenset(self._roster.removed),
            robots=frozenset(names),
            progress={name: progress_of(queue) for name, queue in queues.items()},
            closed_lanes=frozenset(self._executor.closed_lanes),
            records={name: record for name, record in records.items() if record != NO_RECORD},
        )

    def last_journal(self) -> Journal:
        """Return the journal for a shutdown, which says where each robot can come to rest."""
        names = sorted(self._roster.journalled)
        records = {name: self._safety.records.last_record(name) for name in names}
        return replace(self.journal(), closed=True, records=records)

    def adopt(self, journal: Journal) -> None:
        """Replace this manager's orders, missions and records by those of a journal."""
        operator = self._operator
        roster = self._roster
        self._revision = journal.revision
        self.announced_revision = journal.leader_revision
        self._shared = self._shared or journal.shared
        self._safety.records.adopt_journal(journal.version)

        operator.stopped = journal.stopped
        operator.held = set(journal.held)
        operator.manual = set(journal.manual & journal.held)
        operator.forget_given_orders()
        roster.set_removed(journal.removed - operator.added)

        losses = restore_missions(self._executor, roster.robots.values(), journal.progress)
        losses += restore_closures(self._executor, journal.closed_lanes)
        self._executor.changed = False
        self._mission_revisions.clear()
        self.check.restart()
        self.check.auto_stop_reason = journal.auto_stop_reason
        self.check.add_reasons(*losses)
        self._inherited = replace(journal, auto_stop_reason=self.check.auto_stop_reason)

        if journal.leader_revision or journal.records:
            for name in roster.journalled:
                record = journal.records.get(name, NO_RECORD)
                self._safety.records.take_over(name, record, self._now)
        if journal.robots - roster.known.keys():
            self.note_loss_of_witness()
        self._needs_storing = True  # It may hold orders that the other manager has missed.
        if journal.removed & operator.added:
            self._revise()

    def hear(self, theirs: Journal) -> None:
        """Merge another manager's journal into this one, as `merge_journals` decides."""
        if is_same_manager(theirs.term, self._safety.term):
            return
        if not self._shared:
            self._shared = True
            self._needs_storing = True
        for name in robots_added_elsewhere(self._summary(), theirs):
            self._roster.add(self._roster.known[name])
            self._revise()
        if theirs.revision >= self._revision:
            self._operator.added -= theirs.robots

        decision = merge_journals(self._summary(), theirs)
        queues = self._executor.mission_queues
        goals = {
            name: progress_of(queues[name]).goal
            for name in decision.missions_to_repeat
            if name in queues
        }
        if decision.missed_journal:
            self.check.auto_stop_reason = JOURNAL_MISSED
            # Only a journal that is later still will stop the fleet again.
            self._revision_gap = range(theirs.leader_revision + 1, self._revision_gap.stop)
        if decision.adopt:
            self.adopt(theirs)
        if decision.restrictions:
            self._restrict(decision.restrictions)
        self._repeat_missions(goals)

    def begin_new_run_if_due(self, simulated: bool) -> None:
        """Forget the inherited journal if its run has ended and all robots are on their starts.

        `simulated` bases start anew with every run, so their last manager need not have closed.
        """
        has_ended = self._inherited.leader_revision and (self._inherited.closed or simulated)
        if has_ended and are_all_on_their_starts(self._safety, self._roster.robots.values()):
            forget_earlier_run(
                self._safety, self._roster, self._executor, self._operator, simulated=simulated
            )
            self._inherited = Journal()
            self._shared = False
            self.check.waive()

    def check_against_robots(self) -> None:
        """Stop the fleet unless the robots bear the journal out. Call it while taking over."""
        self.check.review(self._inherited, self._shared, self._now)

    def take_charge(self, now: float) -> None:
        """Make the first revision of a term, which is above all that any robot has heard."""
        inherited_revision = self._leader_revision
        heard = (track.state.revision for track in self._safety.robots.values() if track.state)
        self._revision = max([self._revision, *heard])
        self._now = now
        self._revise()
        self._update_version(first_of_term=self._leader_revision)
        self._revision_gap = range(inherited_revision + 1, self._leader_revision)
        self.announced_revision = self._leader_revision
        self._inherited = Journal()
        self._mission_revisions.clear()
        self.check.restart()
        for queue in self._executor.mission_queues.values():
            # The time may come from another manager, whose clock need not agree with this one.
            queue.dwell_until = min(queue.dwell_until, now + queue.robot.dwell)

    def _summary(self) -> ReplicaSummary:
        removed = self._roster.removed & self._roster.known.keys()
        removed_here = self._operator.given_for(OrderKind.REMOVE, removed)
        return ReplicaSummary(
            in_charge=self._in_charge,
            highest_term=self._safety.highest_term,
            leader_revision=self._leader_revision,
            restrictions=Restrictions(
                revision=self._revision,
                stopped=self._operator.stopped,
                held=frozenset(self._operator.held),
                closed_lanes=frozenset(self._executor.closed_lanes),
            ),
            revision_gap=self._revision_gap,
            mission_revisions=dict(self._mission_revisions),
            inherited_removals=frozenset(removed - removed_here),
        )

    def _restrict(self, restrictions: Restrictions) -> None:
        if restrictions.stopped:
            self._operator.stopped = True
        self._operator.held |= restrictions.held & self._roster.robots.keys()
        self._executor.closed_lanes |= self._executor.existing_lanes(restrictions.closed_lanes)
        self._revision = max(self._revision, restrictions.revision)
        self._needs_storing = True
        if self._in_charge:
            self._revise()

    def _repeat_missions(self, goals: Mapping[str, Goal | None]) -> None:
        """Send each robot to its goal again. A goal of None stands for a cancellation."""
        for name, goal in goals.items():
            if name not in self._roster.robots:
                continue
            if goal:
                self._executor.submit(self._roster.robots[name], goal)
            else:
                self._executor.cancel(name)
            self.note_order(OrderKind.MISSION, name)

    def _note_records(self) -> None:
        """Make a revision if the record of some robot has changed."""
        changes = [
            (former, self._safety.robots[name].record)
            for name, former in self._safety.records.update(self._now).items()
            if name in self._roster.known
        ]
        faults_changed = any(old.fault != new.fault for old, new in changes)
        if not self._in_charge:
            # A revision would outrank the journal of a manager in charge, which knows better.
            if faults_changed:
                self._needs_storing = True
        elif changes:
            self._revise()
            absences_changed = any(old.presence is not new.presence for old, new in changes)
            if absences_changed:
                self._update_version(latest_absence=self._leader_revision)
            if faults_changed or absences_changed:
                self.announced_revision = self._leader_revision

    def _revise(self) -> None:
        self._revision = next_revision(self._revision, self._now, self._safety.term)
        self._needs_storing = True
        if self._in_charge:
            self._update_version(latest=self._revision)

    def _update_version(self, **fields: int) -> None:
        """Change fields of the `JournalVersion` on which the safety core relies."""
        self._safety.records.journal = self._safety.records.journal._replace(**fields)
