"""Reads the `*.site.json` of Open-RMF's site editor, in which everything goes by an id."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import networkx as nx
import shapely

from ....errors import InputError
from ....geometry.arrays import Point
from ..entry import Entry
from .builder import MapGraph, MapLane, MapPlace, build_lane_graph, read_point, read_speed_limit
from .dropped import dropped_lines
from .rmf_dropped import DOCKS, DOORS, LIFTS

_PARKING = {"Charger", "ParkingSpot", "HoldingPoint"}
_ORIENTATIONS = {"Forwards": "forward", "Backwards": "backward"}


def site_graphs(root: Entry) -> list[MapGraph]:
    """Return the graphs of every level. A lane is on the level that has its anchors."""
    version = root["format_version"]
    if not version.text().startswith("0."):
        raise version.error(f"{version.text()} is newer than this program, which reads 0.x")
    guided = root.get("navigation").get("guided")
    levels = root["levels"].named()
    lanes = {key: (lane, _anchor_ids(lane)) for key, lane in guided.get("lanes").named().items()}
    _check_anchors(root, list(lanes.values()))
    # The editor lets people draw lanes before they have made a graph.
    graphs = _unique_names(guided.get("graphs").named()) or {"": ""}
    properties = {key: level.get("properties") for key, level in levels.items()}
    found = []
    for key, name in _unique_names(properties).items():
        anchors = levels[key].get("anchors")
        here = [lane for lane, ends in lanes.values() if all(end in anchors for end in ends)]
        lanes_by_graph = {
            graph: [lane for lane in here if _is_in_graph(lane, graph_id)]
            for graph_id, graph in graphs.items()
        }
        read = partial(_build_graphs, root, levels[key], graphs, lanes_by_graph)
        found += [
            MapGraph(
                build=partial(read, graph), level=name, graph=graph or None, lane_count=len(own)
            )
            for graph, own in lanes_by_graph.items()
            if own
        ]
    return found


def _unique_names(entries: dict[str, Entry]) -> dict[str, str]:
    """Return a name for each id. The editor allows the same name twice, and no name at all."""
    names = {key: _name(owner) or key for key, owner in entries.items()}
    given = list(names.values())
    return {key: f"{name}#{key}" if given.count(name) > 1 else name for key, name in names.items()}


def _name(owner: Entry) -> str:
    return owner["name"].name() if owner.get("name").node.value else ""


def _anchor_ids(owner: Entry) -> list[str]:
    return [str(end.integer()) for end in owner["anchors"].row("[start, end]", 2, 2)]


def _check_anchors(root: Entry, lanes: list[tuple[Entry, list[str]]]) -> None:
    sections = [
        root.get("anchors"),
        *(level.get("anchors") for level in root["levels"].named().values()),
        *(lift.get("cabin_anchors") for lift in root.get("lifts").named().values()),
    ]
    for lane, ends in lanes:
        for end in ends:
            if not any(end in section for section in sections):
                raise lane["anchors"].error(f"no anchor has the id {end}")


def _variant(entry: Entry, kind: str, *known: str) -> tuple[str, Entry]:
    """Return the name and the value of a Rust enum, which is saved with a value or bare."""
    if not isinstance(entry.node.value, dict) or not entry.node.value:
        return entry.choice(kind, known), entry
    entry.allow(*known)
    name = next(iter(entry.node.value))
    return name, entry.get(name)


def _is_in_graph(owner: Entry, graph: str) -> bool:
    rule, ids = _variant(owner.get("graphs", "All"), "rule", "All", "Only", "AllExcept")
    if rule == "All" or not graph:
        return True
    is_listed = any(str(item.integer()) == graph for item in ids.items())
    return is_listed if rule == "Only" else not is_listed


def _point(anchor: Entry) -> Point:
    kind, value = _variant(anchor, "anchor", "Translate2D", "CategorizedTranslate2D", "Pose3D")
    if kind == "Pose3D":
        return read_point(value["trans"]) if "trans" in value else (0.0, 0.0)
    return read_point(value if kind == "Translate2D" else value["General"])


def _build_graphs(
    root: Entry,
    level: Entry,
    graphs: dict[str, str],
    lanes_by_graph: dict[str, list[Entry]],
    *chosen: str,
) -> nx.DiGraph:
    """Join the `chosen` graphs of a level. `graphs` has the name for the id of each graph."""
    guided = root["navigation"]["guided"]
    lanes: list[MapLane] = []
    for name in chosen:
        graph_names = frozenset([name] if len(chosen) > 1 else [])
        for entry in lanes_by_graph[name]:
            lanes += _read_lanes(entry, _mutex(entry, guided), graph_names)
    locations = {
        str(location["anchor"].integer()): location
        for location in guided.get("locations").named().values()
        if any(_is_in_graph(location, key) for key, name in graphs.items() if name in chosen)
    }
    used = sorted({end for lane in lanes for end in (lane.start, lane.end)}, key=int)
    places = [MapPlace(id=key, point=_point(level["anchors"][key])) for key in used]
    places = [
        _with_location(place, locations[place.id], guided) if place.id in locations else place
        for place in places
    ]
    graph = build_lane_graph(level, places, lanes)
    entries = [entry for name in chosen for entry in lanes_by_graph[name]]
    graph.graph["dropped"] += _dropped(root, level, entries)
    return graph


def _motions(lane: Entry) -> list[Entry]:
    """Return a lane's rules for driving forwards, and for the way back if there is one."""
    forward = lane.get("forward")
    rule, back = _variant(lane.get("reverse", "Same"), "rule", "Same", "Disable", "Different")
    return {"Same": [forward, forward], "Disable": [forward], "Different": [forward, back]}[rule]


