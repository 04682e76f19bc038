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
from .record_updater import Recording
from .records import Presence
from .revisions import JournalVersion
from .robot_track import Tracker
from .terms import Term


class Absences:
    """A robot counts as silent after `silence` [s], and as heard just now within `lifetime` [s]."""

    def __init__(
        self,
        trackers: Mapping[str, Tracker],
        term: Term,
        recording: Recording,
        silence: float,
        lifetime: float,
    ) -> None:
        self._silence = silence
        self._trackers = trackers
        self._term = term
        self._recording = recording
        self._lifetime = lifetime

    def note_silent(self, trackers: Iterable[Tracker], bounds: Bounds, now: float) -> None:
        """Record those that have fallen silent, if a witness remains to take them back."""
        silent = [t for t in trackers if -math.inf < t.heard < now - self._silence and t.is_present]
        if not silent or self._term.unconfirmed_since is not None:
            return
        heard = (t for t in self._trackers.values() if t.heard > now - self._lifetime)
        if not any(map(self._term.is_witness, heard)):
            return
        for tracker in silent:
            if not (tracker.doubled or tracker.joystick.may_move):
                self._recording.keep_space(tracker, bounds)
                if tracker.whereabouts.space is not None:
                    tracker.whereabouts.presence = Presence.SILENT

    def declare_offline(
        self, tracker: Tracker, position: Point | None, bounds: Bounds | None, now: float
    ) -> None:
        """Raises an `InputError` if no position is given and none is known."""
        whereabouts = tracker.whereabouts
        if position is not None:
            whereabouts.set_space((Area(*position),))
        elif tracker.joystick.let_go:
            raise InputError(f"{tracker.name} was on a joystick; give a place, or x and y")
        else:
            self._recording.keep_space(tracker, bounds)
            if whereabouts.space is None:
                raise InputError(
                    f"it is not known where {tracker.name} stands; give a place, or x and y"
                )
            whereabouts.space += _last_sighting(tracker)
        whereabouts.reported = None
        whereabouts.presence = Presence.OFFLINE
        whereabouts.pose_unverified = True
        whereabouts.ignores_reports_until = now
        if tracker.heard > now - self._silence:
            whereabouts.ignores_reports_until = now + self._silence
        tracker.joystick = Joystick()
        self._recording.doubted[tracker.name] = tracker

    def note_report(self, tracker: Tracker, in_charge: bool, now: float) -> None:
        """A robot that is recorded as absent has reported."""
        whereabouts = tracker.whereabouts
        if now <= whereabouts.ignores_reports_until:
            return
        if in_charge:
            whereabouts.presence = Presence.PRESENT
            self._term.unproven[tracker.name] = self._term.sequence
        else:  # Only a manager in charge can find the witness that ends a record.
            whereabouts.presence = Presence.SILENT

    def excused(self, journal: JournalVersion, now: float) -> frozenset[str]:
        """The robots that a roll call need not wait for."""
        absent = (t for t in self._recording.doubted.values() if not t.is_present)
        unheard = [
            tracker
            for tracker in absent
            if tracker.heard < now - self._silence and tracker.whereabouts.space is not None
        ]
        offline = [tracker for tracker in unheard if tracker.presence is Presence.OFFLINE]
        proven = offline != unheard and _have_had_no_permit(self._trackers.values(), journal)
        return frozenset(tracker.name for tracker in (unheard if proven else offline))


def _last_sighting(tracker: Tracker) -> Space:
    """Where it was last seen, if its space may not hold that. That is no obstacle once offline."""
    seen, model, whereabouts = tracker.sighting, tracker.course.model, tracker.whereabouts
    if whereabouts.reported:
        return (whereabouts.reported,)
    if seen is None or tracker.presence is Presence.OFFLINE or not whereabouts.space:
        return ()
    is_held = (tracker.member and tracker.located) or is_only_at(whereabouts.space, seen, model)
    return () if is_held else (around(seen, model.margin),)


def is_known_to_all(trackers: Collection[Tracker], journal: JournalVersion) -> bool:
    """Whether the journal is the latest, and the present robots have heard who is absent in it."""
    states = [(tracker.state, tracker.is_present) for tracker in trackers if tracker.state]
    return all(
        journal.includes(state.revision)
        and (state.revision >= journal.latest_absence or not is_present)
        for state, is_present in states
    )


def _have_had_no_permit(trackers: Collection[Tracker], journal: JournalVersion) -> bool:
    """Whether the robots that were present show that nobody has ended a record of absence."""
    witnesses = [tracker.state for tracker in trackers if tracker.is_present]
    # A controller that has restarted has forgotten its revision, and proves nothing.
    remember = bool(witnesses) and all(state and state.revision for state in witnesses)
    return remember and is_known_to_all(trackers, journal)
