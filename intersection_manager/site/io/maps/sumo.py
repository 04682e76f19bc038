"""SUMO's road networks, lane by lane."""

import math
from typing import Any
from xml.parsers import expat
from xml.sax.xmlreader import AttributesImpl

import networkx as nx

from ....errors import InputError
from ....geometry.arrays import Point
from ....input_files import UNDECODED
from ... import limits
from ...spelling import quoted
from ..entry import DocumentNode, Entry
from .dropped import dropped_lines
from .lanes import MapLane, MapPlace, lane_graph

_TURNAROUNDS = ("t", "T")


def read_road_network(text: str, file: str) -> nx.DiGraph:
    """Each lane for cars runs from `ID:start` to `ID:end`, and connections join them.

    Places where a road enters or leaves the network have `entry` or `exit` set.
    """
    whole = Entry(DocumentNode(None), file)
    net = _parse(text, file)
    roads = [lane for edge in net.getEdges(withInternal=False) for lane in edge.getLanes()]
    roads = [lane for lane in roads if _takes_cars(lane)]
    places = []
    lanes = []
    links = []
    for road in roads:
        shape = _shape(road, whole)
        start = _start(road)
        end = _end(road)
        places += [MapPlace(start, shape[0]), MapPlace(end, shape[-1])]
        lanes.append(MapLane(start=start, end=end, speed=_speed(road, whole), bends=shape[1:-1]))
        links += [link for link in road.getOutgoing() if link.getDirection() not in _TURNAROUNDS]
    known = set(roads)
    links = [link for link in links if link.getToLane() in known]
    # A road that only buses can enter or leave is no way into or out of the network for cars.
    entered = {link.getTo() for link in links}
    left = {link.getFrom() for link in links}
    reserved = []
    for link in links:
        inside = _junction_lanes(net, link, whole)
        if not all(map(_takes_cars, (link, *inside))):
            reserved.append(f"{link.getFromLane().getID()} to {link.getToLane().getID()}")
            continue
        speed = min(_speed(lane, whole) for lane in inside or [link.getToLane()])
        bends = [point for lane in inside for point in _shape(lane, whole)]
        lanes.append(
            MapLane(
                start=_end(link.getFromLane()),
                end=_start(link.getToLane()),
                speed=speed,
                bends=bends,
            )
        )
    graph = lane_graph(whole, places, lanes, road=True)
    for road in roads:
        graph.nodes[_start(road)].update(entry=road.getEdge() not in entered, exit=False)
        graph.nodes[_end(road)].update(entry=False, exit=road.getEdge() not in left)
    graph.graph["dropped"] += _dropped(net, reserved)
    return graph


def _takes_cars(way: Any) -> bool:
    """Of a lane or a connection. An older sumolib has the latter's rule only on its inner lanes."""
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
                if any(link.getDirection() in _TURNAROUNDS for link in lane.getOutgoing())
            ),
        }
    )


def _parse(text: str, file: str) -> Any:
    """sumolib's network. It is fed by our own parser, since its own would expand entities."""
    try:
        from sumolib.net import NetReader  # type: ignore[import-untyped,import-not-found,unused-ignore]
    except ImportError:
        raise InputError(
            f"{file}: reading a SUMO network needs sumolib, from the 'sumo' extra: "
            "pip install sumolib"
        ) from None
    reader = NetReader(withInternal=True, withFoes=False)
    parser = expat.ParserCreate()
    elements: list[str] = []

    def error(cause: str) -> InputError:
        return InputError(f"{file}:{parser.CurrentLineNumber}: {cause}")

    def refuse_entity(*_: object) -> None:
        raise error("XML entities are not expanded; remove the DOCTYPE that declares them")

    def start(name: str, attributes: dict[str, str]) -> None:
        if not elements and name != "net":
            raise error(f"not a SUMO network: it holds <{name}>, where <net> is expected")
        if UNDECODED in attributes.get("id", ""):
            raise error("an id is not in UTF-8; save the file as UTF-8")
        elements.append(name)
        if len(elements) > limits.NESTING:
            raise error(f"nested more than {limits.NESTING} levels deep")
        try:
            reader.startElement(name, AttributesImpl(attributes))
        except KeyError as missing:
            raise error(f"<{name}> needs {missing}, which is missing") from None
        except (ValueError, IndexError, AttributeError, TypeError) as fault:
            raise error(f"<{name}> cannot be read: {fault}") from None

    def end(name: str) -> None:
        # At </net> sumolib only pairs up two-way tracks, which are not used here.
        if elements.pop() != "net":
            reader.endElement(name)

    parser.EntityDeclHandler = refuse_entity
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    try:
        parser.Parse(text, True)
    except expat.ExpatError as fault:
        cause = expat.ErrorString(fault.code)
        raise InputError(f"{file}:{fault.lineno}: not valid XML: {cause}") from None
    return reader.getNet()


def _junction_lanes(net: Any, link: Any, whole: Entry) -> list[Any]:
    """The lanes inside a junction: two where a turning car may wait halfway, else one."""
    lanes: list[Any] = []
    via = link.getViaLaneID()
    while via:
        try:
            lane = net.getLane(via)
        except (KeyError, IndexError, ValueError):
            raise whole.error(f"a connection runs via {quoted(via)}, which is no lane") from None
        if lane in lanes:
            raise whole.error(f"the connections via {quoted(via)} run in a circle")
        lanes.append(lane)
        via = next((onward.getViaLaneID() for onward in lane.getOutgoing()), "")
    return lanes


def _shape(lane: Any, whole: Entry) -> list[Point]:
    shape = [(x, y) for x, y in lane.getShape()]
    if not shape or not all(abs(value) <= limits.COORDINATE for p in shape for value in p):
        raise whole.error(f"lane {quoted(lane.getID())} has no usable shape")
    return shape


def _speed(lane: Any, whole: Entry) -> float:
    speed = float(lane.getSpeed())
    if math.isnan(speed) or speed < limits.SPEED[0]:
        raise whole.error(f"lane {quoted(lane.getID())} has a speed of {speed:g} m/s")
    return speed


def _start(lane: Any) -> str:
    return f"{lane.getID()}:start"


def _end(lane: Any) -> str:
    return f"{lane.getID()}:end"
