"""Going on without robots that are switched off, and taking them back.

A manager that has recorded a robot as absent gives it no permit until a witness has heard the
revision that ends the record. So if no possible witness has heard more than a journal holds, a
robot that is absent in that journal has had no permit since. docs/safety.md has the argument.
"""

import math
from collections.abc import Collection, Iterable, Mapping

from ..errors import InputError
from ..geometry.arrays import Point
from .areas import Area, Space, around, is_only_at
from .bounds import Bounds
from .joystick import Joystick
from .record_updater import RecordUpdater
from .records import Presence
from .revisions import JournalVersion
from .robot_track import RobotTrack
from .terms import Term


class Absences:
    """A robot counts as silent after `silence` [s], and as heard just now within `lifetime` [s]."""

    def __init__(
        self,
        tracks: Mapping[str, RobotTrack],
        term: Term,
        recording: RecordUpdater,
        silence: float,
        lifetime: float,
    ) -> None:
        self._silence = silence
        self._tracks = tracks
        self._term = term
        self._recording = recording
        self._lifetime = lifetime

    def note_silent(self, tracks: Iterable[RobotTrack], bounds: Bounds, now: float) -> None:
        """Record those that have fallen silent, if a witness remains to take them back."""
        silent = [
            t for t in tracks if -math.inf < t.heard_at < now - self._silence and t.is_present
        ]
        if not silent or self._term.unconfirmed_since is not None:
            return
        heard = (t for t in self._tracks.values() if t.heard_at > now - self._lifetime)
        if not any(map(self._term.is_witness, heard)):
            return
        for track in silent:
            if not (track.has_two_controllers or track.joystick.may_move):
                self._recording.keep_space(track, bounds)
                if track.location.space is not None:
                    track.location.presence = Presence.SILENT

    def declare_offline(
        self, track: RobotTrack, position: Point | None, bounds: Bounds | None, now: float
    ) -> None:
        """Raises an `InputError` if no position is given and none is known."""
        location = track.location
        if position is not None:
            location.set_space((Area(*position),))
        elif track.joystick.let_go:
            raise InputError(f"{track.name} was on a joystick; give a place, or x and y")
        else:
            self._recording.keep_space(track, bounds)
            if location.space is None:
                raise InputError(
                    f"it is not known where {track.name} stands; give a place, or x and y"
                )
            location.space += _last_sighting(track)
        location.reported = None
        location.presence = Presence.OFFLINE
        location.pose_unverified = True
        location.ignores_reports_until = now
        if track.heard_at > now - self._silence:
            location.ignores_reports_until = now + self._silence
        track.joystick = Joystick()
        self._recording.uncertain[track.name] = track

    def note_report(self, track: RobotTrack, in_charge: bool, now: float) -> None:
        """A robot that is recorded as absent has reported."""
        location = track.location
        if now <= location.ignores_reports_until:
            return
        if in_charge:
            location.presence = Presence.PRESENT
            self._term.unconfirmed[track.name] = self._term.sequence
        else:  # Only a manager in charge can find the witness that ends a record.
            location.presence = Presence.SILENT

    def excused(self, journal: JournalVersion, now: float) -> frozenset[str]:
        """The robots that a roll call need not wait for."""
        absent = (t for t in self._recording.uncertain.values() if not t.is_present)
        unheard = [
            track
            for track in absent
            if track.heard_at < now - self._silence and track.location.space is not None
        ]
        offline = [track for track in unheard if track.presence is Presence.OFFLINE]
        proven = offline != unheard and _have_had_no_permit(self._tracks.values(), journal)
        return frozenset(track.name for track in (unheard if proven else offline))


def _last_sighting(track: RobotTrack) -> Space:
    """Where it was last seen, if its space may not hold that. That is no obstacle once offline."""
    seen = track.last_pose_report
    model = track.course.model
    location = track.location
    if location.reported:
        return (location.reported,)
    if seen is None or track.presence is Presence.OFFLINE or not location.space:
        return ()
    is_held = (track.slot and track.is_on_route) or is_only_at(location.space, seen, model)
    return () if is_held else (around(seen, model.margin),)


def is_known_to_all(tracks: Collection[RobotTrack], journal: JournalVersion) -> bool:
    """Whether the journal is the latest, and the present robots have heard who is absent in it."""
    states = [(track.state, track.is_present) for track in tracks if track.state]
    return all(
        journal.includes(state.revision)
        and (state.revision >= journal.latest_absence or not is_present)
        for state, is_present in states
    )


def _have_had_no_permit(tracks: Collection[RobotTrack], journal: JournalVersion) -> bool:
    """Whether the robots that were present show that nobody has ended a record of absence."""
    witnesses = [track.state for track in tracks if track.is_present]
    # A controller that has restarted has forgotten its revision, and proves nothing.
    remember = bool(witnesses) and all(state and state.revision for state in witnesses)
    return remember and is_known_to_all(tracks, journal)
