"""The core's door for the journal: records go out to be stored, and earlier ones come in."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..geometry.arrays import Point
from ..protocol.terms import manager_timeout
from .absences import Absences, is_known_to_all
from .bounds import Bounds
from .possible_location import is_frozen
from .record_updater import RecordUpdater, possible_space, recorded_space
from .records import NO_RECORD, Record
from .revisions import JournalVersion
from .robot_track import RobotTrack
from .safety_state import SafetyState, Timing
from .terms import Term


class RecordKeeper:
    """Call `update` before each step's commands, and keep `journal` true of what is stored."""

    def __init__(self, tracks: Mapping[str, RobotTrack], term: Term, timing: Timing) -> None:
        self.journal = JournalVersion()
        """That of the journal which holds the robots' records."""
        self.recording = RecordUpdater(tracks, timing.step, timing.lifetime)
        self._silence = manager_timeout(timing.step) + timing.lifetime
        self.absences = Absences(
            tracks=tracks,
            term=term,
            recording=self.recording,
            silence=self._silence,
            lifetime=timing.lifetime,
        )
        self.permitted: list[bool] | None = None
        """By slot, whether the latest step has given a permit. None if it has decided nothing."""
        self._tracks = tracks
        self._term = term
        self._floor: SafetyState | None = None

    @property
    def bounds(self) -> Bounds | None:
        """None while the manager is not in charge."""
        return self._floor.bounds if self._floor else None

    def begin_term(self, floor: SafetyState) -> None:
        self._floor = floor
        for name in self._term.excused:
            self._tracks[name].is_on_route = False
        is_known = is_known_to_all(self._tracks.values(), self.journal)
        self._term.unconfirmed_since = None if is_known else self._term.sequence

    def end_term(self) -> None:
        self._floor = None
        self.permitted = None

    def update(self, now: float) -> dict[str, Record]:
        """Returns the former record of each robot whose `record` has changed."""
        recording = self.recording
        due = []
        if self._floor and self.permitted is not None:
            due = recording.next_in_turn()
            self.absences.note_silent(due, self._floor.bounds, now)
            # One that drives has no record to make, and most robots of a large fleet do.
            due = [track for track in due if track.is_slow or track.record != NO_RECORD]
            due += recording.setting_off(self.permitted)
        return recording.update([*due, *recording.uncertain.values()], self.bounds)

    def last_record(self, name: str) -> Record:
        """A robot's record for a manager that gives no more permits: it has a space if it can."""
        track = self._tracks[name]
        space = possible_space(track, self.bounds)
        return replace(track.record, space=recorded_space(track, space))

    def review_absences(self, now: float) -> None:
        """Decide which robots a roll call need not wait for."""
        self._term.excused = self.absences.excused(self.journal, now)

    def declare_offline(self, name: str, position: Point | None, now: float) -> None:
        """Take the operator's word that a robot is switched off, there or where it was last seen.

        Raises an `InputError` if no position is given and none is known.
        """
        track = self._tracks[name]
        self.absences.declare_offline(track, position, self.bounds, now)
        if self._floor:
            self._floor.suspend(track)

    def vouch_for_pose(self, name: str) -> None:
        """Take the operator's word that a robot is where it says, unless it knows better."""
        track = self._tracks[name]
        if track.last_pose_report and not (track.fault or is_frozen(track.last_pose_report)):
            track.location.pose_unverified = False

    def adopt_journal(self, version: JournalVersion) -> None:
        """Its manager may have taken charge since some robots answered, so they are asked again."""
        if version.latest != self.journal.latest:
            self._term.ask_again()
        self.journal = version

    def take_over(self, name: str, record: Record, now: float) -> None:
        """Put another manager's record in place of this one's. Only while not in charge."""
        self.recording.take_over(self._tracks[name], record, now + self._silence)

    def start_over(self, name: str) -> None:
        """Forget the record of a robot that has been put back on its start for a new run."""
        track = self._tracks[name]
        self.recording.take_over(track, NO_RECORD, ignores_reports_until=-math.inf)
        track.location.pose_unverified = False
