"""Route graphs of Nav2's route server, in GeoJSON."""

import math
import re
from collections.abc import Collection, Iterator

import networkx as nx

from ... import limits
from ..degrees import IN_DEGREES, look_like_degrees
from ..entry import DocumentNode, Entry
from .dropped import dropped_lines
from .lanes import MapLane, MapPlace, lane_graph, read_point, read_speed_limit

_PARKING_CLASS = re.compile("park|charg|dock|hold", re.I)
_GEOGRAPHIC = re.compile(r"CRS:?84|EPSG:+4326", re.I)
_POINT = re.compile(r'"type"\s*:\s*"Point"')


def has_too_many_nodes(text: str) -> bool:
    """Told without parsing, which takes long at that size."""
    return len(_POINT.findall(text)) > limits.PLACES


def read_route_graph(root: Entry, full_speed: float) -> nx.DiGraph:
    """Edges run straight from `startid` to `endid`, as in Nav2: their drawn lines are ignored.

    A speed limit in percent is a share of `full_speed` [m/s].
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
    if is_geographic and look_like_degrees([p.point for p in places.values()], declared=True):
        raise root["crs"].error(IN_DEGREES)
    lanes = [_read_edge(edge, places, full_speed) for edge in edges]
    graph = lane_graph(root, list(places.values()), lanes)
    graph.graph["dropped"] += _dropped(nodes, edges, lanes)
    return graph


def _read_node(feature: Entry) -> MapPlace:
    properties = feature["properties"]
    metadata = properties.get("metadata")
    named = [entry["name"] for entry in (properties, metadata) if entry.get("name").node.value]
    kind = str(metadata.get("class", "").node.value)
    return MapPlace(
        str(properties["id"].integer()),
        read_point(feature["geometry"]["coordinates"]),
        named[0].name() if named else "",
        parking=bool(_PARKING_CLASS.search(kind)),
        holding="hold" in kind.lower(),
    )


def _read_edge(properties: Entry, nodes: Collection[str], full_speed: float) -> MapLane:
    start, end = (properties[key].integer() for key in ("startid", "endid"))
    for key, node in (("startid", start), ("endid", end)):
        if str(node) not in nodes:
            raise properties[key].error(f"no node has the id {node}")
    if "metadata" not in properties:
        return MapLane(str(start), str(end))
    metadata = properties["metadata"]
    percent = metadata.get("speed_limit", 0).number(0, 100)
    relative = max(full_speed * percent / 100, limits.SPEED[0]) if 0 < percent < 100 else math.inf
    return MapLane(
        str(start), str(end), min(relative, read_speed_limit(metadata, "abs_speed_limit"))
    )


def _dropped(nodes: list[Entry], edges: list[Entry], lanes: list[MapLane]) -> list[str]:
    frames = {str(node["frame"].node.value) for node in nodes if "frame" in node}
    return dropped_lines(
        {
            "operations are ignored, so robots pass without them": (
                kind
                for owner in (*nodes, *edges)
                if "operations" in owner
                for kind in _operations(owner["operations"].node)
            ),
            "the costs and penalties of edges are ignored": (
                f"{lane.start} to {lane.end}"
                for edge, lane in zip(edges, lanes, strict=True)
                if _has_cost(edge)
            ),
            "frames are ignored, so all are taken as one": sorted(frames)
            if len(frames) > 1
            else (),
        }
    )


def _operations(section: DocumentNode) -> Iterator[object]:
    """The type of each. Nav2 takes them by name or in a list."""
    given = section.value.values() if isinstance(section.value, dict) else section.value
    for operation in given or ():
        if isinstance(operation, DocumentNode) and isinstance(operation.value, dict):
            yield operation.value.get("type", DocumentNode(None)).value


def _has_cost(edge: Entry) -> bool:
    costs = [edge["cost"]] if "cost" in edge else []
    if "metadata" in edge:
        costs.append(edge["metadata"].get("penalty", 0))
    # Editors write a cost of zero on every edge.
    return any(str(cost.node.value).strip("0.") for cost in costs)
