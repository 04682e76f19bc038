"""How one model drives one path: its heading, its turns on the spot and its speed limit."""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Floats, PoseTuple
from .model import Model
from .path import Path, wrap_angle
from .speed_profile import SpeedProfile
from .tolerances import NEGLIGIBLE, S_TOLERANCE

CORNER_ANGLE = math.radians(35)
"""A differential drive stops and turns on the spot where the path bends by more than this."""

CORNER_CUT = 1 / 8
"""A gentler bend is spread out so far that an arc cuts it by this share of the circumradius."""

_TOO_TIGHT = 1.05
"""A bend may be this many times as sharp as a car can steer, since a polyline overstates it."""


class Corner(NamedTuple):
    """At `s` [m] the robot turns on the spot from `heading` by `angle` [rad, left positive]."""

    s: float
    heading: float
    angle: float


class Knot(NamedTuple):
    """The `heading` [rad] at `s` [m]. It changes linearly from one knot to the next."""

    s: float
    heading: float


class Headings(NamedTuple):
    """The knots and corners of one lap. A corner has two knots, before and after its turn."""

    knots: list[Knot]
    corners: list[Corner]


class Course:
    """A path as a model drives it. Conflict zones are computed once per pair of courses.

    A turn on the spot is part of the progress: `s` is short of a corner before the turn, exactly
    the corner's while the robot turns, and beyond it only afterwards.

    If the course `stays`, its robot stops at the end and remains there, rather than leaving the
    floor. With `any_heading`, the robot may face any way at the start, as between two missions.
    `headings` are given for a course that is cut from a longer one, whose bends reach into it.
    """

    def __init__(
        self,
        path: Path,
        model: Model,
        *,
        stays: bool = True,
        any_heading: bool = False,
        headings: Headings | None = None,
    ) -> None:
        self.path = path
        self.model = model
        self.stays = stays and not path.closed
        self.any_heading = any_heading
        self.is_mission_route = any_heading or path.aligned
        """The course is a home or a mission's route. It is one robot's, and may be replaced."""
        self.end = math.inf if path.closed else path.length
        knots, self.corners = headings or _headings(path, model)
        self.knots: Floats = np.maximum.accumulate(np.array([knot.s for knot in knots]))
        """The distance [m] of each knot."""
        self.headings: Floats = np.array([knot.heading for knot in knots])
        """The heading [rad] of each knot. It is not wrapped."""
        self._knots: list[float] = self.knots.tolist()
        self._headings: list[float] = self.headings.tolist()
        self._corner_distances = [corner.s for corner in self.corners]

    def heading(self, s: float) -> float:
        """Return the heading [rad] at `s`. At a corner, it is the one after the turn."""
        s = self.path.within_lap(s)
        knot = bisect_right(self._knots, s)
        if knot == len(self._knots):
            return wrap_angle(self._headings[-1])
        share = (s - self._knots[knot - 1]) / (self._knots[knot] - self._knots[knot - 1])
        before = self._headings[knot - 1]
        after = self._headings[knot]
        return wrap_angle(before + share * (after - before))

    def pose(self, s: float) -> PoseTuple:
        return *self.path.point(s), self.heading(s)

    def key_poses(self) -> tuple[Floats, Floats]:
        """Return distances in one lap, and rows (x, y, yaw) between which the pose is linear."""
        vertices = np.setdiff1d(self.path.distances, self.knots)
        s = np.concatenate([self.knots, vertices])
        yaw = np.concatenate([self.headings, np.interp(vertices, self.knots, self.headings)])
        order = np.argsort(s, kind="stable")
        return s[order], np.column_stack([self.path.points_at(s), yaw])[order]

    def next_corner(self, s: float) -> Corner | None:
        """Return the first corner beyond `s`, with its distance counted on over the laps."""
        if not self.corners:
            return None
        s += NEGLIGIBLE  # Rounding in later laps could otherwise find the same corner again.
        lap_start = s - s % self.path.length if self.path.closed else 0.0
        passed = bisect_left(self._corner_distances, s - lap_start)
        if passed == len(self.corners):
            if not self.path.closed:
                return None
            passed = 0
            lap_start += self.path.length
        corner = self.corners[passed]
        return corner._replace(s=corner.s + lap_start)

    def next_turn(self, s: float) -> Corner | None:
        """Return the first place, from `s` on, where the robot may turn on the spot."""
        if self.any_heading and s <= S_TOLERANCE:
            return Corner(s=0.0, heading=0.0, angle=math.tau)
        return self.next_corner(
            s - S_TOLERANCE if s > S_TOLERANCE else s
        )  # A loop begins past its seam.

    def headings_at(self, s: float) -> tuple[float, float]:
        """Return the middle of the headings [rad] that are allowed at `s`, and half their range."""
        turn = self.next_turn(s)
        if turn is not None and turn.s <= s + S_TOLERANCE:
            return turn.heading + turn.angle / 2, abs(turn.angle) / 2
        return self.heading(s), 0.0

    def heading_error(self, s: float, yaw: float) -> float:
        """Return how far [rad] `yaw` lies outside the headings that are allowed at `s`."""
        middle, spread = self.headings_at(s)
        return max(abs(wrap_angle(yaw - middle)) - spread, 0.0)

    def deviation(self, s: float, x: float, y: float, yaw: float) -> float:
        """Bound how far [m] any point of a body at that pose is from where `s` puts it."""
        swing_radius = self.model.footprint.swing_radius
        offset = math.dist(self.path.point(s), (x, y))
        return offset + swing_radius * self.heading_error(s, yaw) if swing_radius else offset

    @cached_property
    def curvatures(self) -> Floats:
        """The curvature [1/m, left positive] between successive knots. It is zero at a corner."""
        spans = np.diff(self.knots)
        turns = np.diff(self.headings)
        return np.where(spans > NEGLIGIBLE, turns / np.maximum(spans, NEGLIGIBLE), 0.0)

    @property
    def sharpest_bend(self) -> float:
        """The greatest curvature [1/m], either way."""
        return float(np.abs(self.curvatures).max(initial=0.0))

    @property
    def is_too_tight(self) -> bool:
        """Whether a bend is clearly tighter than the model's `min_turn_radius`."""
        return self.sharpest_bend * self.model.min_turn_radius > _TOO_TIGHT

    @cached_property
    def speeds(self) -> SpeedProfile:
        return SpeedProfile(self.path, self.model, self.knots, self.curvatures)


