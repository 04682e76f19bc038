"""What outlives a manager: keeping the journal, and deciding how far to trust an earlier one."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..missions.executor import MissionExecutor
from ..missions.progress import progress_of
from ..protocol.terms import is_same_manager
from ..safety.core import Role, SafetyCore
from ..safety.records import NO_RECORD, Presence, Record
from ..safety.revisions import is_newer, next_revision
from ..site.robot import Goal
from .journal import Journal
from .new_run import are_all_on_their_starts
from .restoring import restore_closures, restore_missions
from .roster import Roster

_WRITING = 0.5
"""How long [s] a journal is given to reach the disk before the robots hear of it. A crash in
between then costs a mission's latest progress, rather than stopping the fleet."""

_LOST = "an earlier manager's journal is missing or out of date, so orders may have been lost"
_UNCONFIRMED = "no robot remembers which manager's journal is the latest"


class JournalReplica:
    """The operator's orders, and the journal that holds them and the missions."""

    def __init__(self, safety: SafetyCore, roster: Roster, executor: MissionExecutor) -> None:
        self.stopped = False
        self.held: set[str] = set()
        self.manual: set[str] = set()
        """Those of the held that are to be driven by joystick."""
        self.auto_stop_reason = ""
        """Why it keeps the fleet stopped by itself, until `resume`."""
        self.announced = 0
        """The revision that the robots are told of."""
        self._safety = safety
        self._roster = roster
        self._executor = executor
        self._revision = 0
        self._skipped = range(0)
        """The revisions between the journal that it took over and its own first."""
        self._ripening = 0, -math.inf
        self._inherited = Journal()
        self._ordered: set[tuple[str, str]] = set()
        """The orders given to this manager since it last took in a journal."""
        self._sent_in: dict[str, int] = {}
        """The revision of each robot's mission among those, if it came while not in charge."""
        self._added: set[str] = set()
        """The robots that it was told to add, until another manager's journal has them too."""
        self._shared = self._changed = self._overruled = self._had_predecessor = False
        self._distrusts_records = False
        self._now = 0.0

    @property
    def _basis(self) -> int:
        """The last revision that a manager in charge has made."""
        return self._safety.records.journal.latest

    @property
    def has_history(self) -> bool:
        """Whether there is any sign that the robots have been driven before this manager."""
        states = (robot.state for robot in self._safety.robots.values() if robot.state)
        if any(state.revision or state.manager for state in states):
            return True
        return bool(self._inherited.leader_revision or self.auto_stop_reason)

    @property
    def has_missed_a_journal(self) -> bool:
        """Whether it is not in charge, and some robot repeats a revision that it lacks."""
        safety = self._safety
        states = (robot.state for robot in safety.robots.values() if robot.state)
        is_latest = all(safety.records.journal.includes(state.revision) for state in states)
        return not is_latest and safety.role is not Role.IN_CHARGE

    def note_loss_of_witness(self) -> None:
        """A robot that was present will answer no roll call. Call it after `note`.

        It may have witnessed an absent robot's return under another manager, so the records of
        silence prove nothing until the other robots have heard this manager in charge.
        """
        safety = self._safety
        least = self._basis if safety.role is Role.IN_CHARGE else self._basis + 1
        safety.records.journal = safety.records.journal._replace(latest_absence=least)

    def note(self, order: str, name: str = "") -> None:
        """The operator has given an order."""
        self._ordered.add((order, name))
        if order in ("add", "remove"):
            self._added = self._added | {name} if order == "add" else self._added - {name}
        if order == "resume" and self.auto_stop_reason:
            self.auto_stop_reason, self._overruled = "", self._safety.role is not Role.IN_CHARGE
        self._note_records()
        self._revise()
        self.announced = self._basis
        if order == "mission" and self._safety.role is not Role.IN_CHARGE:
            self._sent_in[name] = self._revision

    def keep_up(self, now: float) -> None:
        """Take in what the dispatcher has done."""
        executor = self._executor
        self._now = now
        self._note_records()
        if executor.changed:
            self._revise()
        if not 0 <= now - self._ripening[1] < _WRITING:
            self.announced = max(self.announced, self._ripening[0])
            self._ripening = self._basis, now
        executor.changed = False

    def take_journal(self) -> Journal | None:
        self.keep_up(self._now)
        changed = self._changed
        self._changed = False
        return self.journal() if changed else None

    def journal(self) -> Journal:
        safety = self._safety
        version = self._safety.records.journal
        records = {name: safety.robots[name].record for name in sorted(self._roster.lasting)}
        return Journal(
            term=safety.term,
            revision=self._revision,
            leader_revision=version.latest,
            first_of_term=version.first_of_term,
            latest_absence=version.latest_absence,
            closed=self._inherited.closed,
            shared=self._shared,
            stopped=self.stopped,
            auto_stop_reason=self.auto_stop_reason
            if safety.role is Role.IN_CHARGE
            else self._inherited.auto_stop_reason,
            held=frozenset(self.held),
            manual=frozenset(self.manual),
            removed=frozenset(self._roster.removed),
            robots=frozenset(self._roster.lasting),
            progress={
                name: progress_of(own) for name, own in self._executor.mission_queues.items()
            },
            closed_lanes=frozenset(self._executor.closed),
            records={name: record for name, record in records.items() if record != NO_RECORD},
        )

    def last_journal(self) -> Journal:
        """Of a manager that is shut down. It knows where each robot can come to rest."""
        records = {
            name: self._safety.records.last_record(name) for name in sorted(self._roster.lasting)
        }
        return replace(self.journal(), closed=True, records=records)

    def recall(self, journal: Journal) -> None:
        """Take over what an earlier manager, or another one, has written."""
        self.stopped, self.held = journal.stopped, set(journal.held)
        self._revision = journal.revision
        self._safety.records.adopt_journal(journal.version)
        self.manual = set(journal.manual & journal.held)
        self._shared |= journal.shared
        self.announced = journal.leader_revision
        self._roster.set_removed(journal.removed - self._added)
        losses = restore_missions(self._executor, self._roster.robots.values(), journal.progress)
        losses += restore_closures(self._executor, journal.closed_lanes)
        self.auto_stop_reason = _joined(journal.auto_stop_reason, *losses)
        self._inherited = replace(journal, auto_stop_reason=self.auto_stop_reason)
        for name in self._roster.lasting if journal.leader_revision or journal.records else ():
            self._safety.records.take_over(name, journal.records.get(name, NO_RECORD), self._now)
        if journal.robots - self._roster.known.keys():
            self.note_loss_of_witness()
        self._ordered.clear()
        self._sent_in.clear()
        self._changed = True  # It may hold orders that the other manager has missed.
        self._executor.changed = self._overruled = self._distrusts_records = False
        if journal.removed & self._added:
            self._revise()

    def hear(self, theirs: Journal) -> None:
        """Of two managers' journals the later counts, and any newer restriction besides."""
        safety = self._safety
        if is_same_manager(theirs.term, safety.term):
            return
        self._changed = self._changed or not self._shared
        self._shared = True
        self._note_additions(theirs)
        if theirs.revision >= self._revision:
            self._added -= theirs.robots
        is_later = (theirs.leader_revision, theirs.revision) > (self._basis, self._revision)
        if safety.role is Role.IN_CHARGE:
            if theirs.leader_revision in self._skipped:
                self._skipped = range(theirs.leader_revision + 1, self._skipped.stop)
                self.auto_stop_reason = _LOST
                self._restrict(theirs)
            elif theirs.revision > self._revision:
                self._restrict(theirs)
        elif is_later or (
            theirs.term == safety.highest_term and theirs.leader_revision >= self._basis
        ):
            ours = self._restrictions()
            missions = self._missions_newer_than(theirs)
            self.recall(theirs)
            if ours.revision > theirs.revision:
                self._restrict(ours)
            self._order_again(missions)
        elif theirs.revision > self._revision:
            self._restrict(theirs)

    def is_of_another_run(self, bases_are_simulated: bool) -> bool:
        """Whether all was shut down since the journal, and the robots put back on their starts."""
        inherited = self._inherited
        robots = self._roster.robots.values()
        ended = inherited.leader_revision and (inherited.closed or bases_are_simulated)
        return bool(ended) and are_all_on_their_starts(self._safety, robots)

    def begin_new_run(self, bases_are_simulated: bool) -> None:
        """Forget what was inherited. What this manager was told itself stands.

        So do the faults and the absences of physical robots, since no restart mends those.
        """
        for name in self._roster.lasting:
            record = self._safety.robots[name].record
            lasts = record.fault or name in self._safety.excused
            is_ordered = {("offline", name), ("offline_at", name)} & self._ordered
            if not lasts or (bases_are_simulated and not is_ordered):
                self._safety.records.start_over(name)
        ordered = self._ordered
        mission_queues = self._executor.mission_queues
        self.stopped &= ("stop", "") in ordered
        self.held = {name for name in self.held if ("hold", name) in ordered}
        self.manual &= self.held
        closed = self._executor.closed
        self._executor.closed = {lane for lane in closed if ("close_lane", repr(lane)) in ordered}
        self._expect_removed_robots()
        sent = {n: progress_of(a) for n, a in mission_queues.items() if ("mission", n) in ordered}
        progress = {
            name: own._replace(path_odometer=None, dwell_until=0.0, has_left_own_course=False)
            for name, own in sent.items()
        }
        restore_missions(self._executor, self._roster.robots.values(), progress)
        self._inherited = Journal()
        self._shared = False
        self._overruled = True
        self.auto_stop_reason = ""

    def check_against_robots(self) -> None:
        """While it asks for the fleet: is its journal the latest that there has been?"""
        robots = self._safety.robots.values()
        has_missed_one = self.has_missed_a_journal
        states = [robot.state for robot in robots if robot.state]
        # Another manager may have been in charge without those that were absent.
        present = (robot.state for robot in robots if robot.presence is Presence.PRESENT)
        is_remembered = any(state.revision for state in present if state)
        # A controller that sends no fingerprint repeats no revision either.
        foreign = (
            s for s in states if s.manager and not is_same_manager(s.manager, self._safety.term)
        )
        self._had_predecessor |= any(not state.fingerprint for state in foreign)
        strangers = self._inherited.robots - self._roster.known.keys()
        if has_missed_one and not self._distrusts_records:
            self._distrusts_records = True
            self._distrust_records()
        if self._overruled:
            return
        if has_missed_one or (self._had_predecessor and not self._basis):
            self.auto_stop_reason = _joined(self.auto_stop_reason, _LOST)
            self._expect_removed_robots()  # They may have been added again.
        elif self._shared and self._basis and not is_remembered:
            self.auto_stop_reason = _joined(self.auto_stop_reason, _UNCONFIRMED)
        for name in sorted(strangers):
            stranger = f"{name} may be on the floor, but is not in this scenario"
            self.auto_stop_reason = _joined(self.auto_stop_reason, stranger)

    def take_charge(self, now: float) -> None:
        """From now on, its own journal is the latest."""
        states = (robot.state for robot in self._safety.robots.values())
        self._revision = max([self._revision, *(state.revision for state in states if state)])
        inherited, self._now, self._inherited, self._overruled = self._basis, now, Journal(), False
        self._revise()
        self._safety.records.journal = self._safety.records.journal._replace(
            first_of_term=self._basis
        )
        self._distrusts_records = False
        self._sent_in.clear()
        self._skipped, self.announced = range(inherited + 1, self._basis), self._basis
        for (
            mission_queue
        ) in self._executor.mission_queues.values():  # Two managers' clocks need not agree.
            mission_queue.dwell_until = min(
                mission_queue.dwell_until, now + mission_queue.robot.dwell
            )

    def _note_additions(self, theirs: Journal) -> None:
        """Expect a removed robot if the other was told to add it while this one was not there."""
        in_charge = self._safety.role is Role.IN_CHARGE
        leader_revision = self._skipped.start - 1 if in_charge else self._basis
        if theirs.revision > theirs.leader_revision >= leader_revision:
            roster = self._roster
            for name in sorted(theirs.robots & roster.removed & roster.known.keys()):
                if ("remove", name) not in self._ordered:
                    roster.add(roster.known[name])
                    self._revise()

    def _missions_newer_than(self, theirs: Journal) -> dict[str, Goal | None]:
        """What it was sent while not in charge, after the other wrote that. None is a cancel."""
        mission_queues = self._executor.mission_queues
        newer = (n for n, sent in self._sent_in.items() if is_newer(sent, theirs.revision))
        return {
            name: progress_of(mission_queues[name]).goal for name in newer if name in mission_queues
        }

    def _order_again(self, missions: Mapping[str, Goal | None]) -> None:
        for name in missions.keys() & self._roster.robots.keys():
            if goal := missions[name]:
                self._executor.submit(self._roster.robots[name], goal)
            else:
                self._executor.cancel(name)
            self.note("mission", name)

    def _restrictions(self) -> Journal:
        """As much of its own journal as `_restrict` reads."""
        held = frozenset(self.held)
        closed = frozenset(self._executor.closed)
        return Journal(
            revision=self._revision, stopped=self.stopped, held=held, closed_lanes=closed
        )

    def _restrict(self, later: Journal) -> None:
        self.stopped |= later.stopped
        self.held |= later.held & self._roster.robots.keys()
        self._executor.closed |= self._executor.on_the_map(later.closed_lanes)
        self._revision = max(self._revision, later.revision)
        self._changed = True
        if self._safety.role is Role.IN_CHARGE:
            self._revise()

    def _revise(self) -> None:
        safety = self._safety
        self._revision = next_revision(self._revision, self._now, safety.term)
        self._changed = True
        if safety.role is Role.IN_CHARGE:
            safety.records.journal = safety.records.journal._replace(latest=self._revision)

    def _expect_removed_robots(self) -> None:
        removed = self._roster.removed
        self._roster.set_removed({name for name in removed if ("remove", name) in self._ordered})

    def _note_records(self) -> None:
        """Revise the journal for the robots' records that have changed."""
        safety = self._safety
        changes = [
            (former, safety.robots[name].record)
            for name, former in safety.records.update(self._now).items()
            if name in self._roster.known
        ]
        faults_changed = any(old.fault != new.fault for old, new in changes)
        if safety.role is not Role.IN_CHARGE:
            # A revision would outrank the journal of a manager in charge, which knows better.
            self._changed |= faults_changed
        elif changes:
            self._revise()
            absences_changed = any(old.presence is not new.presence for old, new in changes)
            if absences_changed:
                safety.records.journal = safety.records.journal._replace(latest_absence=self._basis)
            if faults_changed or absences_changed:
                self.announced = self._basis

    def _distrust_records(self) -> None:
        """The journal is out of date, so the robots may have driven on since their records."""
        for name in self._roster.lasting:
            record = self._safety.robots[name].record
            if ("offline_at", name) not in self._ordered:
                self._safety.records.take_over(name, _out_of_date(record), self._now)


def _out_of_date(record: Record) -> Record:
    presence = Presence.PRESENT if record.presence is Presence.PRESENT else Presence.SILENT
    return replace(record, presence=presence, space=record.space if record.fault else None)


def _joined(*doubts: str) -> str:
    sentences = (sentence for doubt in doubts for sentence in doubt.split("; ") if sentence)
    return "; ".join(dict.fromkeys(sentences))
