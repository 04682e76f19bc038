"""Route graphs of Nav2's route server, in GeoJSON."""

import networkx as nx

from .. import limits
from ..entry import Entry
from .lanes import Lane, Place, lane_graph


def read_route_graph(root: Entry) -> nx.DiGraph:
    """Edges run straight from `startid` to `endid`, as in Nav2: their drawn lines are ignored."""
    places: dict[str, Place] = {}
    edges = []
    for feature in root["features"].items():
        if feature.get("geometry").get("type").node.value == "Point":
            x, y, *_ = feature["geometry"]["coordinates"].row("[x, y]", 2, 3)
            bounds = -limits.COORDINATE, limits.COORDINATE
            place = Place(
                feature["properties"]["id"].name(), (x.number(*bounds), y.number(*bounds))
            )
            places[place.id] = place
        else:
            edges.append(feature["properties"])
    lanes = []
    for edge in edges:
        lanes.append(
            Lane(edge["startid"].choice("node", places), edge["endid"].choice("node", places))
        )
    return lane_graph(list(places.values()), lanes)
