"""Keeping each robot's `Record` true, and taking over the records of an earlier manager."""

import math
from collections import deque
from collections.abc import Iterable, Mapping

from ..geometry.kinematics import stop_time_upper_bound, stop_upper_bound
from ..protocol.messages import Phase, State
from . import areas
from .areas import Area, Space
from .bounds import Bounds
from .possible_location import is_frozen
from .records import Presence, Record
from .robot_track import RobotTrack

_RESTING = 2.0
"""A robot counts as at rest once it has stood for this long [s], so that a queue writes little."""

_REVIEW_PERIOD = 0.4
"""Each robot is looked at this often [s], in turns, so that a large fleet makes no step late."""


class RecordUpdater:
    def __init__(self, tracks: Mapping[str, RobotTrack], step: float, lifetime: float) -> None:
        self.uncertain: dict[str, RobotTrack] = {}
        """The robots that may need the space in their records. They are looked at every step."""
        self._resting: dict[str, RobotTrack] = {}
        self._tracks = tracks
        self._lifetime = lifetime
        self._share_per_step = min(step / _REVIEW_PERIOD, 1.0)
        self._turns: deque[str] = deque()

    def forget(self, name: str) -> None:
        self.uncertain.pop(name, None)
        self._resting.pop(name, None)

    def take_over(self, track: RobotTrack, record: Record, ignores_reports_until: float) -> None:
        """Put another manager's record in place of this one's."""
        location = track.location
        if (record.fault or track.record.fault) and not track.has_two_controllers:
            track.fault = record.fault
        if record.presence is not location.presence:
            location.presence = record.presence
            location.ignores_reports_until = ignores_reports_until
        if record.space is not None or not track.fault:
            location.set_space(record.space)
            location.reported = None
        if track.state and track.state.session == record.trusted_session:
            location.pose_unverified = False
        elif track.state is None or track.state.frozen:
            # Its controller may have died under that manager, and its source of poses with it.
            location.pose_unverified = True
        track.record = record
        self.uncertain[track.name] = track

    def keep_space(self, track: RobotTrack, bounds: Bounds | None, more: Space = ()) -> None:
        """Remember where the robot may be, since its next reports may not come or may be wrong.

        `bounds` is None while this manager is not in charge.
        """
        location = track.location
        covered_by = track.slot if location.space is None else location.covered_by
        location.set_space(possible_space(track, bounds, more), covered_by)
        self.uncertain[track.name] = track

    def note_fault(self, track: RobotTrack, bounds: Bounds | None) -> None:
        """Keep the space in which a robot that has just shown a fault was believed to be."""
        model = track.course.model
        believed: Space = ()
        if track.slot:
            x, y = track.course.path.point(track.s)
            believed = (Area(x, y, yaw=None, slack=model.margin),)
        elif track.before_fault and track.may_have_entered:
            rolls_on = 0.0 if track.before_fault.speed == 0 else stop_upper_bound(model)
            believed = (areas.around(track.before_fault, model.margin + rolls_on),)
        self.keep_space(track, bounds, believed)

    def note_lifeless_pose(self, track: RobotTrack, state: State) -> None:
        """If that pose is believed, record so at once: the next manager could not tell."""
        if state.session != track.record.trusted_session:
            self.uncertain[track.name] = track

    def next_in_turn(self) -> list[RobotTrack]:
        """Those to look at in this step, besides the doubted."""
        if not self._turns:
            self._turns.extend(self._tracks)
        count = min(math.ceil(self._share_per_step * len(self._tracks)), len(self._turns))
        names = [self._turns.popleft() for _ in range(count)]
        return [self._tracks[name] for name in names if name in self._tracks]

    def setting_off(self, permitted: list[bool]) -> list[RobotTrack]:
        """Those recorded as at rest that have lost their bounds or have a permit, by slot."""
        return [t for t in self._resting.values() if t.slot is None or permitted[t.slot.index]]

    def update(self, tracks: Iterable[RobotTrack], bounds: Bounds | None) -> dict[str, Record]:
        """Bring their records up to date. Returns the former record of each that has changed."""
        former = {}
        for track in tracks:
            if bounds is not None and not track.needs_its_space:
                self._note_rest(track, bounds)
            if bounds is not None or track.fault:
                track.location.reported = _reported_area(track, self._lifetime)
            record = _record_of(track)
            if record != track.record:
                former[track.name] = track.record
                track.record = record
        return former

    def _note_rest(self, track: RobotTrack, bounds: Bounds) -> None:
        """Remember where a sound robot stands, and forget that as soon as it may move."""
        location = track.location
        seen = track.last_pose_report
        self.forget(track.name)
        if seen is None or not _is_at_rest(track, bounds):
            location.set_space(None)
            return
        space = location.space
        if not (space and areas.is_only_at(space, seen, track.course.model)):
            space = (areas.at_pose(seen),)
        location.set_space(space, covered_by=track.slot)
        self._resting[track.name] = track


