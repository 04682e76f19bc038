"""Where a mission is to end: at a place, or at a point that only it has ways to."""

import math
from dataclasses import dataclass, field

from ...geometry.arrays import Point
from .heuristic import Approaches
from .moves import Move, StopPose
from .network import Arc, Network, Node
from .spurs import Spur


@dataclass(eq=False, slots=True)
class Target:
    name: str
    node: Node
    approaches: Approaches
    within: float = 0.0
    """A robot that stands this near [m] is there already."""
    exits: dict[Node, Arc] = field(default_factory=dict)
    """From the lanes to a point."""
    moves: dict[StopPose, list[Move]] = field(default_factory=dict)

    @classmethod
    def place(cls, network: Network, name: str) -> "Target":
        node = network.node(name)
        lanes = network.into.get(node.place or "", ())
        return cls(f"'{node.place}'", node, tuple((lane, 0.0) for lane in lanes))

    @classmethod
    def point(cls, network: Network, point: Point, spurs: list[Spur]) -> "Target":
        """`spurs` lead from it to the lanes, the shortest first."""
        node = network.found_at(point, spurs)
        early = dict[int, float]()
        for spur in spurs:
            early.setdefault(spur.arc.lane, spur.arc.rest - spur.length)
        # Whatever the guide makes of the rest of the lane, an exit looks better than driving on.
        lead = 4 * network.model.clearance
        exits = {
            arc.head: Arc(
                head=node,
                points=points[::-1],
                lane=arc.lane,
                rest=early[arc.lane] - lead,
                scratch=node.scratch,
            )
            for arc, points in spurs
        }
        approaches = tuple((lane, -rest / network.speeds[lane]) for lane, rest in early.items())
        return cls(point_name(point), node, approaches, network.same_spot, exits)

    def is_at(self, node: Node) -> bool:
        if self.node.place:
            return node.place == self.node.place
        return math.dist(node.point, self.node.point) <= self.within


def point_name(point: Point) -> str:
    return f"({point[0]:.2f}, {point[1]:.2f})"
