"""The core's side of the journal: records go out to be stored, and earlier ones come in."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from ..geometry.arrays import Bools, Point
from ..protocol.messages import State
from ..protocol.terms import manager_timeout
from .absences import Absences, is_known_to_all
from .algorithm1 import Permits
from .bounds import NEVER, Bounds
from .leadership import Leadership
from .possible_location import is_frozen
from .record_updater import RecordUpdater, possible_space, recorded_space
from .records import NO_RECORD, Record
from .revisions import JournalVersion
from .robot_states import PoseEvent, RouteEvent
from .robot_track import RobotTrack
from .safety_state import SafetyState, Timing


class RecordKeeper:
    """Keeps the robots' records for the journal.

    Call `update` between each step's permits and its commands, and keep `journal` true of what is
    stored. The methods from `begin_term` on are for `SafetyCore` alone.
    """

    def __init__(
        self, tracks: Mapping[str, RobotTrack], leadership: Leadership, timing: Timing
    ) -> None:
        self.journal = JournalVersion()
        """The version of the journal that holds the robots' records."""
        self._tracks = tracks
        self._leadership = leadership
        self._silence_timeout = manager_timeout(timing.step) + timing.lifetime
        self._updater = RecordUpdater(tracks, timing.step, timing.lifetime)
        self._absences = Absences(
            tracks=tracks,
            leadership=leadership,
            updater=self._updater,
            silence_timeout=self._silence_timeout,
            lifetime=timing.lifetime,
        )
        self._safety_state: SafetyState | None = None
        self._has_permit: Bools | None = None
        """By slot, whether the latest step gave a permit. It is None before a term's first."""

    @property
    def uncertain(self) -> Collection[RobotTrack]:
        """The robots that may need the space in their records."""
        return self._updater.uncertain.values()

    @property
    def _bounds(self) -> Bounds | None:
        return self._safety_state.bounds if self._safety_state else None

    def update(self, now: float) -> dict[str, Record]:
        """Update the records, and return the former record of each robot whose record changed."""
        due = []
        if self._safety_state and self._has_permit is not None:
            due = self._updater.next_in_turn()
            self._absences.note_silent(due, self._safety_state.bounds, now)
            # A robot that drives has no record to make, and most robots of a large fleet do.
            due = [track for track in due if track.is_standing or track.record != NO_RECORD]
            due += self._updater.setting_off(self._has_permit)
        return self._updater.update([*due, *self.uncertain], self._bounds)

    def last_record(self, name: str) -> Record:
        """Return a robot's record for when no more permits follow, with a space if one is known."""
        track = self._tracks[name]
        space = possible_space(track, self._bounds)
        return replace(track.record, space=recorded_space(track, space))

    def review_absences(self, now: float) -> None:
        """Decide which robots a roll call need not wait for."""
        self._leadership.excused = self._absences.excused(self.journal, now)

    def declare_offline(self, name: str, position: Point | None, now: float) -> None:
        """Take the operator's word that a robot is switched off, there or where it was last seen.

        Raises an `InputError` if no position is given and none is known.
        """
        track = self._tracks[name]
        self._absences.declare_offline(track, position, self._bounds, now)
        if self._safety_state:
            self._safety_state.suspend(track)

    def vouch_for_pose(self, name: str) -> None:
        """Take the operator's word for a robot's pose, unless it has a fault or is known frozen."""
        track = self._tracks[name]
        if track.last_pose_report and not (track.fault or is_frozen(track.last_pose_report)):
            track.location.note_pose(PoseEvent.OPERATOR_VOUCHES)

    def adopt_journal(self, version: JournalVersion) -> None:
        """Take over the version of another manager's journal."""
        if version.latest != self.journal.latest:
            # That manager may have taken charge since some robots answered this one's roll call.
            self._leadership.ask_again()
        self.journal = version

    def take_over(self, name: str, record: Record, now: float) -> None:
        """Put another manager's record in place of this one's, which must not be in charge."""
        self._updater.take_over(self._tracks[name], record, now + self._silence_timeout)

    def start_over(self, name: str) -> None:
        """Forget the record of a robot that has been put back on its start for a new run."""
        track = self._tracks[name]
        self._updater.take_over(track, NO_RECORD, ignores_reports_until=NEVER)
        track.location.note_pose(PoseEvent.NEW_RUN)

    def begin_term(self, safety_state: SafetyState) -> None:
        self._safety_state = safety_state
        for name in self._leadership.excused:
            self._tracks[name].note(RouteEvent.POSITION_UNKNOWN)
        is_known = is_known_to_all(self._tracks.values(), self.journal)
        self._leadership.journal_unknown_since = None if is_known else self._leadership.sequence

    def end_term(self) -> None:
        self._safety_state = None
        self._has_permit = None

    def note_permits(self, permits: Permits) -> None:
        """Have the next `update` end the record of rest of each robot that has a permit."""
        self._has_permit = permits.accelerate.copy()

    def note_report(self, track: RobotTrack, state: State, now: float) -> None:
        """Take in a report that the robot's track has accepted."""
        if not track.is_present:
            self._absences.note_report(track, self._safety_state is not None, now)
        if state.frozen and state.session != track.record.trusted_session:
            # If that pose is believed, record so at once, since the next manager could not tell.
            self._updater.uncertain[track.name] = track

    def note_other_session(self, track: RobotTrack) -> None:
        """Keep the space in which a robot's last controller may have left it."""
        self._updater.keep_space(track, self._bounds)

    def note_fault(self, track: RobotTrack) -> None:
        self._updater.note_fault(track, self._bounds)

    def forget(self, name: str) -> None:
        self._updater.forget(name)
