"""Keeping each robot's `Record` true, and taking over the records of an earlier manager.

Wherever `bounds` is None, this manager is not in charge.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping

from ..geometry.arrays import Bools
from ..geometry.kinematics import stop_time_upper_bound, stop_upper_bound
from ..protocol.messages import Phase
from . import areas
from .areas import Area, Space
from .bounds import Bounds
from .possible_location import is_frozen, shows_life
from .records import Presence, Record
from .robot_states import PoseEvent
from .robot_track import RobotTrack

_REST_TIME = 2.0
"""A robot counts as at rest once it has stood for this long [s], so that a queue writes little."""

_REVIEW_PERIOD = 0.4
"""Each robot is looked at this often [s], in turns, so that a large fleet makes no step late."""


class RecordUpdater:
    """Works out the space that each robot may be in, and writes the robot's record."""

    def __init__(self, tracks: Mapping[str, RobotTrack], step: float, lifetime: float) -> None:
        self.uncertain: dict[str, RobotTrack] = {}
        """The robots that may need the space in their records. They are looked at every step."""
        self._resting: dict[str, RobotTrack] = {}
        self._tracks = tracks
        self._lifetime = lifetime
        self._share_per_step = min(step / _REVIEW_PERIOD, 1.0)
        self._review_queue: deque[str] = deque()

    def forget(self, name: str) -> None:
        self.uncertain.pop(name, None)
        self._resting.pop(name, None)

    def take_over(self, track: RobotTrack, record: Record, ignores_reports_until: float) -> None:
        """Put another manager's record in place of this one's."""
        location = track.location
        if (record.fault or track.record.fault) and not track.has_two_controllers:
            track.faults.adopt(record.fault)
        location.adopt_presence(record.presence, ignores_reports_until)
        if record.space is not None or not track.fault:
            location.set_space(record.space)
            location.reported_area = None
        if track.state and track.state.session == record.trusted_session:
            location.note_pose(PoseEvent.JOURNAL_TRUSTS_SESSION)
        elif track.state is None or not (track.state.has_pose and shows_life(track.state)):
            # The controller may have died under that manager, and its source of poses with it.
            location.note_pose(PoseEvent.CONTROLLER_MAY_HAVE_RESTARTED)
        track.record = record
        self.uncertain[track.name] = track

    def keep_space(self, track: RobotTrack, bounds: Bounds | None, more: Space = ()) -> None:
        """Remember where the robot may be, since its next reports may not come or may be wrong."""
        location = track.location
        covered_by = track.slot if location.space is None else location.covered_by
        location.set_space(possible_space(track, bounds, more), covered_by)
        self.uncertain[track.name] = track

    def note_fault(self, track: RobotTrack, bounds: Bounds | None) -> None:
        """Keep the space in which a robot that has just shown a fault was believed to be."""
        model = track.course.model
        report = track.faults.report_before
        believed: Space = ()
        if track.slot:
            x, y = track.course.path.point(track.s)
            believed = (Area(x=x, y=y, yaw=None, slack=model.margin),)
        elif report and track.may_have_entered:
            stopping_distance = 0.0 if report.speed == 0 else stop_upper_bound(model)
            believed = (areas.around(report, model.margin + stopping_distance),)
        self.keep_space(track, bounds, believed)

    def next_in_turn(self) -> list[RobotTrack]:
        """Return the robots to look at in this step, besides the uncertain ones."""
        if not self._review_queue:
            self._review_queue.extend(self._tracks)
        count = min(math.ceil(self._share_per_step * len(self._tracks)), len(self._review_queue))
        names = [self._review_queue.popleft() for _ in range(count)]
        return [self._tracks[name] for name in names if name in self._tracks]

    def setting_off(self, has_permit: Bools) -> list[RobotTrack]:
        """Return the robots recorded as at rest that have lost their bounds or have a permit."""
        return [
            track
            for track in self._resting.values()
            if track.slot is None or has_permit[track.slot.index]
        ]

    def update(self, tracks: Iterable[RobotTrack], bounds: Bounds | None) -> dict[str, Record]:
        """Update these robots' records, and return the former record of each that has changed."""
        former = {}
        for track in tracks:
            if bounds is not None and not track.needs_its_space:
                self._note_rest(track, bounds)
            if bounds is not None or track.fault:
                track.location.reported_area = _reported_area(track, self._lifetime)
            record = _record_of(track)
            if record != track.record:
                former[track.name] = track.record
                track.record = record
        return former

    def _note_rest(self, track: RobotTrack, bounds: Bounds) -> None:
        """Remember where a sound robot stands, and forget that as soon as it may move."""
        location = track.location
        report = track.last_pose_report
        self.forget(track.name)
        if report is None or not _is_at_rest(track, bounds):
            location.set_space(None)
            return
        space = location.space
        if not (space and areas.is_only_at(space, report, track.course.model)):
            space = (areas.at_pose(report),)
        location.set_space(space, covered_by=track.slot)
        self._resting[track.name] = track


