"""Where a body would touch a wall, or other floor that is not to be driven on."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely

from .arrays import Floats, Point
from .cells import corners, rectangles
from .course import Course
from .model import Footprint, Model
from .path import Path
from .walls import Walls

FORBIDDEN_FLOOR = ("a wall", "kept-out floor", "unknown floor")
"""The kinds of floor that no robot may touch, the worst first. All off the map is unknown."""

_POLYGON_VERTICES = 3

_TURN_STEP = math.radians(2)
"""A turning body is drawn at headings that are at most this far [rad] apart."""

_ROUNDING = 1e-6
"""To come this much [m] nearer than allowed is only rounding."""

_BEYOND_MARGIN = 1e-3
"""Gaps are measured up to this much [m] beyond the margin, which may be zero."""


class WallContact(NamedTuple):
    """The body comes within `gap` [m] of that `kind` of floor `at` a point. Zero is contact."""

    kind: str
    gap: float
    at: Point


class WallIndex:
    """A spatial index of the forbidden floor.

    Where a method returns a `WallContact`, it is the worst contact of the body, or else of its
    margin. None means that both are clear.
    """

    def __init__(self, walls: Walls) -> None:
        height, width = walls.occupied.shape
        far = round(1e9 / walls.resolution)
        off_the_map = [
            (-far, -far, 0, far),
            (width, -far, far, far),
            (0, -far, width, 0),
            (0, height, width, far),
        ]
        boxes = [rectangles(cells) for cells in (walls.occupied, walls.kept_out, walls.unknown)]
        boxes[-1] = np.vstack([boxes[-1], off_the_map])
        self._trees = [shapely.STRtree(shapely.polygons(corners(walls, own))) for own in boxes]

    def is_near(self, points: Floats, distance: float) -> bool:
        """Return whether any floor that is not free lies within `distance` [m] of a polyline."""
        is_a_point = (points == points[0]).all()
        line = shapely.points(points[0]) if is_a_point else shapely.linestrings(points)
        return any(len(tree.query(line, "dwithin", distance)) for tree in self._trees)

    def gaps(self, poses: Floats, model: Model) -> tuple[float, ...]:
        """Return the gap [m] between a body that moves through `poses` and each kind of floor.

        A gap that is clearly wider than the margin is given as infinite.
        """
        footprint = model.footprint
        gaps = [math.inf] * len(FORBIDDEN_FLOOR)
        if not self.is_near(poses[:, :2], model.clearance + _BEYOND_MARGIN):
            return tuple(gaps)
        if (poses[:, :2] == poses[0, :2]).all() and np.ptp(poses[:, 2]) >= math.tau:
            cores = shapely.points(poses[:1, :2])
            radius = footprint.circumradius
        else:
            cores = _swept(footprint, poses)
            radius = footprint.radius
        for kind, tree in enumerate(self._trees):
            own, others = tree.query(cores, "dwithin", radius + model.margin + _BEYOND_MARGIN)
            if len(own):
                nearest = float(shapely.distance(cores[own], tree.geometries[others]).min())
                gaps[kind] = max(nearest - radius, 0.0)
        return tuple(gaps)

    def along(self, path: Path, model: Model) -> WallContact | None:
        """Test a robot that drives a path, with its bends and its turns on the spot."""
        if not self.is_near(path.points, model.clearance):
            return None
        _, poses = Course(path, model).key_poses()
        return self.moving(poses, model)

    def turning(
        self, point: Floats, heading: float, angle: float, model: Model
    ) -> WallContact | None:
        """Test a robot that turns on the spot from `heading` by `angle` [rad]."""
        return self.moving(np.array([(*point, heading), (*point, heading + angle)]), model)

    def at_any_heading(self, point: Floats, model: Model) -> WallContact | None:
        """Test the whole turning circle of a robot at a point."""
        return self._nearest(shapely.points([point]), model.footprint.circumradius, model.margin)

    def moving(self, poses: Floats, model: Model) -> WallContact | None:
        """Test a robot that moves evenly through the rows (x, y, yaw) of `poses`."""
        footprint = model.footprint
        return self._nearest(_swept(footprint, poses), footprint.radius, model.margin)

    def _nearest(self, cores: Any, radius: float, margin: float) -> WallContact | None:
        """Test a body that is all within `radius` [m] of the shapes `cores`."""
        contacts = []
        for kind, tree in zip(FORBIDDEN_FLOOR, self._trees, strict=True):
            own, others = tree.query(cores, "dwithin", max(radius + margin - _ROUNDING, 0.0))
            if len(own):
                shapes = cores[own]
                cells = tree.geometries[others]
                distances = shapely.distance(shapes, cells)
                nearest = distances.argmin()
                x, y = shapely.shortest_line(shapes[nearest], cells[nearest]).coords[1]
                gap = max(float(distances[nearest]) - radius, 0.0)
                contacts.append(WallContact(kind=kind, gap=gap, at=(x, y)))
        return worst_contact(contacts)


_INDEXES: WeakKeyDictionary[Walls, WallIndex] = WeakKeyDictionary()


def wall_index_of(walls: Walls) -> WallIndex:
    """Return the index of a map. It takes a while to build, so it is built only once."""
    if walls not in _INDEXES:
        _INDEXES[walls] = WallIndex(walls)
    return _INDEXES[walls]


def worst_contact(contacts: Iterable[WallContact | None]) -> WallContact | None:
    """Return the worst. Touching is worse than nearness, and then the kind and the gap decide."""
    found = [contact for contact in contacts if contact]
    return min(
        found,
        key=lambda contact: (contact.gap > 0, FORBIDDEN_FLOOR.index(contact.kind), contact.gap),
        default=None,
    )


def _swept(footprint: Footprint, poses: Floats) -> Any:
    """Return shapes that together are the floor which the outline covers, concave or not."""
    if footprint.swing_radius:
        poses = np.vstack([*_in_small_turns(poses), poses[-1:]])
    outline = np.array(footprint.outline) @ (1, 1j)
    placed = (poses[:, :2] @ (1, 1j))[:, None] + np.exp(1j * poses[:, 2:]) * outline
    before = placed
    after = np.vstack([placed[1:], placed[-1:]])
    ends = [before, after, np.roll(before, 1, axis=1), np.roll(after, 1, axis=1)]
    edges = shapely.linestrings(np.stack(ends, axis=-1).view(float).reshape(-1, 4, 2))
    bodies = (
        [shapely.polygons(placed[0].view(float).reshape(-1, 2))]
        if len(outline) >= _POLYGON_VERTICES
        else []
    )
    return np.array([*bodies, *shapely.convex_hull(edges)])


def _in_small_turns(poses: Floats) -> Iterator[Floats]:
    for before, after in pairwise(poses):
        count = max(math.ceil(abs(after[2] - before[2]) / _TURN_STEP), 1)
        yield np.linspace(before, after, count, endpoint=False)
