"""Obstacles: where a robot is, or may be, outside any bounds. No permit leads into one."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.model import Footprint, Model
from ..geometry.path import Path
from .bounds import Member
from .claims import Claims
from .messages import ON_THE_FLOOR, Phase
from .tracker import OVERSPEED, Tracker

_DRIFT = 1 / 4
"""An obstacle is drawn larger by this share of the margin, so that noise does not redraw it."""

_UNTRACED = 20.0
"""A robot on a joystick that has not been seen for this long [s] could be anywhere."""

_Shape = tuple[Model, tuple[float, float, float]]


def is_untraced(tracker: Tracker, now: float) -> bool:
    unseen = tracker.sighting is not None and now - tracker.sighted > _UNTRACED
    return tracker.doubled or (tracker.joystick.may_move and unseen)


class Obstacles:
    """Each is the course of a parked robot, so the zones tell where others meet it."""

    def __init__(self, conflict_map: ConflictMap, lifetime: float) -> None:
        self.of: dict[str, list[Course]] = {}
        self._lifted: dict[str, list[Course]] = {}
        self._conflict_map = conflict_map
        self._lifetime = lifetime

    def update(
        self, trackers: Mapping[str, Tracker], now: float, reaction: Callable[[], float]
    ) -> None:
        """`trackers` are the robots that bounds do not, or may not, hold.

        `reaction` gives the time [s] that any other robot needs to come to rest.
        """
        before, self.of, self._lifted = self.of | self._lifted, {}, {}
        for name, tracker in trackers.items():
            drawn = before.get(name, [])
            if shapes := [_course(shape, drawn) for shape in self._shapes(tracker, now, reaction)]:
                self.of[name] = shapes
        for name, drawn in before.items():
            for course in set(drawn) - set(self.of.get(name, ())):
                self._conflict_map.forget(course)

    def lift(self, name: str) -> None:
        """The robot has been given bounds."""
        if name in self.of:
            self._lifted[name] = self.of.pop(name)

    def put_back(self, name: str) -> None:
        if name in self._lifted:
            self.of[name] = self._lifted.pop(name)

    def first_met(self, member: Member, claims: Claims) -> tuple[float, str]:
        """Where a robot first touches another's obstacle, and whose that is."""
        contacts = (
            (claims.first_contact(member, obstacle), name)
            for name, drawn in self.of.items()
            if name != member.name
            for obstacle in drawn
        )
        return min((c for c in contacts if c[0] < math.inf), default=(math.inf, ""))

    def _shapes(
        self, tracker: Tracker, now: float, reaction: Callable[[], float]
    ) -> Iterator[_Shape]:
        model, expected = tracker.course.model, not tracker.late or tracker.member is not None
        states = [
            state
            for state in (tracker.sighting or tracker.state, tracker.contender)
            if state and (state.phase in ON_THE_FLOOR or (state.phase < Phase.LEFT and expected))
        ]
        if not states:
            return
        doubtful = tracker.fault or tracker.differs  # Either place may be the true one.
        if doubtful and tracker.lost and tracker.before_fault:
            states.append(tracker.before_fault)
        sighted = (s for s in states if s.has_pose or s.phase is not Phase.LOCATING)
        poses = [(s.x, s.y, s.yaw) for s in sighted if math.isfinite(s.x + s.y + s.yaw)]
        if doubtful and (tracker.member or not tracker.lost):
            poses.append(tracker.course.pose(tracker.s))
        radius, margin = model.footprint.reach, model.margin
        if tracker.fault:
            radius += margin if tracker.has_settled else self._running_distance(model)
        if tracker.joystick.may_move:  # As a margin, so that it is seldom redrawn.
            margin += self._range(tracker, now, reaction())
        if doubtful or tracker.lost:  # At any heading.
            model = replace(model, footprint=Footprint.disc(radius))
        for pose in poses:
            yield replace(model, margin=margin * (1 + _DRIFT)), pose

    def _range(self, tracker: Tracker, now: float, reaction: float) -> float:
        """How far [m] a joystick can take a robot before those permitted now have stopped."""
        speed, unseen = tracker.course.model.max_speed, min(now - tracker.sighted, _UNTRACED)
        if tracker.state and tracker.state.speed > 1.1 * speed:
            speed *= OVERSPEED
        lifetimes = 1 + 2.0 ** math.ceil(math.log2(max(unseen / self._lifetime, 1.0)))
        return speed * (lifetimes * self._lifetime + reaction)

    def _running_distance(self, model: Model) -> float:
        """How far [m] from its last report it can get, on two more permits."""
        easing = 2 * model.finite_braking / model.max_jerk
        reaction = 2 * self._lifetime + model.actuator_lag + easing
        return model.max_speed * reaction + model.max_speed**2 / (2 * model.finite_braking)


def _course(shape: _Shape, drawn: list[Course]) -> Course:
    model, pose = shape
    drift = model.margin * _DRIFT / (1 + _DRIFT)
    for course in drawn:
        if course.model == model and course.deviation(0.0, *pose) <= drift:
            return course
    return Course(Path([pose[:2]], heading=pose[2]), model)
