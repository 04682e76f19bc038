"""Obstacles: where a robot is, or may be, outside any bounds. No permit leads into one."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace

from ..geometry.arrays import PoseTuple
from ..geometry.conflict_map import ConflictMap
from ..geometry.course import Course
from ..geometry.kinematics import stop_upper_bound_after_permits
from ..geometry.model import Footprint, Model
from ..geometry.path import Path
from ..protocol.messages import ON_THE_FLOOR, Phase, State
from .areas import Area
from .bounds import RobotSlot
from .claims import Claims
from .robot_track import OVERSPEED, RobotTrack

_DRIFT = 1 / 4
"""An obstacle is drawn larger by this share of the margin, so that noise does not redraw it."""

_UNTRACED = 20.0
"""A robot on a joystick that has not been seen for this long [s] could be anywhere."""

_Shape = tuple[Model, PoseTuple]


def is_untraced(track: RobotTrack, now: float) -> bool:
    unseen = track.last_pose_report is not None and now - track.pose_reported_at > _UNTRACED
    return track.has_two_controllers or (track.joystick.let_go and unseen)


class Obstacles:
    """Each is the course of a parked robot, so the zones tell where others meet it."""

    def __init__(self, conflict_map: ConflictMap, lifetime: float) -> None:
        self.of: dict[str, list[Course]] = {}
        self._lifted: dict[str, list[Course]] = {}
        self._kept: dict[str, dict[Area, Course]] = {}
        """The obstacles that stand for each robot's `kept_space`."""
        self._conflict_map = conflict_map
        self._lifetime = lifetime

    def update(
        self,
        tracks: Mapping[str, RobotTrack],
        uncertain: Iterable[RobotTrack],
        now: float,
        reaction: Callable[[], float],
    ) -> None:
        """`tracks` are the robots that bounds do not, or may not, hold.

        The `uncertain` may have a `kept_space`, whether they have bounds or not.
        `reaction` gives the time [s] that any other robot needs to come to rest.
        """
        before = self.of | self._lifted
        self.of = {}
        self._lifted = {}
        for name, track in tracks.items():
            drawn = before.get(name, [])
            if shapes := [_course(shape, drawn) for shape in self._shapes(track, now, reaction)]:
                self.of[name] = shapes
        self._kept = {t.name: self._kept_courses(t) for t in uncertain if t.kept_space}
        for name, kept in self._kept.items():
            self.of[name] = [*self.of.get(name, ()), *kept.values()]
        for name, drawn in before.items():
            for course in set(drawn) - set(self.of.get(name, ())):
                self._conflict_map.forget(course)

    def clear(self) -> None:
        for drawn in (self.of | self._lifted).values():
            for course in set(drawn):
                self._conflict_map.forget(course)
        self.of = {}
        self._lifted = {}
        self._kept = {}

    def lift(self, name: str) -> None:
        """The robot has been given bounds. They do not hold its `kept_space`, so that stays."""
        if name in self.of:
            self._lifted[name] = self.of.pop(name)
        if name in self._kept:
            self.of[name] = list(self._kept[name].values())

    def put_back(self, name: str) -> None:
        if name in self._lifted:
            self.of[name] = self._lifted.pop(name)

    def first_met(self, slot: RobotSlot, claims: Claims) -> tuple[float, str]:
        """Where a robot first touches another's obstacle, and whose that is."""
        contacts = (
            (claims.first_contact(slot, obstacle), name)
            for name, drawn in self.of.items()
            if name != slot.name
            for obstacle in drawn
        )
        return min((c for c in contacts if c[0] < math.inf), default=(math.inf, ""))

    def _kept_courses(self, track: RobotTrack) -> dict[Area, Course]:
        drawn = self._kept.get(track.name, {})
        model = track.course.model
        return {area: drawn.get(area) or _parked_in(area, model) for area in track.kept_space}

    def _shapes(self, track: RobotTrack, now: float, reaction: Callable[[], float]) -> list[_Shape]:
        """One body, at each pose where the robot may be."""
        reports = _reports_on_the_floor(track)
        if not reports or track.location.is_switched_off(now):
            return []
        model = track.course.model
        by_hand = track.joystick.may_move
        footprint = model.footprint
        margin = model.margin
        if track.is_faulty:
            footprint = Footprint.disc(footprint.circumradius + self._fault_range(track))
        elif track.scenario_differs or by_hand:  # At any heading.
            footprint = Footprint.disc(footprint.circumradius)
        if by_hand:  # As a margin, so that it is seldom redrawn.
            margin += self._joystick_range(track, now, reaction())
        body = replace(model, footprint=footprint, margin=margin * (1 + _DRIFT))
        return [(body, pose) for pose in _possible_poses(track, reports)]

    def _joystick_range(self, track: RobotTrack, now: float, reaction: float) -> float:
        """How far [m] a joystick can take a robot before those permitted now have stopped."""
        speed = track.course.model.max_speed
        unseen = min(now - track.pose_reported_at, _UNTRACED) if track.joystick.let_go else 0.0
        if track.state and track.state.speed > 1.1 * speed:
            speed *= OVERSPEED
        lifetimes = 2.0 ** math.ceil(math.log2(max(unseen / self._lifetime, 1.0)))
        return speed * (lifetimes * self._lifetime + reaction)

    def _fault_range(self, track: RobotTrack) -> float:
        """How far [m] from its last report it can get: on two more permits, until it settles."""
        model = track.course.model
        if track.has_settled:
            return model.margin
        return stop_upper_bound_after_permits(model, 2 * self._lifetime)


def _parked_in(area: Area, model: Model) -> Course:
    footprint = (
        Footprint.disc(model.footprint.circumradius) if area.yaw is None else model.footprint
    )
    body = replace(model, footprint=footprint, margin=model.margin + area.slack)
    return Course(Path([(area.x, area.y)], heading=area.yaw), body)


def _reports_on_the_floor(track: RobotTrack) -> list[State]:
    """The latest of its session, and of any that contends with that."""
    expected = track.may_have_entered
    return [
        state
        for state in (track.last_pose_report or track.state, track.contender)
        if state and (state.phase in ON_THE_FLOOR or (state.phase < Phase.LEFT and expected))
    ]


def _possible_poses(track: RobotTrack, reports: list[State]) -> list[PoseTuple]:
    """Where it says that it is. If that is in doubt, also where it was believed to be."""
    doubtful = track.is_faulty or track.scenario_differs
    if doubtful and track.route_revoked and track.before_fault:
        reports = [*reports, track.before_fault]
    pose_reported_at = (s for s in reports if s.has_pose or s.phase is not Phase.LOCATING)
    poses = [(s.x, s.y, s.yaw) for s in pose_reported_at if math.isfinite(s.x + s.y + s.yaw)]
    if doubtful and (track.slot or not (track.route_revoked or track.location.space)):
        poses.append(track.course.pose(track.s))
    return poses


def _course(shape: _Shape, drawn: list[Course]) -> Course:
    model, pose = shape
    drift = model.margin * _DRIFT / (1 + _DRIFT)
    for course in drawn:
        if course.model == model and course.deviation(0.0, *pose) <= drift:
            return course
    return Course(Path([pose[:2]], heading=pose[2]), model)
