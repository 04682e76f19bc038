"""Obstacles: where a robot is, or may be, outside any bounds. No permit leads into one."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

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
from .faults import MAX_SPEED_RATIO
from .robot_track import RobotTrack

_NOISE_ALLOWANCE = 1 / 4
"""An obstacle is drawn larger by this share of the margin, so that noise does not redraw it."""

_JOYSTICK_TIMEOUT = 20.0
"""A robot on a joystick that has not been seen for this long [s] could be anywhere."""

_JOYSTICK_SPEEDING_RATIO = 1.1
"""A joystick that drives above this many times `max_speed` is not trusted to keep to it."""


class ObstacleContact(NamedTuple):
    """Where [m] on its course a robot first touches an obstacle, and whose obstacle that is."""

    s: float
    robot: str


_NO_CONTACT = ObstacleContact(s=math.inf, robot="")


def could_be_anywhere(track: RobotTrack, now: float) -> bool:
    """Tell whether no obstacle can stand for the robot, so that the whole fleet has to stop."""
    if track.has_two_controllers:
        return True
    is_unseen = (
        track.last_pose_report is not None and now - track.pose_reported_at > _JOYSTICK_TIMEOUT
    )
    return is_unseen and track.joystick.may_be_driven


class Obstacles:
    """Each obstacle is the course of a parked robot, so conflict zones say where others meet it."""

    def __init__(self, conflict_map: ConflictMap, lifetime: float) -> None:
        self.by_robot: dict[str, list[Course]] = {}
        self._lifted: dict[str, list[Course]] = {}
        """The obstacles of the robots that have been given bounds in this step."""
        self._kept: dict[str, dict[Area, Course]] = {}
        """The obstacles that stand for each robot's `kept_space`."""
        self._conflict_map = conflict_map
        self._lifetime = lifetime

    def update(
        self,
        unbounded: Mapping[str, RobotTrack],
        uncertain: Iterable[RobotTrack],
        now: float,
        fleet_stopping_time: Callable[[], float],
    ) -> None:
        """Draw this step's obstacles.

        The `unbounded` robots have no bounds, or may be outside them. The `uncertain` ones may have
        a `kept_space`, whether they have bounds or not. `fleet_stopping_time` gives the time [s]
        that any other robot needs to come to rest.
        """
        before = self.by_robot | self._lifted
        self.by_robot = {}
        self._lifted = {}
        for name, track in unbounded.items():
            if poses := _possible_poses(track, now):
                body = self._body(track, now, fleet_stopping_time)
                drawn = before.get(name, [])
                self.by_robot[name] = [_parked_at(pose, body, drawn) for pose in poses]
        self._kept = {
            track.name: self._draw_kept_space(track) for track in uncertain if track.kept_space
        }
        for name, kept in self._kept.items():
            self.by_robot[name] = [*self.by_robot.get(name, ()), *kept.values()]
        for name, drawn in before.items():
            for course in set(drawn) - set(self.by_robot.get(name, ())):
                self._conflict_map.forget(course)

    def clear(self) -> None:
        for drawn in (self.by_robot | self._lifted).values():
            for course in set(drawn):
                self._conflict_map.forget(course)
        self.by_robot = {}
        self._lifted = {}
        self._kept = {}

    def lift(self, name: str) -> None:
        """Lift the obstacles of a robot that has been given bounds, but for its `kept_space`."""
        if name in self.by_robot:
            self._lifted[name] = self.by_robot.pop(name)
        if name in self._kept:
            self.by_robot[name] = list(self._kept[name].values())

    def put_back(self, name: str) -> None:
        """Undo `lift`."""
        if name in self._lifted:
            self.by_robot[name] = self._lifted.pop(name)

    def first_contact(self, slot: RobotSlot, claims: Claims) -> ObstacleContact:
        """Find where a robot first touches another's obstacle. With none, `s` is infinite."""
        first = _NO_CONTACT
        for name, obstacles in self.by_robot.items():
            if name == slot.name:
                continue
            for obstacle in obstacles:
                s = claims.first_contact(slot, obstacle)
                if s < math.inf:
                    first = min(first, ObstacleContact(s=s, robot=name))
        return first

    def _draw_kept_space(self, track: RobotTrack) -> dict[Area, Course]:
        drawn = self._kept.get(track.name, {})
        model = track.course.model
        return {area: drawn.get(area) or _parked_in(area, model) for area in track.kept_space}

    def _body(
        self, track: RobotTrack, now: float, fleet_stopping_time: Callable[[], float]
    ) -> Model:
        """Return the robot's model, grown to hold all that the robot can reach from one pose."""
        model = track.course.model
        footprint = model.footprint
        margin = model.margin
        if track.is_faulty:
            footprint = Footprint.disc(footprint.circumradius + self._fault_range(track))
        elif track.scenario_differs or track.on_joystick:  # It may face any way.
            footprint = Footprint.disc(footprint.circumradius)
        if track.on_joystick:  # As a part of the margin, the range is seldom redrawn.
            margin += self._joystick_range(track, now, fleet_stopping_time())
        return replace(model, footprint=footprint, margin=margin * (1 + _NOISE_ALLOWANCE))

    def _joystick_range(self, track: RobotTrack, now: float, fleet_stopping_time: float) -> float:
        """Return how far [m] a joystick can take a robot before the others have stopped."""
        speed = track.course.model.max_speed
        if track.state and track.state.speed > _JOYSTICK_SPEEDING_RATIO * speed:
            speed *= MAX_SPEED_RATIO
        unseen_for = 0.0
        if track.joystick.may_be_driven:
            unseen_for = min(now - track.pose_reported_at, _JOYSTICK_TIMEOUT)
        # Rounding up to a power of two keeps the obstacle from being redrawn in every step.
        lifetimes = 2.0 ** math.ceil(math.log2(max(unseen_for / self._lifetime, 1.0)))
        return speed * (lifetimes * self._lifetime + fleet_stopping_time)

    def _fault_range(self, track: RobotTrack) -> float:
        """Return how far [m] a faulty robot can get from its report, on two more permits."""
        model = track.course.model
        if track.has_settled:
            return model.margin
        return stop_upper_bound_after_permits(model, 2 * self._lifetime)


