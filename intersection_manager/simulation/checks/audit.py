"""The collision audit. It works on true poses and shares no code with the conflict zones.

Bodies that are apart can come to overlap only if a vertex of one meets the outline of the other.
So a step is halved until no vertex can have done so, or an overlap is seen. Only an overlap that
is seen counts, so bodies may pass as close as they like.
"""

import math
from cmath import rect
from collections.abc import Callable, Mapping
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ...geometry.model import Footprint

Pose = tuple[float, float, float]
"""x [m], y [m] and yaw [rad]."""

Between = Callable[[str, float], Pose]
"""A robot's pose at a share of the way from the previous frame to this one.

It may curve, speed up or stop at any rate. It may not make an excursion of which the quarters of
the step show nothing, such as more than half a turn between two of them.
"""

_TOLERANCE = 1e-4
"""Between frames, an overlap shallower than this share of the smaller body may go unseen."""

_TOUCH = 1e-7
"""Bodies that overlap by less [m] only touch."""

_INSTANT = 2.0**-40
"""What happens within this share of a step is a jump, which no halving would resolve."""

_FEW = 40


class Collision(NamedTuple):
    time: float
    robots: tuple[str, str]


class Audit:
    """Give it every frame. Each unbroken overlap of two bodies counts as one collision."""

    def __init__(self) -> None:
        self.collisions: list[Collision] = []
        self._previous: dict[str, Pose] = {}
        self._touching: set[tuple[str, str]] = set()

    def observe(
        self,
        time: float,
        bodies: Mapping[str, tuple[Footprint, Pose]],
        between: Between | None = None,
    ) -> None:
        """Check a frame and the motion since the last: along `between`, or in straight lines."""
        names, previous = list(bodies), self._previous
        self._previous = {name: pose for name, (_, pose) in bodies.items()}
        motions: dict[str, _Motion] = {}

        def motion(name: str) -> _Motion:
            if name not in motions:
                footprint, pose = bodies[name]
                motions[name] = _Motion(name, footprint, previous.get(name, pose), pose, between)
            return motions[name]

        touching, passing = set(), set()
        for i, j in _near(bodies, previous, motion) if len(names) > 1 else []:
            a, b = sorted((names[i], names[j]))
            if _overlap(*bodies[a], *bodies[b]):
                touching.add((a, b))
            elif (
                a in previous
                and b in previous
                and (previous[a], previous[b]) != (bodies[a][1], bodies[b][1])
                and (a, b) not in self._touching
                and _meet(motion(a), motion(b), 0.0, 1.0)
            ):
                passing.add((a, b))
        begun = (touching | passing) - self._touching
        self.collisions += [Collision(time, pair) for pair in sorted(begun)]
        self._touching = touching


class _Leg(NamedTuple):
    """Part of a motion, as a steady acceleration and an even turn. Points are complex: x + iy."""

    start: complex
    end: complex
    bow: complex
    """Where it is halfway, from the middle of the chord."""
    stray: float
    """How far [m] the truth may be from that parabola."""
    yaw: float = 0.0
    turn: float = 0.0
    yaw_stray: float = 0.0


class _Motion:
    """One body's motion through one step."""

    def __init__(
        self, name: str, footprint: Footprint, before: Pose, after: Pose, between: Between | None
    ) -> None:
        self.footprint = footprint
        self._name = name
        self._between = between if before != after else None
        self._poses = {0.0: before, 1.0: after}
        self._legs: dict[tuple[float, float], _Leg] = {}

    def pose(self, share: float) -> Pose:
        poses = self._poses
        if share not in poses:
            between = self._between
            poses[share] = (
                between(self._name, share) if between else _blend(poses[0.0], poses[1.0], share)
            )
        return poses[share]

    def leg(self, first: float, last: float) -> _Leg:
        leg = self._legs.get((first, last))
        if leg is None:
            leg = self._legs[first, last] = self._measure(first, last)
        return leg

    def _measure(self, first: float, last: float) -> _Leg:
        """A body may cover its whole distance in an instant, so no speed bounds it.

        But a ramp to a steady speed strays from the parabola by less than three times what it
        does at a quarter, and a turn that speeds up or slows down strays from an even one by at
        most 4/3 of that. The factors here leave room for bends and mixtures.
        """
        span = last - first
        poses = [self.pose(first + share * span) for share in (0.0, 0.25, 0.5, 0.75, 1.0)]
        start, early, middle, late, end = [complex(x, y) for x, y, _ in poses]
        bow = middle - (start + end) / 2
        stray = 4 * max(
            abs(early - (start + middle) / 2 - bow / 4), abs(late - (middle + end) / 2 - bow / 4)
        )
        if not self.footprint.swing:
            return _Leg(start, end, bow, stray)
        turns = [*accumulate(math.remainder(b[2] - a[2], math.tau) for a, b in pairwise(poses))]
        yaw_stray = 2 * max(abs(turned - k / 4 * turns[-1]) for k, turned in enumerate(turns, 1))
        return _Leg(start, end, bow, stray, poses[0][2], turns[-1], yaw_stray)


