"""Keeping each robot's `Record` true, and taking over the records of an earlier manager."""

import math
from collections import deque
from collections.abc import Iterable, Mapping

from ..protocol.messages import Phase, State
from . import areas
from .areas import Area, Space
from .bounds import Bounds
from .possible_location import is_frozen
from .records import Presence, Record
from .robot_track import Tracker

_RESTING = 2.0
"""A robot counts as at rest once it has stood for this long [s], so that a queue writes little."""

_REVIEW_PERIOD = 0.4
"""Each robot is looked at this often [s], in turns, so that a large fleet makes no step late."""


class Recording:
    def __init__(self, trackers: Mapping[str, Tracker], step: float, lifetime: float) -> None:
        self.doubted: dict[str, Tracker] = {}
        """The robots that may need the space in their records. They are looked at every step."""
        self._resting: dict[str, Tracker] = {}
        self._trackers = trackers
        self._lifetime = lifetime
        self._share_per_step = min(step / _REVIEW_PERIOD, 1.0)
        self._turns: deque[str] = deque()

    def forget(self, name: str) -> None:
        self.doubted.pop(name, None)
        self._resting.pop(name, None)

    def take_over(self, tracker: Tracker, record: Record, ignores_reports_until: float) -> None:
        """Put another manager's record in place of this one's."""
        whereabouts = tracker.whereabouts
        if (record.fault or tracker.record.fault) and not tracker.doubled:
            tracker.fault = record.fault
        if record.presence is not whereabouts.presence:
            whereabouts.presence = record.presence
            whereabouts.ignores_reports_until = ignores_reports_until
        if record.space is not None or not tracker.fault:
            whereabouts.set_space(record.space)
            whereabouts.reported = None
        if tracker.state and tracker.state.session == record.trusted_session:
            whereabouts.pose_unverified = False
        elif tracker.state is None or tracker.state.frozen:
            # Its controller may have died under that manager, and its source of poses with it.
            whereabouts.pose_unverified = True
        tracker.record = record
        self.doubted[tracker.name] = tracker

    def keep_space(self, tracker: Tracker, bounds: Bounds | None, more: Space = ()) -> None:
        """Remember where the robot may be, since its next reports may not come or may be wrong.

        `bounds` is None while this manager is not in charge.
        """
        whereabouts = tracker.whereabouts
        covered_by = tracker.member if whereabouts.space is None else whereabouts.covered_by
        whereabouts.set_space(possible_space(tracker, bounds, more), covered_by)
        self.doubted[tracker.name] = tracker

    def note_fault(self, tracker: Tracker, bounds: Bounds | None) -> None:
        """Keep the space in which a robot that has just shown a fault was believed to be."""
        model = tracker.course.model
        believed: Space = ()
        if tracker.member:
            x, y = tracker.course.path.point(tracker.s)
            believed = (Area(x, y, yaw=None, slack=model.margin),)
        elif tracker.before_fault and tracker.may_have_entered:
            rolls_on = 0.0 if tracker.before_fault.speed == 0 else areas.stopping_distance(model)
            believed = (areas.around(tracker.before_fault, model.margin + rolls_on),)
        self.keep_space(tracker, bounds, believed)

    def note_lifeless_pose(self, tracker: Tracker, state: State) -> None:
        """If that pose is believed, record so at once: the next manager could not tell."""
        if state.session != tracker.record.trusted_session:
            self.doubted[tracker.name] = tracker

    def next_in_turn(self) -> list[Tracker]:
        """Those to look at in this step, besides the doubted."""
        if not self._turns:
            self._turns.extend(self._trackers)
        count = min(math.ceil(self._share_per_step * len(self._trackers)), len(self._turns))
        names = [self._turns.popleft() for _ in range(count)]
        return [self._trackers[name] for name in names if name in self._trackers]

    def setting_off(self, permitted: list[bool]) -> list[Tracker]:
        """Those recorded as at rest that have lost their bounds or have a permit, by slot."""
        return [t for t in self._resting.values() if t.member is None or permitted[t.member.slot]]

    def update(self, trackers: Iterable[Tracker], bounds: Bounds | None) -> dict[str, Record]:
        """Bring their records up to date. Returns the former record of each that has changed."""
        former = {}
        for tracker in trackers:
            if bounds is not None and not tracker.needs_its_space:
                self._note_rest(tracker, bounds)
            if bounds is not None or tracker.fault:
                tracker.whereabouts.reported = _reported_area(tracker, self._lifetime)
            record = _record_of(tracker)
            if record != tracker.record:
                former[tracker.name] = tracker.record
                tracker.record = record
        return former

    def _note_rest(self, tracker: Tracker, bounds: Bounds) -> None:
        """Remember where a sound robot stands, and forget that as soon as it may move."""
        whereabouts, seen = tracker.whereabouts, tracker.sighting
        self.forget(tracker.name)
        if seen is None or not _is_at_rest(tracker, bounds):
            whereabouts.set_space(None)
            return
        space = whereabouts.space
        if not (space and areas.is_only_at(space, seen, tracker.course.model)):
            space = (areas.at_pose(seen),)
        whereabouts.set_space(space, covered_by=tracker.member)
        self._resting[tracker.name] = tracker