def _possible_poses(track: RobotTrack, now: float) -> list[PoseTuple]:
    """Return where the robot says it is and, if that is in doubt, where it was believed to be."""
    reports = _reports_on_the_floor(track)
    if not reports or track.location.is_switched_off(now):
        return []
    is_in_doubt = track.is_faulty or track.scenario_differs
    if is_in_doubt and track.route_revoked and track.faults.report_before:
        reports.append(track.faults.report_before)
    poses = [(report.x, report.y, report.yaw) for report in reports if _has_usable_pose(report)]
    may_be_on_route = track.slot or not (track.route_revoked or track.location.space)
    if is_in_doubt and may_be_on_route:
        poses.append(track.course.pose(track.s))
    return poses


def _reports_on_the_floor(track: RobotTrack) -> list[State]:
    """Return the latest reports of the session and of its rival, if they may be from the floor."""
    reports = [track.last_pose_report or track.state, track.rival_report]
    may_have_entered = track.may_have_entered
    return [
        report
        for report in reports
        if report
        and report.phase is not Phase.LEFT
        and (report.phase in ON_THE_FLOOR or may_have_entered)
    ]


def _has_usable_pose(report: State) -> bool:
    has_pose = report.has_pose or report.phase is not Phase.LOCATING
    return has_pose and math.isfinite(report.x + report.y + report.yaw)


def _parked_at(pose: PoseTuple, body: Model, drawn: list[Course]) -> Course:
    """Return an obstacle for the body at this pose: one of those `drawn`, if it still fits."""
    allowance = body.margin * _NOISE_ALLOWANCE / (1 + _NOISE_ALLOWANCE)
    x, y, yaw = pose
    for course in drawn:
        if course.model == body and course.deviation(0.0, x, y, yaw) <= allowance:
            return course
    return Course(Path([(x, y)], heading=yaw), body)


def _parked_in(area: Area, model: Model) -> Course:
    footprint = model.footprint
    if area.yaw is None:
        footprint = Footprint.disc(footprint.circumradius)
    body = replace(model, footprint=footprint, margin=model.margin + area.slack)
    return Course(Path([(area.x, area.y)], heading=area.yaw), body)
