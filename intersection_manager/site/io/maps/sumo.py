"""Reads SUMO's road networks, lane by lane."""

import math
from typing import Any

import networkx as nx

from ....geometry.arrays import Point
from ... import limits
from ...spelling import quoted
from ..entry import DocumentNode, Entry
from .builder import MapLane, MapPlace, build_lane_graph
from .dropped import dropped_lines
from .sumo_xml import parse_network

_TURNAROUNDS = ("t", "T")


def read_road_network(text: str, file: str) -> nx.DiGraph:
    """Return a graph in which each lane for cars runs from `ID:start` to `ID:end`.

    Connections join these lanes. Places where a road enters or leaves the network have `entry` or
    `exit` set.
    """
    source = Entry(DocumentNode(None), file)
    net = parse_network(text, file)
    roads = [lane for edge in net.getEdges(withInternal=False) for lane in edge.getLanes()]
    roads = [lane for lane in roads if _takes_cars(lane)]
    places = []
    lanes = []
    connections = []
    for road in roads:
        shape = _shape(road, source)
        start = _start_place(road)
        end = _end_place(road)
        places += [MapPlace(id=start, point=shape[0]), MapPlace(id=end, point=shape[-1])]
        lanes.append(MapLane(start=start, end=end, speed=_speed(road, source), bends=shape[1:-1]))
        connections += [
            connection
            for connection in road.getOutgoing()
            if connection.getDirection() not in _TURNAROUNDS
        ]
    known = set(roads)
    connections = [connection for connection in connections if connection.getToLane() in known]
    # A road that only buses can enter or leave is no way into or out of the network for cars.
    entered = {connection.getTo() for connection in connections}
    left = {connection.getFrom() for connection in connections}
    reserved = []
    for connection in connections:
        inside = _junction_lanes(net, connection, source)
        if not all(map(_takes_cars, (connection, *inside))):
            reserved.append(
                f"{connection.getFromLane().getID()} to {connection.getToLane().getID()}"
            )
            continue
        speed = min(_speed(lane, source) for lane in inside or [connection.getToLane()])
        bends = [point for lane in inside for point in _shape(lane, source)]
        lanes.append(
            MapLane(
                start=_end_place(connection.getFromLane()),
                end=_start_place(connection.getToLane()),
                speed=speed,
                bends=bends,
            )
        )
    graph = build_lane_graph(source, places, lanes, road=True)
    for road in roads:
        graph.nodes[_start_place(road)].update(entry=road.getEdge() not in entered, exit=False)
        graph.nodes[_end_place(road)].update(entry=False, exit=road.getEdge() not in left)
    graph.graph["dropped"] += _dropped(net, reserved)
    return graph


def _takes_cars(way: Any) -> bool:
    """Whether a lane or a connection allows cars. In an older sumolib, only lanes have a rule."""
    return not hasattr(way, "allows") or way.allows("passenger") or way.allows("all")


def _dropped(net: Any, reserved: list[str]) -> list[str]:
    lanes = [lane for edge in net.getEdges(withInternal=False) for lane in edge.getLanes()]
    return dropped_lines(
        {
            "traffic lights are ignored, so the policy says who goes first": (
                light.getID() for light in net.getTrafficLights()
            ),
            "lanes that allow no passenger cars are left out": (
                lane.getID() for lane in lanes if not _takes_cars(lane)
            ),
            "connections that allow no passenger cars are left out": reserved,
            "turnarounds are left out at the ends of these lanes": (
                lane.getID()
                for lane in lanes
                if any(
                    connection.getDirection() in _TURNAROUNDS for connection in lane.getOutgoing()
                )
            ),
        }
    )


def _junction_lanes(net: Any, connection: Any, source: Entry) -> list[Any]:
    """Return the lanes inside a junction. There are two where a turning car may wait halfway."""
    lanes: list[Any] = []
    via = connection.getViaLaneID()
    while via:
        try:
            lane = net.getLane(via)
        except (KeyError, IndexError, ValueError):
            raise source.error(f"a connection runs via {quoted(via)}, which is no lane") from None
        if lane in lanes:
            raise source.error(f"the connections via {quoted(via)} run in a circle")
        lanes.append(lane)
        via = next((onward.getViaLaneID() for onward in lane.getOutgoing()), "")
    return lanes


def _shape(lane: Any, source: Entry) -> list[Point]:
    shape = [(x, y) for x, y in lane.getShape()]
    if not shape or not all(abs(value) <= limits.COORDINATE for point in shape for value in point):
        raise source.error(f"lane {quoted(lane.getID())} has no usable shape")
    return shape


def _speed(lane: Any, source: Entry) -> float:
    speed = float(lane.getSpeed())
    if math.isnan(speed) or speed < limits.SPEED[0]:
        raise source.error(f"lane {quoted(lane.getID())} has a speed of {speed:g} m/s")
    return speed


def _start_place(lane: Any) -> str:
    return f"{lane.getID()}:start"


def _end_place(lane: Any) -> str:
    return f"{lane.getID()}:end"