def possible_space(track: RobotTrack, bounds: Bounds | None, more: Space = ()) -> Space | None:
    """Return all the floor that the robot may be on with no further permit, or None if unknown."""
    known = track.location.space
    latest = _latest_space(track, bounds)
    if known is None and latest is None and not more:
        return None
    all_areas = (known or ()) + (latest or ()) + more
    return tuple(dict.fromkeys(all_areas))  # This drops repeats, and keeps the order.


def recorded_space(track: RobotTrack, space: Space | None) -> Space | None:
    """Return the space to record for a robot that may be in `space`, or where it has reported."""
    reported = track.location.reported_area
    if space is None or track.on_joystick:
        return None
    return space if reported is None or reported in space else (*space, reported)


def _reported_area(track: RobotTrack, lifetime: float) -> Area | None:
    """Return the area around the last report, unless a route or the operator says where it is."""
    report = track.last_pose_report
    model = track.course.model
    if report is None or track.is_on_route or track.presence is Presence.OFFLINE:
        return None
    if not (track.needs_its_space and track.may_have_entered) or report.phase is Phase.LEFT:
        return None
    slack = model.margin
    if track.is_faulty and not track.has_settled:  # It may drive on two more permits.
        slack += 2 * lifetime * model.max_speed + stop_upper_bound(model)
    # The area is kept while the robot hardly moves, so that noise writes no journal.
    before = track.location.reported_area
    if before and before.slack == slack:
        moved = math.hypot(before.x - report.x, before.y - report.y)
        if moved <= model.margin / 2:
            return before
    return areas.around(report, slack)


def _record_of(track: RobotTrack) -> Record:
    frozen_session = track.record.frozen_session
    trusted_session = track.record.trusted_session
    if state := track.state:
        frozen_session = state.session if is_frozen(state) else None
        is_worth_noting = state.frozen or state.session == trusted_session
        is_trusted = not track.location.pose_unverified
        trusted_session = state.session if is_trusted and is_worth_noting else None
    elif track.presence is Presence.OFFLINE:
        trusted_session = None
    return Record(
        space=recorded_space(track, track.location.space),
        fault=track.fault,
        presence=track.presence,
        frozen_session=frozen_session,
        trusted_session=trusted_session,
    )


def _is_at_rest(track: RobotTrack, bounds: Bounds) -> bool:
    slot = track.slot
    report = track.last_pose_report
    if slot is None or report is None or track.route_revoked or not track.is_standing:
        return False
    if bounds.arrived[slot.index]:
        return True
    stopped_by = bounds.permit_expiry.item(slot.index) + stop_time_upper_bound(slot.course.model)
    return report.phase is Phase.DRIVING and report.stamp >= stopped_by + _REST_TIME


def _latest_space(track: RobotTrack, bounds: Bounds | None) -> Space | None:
    """Return what this term's bounds or reports add to the space that is known."""
    slot = track.slot
    report = track.last_pose_report
    location = track.location
    if bounds is None or track.joystick.may_be_driven:
        return None
    if slot is None:
        if track.presence is Presence.OFFLINE:  # The operator's word counts, not an old report.
            return None
        if track.phase is Phase.LEFT or not track.may_have_entered:
            return ()
        return None if report is None else (areas.at_pose(report),)
    was_sound = track.is_present and not (track.record.fault or location.pose_unverified)
    if was_sound and location.space is not None:  # The robot is recorded as at rest.
        return ()
    return areas.along(slot.course, bounds.s.item(slot.index), bounds.max_stop_s.item(slot.index))
