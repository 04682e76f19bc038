"""How one model drives one path: its heading, its turns on the spot and its speed limit."""

import math
from bisect import bisect_left, bisect_right
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .arrays import Floats
from .model import Model
from .path import Path, wrap_angle
from .speed_profile import SpeedProfile
from .tolerances import S_TOLERANCE

CORNER_ANGLE = math.radians(35)
"""A differential drive stops and turns on the spot where the path bends by more than this."""

CORNER_CUT = 1 / 8
"""A gentler bend is spread out so far that an arc would cut it by this share of the reach."""

_TOO_TIGHT = 1.05
"""Times the sharpest curvature that a car can steer: a polyline overstates its arc's a little."""


class Corner(NamedTuple):
    """At `s` [m] the robot turns on the spot from `heading` by `angle` [rad, left positive]."""

    s: float
    heading: float
    angle: float


class Course:
    """A path as a model drives it. Conflict zones are computed once per pair of courses.

    A turn on the spot is part of the progress: `s` is short of a corner before the turn, exactly
    the corner's while the robot turns, and beyond it only afterwards.

    `stays`: the robot stops at the end and remains there, rather than leaving the floor.
    `any_heading`: it may face any way at the start, as between two missions.
    `turns`: its knots and corners, if it is cut from a longer course, whose bends reach into it.
    """

    def __init__(
        self,
        path: Path,
        model: Model,
        *,
        stays: bool = True,
        any_heading: bool = False,
        turns: tuple[list[tuple[float, float]], list[Corner]] | None = None,
    ) -> None:
        self.path = path
        self.model = model
        self.stays = stays and not path.closed
        self.any_heading = any_heading
        self.is_mission_route = any_heading or path.aligned
        """It is a home or a mission's route: one robot's own, and liable to be replaced."""
        self.end = math.inf if path.closed else path.length
        knots, self.corners = turns or _headings(path, model)
        self.knots: Floats = np.maximum.accumulate(np.array([s for s, _ in knots]))
        """Distances within one lap; the heading is linear between them. A corner has two."""
        self.headings: Floats = np.array([heading for _, heading in knots])
        self._knots: list[float] = self.knots.tolist()
        self._headings: list[float] = self.headings.tolist()
        self._corner_distances = [corner.s for corner in self.corners]

    def heading(self, s: float) -> float:
        """Heading [rad] at `s`; at a corner, the one that the robot leaves with."""
        s = self.path.within_lap(s)
        k = bisect_right(self._knots, s)
        if k == len(self._knots):
            return wrap_angle(self._headings[-1])
        share = (s - self._knots[k - 1]) / (self._knots[k] - self._knots[k - 1])
        before = self._headings[k - 1]
        after = self._headings[k]
        return wrap_angle(before + share * (after - before))

    def pose(self, s: float) -> tuple[float, float, float]:
        return *self.path.point(s), self.heading(s)

    def key_poses(self) -> tuple[Floats, Floats]:
        """Distances within one lap, and rows of x, y and yaw between which the pose is linear."""
        vertices = np.setdiff1d(self.path.distances, self.knots)
        s = np.concatenate([self.knots, vertices])
        yaw = np.concatenate([self.headings, np.interp(vertices, self.knots, self.headings)])
        order = np.argsort(s, kind="stable")
        return s[order], np.column_stack([self.path.points_at(s), yaw])[order]

    def next_corner(self, s: float) -> Corner | None:
        """The first corner beyond `s`, its distance counted on over the laps."""
        if not self.corners:
            return None
        # The nudge keeps rounding in later laps from finding the same corner again.
        s += 1e-9
        lap_start = s - s % self.path.length if self.path.closed else 0.0
        k = bisect_left(self._corner_distances, s - lap_start)
        if k == len(self.corners):
            if not self.path.closed:
                return None
            k = 0
            lap_start = lap_start + self.path.length
        return self.corners[k]._replace(s=self.corners[k].s + lap_start)

    def next_turn(self, s: float) -> Corner | None:
        """The first place, from `s` on, where the robot may turn on the spot."""
        if self.any_heading and s <= S_TOLERANCE:
            return Corner(0.0, 0.0, math.tau)
        return self.next_corner(
            s - S_TOLERANCE if s > S_TOLERANCE else s
        )  # A loop begins past its seam.

    def headings_at(self, s: float) -> tuple[float, float]:
        """The middle of the headings [rad] that the robot may have at `s`, and half their range."""
        turn = self.next_turn(s)
        if turn is not None and turn.s <= s + S_TOLERANCE:
            return turn.heading + turn.angle / 2, abs(turn.angle) / 2
        return self.heading(s), 0.0

    def heading_error(self, s: float, yaw: float) -> float:
        middle, spread = self.headings_at(s)
        return max(abs(wrap_angle(yaw - middle)) - spread, 0.0)

    def deviation(self, s: float, x: float, y: float, yaw: float) -> float:
        """Bound [m] on how far any point of a body at that pose is from where `s` puts it."""
        swing = self.model.footprint.swing_radius
        off = math.dist(self.path.point(s), (x, y))
        return off + swing * self.heading_error(s, yaw) if swing else off

    @cached_property
    def curvatures(self) -> Floats:
        """Curvature [1/m, left positive] between successive knots; zero at a corner."""
        spans = np.diff(self.knots)
        return np.where(spans > 1e-9, np.diff(self.headings) / np.maximum(spans, 1e-9), 0.0)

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


def _headings(path: Path, model: Model) -> tuple[list[tuple[float, float]], list[Corner]]:
    """The knots `(s, heading)` of one lap, and its corners."""
    if path.length == 0:
        return [(0.0, path.heading or 0.0)], []
    dx, dy = np.diff(path.points, axis=0).T
    directions = (np.arctan2(dy, dx) + math.pi * path.backwards).tolist()
    lengths = np.diff(path.distances).tolist()
    count = len(directions)
    heading = directions[0]
    knots = [(0.0, heading)]
    corners = []
    for k in range(1, count + path.closed):
        s = float(path.distances[k])
        angle = wrap_angle(directions[k % count] - directions[k - 1])
        if abs(angle) > CORNER_ANGLE and not model.min_turn_radius:
            corners.append(Corner(s, wrap_angle(heading), angle))
            knots += [(s, heading), (s, heading + angle)]
        elif abs(angle) > 1e-9:
            width = max(
                4 * CORNER_CUT * model.footprint.circumradius / abs(angle),
                model.min_turn_radius * abs(angle) / 2,
            )
            before = min(width, lengths[k - 1] / 2)
            after = min(width, lengths[k % count] / 2)
            knots.append((s - before, heading))
            if k < count:
                knots.append((s + after, heading + angle))
            else:  # The bend at the seam of a closed path ends in the next lap.
                to_come = angle * after / (before + after)
                knots[:1] = [(0.0, directions[0] - to_come), (after, directions[0])]
                knots.append((s, heading + angle - to_come))
        heading += angle
    if knots[-1][0] < path.length:
        knots.append((path.length, heading))
    return knots, corners
