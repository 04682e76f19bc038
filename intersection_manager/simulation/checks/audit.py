"""The collision audit. It works on true poses and shares no code with the conflict zones."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.model import Footprint
from .contact import meet, touch
from .motion import Between, Motion, Pose
from .walls import Grid, WallCheck

WALL = "a wall"
"""The second party of a collision with one."""

_FEW = 40


class Collision(NamedTuple):
    time: float
    robots: tuple[str, str]


class Audit:
    """Give it every frame. Each unbroken overlap of two bodies counts as one collision.

    So does each of a body with the occupied cells of `walls`.
    """

    def __init__(self, walls: Grid | None = None) -> None:
        self._walls = None if walls is None else WallCheck(walls)
        self._in_walls: set[str] = set()
        self.collisions: list[Collision] = []
        self._previous: dict[str, Pose] = {}
        self._touching: set[tuple[str, str]] = set()

    def observe(
        self,
        time: float,
        bodies: Mapping[str, tuple[Footprint, Pose]],
        between: Between | None = None,
        obstacles: Mapping[str, tuple[Footprint, Pose]] | None = None,
    ) -> None:
        """Check a frame and the motion since the last: along `between`, or in straight lines.

        `obstacles` stand still, and may overlap one another but no robot.
        """
        robots = bodies
        bodies = {**obstacles, **bodies} if obstacles else bodies
        names = list(bodies)
        previous = self._previous
        self._previous = {name: pose for name, (_, pose) in bodies.items()}
        motions: dict[str, Motion] = {}

        def motion(name: str) -> Motion:
            if name not in motions:
                footprint, pose = bodies[name]
                motions[name] = Motion(
                    name=name,
                    footprint=footprint,
                    before=previous.get(name, pose),
                    after=pose,
                    between=between,
                )
            return motions[name]

        touching = set()
        passing = set()
        for i, j in _near(bodies, previous, motion) if len(names) > 1 else []:
            a, b = sorted((names[i], names[j]))
            if a not in robots and b not in robots:
                continue
            if touch(*bodies[a], *bodies[b]):
                touching.add((a, b))
            elif (
                a in previous
                and b in previous
                and (previous[a], previous[b]) != (bodies[a][1], bodies[b][1])
                and (a, b) not in self._touching
                and meet(motion(a), motion(b), 0.0, 1.0)
            ):
                passing.add((a, b))
        begun = (touching | passing) - self._touching
        self.collisions += [Collision(time, pair) for pair in sorted(begun)]
        self._touching = touching
        if self._walls:
            self._in_walls.intersection_update(robots)
            for name, (_, pose) in robots.items():
                if previous.get(name) != pose and self._hits(self._walls, name, motion(name)):
                    self.collisions.append(Collision(time, (name, WALL)))

    def _hits(self, walls: WallCheck, name: str, motion: Motion) -> bool:
        """Whether an overlap with the walls begins in this step."""
        was_in = name in self._in_walls
        is_near = walls.is_near(motion)
        if is_near and walls.touches(motion):
            self._in_walls.add(name)
            return not was_in
        self._in_walls.discard(name)
        return is_near and not was_in and walls.grazes(motion)


def _near(
    bodies: Mapping[str, tuple[Footprint, Pose]],
    previous: Mapping[str, Pose],
    motion: Callable[[str], Motion],
) -> list[list[int]]:
    """The pairs whose enclosing circles may have met since the last frame."""
    numbers: list[float] = []
    for name, (footprint, pose) in bodies.items():
        numbers += (*pose, *previous.get(name, pose), footprint.circumradius)
    rows = np.fromiter(numbers, float).reshape(-1, 7)
    now = rows[:, 0] + 1j * rows[:, 1]
    before = rows[:, 3] + 1j * rows[:, 4]
    # This holds any way of up to twice the chord. A body that has turned may have gone further.
    middle = (now + before) / 2
    radius = rows[:, 6] + np.abs(now - before)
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