def possible_space(tracker: Tracker, bounds: Bounds | None, more: Space = ()) -> Space | None:
    """All the floor that the robot may be on if it gets no further permit, or None if unknown."""
    known, latest = tracker.whereabouts.space, _latest_space(tracker, bounds)
    if known is None and latest is None and not more:
        return None
    return tuple(dict.fromkeys((*(known or ()), *(latest or ()), *more)))


def recorded_space(tracker: Tracker, space: Space | None) -> Space | None:
    """What a record says of a robot that may be in `space`, or where it has reported."""
    reported = tracker.whereabouts.reported
    if space is None or tracker.joystick.may_move:
        return None
    return space if reported is None or reported in space else (*space, reported)


def _reported_area(tracker: Tracker, lifetime: float) -> Area | None:
    """Around its last report, unless its route or the operator's word says where it is."""
    seen, model, before = tracker.sighting, tracker.course.model, tracker.whereabouts.reported
    if seen is None or tracker.located or tracker.presence is Presence.OFFLINE:
        return None
    if not (tracker.needs_its_space and tracker.may_have_entered) or seen.phase is Phase.LEFT:
        return None
    slack = model.margin
    if tracker.is_faulty and not tracker.has_settled:  # It may drive on two more permits.
        slack += 2 * lifetime * model.max_speed + areas.stopping_distance(model)
    # It is kept while the robot hardly moves, so that noise writes no journal.
    if before and before.slack == slack:
        moved = math.hypot(before.x - seen.x, before.y - seen.y)
        if moved <= model.margin / 2:
            return before
    return areas.around(seen, slack)


def _record_of(tracker: Tracker) -> Record:
    frozen_session = tracker.record.frozen_session
    trusted_session = tracker.record.trusted_session
    if state := tracker.state:
        frozen_session = state.session if is_frozen(state) else None
        is_trusted_without_life = state.frozen and not tracker.whereabouts.pose_unverified
        trusted_session = state.session if is_trusted_without_life else None
    return Record(
        space=recorded_space(tracker, tracker.whereabouts.space),
        fault=tracker.fault,
        presence=tracker.presence,
        frozen_session=frozen_session,
        trusted_session=trusted_session,
    )


def _is_at_rest(tracker: Tracker, bounds: Bounds) -> bool:
    member, seen = tracker.member, tracker.sighting
    if member is None or seen is None or tracker.lost or not tracker.is_slow:
        return False
    if bounds.arrived[member.slot]:
        return True
    has_stopped_by = bounds.lapses.item(member.slot) + member.course.model.stopping_time
    return seen.phase is Phase.DRIVING and seen.stamp >= has_stopped_by + _RESTING


def _latest_space(tracker: Tracker, bounds: Bounds | None) -> Space | None:
    """What this term's bounds or reports add to the space that is known."""
    member, seen, whereabouts = tracker.member, tracker.sighting, tracker.whereabouts
    if bounds is None or tracker.joystick.let_go:
        return None
    if member is None:
        if tracker.presence is Presence.OFFLINE:  # The operator's word counts, not an old report.
            return None
        if tracker.phase is Phase.LEFT or not tracker.may_have_entered:
            return ()
        return None if seen is None else (areas.at_pose(seen),)
    was_sound = tracker.is_present and not (tracker.record.fault or whereabouts.pose_unverified)
    if was_sound and whereabouts.space is not None:  # It is recorded as at rest.
        return ()
    return areas.along(member.course, bounds.s.item(member.slot), bounds.reach.item(member.slot))