def possible_space(track: RobotTrack, bounds: Bounds | None, more: Space = ()) -> Space | None:
    """All the floor that the robot may be on if it gets no further permit, or None if unknown."""
    known = track.location.space
    latest = _latest_space(track, bounds)
    if known is None and latest is None and not more:
        return None
    return tuple(dict.fromkeys((*(known or ()), *(latest or ()), *more)))


def recorded_space(track: RobotTrack, space: Space | None) -> Space | None:
    """What a record says of a robot that may be in `space`, or where it has reported."""
    reported = track.location.reported
    if space is None or track.joystick.may_move:
        return None
    return space if reported is None or reported in space else (*space, reported)


def _reported_area(track: RobotTrack, lifetime: float) -> Area | None:
    """Around its last report, unless its route or the operator's word says where it is."""
    seen = track.last_pose_report
    model = track.course.model
    before = track.location.reported
    if seen is None or track.is_on_route or track.presence is Presence.OFFLINE:
        return None
    if not (track.needs_its_space and track.may_have_entered) or seen.phase is Phase.LEFT:
        return None
    slack = model.margin
    if track.is_faulty and not track.has_settled:  # It may drive on two more permits.
        slack += 2 * lifetime * model.max_speed + stop_upper_bound(model)
    # It is kept while the robot hardly moves, so that noise writes no journal.
    if before and before.slack == slack:
        moved = math.hypot(before.x - seen.x, before.y - seen.y)
        if moved <= model.margin / 2:
            return before
    return areas.around(seen, slack)


def _record_of(track: RobotTrack) -> Record:
    frozen_session = track.record.frozen_session
    trusted_session = track.record.trusted_session
    if state := track.state:
        frozen_session = state.session if is_frozen(state) else None
        is_trusted_without_life = state.frozen and not track.location.pose_unverified
        trusted_session = state.session if is_trusted_without_life else None
    return Record(
        space=recorded_space(track, track.location.space),
        fault=track.fault,
        presence=track.presence,
        frozen_session=frozen_session,
        trusted_session=trusted_session,
    )


def _is_at_rest(track: RobotTrack, bounds: Bounds) -> bool:
    slot = track.slot
    seen = track.last_pose_report
    if slot is None or seen is None or track.route_revoked or not track.is_slow:
        return False
    if bounds.arrived[slot.index]:
        return True
    has_stopped_by = bounds.lapses.item(slot.index) + stop_time_upper_bound(slot.course.model)
    return seen.phase is Phase.DRIVING and seen.stamp >= has_stopped_by + _RESTING


def _latest_space(track: RobotTrack, bounds: Bounds | None) -> Space | None:
    """What this term's bounds or reports add to the space that is known."""
    slot = track.slot
    seen = track.last_pose_report
    location = track.location
    if bounds is None or track.joystick.let_go:
        return None
    if slot is None:
        if track.presence is Presence.OFFLINE:  # The operator's word counts, not an old report.
            return None
        if track.phase is Phase.LEFT or not track.may_have_entered:
            return ()
        return None if seen is None else (areas.at_pose(seen),)
    was_sound = track.is_present and not (track.record.fault or location.pose_unverified)
    if was_sound and location.space is not None:  # It is recorded as at rest.
        return ()
    return areas.along(slot.course, bounds.s.item(slot.index), bounds.max_stop_s.item(slot.index))