def _headings(path: Path, model: Model) -> Headings:
    """Make a corner of each sharp bend of a path, and spread out each gentle one."""
    if path.length == 0:
        return Headings(knots=[Knot(0.0, path.heading or 0.0)], corners=[])
    dx, dy = np.diff(path.points, axis=0).T
    directions = (np.arctan2(dy, dx) + (math.pi if path.backwards else 0.0)).tolist()
    lengths = np.diff(path.distances).tolist()
    segments = len(directions)
    last_vertex = segments if path.closed else segments - 1
    heading = directions[0]
    knots = [Knot(0.0, heading)]
    corners = []
    for vertex in range(1, last_vertex + 1):
        s = float(path.distances[vertex])
        angle = wrap_angle(directions[vertex % segments] - directions[vertex - 1])
        if abs(angle) > CORNER_ANGLE and not model.min_turn_radius:
            corners.append(Corner(s=s, heading=wrap_angle(heading), angle=angle))
            knots += [Knot(s, heading), Knot(s, heading + angle)]
        elif abs(angle) > NEGLIGIBLE:
            half_length = max(
                4 * CORNER_CUT * model.footprint.circumradius / abs(angle),
                model.min_turn_radius * abs(angle) / 2,
            )
            before = min(half_length, lengths[vertex - 1] / 2)
            after = min(half_length, lengths[vertex % segments] / 2)
            knots.append(Knot(s - before, heading))
            if vertex < segments:
                knots.append(Knot(s + after, heading + angle))
            else:  # The bend at the seam of a closed path ends in the next lap.
                to_come = angle * after / (before + after)
                knots[:1] = [Knot(0.0, directions[0] - to_come), Knot(after, directions[0])]
                knots.append(Knot(s, heading + angle - to_come))
        heading += angle
    if knots[-1].s < path.length:
        knots.append(Knot(path.length, heading))
    return Headings(knots=knots, corners=corners)
