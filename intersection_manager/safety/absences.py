"""Going on without robots that are silent or switched off, and taking them back.

A manager that has recorded a robot as absent gives it no permit until a witness has heard the
revision that ends the record. So if no possible witness has heard more than a journal holds, a
robot that is absent in that journal has had no permit since. docs/safety.md has the argument.
"""

from collections.abc import Collection, Iterable, Mapping

from ..errors import InputError
from ..geometry.arrays import Point
from .areas import Area, Space, around, is_only_at
from .bounds import NEVER, Bounds
from .joystick import Joystick
from .leadership import Leadership
from .record_updater import RecordUpdater
from .records import Presence
from .revisions import JournalVersion
from .robot_states import PresenceEvent
from .robot_track import RobotTrack


class Absences:
    """Decides when a robot is absent, and when it is back.

    A robot counts as silent after `silence_timeout` [s], and as just heard within `lifetime` [s].
    """

    def __init__(
        self,
        tracks: Mapping[str, RobotTrack],
        leadership: Leadership,
        updater: RecordUpdater,
        silence_timeout: float,
        lifetime: float,
    ) -> None:
        self._tracks = tracks
        self._leadership = leadership
        self._updater = updater
        self._silence_timeout = silence_timeout
        self._lifetime = lifetime

    def note_silent(self, tracks: Iterable[RobotTrack], bounds: Bounds, now: float) -> None:
        """Record those robots that have fallen silent, if a witness remains to take them back."""
        silent_since = now - self._silence_timeout
        silent = [
            track for track in tracks if NEVER < track.heard_at < silent_since and track.is_present
        ]
        if not silent or self._leadership.journal_unknown_since is not None:
            return
        heard = (track for track in self._tracks.values() if track.heard_at > now - self._lifetime)
        if not any(map(self._leadership.is_witness, heard)):
            return
        for track in silent:
            if not (track.has_two_controllers or track.on_joystick):
                self._updater.keep_space(track, bounds)
                if track.location.space is not None:
                    track.location.note_presence(PresenceEvent.FALLS_SILENT)

    def declare_offline(
        self, track: RobotTrack, position: Point | None, bounds: Bounds | None, now: float
    ) -> None:
        """Record a robot as offline. Raises an `InputError` if no position is given or known."""
        location = track.location
        if position is not None:
            location.set_space((Area(*position),))
        elif track.joystick.may_be_driven:
            raise InputError(f"{track.name} was on a joystick; give a place, or x and y")
        else:
            self._updater.keep_space(track, bounds)
            if location.space is None:
                raise InputError(
                    f"it is not known where {track.name} stands; give a place, or x and y"
                )
            location.space += _last_sighting(track)
        reports_may_be_in_flight = track.heard_at > now - self._silence_timeout
        location.declare_offline(now + self._silence_timeout if reports_may_be_in_flight else now)
        track.joystick = Joystick()
        self._updater.uncertain[track.name] = track

    def note_report(self, track: RobotTrack, in_charge: bool, now: float) -> None:
        """Take in that a robot which is recorded as absent has reported."""
        if now <= track.location.ignores_reports_until:
            return
        if in_charge:
            track.location.note_presence(PresenceEvent.REPORTS_TO_MANAGER_IN_CHARGE)
            self._leadership.require_witness(track)
        else:
            track.location.note_presence(PresenceEvent.REPORTS_TO_OTHER_MANAGER)

    def excused(self, journal: JournalVersion, now: float) -> frozenset[str]:
        """Return the robots that a roll call need not wait for."""
        unheard = [
            track
            for track in self._updater.uncertain.values()
            if not track.is_present
            and track.heard_at < now - self._silence_timeout
            and track.location.space is not None
        ]
        offline = [track for track in unheard if track.presence is Presence.OFFLINE]
        # The operator vouches for the offline robots, but the silent ones need a proof.
        if offline != unheard and _absent_robots_had_no_permit(self._tracks.values(), journal):
            return frozenset(track.name for track in unheard)
        return frozenset(track.name for track in offline)


def is_known_to_all(tracks: Collection[RobotTrack], journal: JournalVersion) -> bool:
    """Tell whether the journal is the latest, and the present robots know who is absent in it."""
    for track in tracks:
        if track.state is None:
            continue
        if not journal.includes(track.state.revision):
            return False
        if track.is_present and track.state.revision < journal.latest_absence:
            return False
    return True


def _absent_robots_had_no_permit(tracks: Collection[RobotTrack], journal: JournalVersion) -> bool:
    """Tell whether the present robots show that nobody has ended a record of absence."""
    reports = [track.state for track in tracks if track.is_present]
    # A controller that has restarted has forgotten its revision, and proves nothing.
    all_remember = bool(reports) and all(report and report.revision for report in reports)
    return all_remember and is_known_to_all(tracks, journal)


def _last_sighting(track: RobotTrack) -> Space:
    """Return where the robot was last seen, if its space may not hold that.

    The space has to hold it, because the report of an offline robot is no obstacle.
    """
    report = track.last_pose_report
    model = track.course.model
    location = track.location
    if location.reported_area:
        return (location.reported_area,)
    if report is None or track.presence is Presence.OFFLINE or not location.space:
        return ()
    if (track.slot and track.is_on_route) or is_only_at(location.space, report, model):
        return ()
    return (around(report, model.margin),)
