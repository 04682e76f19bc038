"""Notes on where a map is too tight: places that block lanes, and lanes that are too close."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import shapely

from ...geometry.model import Model
from ...site.lane_graph import LaneEnds, line_or_point
from ...site.scenario import Scenario
from ..lane_index import LaneIndex

_MOST_PLACES_LISTED = 200
_MOST_PAIRS_LISTED = 20
_ALONGSIDE = 3.0
"""Lanes that stay close for this many widths do more than cross or join."""
_NEIGHBOURS_ALONG_A_LANE = 2


class CloseLanes(NamedTuple):
    """Two lanes that come within `gap` [m] of each other."""

    gap: float
    first: LaneEnds
    second: LaneEnds


def map_notes(scenario: Scenario) -> Iterator[str]:
    """Yield notes on what is too tight for two robots of the largest model in use."""
    models = [course.model for course in scenario.courses]
    lanes = scenario.lanes
    if lanes is None or not models:
        return
    # Cars that only drive through a road network never park on it.
    if not lanes.graph.get("road") or any(robot.course.stays for robot in scenario.robots):
        yield from _parking_notes(lanes, max(models, key=lambda model: model.clearance))
    widest = max(models, key=passing_width)
    width = passing_width(widest)
    pairs = [
        f"{lane_name(first)} and {lane_name(second)} ({gap:.2f} m)"
        for gap, first, second in close_lanes(lanes, width)
    ]
    need = f"for two '{widest.name}' to pass, which takes {width:.2f} m"
    if pairs:
        listed = _abridged(pairs, _MOST_PAIRS_LISTED, "; ")
        yield f"these lanes are too close {need}, so they take turns: {listed}"
    else:
        yield f"no two lanes are too close {need}"


def passing_width(model: Model) -> float:
    """Return how far apart [m] two straight lanes must be for such robots and margins to pass."""
    footprint = model.footprint
    return 2 * (max(abs(y) for _, y in footprint.outline) + footprint.radius + model.margin)


def through_places(lanes: nx.DiGraph) -> list[str]:
    """Return the places that have lanes to or from several others."""
    return [place for place in lanes if len(_neighbours(lanes, place)) > 1]


def shallow_bays(lanes: nx.DiGraph, model: Model) -> dict[str, LaneEnds]:
    """Return the dead ends at which a robot blocks another lane, each with one such lane."""
    index = LaneIndex(lanes)
    bays = {}
    for place in lanes:
        if len(_neighbours(lanes, place)) <= 1:
            spur = _spur(lanes, place)
            near = index.lanes_near(place, 2 * model.clearance)
            if blocked := sorted(lane for lane in near if spur.isdisjoint(lane)):
                bays[place] = blocked[0]
    return bays


def close_lanes(lanes: nx.DiGraph, width: float) -> list[CloseLanes]:
    """Return the lanes within `width` [m] that do not merely cross or join, the closest first."""
    undirected = lanes.to_undirected(as_view=True)
    is_road = lanes.graph.get("road")
    # The lanes inside a road junction are meant to meet.
    ends = [(a, b) for a, b in lanes.edges if not is_road or a.endswith(":start")]
    ends = [(a, b) for a, b in ends if a < b or not lanes.has_edge(b, a)]
    shapes = [line_or_point(lanes.edges[lane]["path"].points) for lane in ends]
    near = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=width)
    found = []
    for first, second in near.T.tolist():
        if first >= second or set(ends[first]) & set(ends[second]):
            continue
        gap = shapes[first].distance(shapes[second])
        alongside = (
            shapes[first].intersection(shapes[second].buffer(width)).length > _ALONGSIDE * width
        )
        reached = nx.multi_source_dijkstra_path_length(undirected, ends[first], 2 * width, "length")
        are_joined_nearby = not reached.keys().isdisjoint(ends[second])
        if alongside or (gap > 0 and not is_road and not are_joined_nearby):
            found.append(CloseLanes(gap=gap, first=ends[first], second=ends[second]))
    return sorted(found)


def _parking_notes(lanes: nx.DiGraph, model: Model) -> Iterator[str]:
    through = sorted(through_places(lanes), key=_names_before_numbers)
    bays = [f"{bay} (near {lane_name(lane)})" for bay, lane in shallow_bays(lanes, model).items()]
    if through:
        yield (
            f"a parked robot blocks a lane at {len(through)} of {len(lanes)} places, "
            f"which lie on a through lane: {_abridged(through, _MOST_PLACES_LISTED)}"
        )
    if bays:
        yield (
            f"a parked '{model.name}' blocks a lane from these bays, which are within "
            f"{2 * model.clearance:.2f} m of it: {_abridged(bays, _MOST_PLACES_LISTED)}"
        )


def _names_before_numbers(place: str) -> tuple[bool, str]:
    """Return a key that sorts named places first, since robots get sent to those."""
    return (True, place.zfill(9)) if place.isdigit() else (False, place)


def _neighbours(lanes: nx.DiGraph, place: str) -> set[str]:
    return set(nx.all_neighbors(lanes, place))


def _spur(lanes: nx.DiGraph, dead_end: str) -> set[str]:
    """Return the places from a dead end up to the first junction, which is not one of them."""
    spur = {dead_end}
    onward = _neighbours(lanes, dead_end)
    while onward:
        place = onward.pop()
        if len(_neighbours(lanes, place)) > _NEIGHBOURS_ALONG_A_LANE:
            break
        spur.add(place)
        onward = _neighbours(lanes, place) - spur
    return spur


def lane_name(lane: LaneEnds) -> str:
    """Return a lane's name for a note: its id in a SUMO network, and otherwise its two ends."""
    start, end = lane
    is_road = start.endswith(":start") and end == start.removesuffix("start") + "end"
    return start.removesuffix(":start") if is_road else f"{start}--{end}"


def _abridged(items: Sequence[str], most: int, separator: str = ", ") -> str:
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join([*items[:most], *more])
