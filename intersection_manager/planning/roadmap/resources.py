"""Resources, which are the pieces of floor that plans reserve, and which of them conflict."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
import shapely

from ...geometry.part import Part, Shape, course_of
from ...geometry.sweep import Sweep

PADDING = 0.025
"""A resource exceeds the body by this share of its clearance.

A robot that stops a little short is then still clear of everybody whom the plan lets pass.
"""

_WORK_TO_ADD = 15
_WORK_TO_INTERSECT = 3


class Resource:
    """The floor that a robot covers as it stands, turns, or drives between two stop poses.

    Two robots never hold conflicting resources at the same planned time.
    """

    __slots__ = ("_area", "conflicts", "ends", "mutex_group", "padding", "part")

    def __init__(self, part: Part, padding: float, mutex_group: str) -> None:
        self.part = part
        self.padding = padding
        self.mutex_group = mutex_group
        """The mutex group that the resource lies in, or empty."""
        self.ends: tuple[Resource, ...] = (self,)
        """The resources of the stop poses that are held whenever this one is."""
        self.conflicts: list[Resource] = []
        """The resources that touch this one, except those that `ends` exclude already."""
        self._area: Any = None

    @property
    def area(self) -> Any:
        """The padded floor, as a shapely geometry."""
        if self._area is None:
            offset = self.part.x, self.part.y
            at_origin = _area_at_origin(self.part.shape, self.padding)
            self._area = shapely.transform(at_origin, lambda points: np.add(points, offset))
        return self._area

    def add_conflict(self, other: "Resource") -> None:
        self.conflicts.append(other)
        other.conflicts.append(self)


@dataclass(eq=False)
class Overlay:
    """A temporary addition to a roadmap, such as the arcs from a pose that lies on no lane.

    Nodes, arcs and stop poses name their overlay. Its resources are discarded together.
    """

    resources: list[Resource] = field(default_factory=list)


class ResourceIndex:
    """Finds the conflicts of each new resource, in a grid with cells of `cell_size` [m].

    A resource is added when a search first needs it.
    """

    def __init__(self, cell_size: float) -> None:
        self.work = 0
        """The work done so far. One unit takes about as long as expanding one search state."""
        self._cell_size = cell_size
        self._cells: defaultdict[tuple[int, int], dict[Resource, None]] = defaultdict(dict)
        self._mutex_groups: defaultdict[str, dict[Resource, None]] = defaultdict(dict)

    def __len__(self) -> int:
        return len({resource for resources in self._cells.values() for resource in resources})

    def add(
        self,
        part: Part,
        ends: tuple[Resource, ...] | None = None,
        padding: float = PADDING,
        mutex_group: str = "",
    ) -> Resource:
        """Add the floor of a drive between `ends`, or with no `ends` that of a stop pose."""
        resource = Resource(part, padding, mutex_group)
        if ends is not None:
            resource.ends = ends
        if ends is None or mutex_group:
            resource.conflicts.append(resource)
        cells = [self._cells[cell] for cell in self._cells_under(part)]
        in_group = self._mutex_groups[mutex_group] if mutex_group else {}
        nearby = {other: None for cell in cells for other in cell if part.is_near(other.part.box)}
        # Stop poses come first, since their conflicts make most conflicts between drives redundant.
        for other in sorted(nearby | in_group, key=_is_a_drive):
            is_redundant = any(end in own.conflicts for own in resource.ends for end in other.ends)
            if other in in_group or (not is_redundant and self._intersect(resource, other)):
                resource.add_conflict(other)
        for resources in (*cells, in_group):
            resources[resource] = None
        self.work += _WORK_TO_ADD
        return resource

    def discard(self, resources: Iterable[Resource]) -> None:
        for resource in resources:
            for cell in self._cells_under(resource.part):
                del self._cells[cell][resource]
            self._mutex_groups[resource.mutex_group].pop(resource, None)
            for other in resource.conflicts:
                if other is not resource:
                    other.conflicts.remove(resource)

    def _intersect(self, resource: Resource, other: Resource) -> bool:
        self.work += _WORK_TO_INTERSECT
        return bool(shapely.intersects(resource.area, other.area))

    def _cells_under(self, part: Part) -> Iterator[tuple[int, int]]:
        left, bottom, right, top = (math.floor(edge / self._cell_size) for edge in part.box)
        return product(range(left, right + 1), range(bottom, top + 1))


def conflicts_of(resources: Iterable[Resource]) -> list[Resource]:
    """All that conflicts with any of the resources. The list may have repeats."""
    return [other for resource in resources for other in resource.conflicts]


def _is_a_drive(resource: Resource) -> bool:
    return resource not in resource.ends


@lru_cache(maxsize=4096)
def _area_at_origin(shape: Shape, padding: float) -> Any:
    swept = shapely.union_all(Sweep.of(course_of(shape)).areas())
    return shapely.buffer(swept, padding * shape.model.clearance, quad_segs=2)
