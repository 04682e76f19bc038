"""The collision audit. It works on true poses and shares no code with the conflict zones."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ..geometry.model import Footprint

Pose = tuple[float, float, float]
"""x [m], y [m] and yaw [rad]."""

Between = Callable[[str, float], Pose]
"""A robot's pose at a share of the way from the previous frame to this one."""

_SHARES = (0.2, 0.4, 0.6, 0.8, 1.0)
_TOUCH = 1e-9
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

        def placed(name: str, share: float) -> tuple[Footprint, Pose]:
            footprint, pose = bodies[name]
            if share == 1 or previous[name] == pose:
                return footprint, pose
            return footprint, between(name, share) if between else _blend(
                previous[name], pose, share
            )

        touching = set()
        for i, j in _near(bodies, previous) if len(names) > 1 else []:
            a, b = sorted((names[i], names[j]))
            moved = (
                a in previous
                and b in previous
                and (previous[a], previous[b]) != (bodies[a][1], bodies[b][1])
            )
            if any(
                _overlap(*placed(a, share), *placed(b, share))
                for share in (_SHARES if moved else [1.0])
            ):
                touching.add((a, b))
        self.collisions += [Collision(time, pair) for pair in sorted(touching - self._touching)]
        self._touching = touching


def _near(
    bodies: Mapping[str, tuple[Footprint, Pose]], previous: Mapping[str, Pose]
) -> list[list[int]]:
    """The pairs whose enclosing circles may have met since the last frame."""
    rows = np.array(
        [
            (*pose[:2], *previous.get(name, pose)[:2], footprint.reach)
            for name, (footprint, pose) in bodies.items()
        ]
    )
    now, before = rows[:, 0] + 1j * rows[:, 1], rows[:, 2] + 1j * rows[:, 3]
    moved = np.abs(now - before)
    radius = rows[:, 4] + moved / 2
    if len(rows) <= _FEW:
        i, j = np.nonzero(np.abs(now[:, None] - now) <= 2 * (radius + moved).max())
    else:
        half = radius + moved
        boxes = shapely.box(now.real - half, now.imag - half, now.real + half, now.imag + half)
        i, j = shapely.STRtree(boxes).query(boxes)
    closest = np.minimum(np.abs(now[i] - now[j]), np.abs(before[i] - before[j]))
    near = (i < j) & (closest < radius[i] + radius[j])
    pairs: list[list[int]] = np.column_stack([i[near], j[near]]).tolist()
    return pairs


def _blend(before: Pose, after: Pose, share: float) -> Pose:
    turn = math.remainder(after[2] - before[2], math.tau)
    x, y = (a + share * (b - a) for a, b in zip(before[:2], after[:2], strict=True))
    return x, y, before[2] + share * turn


def _overlap(first: Footprint, at: Pose, second: Footprint, other_at: Pose) -> bool:
    if math.dist(at[:2], other_at[:2]) >= first.reach + second.reach - _TOUCH:
        return False
    a, b = _shape(first, at), _shape(second, other_at)
    if first.radius + second.radius:
        return bool(shapely.distance(a, b) < first.radius + second.radius - _TOUCH)
    return bool(shapely.intersects(a, b) and shapely.intersection(a, b).area > _TOUCH**2)


def _shape(footprint: Footprint, pose: Pose) -> shapely.Geometry:
    x, y, yaw = pose
    cos, sin = math.cos(yaw), math.sin(yaw)
    points = [(x + u * cos - v * sin, y + u * sin + v * cos) for u, v in footprint.outline]
    return shapely.points(points[0]) if len(points) == 1 else shapely.polygons(points)
