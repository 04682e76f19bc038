"""Stops a robot for whatever lies in the area that its body is about to sweep."""

import math
from typing import NamedTuple

import numpy as np

from ...geometry.arrays import Floats, Ints
from ...geometry.course import Corner, Course
from ...geometry.kinematics import stop_upper_bound_after_reaction
from ...geometry.model import Model
from ...geometry.pose import Odometry, Pose
from ...geometry.tolerances import S_TOLERANCE
from ...protocol.routes import Route
from ..fault_monitor import SPEED_NOISE
from ..permit_follower import ClearWay
from ..route_progress import RouteProgress
from .hull import Hull
from .laser import Laser, LaserSettings
from .points import ComplexPoints, from_local, position_of, to_local
from .poses_ahead import PosesAhead, centres_at, poses_ahead

# These gaps are shares of the margin. The manager keeps two robots apart by both their margins,
# so none of these gaps holds one robot up for another.
PASSING_GAP = 2 / 3
"""A thing that the body would pass more closely than this slows the robot."""

LEAST_GAP = 1 / 3
"""A thing that the body would pass more closely than this stops the robot."""

DOCKING_GAP = 1 / 8
"""This gap is enough at the end of the route, where the robot stops anyway."""

_LEAVING_GAP = 0.9
"""A thing that is already nearer than those gaps may come to this share of its present gap."""


class _Inputs(NamedTuple):
    """While these stay the same, the way ahead need not be searched again."""

    scan_stamp: float
    route: Route
    corner: Corner | None


class _Contact(NamedTuple):
    """The index of the first pose that comes too near, and the indices of the points it nears."""

    pose: int
    points: Ints


