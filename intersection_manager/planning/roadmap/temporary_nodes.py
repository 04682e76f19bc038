"""Nodes for robots and goals that are at no node of the network. Each has its own `Overlay`."""

import math
from dataclasses import replace

from ...geometry.arrays import Point
from ...geometry.path import Path
from ...geometry.tolerances import SAME_POINT
from .network import JOINING_DISTANCE, Arc, Network, Node, project_point
from .resources import Overlay
from .spurs import Spur, find_spurs, spurs_beside_a_wall

_ROUNDING = 1e-3
"""A point may lie this much [m] more than the margin from a lane, and still be on it."""


def node_at(network: Network, point: Point) -> Node:
    """The node at a point, or else a temporary node with arcs onto the nearest lanes.

    Where the walls are not known, it has no arcs unless a lane is within `JOINING_DISTANCE`.
    """
    foot = network.nearest_point(point)
    gap = math.dist(foot, point) if foot else 0.0
    radius = network.model.margin + _ROUNDING
    if gap > radius:
        can_join = gap <= JOINING_DISTANCE + radius
        if network.walls:
            spurs = find_spurs(network, point, robot_is_there=True)
            if can_join:
                spurs += spurs_beside_a_wall(network, point, gap + radius)
            return node_off_lanes(point, spurs)
        if can_join:
            radius += gap
    return _node_on_lanes(network, point, gap, radius)


def node_off_lanes(point: Point, spurs: list[Spur]) -> Node:
    """A temporary node whose arcs follow the spurs onto the lanes."""
    overlay = Overlay()
    # Another overlay may be discarded before this one, so no arc leads into it.
    arcs = [spur.as_arc(overlay) for spur in spurs if not spur.arc.head.is_temporary]
    lane = spurs[0].arc.lane if spurs else None
    return Node(point, lane=lane, arcs=arcs, overlay=overlay, is_off_lanes=True)


def temporary_copy(network: Network, node: Node) -> Node:
    """A node at the same point, for a robot that stands too near another to hold `node`."""
    overlay = Overlay()
    arcs = [replace(arc, overlay=overlay) for arc in network.arcs_from(node)]
    return Node(node.point, node.place, node.lane, arcs=arcs, overlay=overlay, is_crowded=True)


def _node_on_lanes(network: Network, point: Point, gap: float, radius: float) -> Node:
    """The node for a point `gap` [m] from the nearest lane. It joins the lanes within `radius`."""
    near = [arc for lane in network.lanes_near(point, radius) for arc in network.arcs_of(lane)]
    nodes = [arc.head for arc in near] + [network.start_node(arc.lane) for arc in near]
    nearest = min(nodes, key=lambda node: math.dist(node.point, point), default=None)
    overlay = Overlay()
    node = Node(point, overlay=overlay)
    if nearest:
        distance = math.dist(nearest.point, point)
        if distance < SAME_POINT:
            return nearest
        if distance <= network.point_tolerance:
            node.place = nearest.place
    spurs = [spur for arc in near if (spur := _rest_of_arc(network, arc, point, radius))]
    if spurs:
        node.lane = spurs[-1].arc.lane
        node.mutex_group = network.mutex_group_at(point)
    if network.walls and gap > SAME_POINT:
        spurs += spurs_beside_a_wall(network, point, radius)
    node.arcs = [spur.as_arc(overlay) for spur in spurs]
    return node


def _rest_of_arc(network: Network, arc: Arc, point: Point, radius: float) -> Spur | None:
    """The way from a point along an arc to its head, if the arc passes within `radius` [m]."""
    path = Path(arc.points)
    s = project_point(path, point)
    is_near = math.dist(path.point(s), point) <= radius
    if not (is_near and math.dist(point, arc.head.point) > network.point_tolerance):
        return None
    onward = path.points_between(min(s + network.point_tolerance, path.length), path.length)
    return Spur(arc=arc, points=[point, *(onward[1:] or [arc.head.point])])