def _near(
    bodies: Mapping[str, tuple[Footprint, Pose]],
    previous: Mapping[str, Pose],
    motion: Callable[[str], _Motion],
) -> list[list[int]]:
    """The pairs whose enclosing circles may have met since the last frame."""
    numbers: list[float] = []
    for name, (footprint, pose) in bodies.items():
        numbers += (*pose, *previous.get(name, pose), footprint.reach)
    rows = np.fromiter(numbers, float).reshape(-1, 7)
    now, before = rows[:, 0] + 1j * rows[:, 1], rows[:, 3] + 1j * rows[:, 4]
    # This holds any way of up to twice the chord. A body that has turned may have gone further.
    middle, radius = (now + before) / 2, rows[:, 6] + np.abs(now - before)
    names = list(bodies)
    for k in np.flatnonzero(rows[:, 2] != rows[:, 5]).tolist():
        x, y, _ = motion(names[k]).pose(0.5)
        radius[k] += 2 * abs(complex(x, y) - middle[k])
    if len(rows) <= _FEW:
        i, j = np.nonzero(np.abs(middle[:, None] - middle) < radius[:, None] + radius)
    else:
        # The tree compares bounding boxes, and a diagonal is quicker to make than a box.
        diagonals = middle[:, None] + radius[:, None] * [-1 - 1j, 1 + 1j]
        boxes = shapely.linestrings(diagonals.view(float).reshape(-1, 2, 2))
        i, j = shapely.STRtree(boxes).query(boxes)
    near = (i < j) & (np.abs(middle[i] - middle[j]) < radius[i] + radius[j])
    pairs: list[list[int]] = np.column_stack([i[near], j[near]]).tolist()
    return pairs


def _meet(a: _Motion, b: _Motion, first: float, last: float) -> bool:
    """Whether two bodies that are apart at the share `first` overlap before `last`."""
    if last - first < _INSTANT or _stay_apart(
        a.footprint, a.leg(first, last), b.footprint, b.leg(first, last)
    ):
        return False
    middle = (first + last) / 2
    return (
        _overlap(a.footprint, a.pose(middle), b.footprint, b.pose(middle))
        or _meet(a, b, first, middle)
        or _meet(a, b, middle, last)
    )


def _stay_apart(first: Footprint, leg: _Leg, second: Footprint, other_leg: _Leg) -> bool:
    tolerance = _TOLERANCE * 2 * min(first.reach, second.reach)
    if _closest(leg, other_leg) > first.reach + second.reach - tolerance:
        return True
    if not (first.swing or second.swing):
        return False
    room = first.radius + second.radius - tolerance
    return (not second.swing or _vertices_miss(first, leg, second, other_leg, room)) and (
        not first.swing or _vertices_miss(second, other_leg, first, leg, room)
    )


def _closest(leg: _Leg, other: _Leg) -> float:
    """A bound on how near [m] the tracked points come."""
    offset = leg.start - other.start
    shift = leg.end - other.end - offset
    nearest = offset + shift * min(max(-(offset / shift).real, 0.0), 1.0) if shift else offset
    if not nearest:
        return 0.0
    # A parabola keeps within the triangle of its chord and the point where its end tangents cross.
    apex = offset + shift / 2 + 2 * (leg.bow - other.bow)
    return abs(nearest) * min((apex / nearest).real, 1.0) - leg.stray - other.stray


def _vertices_miss(mover: Footprint, leg: _Leg, other: Footprint, frame: _Leg, room: float) -> bool:
    """Whether the mover's vertices, as the other sees them, keep `room` [m] from its outline."""
    start, end = leg.start - frame.start, leg.end - frame.end
    distance = max(abs(start), abs(end))
    # A curve leaves its chord by at most an eighth of its second derivative.
    bend = (
        frame.turn**2 * distance
        + 2 * abs(frame.turn * (end - start))
        + (leg.turn - frame.turn) ** 2 * mover.swing
    )
    stray = (
        bend / 8
        + abs(leg.bow - frame.bow)
        + leg.stray
        + frame.stray
        + (leg.yaw_stray + frame.yaw_stray) * mover.swing
        + frame.yaw_stray * distance
    )
    vertices = _core(mover).vertices
    before = (start + vertices * rect(1, leg.yaw)) * rect(1, -frame.yaw)
    after = (end + vertices * rect(1, leg.yaw + leg.turn)) * rect(1, -frame.yaw - frame.turn)
    chords = shapely.linestrings(np.column_stack([before, after]).view(float).reshape(-1, 2, 2))
    return bool(shapely.distance(chords, _core(other).shape).min() > max(room + stray, 0.0))


def _blend(before: Pose, after: Pose, share: float) -> Pose:
    turn = math.remainder(after[2] - before[2], math.tau)
    x, y, yaw = before
    return x + share * (after[0] - x), y + share * (after[1] - y), yaw + share * turn


def _overlap(first: Footprint, at: Pose, second: Footprint, other_at: Pose) -> bool:
    offset = complex(at[0] - other_at[0], at[1] - other_at[1])
    if abs(offset) >= first.reach + second.reach - _TOUCH:
        return False
    if not (first.swing or second.swing):
        return True
    seen = (offset + _core(first).vertices * rect(1, at[2])) * rect(1, -other_at[2])
    distance = shapely.distance(_shape(seen.view(float).reshape(-1, 2)), _core(second).shape)
    return bool(distance <= max(first.radius + second.radius - _TOUCH, 0.0))


class _Core(NamedTuple):
    """An outline, shrunk a little so that those of bodies that only touch do not meet."""

    shape: shapely.Geometry
    vertices: NDArray[np.complex128]


@lru_cache(maxsize=256)
def _core(footprint: Footprint) -> _Core:
    shape = _shape(np.array(footprint.outline, dtype=float))
    shrunk = shape.buffer(-_TOUCH, join_style="mitre")
    if isinstance(shrunk, shapely.Polygon) and not shrunk.is_empty:
        shape = shrunk
    points = shapely.get_coordinates(shape)
    return _Core(shape, (points[:-1] if len(points) > 2 else points) @ np.array([1, 1j]))


def _shape(points: NDArray[np.float64]) -> shapely.Geometry:
    if len(points) > 2:
        return shapely.polygons(points)
    return shapely.linestrings(points) if len(points) == 2 else shapely.points(points[0])