class CollisionMonitor:
    """Feed its `laser`, and call `check` once a step while the robot is driving."""

    def __init__(self, model: Model, step: float, settings: LaserSettings) -> None:
        self._model = model
        self._hull = Hull(model.footprint)
        reaction = settings.timeout + 2 * step
        stopping_distance = stop_upper_bound_after_reaction(model, model.max_speed, reaction)
        self._horizon = stopping_distance + 2 * model.margin
        self.radius = self._horizon + model.clearance + model.margin
        """Nothing further from the robot than this [m] matters."""
        self.laser = Laser(model, self.radius, settings)
        self._searched: _Inputs | None = None
        self._odometry_origin = Pose()
        """Where odometry's zero lay on the site at the last search."""
        self._clear_until = -math.inf
        self._obstacle: complex | None = None
        self._is_holding = False

    def problem(self, course: Course, now: float) -> str:
        """Return why the robot may not drive along `course` at `now`, or an empty string."""
        if problem := self.laser.problem(now):
            return problem
        if not course.path.backwards:
            return "" if self.laser.looks(0.0) else "it does not look ahead: check its mounting"
        if self.laser.settings.reverse_unseen or self.laser.looks(math.pi):
            return ""
        return "it does not look backwards, and reverse_unseen is not set"

    def check(self, progress: RouteProgress, estimate: Odometry) -> ClearWay:
        """Return how far the way is clear. Call it only while there is no `problem`."""
        inputs = _Inputs(scan_stamp=self.laser.stamp, route=progress.route, corner=progress.corner)
        if inputs != self._searched or self._was_shifted(estimate):
            self._searched = inputs
            self._search(progress, estimate)
        if self._obstacle is None or self._is_worth_moving(progress):
            self._is_holding = False
            return ClearWay(until=self._clear_until)
        self._is_holding = True
        has_stopped = abs(estimate.velocity.speed) <= SPEED_NOISE * self._model.max_speed
        return ClearWay(
            until=min(self._clear_until, progress.s),
            obstacle=(self._obstacle.real, self._obstacle.imag) if has_stopped else None,
        )

    def reset(self) -> None:
        """Have the next `check` search afresh, because the robot is not driving now."""
        self._searched = None

    def _is_worth_moving(self, progress: RouteProgress) -> bool:
        """Without this threshold, a robot would creep for ever and twitch with each scan."""
        if progress.corner is not None and progress.corner.s < self._clear_until:
            return True
        threshold = self._model.margin * (1.0 if self._is_holding else DOCKING_GAP)
        return self._clear_until > progress.s + threshold

    def _was_shifted(self, estimate: Odometry) -> bool:
        """Tell whether a fix has moved the robot on the site, and its obstacle along with it."""
        if self._obstacle is None:
            return False
        expected = self._odometry_origin.compose(self.laser.pose_at(estimate.stamp))
        return expected.distance_to(estimate.pose) > DOCKING_GAP * self._model.margin

    def _search(self, progress: RouteProgress, estimate: Odometry) -> None:
        """Find the first obstacle along the route, and the `s` up to which the way is clear."""
        course = progress.course
        pose = estimate.pose
        visible = self.laser.range_left(estimate.stamp) - self._model.clearance
        self._clear_until = progress.s + min(self._horizon, visible)
        self._obstacle = None
        if not len(self.laser.obstacles.points):
            return
        self._odometry_origin = pose.compose(self.laser.pose_at(estimate.stamp).inverse())
        points = from_local(self._odometry_origin, self.laser.obstacles.points)
        offset = position_of(pose) - complex(*course.path.point(progress.s))
        end = min(self._clear_until, course.end)
        points = self._near_the_way(course, progress.s, end, points, abs(offset))
        if not len(points):
            return
        poses = poses_ahead(course, progress.s, end, pose.yaw, progress.corner)
        # The body may steer back onto its course, or stay as far off it as it is now.
        contact = self._first_contact(course, poses, np.append(points, points - offset))
        if contact is None:
            return
        blocking = points[contact.points % len(points)]
        self._obstacle = complex(blocking[np.abs(to_local(pose, blocking)).argmin()])
        self._clear_until = self._stop_before(course, poses, contact.pose)

    def _near_the_way(
        self, course: Course, start: float, end: float, points: ComplexPoints, offset: float
    ) -> ComplexPoints:
        """Filter the points coarsely and quickly. That drops most walls and passing robots."""
        model = self._model
        s = np.append(np.arange(start, end, model.clearance / 2), max(start, end))
        radius = (
            model.footprint.circumradius + PASSING_GAP * model.margin + offset + model.clearance / 4
        )
        is_near = (np.abs(points - centres_at(course, s)[:, None]) < radius).any(axis=0)
        near: ComplexPoints = points[is_near]
        return near

    def _first_contact(
        self, course: Course, poses: PosesAhead, points: ComplexPoints
    ) -> _Contact | None:
        margin = self._model.margin
        local = (points - poses.centres[:, None]) * np.exp(-1j * poses.yaws)[:, None]
        pose_ids, point_ids = np.nonzero(self._hull.may_be_within(local, PASSING_GAP * margin))
        if not len(pose_ids):
            return None
        gaps = self._hull.distances(local[pose_ids, point_ids])
        present_gaps = self._hull.distances(local[0])
        # A thing that is near already must not keep the robot from leaving, if it gets no nearer.
        gaps_by_point = np.clip(present_gaps / 2, LEAST_GAP * margin, PASSING_GAP * margin)
        gaps_by_point = np.minimum(gaps_by_point, _LEAVING_GAP * present_gaps)
        gaps_by_pose = self._needed_gaps(course, poses)
        too_near = gaps < np.minimum(gaps_by_point[point_ids], gaps_by_pose[pose_ids])
        if not too_near.any():
            return None
        first = int(pose_ids[too_near][0])
        return _Contact(pose=first, points=point_ids[too_near & (pose_ids == first)])

    def _needed_gaps(self, course: Course, poses: PosesAhead) -> Floats:
        """Return the gap [m] that the body needs at each pose. It needs less where it stops."""
        margin = self._model.margin
        needed = np.full(len(poses.s), PASSING_GAP * margin)
        for corner_s in poses.corners:
            needed = np.minimum(needed, LEAST_GAP * margin + np.abs(poses.s - corner_s))
        if course.stays:
            is_driving = np.diff(poses.s, prepend=poses.s[0]) > 0
            docking = np.minimum(needed, DOCKING_GAP * margin + course.end - poses.s)
            needed = np.where(is_driving, docking, needed)
        return needed

    def _stop_before(self, course: Course, poses: PosesAhead, blocked: int) -> float:
        """Return the `s` at which to stop, given the index of the first pose that is blocked."""
        footprint = self._model.footprint
        margin = self._model.margin
        last_clear = poses.s[blocked - 1]
        if last_clear == poses.s[blocked]:  # The turn is blocked, but the way to it is not.
            return float(last_clear)
        # As far as a queue allows, the robot leaves itself room to turn away.
        gear = -1 if course.path.backwards else 1
        overhang = footprint.swing_radius - max(gear * x for x, _ in footprint.outline)
        stop = last_clear - min(max(overhang, margin / 2), margin)
        past_clear_turns = [s + S_TOLERANCE for s in poses.corners if s <= last_clear]
        return float(max([stop, *past_clear_turns]))
