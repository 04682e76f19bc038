"""Where a mission is to end: at a place, or at a point to which only that mission has arcs."""

import math
from dataclasses import dataclass, field

from ...geometry.arrays import Point
from .heuristic import Approach, Approaches
from .moves import Move, StopPose
from .network import Arc, Network, Node
from .spurs import Spur
from .temporary_nodes import node_off_lanes


@dataclass(eq=False, slots=True)
class Target:
    """A mission's goal as a node of the roadmap. `name` is for messages."""

    name: str
    node: Node
    approaches: Approaches
    tolerance: float = 0.0
    """A robot that stands this near [m] to a point is there already."""
    exits: dict[Node, Arc] = field(default_factory=dict)
    """The arcs from the lanes to a point, by the node at which each leaves the lanes."""
    exit_moves: dict[StopPose, list[Move]] = field(default_factory=dict)
    """The cache of the moves along those arcs."""

    @classmethod
    def place(cls, network: Network, name: str) -> "Target":
        node = network.node(name)
        lanes = network.lanes_into.get(node.place or "", ())
        approaches = tuple(Approach(stage=lane, seconds=0.0) for lane in lanes)
        return cls(name=f"'{node.place}'", node=node, approaches=approaches)

    @classmethod
    def point(cls, network: Network, point: Point, spurs: list[Spur]) -> "Target":
        """The target at a point, from which `spurs` lead to the lanes, the shortest first."""
        node = node_off_lanes(point, spurs)
        # For each lane, this is how much nearer [m] the point is than the end of the lane.
        savings: dict[int, float] = {}
        for spur in spurs:
            savings.setdefault(spur.arc.lane, spur.arc.length_left - spur.length)
        # Whatever the heuristic makes of the rest of the lane, an exit must beat driving on.
        exit_bonus = 4 * network.model.clearance
        exits = {
            spur.arc.head: Arc(
                head=node,
                points=spur.points[::-1],
                lane=spur.arc.lane,
                length_left=savings[spur.arc.lane] - exit_bonus,
                overlay=node.overlay,
            )
            for spur in spurs
        }
        approaches = tuple(
            Approach(stage=lane, seconds=-saving / network.speeds[lane])
            for lane, saving in savings.items()
        )
        return cls(
            name=point_name(point),
            node=node,
            approaches=approaches,
            tolerance=network.point_tolerance,
            exits=exits,
        )

    def is_at(self, node: Node) -> bool:
        if self.node.place:
            return node.place == self.node.place
        return math.dist(node.point, self.node.point) <= self.tolerance


def point_name(point: Point) -> str:
    """A point as messages give it."""
    return f"({point[0]:.2f}, {point[1]:.2f})"
