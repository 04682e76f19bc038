"""Spots: the pieces of floor that plans hold. Two that touch are not held at once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from ...geometry.part import Part, Shape, course_of
from ...geometry.sweep import Sweep

if TYPE_CHECKING:
    from ..reservation_table import Visit

SLACK = 0.025
"""A spot exceeds its body by this share of the clearance, so that a robot that stops a little
short of where it should is still clear of all that the plan lets by."""


class Resource:
    """`ends` are held whenever it is; it is `near` only to what they do not exclude already."""

    __slots__ = ("_area", "ends", "group", "near", "part", "passes", "slack", "stays")

    def __init__(self, part: Part, slack: float, group: str) -> None:
        self.part = part
        self.slack = slack
        self.group = group
        """The mutex group that it lies in, or nothing."""
        self.ends: tuple[Resource, ...] = (self,)
        self.near: list[Resource] = []
        self.stays: list[Visit] = []
        self.passes: list[Visit] = []
        """The visits that stand on it, and those that cross it on their way."""
        self._area: Any = None

    def link(self, other: "Resource") -> None:
        self.near.append(other)
        other.near.append(self)

    @property
    def area(self) -> Any:
        if self._area is None:
            part = self.part
            self._area = shapely.transform(
                _area(part.shape, self.slack), lambda points: np.add(points, (part.x, part.y))
            )
        return self._area


class ResourceIndex:
    """Spots come into being when a search first gets to them. `cell` [m] suits their size."""

    def __init__(self, cell: float) -> None:
        self.work = 0
        """Rises with the work done, by about one for each state that a search could expand."""
        self._cell = cell
        self._cells: defaultdict[tuple[int, int], dict[Resource, None]] = defaultdict(dict)
        self._groups: defaultdict[str, dict[Resource, None]] = defaultdict(dict)

    def __len__(self) -> int:
        return len({resource for resources in self._cells.values() for resource in resources})

    def add(
        self,
        part: Part,
        ends: tuple[Resource, ...] | None = None,
        slack: float = SLACK,
        group: str = "",
    ) -> Resource:
        """With no `ends`, it is a place to stand or turn."""
        resource = Resource(part, slack, group)
        if ends is not None:
            resource.ends = ends
        if ends is None or group:
            resource.near.append(resource)
        cells = [self._cells[cell] for cell in self._covered(part)]
        mutex = self._groups[group] if group else {}
        others = {other: None for cell in cells for other in cell if part.is_near(other.part.box)}
        for other in sorted(others | mutex, key=_is_a_way):
            covered = any(end in own.near for own in resource.ends for end in other.ends)
            if other in mutex or (not covered and self._touch(resource, other)):
                resource.link(other)
        for resources in (*cells, mutex):
            resources[resource] = None
        self.work += 15
        return resource

    def discard(self, resources: Iterable[Resource]) -> None:
        for resource in resources:
            for cell in self._covered(resource.part):
                del self._cells[cell][resource]
            self._groups[resource.group].pop(resource, None)
            for other in resource.near:
                if other is not resource:
                    other.near.remove(resource)

    def _touch(self, resource: Resource, other: Resource) -> bool:
        self.work += 3
        return bool(shapely.intersects(resource.area, other.area))

    def _covered(self, part: Part) -> Iterator[tuple[int, int]]:
        left, bottom, right, top = (math.floor(edge / self._cell) for edge in part.box)
        return product(range(left, right + 1), range(bottom, top + 1))


def _is_a_way(resource: Resource) -> bool:
    return resource not in resource.ends


@lru_cache(maxsize=4096)
def _area(shape: Shape, slack: float) -> Any:
    swept = shapely.union_all(Sweep.of(course_of(shape)).areas())
    return shapely.buffer(swept, slack * shape.model.clearance, quad_segs=2)