def _read_lanes(entry: Entry, mutex: str, graphs: frozenset[str]) -> Iterator[MapLane]:
    start, end = _anchor_ids(entry)
    for motion in _motions(entry):
        facing = _ORIENTATIONS.get(_constraint(motion), "")
        speed = read_speed_limit(motion, "speed_limit")
        yield MapLane(
            start=start, end=end, speed=speed, orientation=facing, mutex=mutex, graphs=graphs
        )
        start, end = end, start


def _constraint(motion: Entry) -> str:
    known = "None", *_ORIENTATIONS, "RelativeYaw", "AbsoluteYaw"
    return _variant(motion.get("orientation_constraint", "None"), "orientation", *known)[0]


def _mutex(owner: Entry, guided: Entry) -> str:
    if "mutex" not in owner:
        return ""
    key = str(owner["mutex"].integer())
    return _name(guided.get("mutex_groups").get(key)) or key


def _with_location(place: MapPlace, location: Entry, guided: Entry) -> MapPlace:
    """Return the place with the name and the marks of the location that is on its anchor."""
    tags = {
        tag.node.value for tag in location.get("tags").items() if isinstance(tag.node.value, str)
    }
    return place._replace(
        name=_name(location),
        parking=bool(tags & _PARKING),
        holding="HoldingPoint" in tags,
        mutex=_mutex(location, guided),
    )


def _dropped(root: Entry, level: Entry, lanes: list[Entry]) -> list[str]:
    motions = [(lane, motion) for lane in lanes for motion in _motions(lane)]
    return dropped_lines(
        {
            DOORS: _doors_across(level, lanes),
            LIFTS: (
                lift.get("properties").get("name", key).node.value
                for key, lift in root.get("lifts").named().items()
            ),
            DOCKS: (motion.get("dock").get("name").node.value for _, motion in motions),
            "orientations other than forwards and backwards are ignored": (
                " to ".join(_anchor_ids(lane))
                for lane, motion in motions
                if _constraint(motion).endswith("Yaw")
            ),
        }
    )


def _doors_across(level: Entry, lanes: list[Entry]) -> Iterator[object]:
    def line(owner: Entry) -> shapely.LineString:
        return shapely.LineString([_point(level["anchors"][end]) for end in _anchor_ids(owner)])

    driven = shapely.STRtree([line(lane) for lane in lanes])
    for key, door in level.get("doors").named().items():
        with suppress(InputError):
            if len(driven.query(line(door), predicate="intersects")):
                yield _name(door) or key
