"""Route graphs of Nav2's route server, in GeoJSON."""

import math
import re
from collections.abc import Collection

import networkx as nx

from .. import limits
from ..entry import Entry
from .lanes import Lane, Place, lane_graph, read_point, read_speed_limit

_PARKING_CLASS = re.compile("park|charg|dock|hold", re.I)


def read_route_graph(root: Entry, full_speed: float) -> nx.DiGraph:
    """Edges run straight from `startid` to `endid`, as in Nav2: their drawn lines are ignored.

    A speed limit in percent is a share of `full_speed` [m/s].
    """
    places: dict[str, Place] = {}
    edges = []
    for feature in root["features"].items():
        kind = feature.get("geometry").get("type").node.value
        if kind == "Point":
            place = _read_node(feature)
            if places.setdefault(place.id, place).point != place.point:
                raise feature.error(f"two nodes at different points have the id {place.id}")
        elif kind in ("LineString", "MultiLineString") or "startid" in feature.get("properties"):
            edges.append(feature["properties"])
    lanes = [_read_edge(edge, places, full_speed) for edge in edges]
    return lane_graph(root, list(places.values()), lanes)


def _read_node(feature: Entry) -> Place:
    properties = feature["properties"]
    metadata = properties.get("metadata")
    named = [entry["name"] for entry in (properties, metadata) if entry.get("name").node.value]
    return Place(
        str(properties["id"].integer()),
        read_point(feature["geometry"]["coordinates"]),
        named[0].name() if named else "",
        parking=bool(_PARKING_CLASS.search(str(metadata.get("class", "").node.value))),
    )


def _read_edge(properties: Entry, nodes: Collection[str], full_speed: float) -> Lane:
    start, end = (properties[key].integer() for key in ("startid", "endid"))
    for key, node in (("startid", start), ("endid", end)):
        if str(node) not in nodes:
            raise properties[key].error(f"no node has the id {node}")
    metadata = properties.get("metadata")
    percent = metadata.get("speed_limit", 0).number(0, 100)
    relative = max(full_speed * percent / 100, limits.SPEED[0]) if 0 < percent < 100 else math.inf
    return Lane(str(start), str(end), min(relative, read_speed_limit(metadata, "abs_speed_limit")))
