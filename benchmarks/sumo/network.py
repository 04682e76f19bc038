"""A layout as netconvert's input, with every lane, curve and speed limit spelt out."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import shapely

from ..layouts import BLOCK, DISC, LANE_WIDTH
from ..streets import Gate, Route, arc, radius
from .programs import Attributes, as_xml

NETCONVERT = {
    "node-files": "nodes.xml",
    "edge-files": "edges.xml",
    "connection-files": "connections.xml",
    "output-file": "net.xml",
    "no-turnarounds": True,
    "offset.disable-normalization": True,
    "precision": 4,
}


def network_files(routes: list[Route], junction_type: str) -> dict[str, str]:
    lanes = {lane.name: lane for route in routes for lane in route.lanes}
    turns = {(a.name, b.name): (a.end, b.start) for r in routes for a, b in pairwise(r.lanes)}
    crossed = {gate.junction for gate, _ in turns.values()}
    gates = defaultdict(list)
    for lane in lanes.values():
        for gate in lane.start, lane.end:
            gates[gate.junction].append(gate)
    nodes = [
        ("node", _node(name, around, junction_type if name in crossed else "dead_end"))
        for name, around in gates.items()
    ]
    edges = [
        (
            "edge",
            {"id": name, "from": start.junction, "to": end.junction, "priority": 1 + major}
            | {"width": LANE_WIDTH, "spreadType": "center", **_stretch(start, end)},
        )
        for name, (start, end, major) in lanes.items()
    ]
    connections = [
        (
            "connection",
            # By default, a driver who must give way sees the other road only from 4.5 m.
            {"from": a, "to": b, "fromLane": 0, "toLane": 0, "visibility": BLOCK}
            | _stretch(start, end),
        )
        for (a, b), (start, end) in turns.items()
    ]
    return {
        "nodes.xml": as_xml("nodes", nodes),
        "edges.xml": as_xml("edges", edges),
        "connections.xml": as_xml("connections", connections),
    }


def _node(name: str, gates: list[Gate], kind: str) -> Attributes:
    kerbs = [g.point + side * 0.5j * LANE_WIDTH * g.heading for g in gates for side in (1, -1)]
    outline = shapely.MultiPoint([(p.real, p.imag) for p in kerbs]).convex_hull
    corners = [complex(x, y) for x, y in shapely.get_coordinates(outline)]
    centre = outline.centroid
    return {"id": name, "x": centre.x, "y": centre.y, "type": kind, "shape": _shape(corners)}


def _stretch(start: Gate, end: Gate) -> dict[str, object]:
    speed = min(DISC.max_speed, math.sqrt(DISC.max_lateral_acceleration * radius(start, end)))
    return {"shape": _shape(arc(start, end)), "speed": round(speed, 4)}


def _shape(points: Iterable[complex]) -> str:
    return " ".join(f"{point.real:.4f},{point.imag:.4f}" for point in points)
