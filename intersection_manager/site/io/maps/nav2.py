"""Reads the route graphs of Nav2's route server, in GeoJSON."""

import re
from collections.abc import Collection, Iterator

import networkx as nx

from ... import limits
from ..degrees import IN_DEGREES, look_like_degrees
from ..entry import DocumentNode, Entry
from .builder import MapLane, MapPlace, build_lane_graph, read_point, read_speed_limit
from .dropped import dropped_lines

_PARKING_CLASS = re.compile("park|charg|dock|hold", re.I)
_GEOGRAPHIC = re.compile(r"CRS:?84|EPSG:+4326", re.I)
_POINT = re.compile(r'"type"\s*:\s*"Point"')
_FULL_SPEED_PERCENT = 100


def has_too_many_nodes(text: str) -> bool:
    """Count the nodes without parsing, which takes long for a file that has too many."""
    return len(_POINT.findall(text)) > limits.PLACES


def read_route_graph(root: Entry, full_speed: float) -> nx.DiGraph:
    """Return the lane graph. A speed limit in percent is a share of `full_speed` [m/s].

    Edges run straight from `startid` to `endid`, as in Nav2, and their drawn lines are ignored.
    """
    places: dict[str, MapPlace] = {}
    nodes = []
    edges = []
    for feature in root["features"].items():
        kind = feature.get("geometry").get("type").node.value
        if kind == "Point":
            place = _read_node(feature)
            nodes.append(feature["properties"])
            if places.setdefault(place.id, place).point != place.point:
                raise feature.error(f"two nodes at different points have the id {place.id}")
        elif kind in ("LineString", "MultiLineString") or "startid" in feature.get("properties"):
            edges.append(feature["properties"])
    is_geographic = _GEOGRAPHIC.search(str(root.get("crs").node.value))
    if is_geographic and look_like_degrees(
        [place.point for place in places.values()], declared=True
    ):
        raise root["crs"].error(IN_DEGREES)
    lanes = [_read_edge(edge, places, full_speed) for edge in edges]
    graph = build_lane_graph(root, list(places.values()), lanes)
    graph.graph["dropped"] += _dropped(nodes, edges, lanes)
    return graph


def _read_node(feature: Entry) -> MapPlace:
    properties = feature["properties"]
    metadata = properties.get("metadata")
    named = [entry["name"] for entry in (properties, metadata) if entry.get("name").node.value]
    place_class = str(metadata.get("class", "").node.value)
    return MapPlace(
        id=str(properties["id"].integer()),
        point=read_point(feature["geometry"]["coordinates"]),
        name=named[0].name() if named else "",
        parking=bool(_PARKING_CLASS.search(place_class)),
        holding="hold" in place_class.lower(),
    )


def _read_edge(properties: Entry, nodes: Collection[str], full_speed: float) -> MapLane:
    start, end = (properties[key].integer() for key in ("startid", "endid"))
    for key, node in (("startid", start), ("endid", end)):
        if str(node) not in nodes:
            raise properties[key].error(f"no node has the id {node}")
    if "metadata" not in properties:
        return MapLane(start=str(start), end=str(end))
    metadata = properties["metadata"]
    percent = metadata.get("speed_limit", 0).number(0, _FULL_SPEED_PERCENT)
    speed = read_speed_limit(metadata, "abs_speed_limit")
    if 0 < percent < _FULL_SPEED_PERCENT:
        speed = min(speed, max(full_speed * percent / _FULL_SPEED_PERCENT, limits.SPEED[0]))
    return MapLane(start=str(start), end=str(end), speed=speed)


def _dropped(nodes: list[Entry], edges: list[Entry], lanes: list[MapLane]) -> list[str]:
    frames = sorted({str(node["frame"].node.value) for node in nodes if "frame" in node})
    operations: list[object] = []
    for owner in (*nodes, *edges):
        if "operations" in owner:
            operations += _operation_types(owner["operations"].node)
    with_a_cost = [
        f"{lane.start} to {lane.end}"
        for edge, lane in zip(edges, lanes, strict=True)
        if _has_cost(edge)
    ]
    return dropped_lines(
        {
            "operations are ignored, so robots pass without them": operations,
            "the costs and penalties of edges are ignored": with_a_cost,
            "frames are ignored, so all are taken as one": frames if len(frames) > 1 else [],
        }
    )


def _operation_types(section: DocumentNode) -> Iterator[object]:
    """Yield the type of each operation. Nav2 takes them in a mapping or in a list."""
    given = section.value.values() if isinstance(section.value, dict) else section.value
    for operation in given or ():
        if isinstance(operation, DocumentNode) and isinstance(operation.value, dict):
            yield operation.value.get("type", DocumentNode(None)).value


def _has_cost(edge: Entry) -> bool:
    costs = [edge["cost"]] if "cost" in edge else []
    if "metadata" in edge:
        costs.append(edge["metadata"].get("penalty", 0))
    # Editors write a cost of zero on every edge, as "0" or "0.0".
    return any(str(cost.node.value).strip("0.") for cost in costs)
