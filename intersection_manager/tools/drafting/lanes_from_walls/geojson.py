"""Writes a layout as a Nav2 route graph, with one feature a line so that people can edit it."""

import json

from ....geometry.arrays import Point
from .distance_field import DistanceField
from .layout import LaneLayout


def route_graph_text(layout: LaneLayout, distance_field: DistanceField) -> str:
    """Return the GeoJSON. Places are numbered in reading order, with bays and stops first."""
    metadata: dict[Point, dict[str, str]] = {}
    for kind, places in ("bay", layout.bays), ("stop", layout.stops):
        for number, place in enumerate(sorted(places, key=_reading_order), 1):
            metadata[place] = {"name": f"{kind}_{number}"}
            if kind == "bay":
                metadata[place]["class"] = "parking"
    nodes = [*metadata, *sorted(layout.lanes.nodes - metadata.keys(), key=_reading_order)]
    ids = {node: node_id for node_id, node in enumerate(nodes)}
    points = distance_field.to_site(nodes).round(4).tolist()
    features = []
    for node_id, node in enumerate(nodes):
        named = {"metadata": metadata[node]} if node in metadata else {}
        features.append(
            _feature({"id": node_id, "frame": "map", **named}, "Point", points[node_id])
        )
    for start, end in sorted((ids[a], ids[b]) for a, b in layout.lanes.edges):
        properties = {"id": len(features), "startid": start, "endid": end}
        features.append(_feature(properties, "MultiLineString", [[points[start], points[end]]]))
    return '{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n"


def _reading_order(place: Point) -> tuple[int, float]:
    return -round(place[1]), place[0]


def _feature(properties: object, kind: str, coordinates: object) -> str:
    geometry = {"type": kind, "coordinates": coordinates}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})
