"""What it costs to leave a robot standing somewhere."""

import math
from collections.abc import Collection

from .heuristic import Heuristic
from .moves import StopPose
from .network import Network

_IN_A_LANE, _AT_A_PLACE, _AT_A_HOLDING_POINT, _BUSIEST = 8.0, 3.0, 0.5, 12.0
"""What it costs [s] to leave a robot standing there; each percent of the traffic adds a second."""

SHUT = 1000.0
"""The same for a closed lane or a pass-through point, where a robot stays only if it has to."""

OFF_PLACE = 120.0
"""What it costs on top to leave a robot that has nothing more to do within a lane."""


def parking_cost(
    stop_pose: StopPose, network: Network, heuristic: Heuristic, closed: Collection[int]
) -> float:
    node = stop_pose.node
    data = network.map.nodes[node.place] if node.place else {}
    if data.get("passthrough"):
        return SHUT if _has_to_stop(stop_pose, network) else math.inf
    if node.place is None and node.lane in closed and not node.off_lanes:
        return SHUT
    if node.place is None:
        ends = network.ends[node.lane] if node.lane is not None else ()
        share = min((heuristic.shares[end] for end in ends), default=0)
        return _IN_A_LANE + min(share, _BUSIEST) + _BUSIEST * bool(node.group)
    if network.is_dead_end(node.place):
        return 0.0 if data.get("parking") else _AT_A_HOLDING_POINT
    if data.get("parking") or data.get("holding"):
        return _AT_A_HOLDING_POINT
    return _AT_A_PLACE + min(heuristic.shares[node.place], _BUSIEST)


def _has_to_stop(stop_pose: StopPose, network: Network) -> bool:
    """Whether some lane from there is driven in the other gear."""
    arcs = network.arcs_from(stop_pose.node)
    return any(network.is_backward(arc.lane) != stop_pose.backwards for arc in arcs)
