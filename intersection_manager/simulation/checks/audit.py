"""The collision audit. It works on true poses and shares no code with the conflict zones."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import shapely

from ...geometry.model import Footprint
from .contact import overlap_during, overlap_now
from .motion import Motion, Pose, PoseInStep
from .walls import Grid, WallCheck

WALL = "a wall"
"""The name of the second party in a collision with a wall."""

_MOST_BODIES_WITHOUT_TREE = 40
"""Up to this many bodies, comparing all pairs is quicker than building a search tree."""

Bodies = Mapping[str, tuple[Footprint, Pose]]
"""The footprint and the true pose of each body, by its name."""


class Collision(NamedTuple):
    """An overlap of two bodies, which was first seen in the frame at `time` [s]."""

    time: float
    robots: tuple[str, str]


class Audit:
    """Finds the collisions of a run. Call `observe` with every frame.

    Each unbroken overlap of two bodies counts as one collision. So does each unbroken overlap of a
    robot with the occupied cells of `walls`.
    """

    def __init__(self, walls: Grid | None = None) -> None:
        self.collisions: list[Collision] = []
        self._walls = None if walls is None else WallCheck(walls)
        self._previous_poses: dict[str, Pose] = {}
        self._overlapping: set[tuple[str, str]] = set()
        self._in_walls: set[str] = set()

    def observe(
        self,
        time: float,
        bodies: Bodies,
        between: PoseInStep | None = None,
        obstacles: Bodies | None = None,
    ) -> None:
        """Check the robots' `bodies` at `time` [s], and their motion since the previous frame.

        The motion follows `between`, or else straight lines. The `obstacles` stand still. They may
        overlap one another, but no robot.
        """
        everything = {**obstacles, **bodies} if obstacles else bodies
        step = _Step(everything, self._previous_poses, between)
        self._previous_poses = {name: pose for name, (_, pose) in everything.items()}
        self._check_pairs(time, step, robots=bodies)
        if self._walls:
            self._in_walls.intersection_update(bodies)
            for name in bodies:
                if step.has_new_pose(name) and self._enters_wall(self._walls, name, step):
                    self.collisions.append(Collision(time=time, robots=(name, WALL)))

    def _check_pairs(self, time: float, step: "_Step", robots: Collection[str]) -> None:
        overlapping = set()
        passed_through = set()
        for a, b in step.near_pairs():
            if a not in robots and b not in robots:
                continue
            if overlap_now(*step.bodies[a], *step.bodies[b]):
                overlapping.add((a, b))
            elif (a, b) not in self._overlapping and step.have_met_on_the_way(a, b):
                passed_through.add((a, b))
        begun = (overlapping | passed_through) - self._overlapping
        self.collisions += [Collision(time=time, robots=pair) for pair in sorted(begun)]
        self._overlapping = overlapping

    def _enters_wall(self, walls: WallCheck, name: str, step: "_Step") -> bool:
        """Return whether an overlap of the robot with the walls begins in this step."""
        motion = step.motion(name)
        was_in_wall = name in self._in_walls
        is_near = walls.is_near(motion)
        if is_near and walls.touches(motion):
            self._in_walls.add(name)
            return not was_in_wall
        self._in_walls.discard(name)
        return is_near and not was_in_wall and walls.grazes(motion)


class _Step:
    """The motion of all bodies from the previous frame to this one."""

    def __init__(
        self, bodies: Bodies, previous_poses: Mapping[str, Pose], between: PoseInStep | None
    ) -> None:
        self.bodies = bodies
        self._previous_poses = previous_poses
        self._between = between
        self._motions: dict[str, Motion] = {}

    def motion(self, name: str) -> Motion:
        if name not in self._motions:
            footprint, pose = self.bodies[name]
            self._motions[name] = Motion(
                name=name,
                footprint=footprint,
                before=self._previous_poses.get(name, pose),
                after=pose,
                between=self._between,
            )
        return self._motions[name]

    def has_new_pose(self, name: str) -> bool:
        """Return whether the body has moved, or has just appeared."""
        _, pose = self.bodies[name]
        return self._previous_poses.get(name) != pose

    def have_met_on_the_way(self, a: str, b: str) -> bool:
        """Return whether two bodies that are apart in both frames overlapped in between."""
        if a not in self._previous_poses or b not in self._previous_poses:
            return False
        if not (self.has_new_pose(a) or self.has_new_pose(b)):
            return False
        return overlap_during(self.motion(a), self.motion(b), 0.0, 1.0)

    def near_pairs(self) -> list[list[str]]:
        """Return the pairs whose enclosing circles may have met, each sorted by name."""
        names = list(self.bodies)
        if len(names) <= 1:
            return []
        numbers: list[float] = []
        for name, (footprint, pose) in self.bodies.items():
            numbers += (*pose, *self._previous_poses.get(name, pose), footprint.circumradius)
        columns = np.fromiter(numbers, float).reshape(len(names), -1).T
        x, y, yaw, x_before, y_before, yaw_before, circumradius = columns
        now = x + 1j * y
        before = x_before + 1j * y_before

        # This circle holds any path of up to twice the chord's length.
        centre = (now + before) / 2
        radius = circumradius + np.abs(now - before)
        # A body that has turned may have gone further.
        for index in np.flatnonzero(yaw != yaw_before).tolist():
            halfway = complex(*self.motion(names[index]).pose(0.5)[:2])
            radius[index] += 2 * abs(halfway - centre[index])

        if len(names) <= _MOST_BODIES_WITHOUT_TREE:
            i, j = np.nonzero(np.abs(centre[:, None] - centre) < radius[:, None] + radius)
        else:
            # The tree compares bounding boxes, and a diagonal is quicker to make than a box.
            diagonals = centre[:, None] + radius[:, None] * [-1 - 1j, 1 + 1j]
            boxes = shapely.linestrings(diagonals.view(float).reshape(-1, 2, 2))
            i, j = shapely.STRtree(boxes).query(boxes)
        near = (i < j) & (np.abs(centre[i] - centre[j]) < radius[i] + radius[j])
        pairs = zip(i[near].tolist(), j[near].tolist(), strict=True)
        return [sorted((names[first], names[second])) for first, second in pairs]
