"""What it costs to leave a robot standing somewhere. All costs are in seconds."""

import math
from collections.abc import Collection

from .heuristic import Heuristic
from .moves import StopPose
from .network import Network, Node

LAST_RESORT_COST = 1000.0
"""The cost in a closed lane or at a pass-through point, where a robot stays only if it must."""

IDLE_IN_A_LANE_COST = 120.0
"""The surcharge within a lane for a robot that has nothing more to do."""

_LANE_COST = 8.0
_PLACE_COST = 3.0
_HOLDING_POINT_COST = 0.5

_MAX_TRAFFIC_COST = 12.0
"""Each percent of the traffic that passes adds a second, up to this. A mutex group adds it all."""


def parking_cost(
    stop_pose: StopPose, network: Network, heuristic: Heuristic, closed_lanes: Collection[int]
) -> float:
    """The cost of leaving a robot at a stop pose. It is infinite where no robot may wait."""
    place = stop_pose.node.place
    if place is None:
        return _cost_between_places(stop_pose.node, network, heuristic, closed_lanes)
    marks = network.lane_graph.nodes[place]
    if marks.get("passthrough"):
        return LAST_RESORT_COST if _may_change_gear(stop_pose, network) else math.inf
    if network.is_dead_end(place):
        return 0.0 if marks.get("parking") else _HOLDING_POINT_COST
    if marks.get("parking") or marks.get("holding"):
        return _HOLDING_POINT_COST
    return _PLACE_COST + min(heuristic.traffic_shares[place], _MAX_TRAFFIC_COST)


def _cost_between_places(
    node: Node, network: Network, heuristic: Heuristic, closed_lanes: Collection[int]
) -> float:
    if node.lane in closed_lanes and not node.is_off_lanes:
        return LAST_RESORT_COST
    ends = network.ends[node.lane] if node.lane is not None else ()
    share = min((heuristic.traffic_shares[end] for end in ends), default=0)
    cost = _LANE_COST + min(share, _MAX_TRAFFIC_COST)
    return cost + _MAX_TRAFFIC_COST if node.mutex_group else cost


def _may_change_gear(stop_pose: StopPose, network: Network) -> bool:
    """Whether some lane from a stop pose is driven in the other gear, which takes a stop."""
    arcs = network.arcs_from(stop_pose.node)
    return any(network.is_backward(arc.lane) != stop_pose.backwards for arc in arcs)
