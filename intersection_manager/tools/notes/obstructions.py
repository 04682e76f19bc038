"""Where a map is too tight for a scenario's robots: places that block lanes, and close lanes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import networkx as nx
import shapely

from ...geometry.model import Model
from ...site.lane_graph import LaneEnds, line_or_point
from ...site.scenario import Scenario
from ..lane_index import LaneIndex

_MOST_PLACES = 200
_MOST_PAIRS = 20
_ALONGSIDE = 3.0
"""Lanes that stay close for this many widths do more than cross or join."""


class Squeeze(NamedTuple):
    """Two lanes that come within `gap` [m] of each other."""

    gap: float
    first: LaneEnds
    second: LaneEnds


def map_notes(scenario: Scenario) -> Iterator[str]:
    """What is tight for two robots of the largest model in use."""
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
        yield f"lanes too close {need}, so they take turns: {_some(pairs, _MOST_PAIRS, '; ')}"
    else:
        yield f"no two lanes are too close {need}"


def passing_width(model: Model) -> float:
    """How far apart [m] two straight lanes must be for such robots to pass, margins included."""
    footprint = model.footprint
    return 2 * (max(abs(y) for _, y in footprint.outline) + footprint.radius + model.margin)


def through_places(lanes: nx.DiGraph) -> list[str]:
    """Places with lanes to or from several others."""
    return [place for place in lanes if len(_neighbours(lanes, place)) > 1]


def shallow_bays(lanes: nx.DiGraph, model: Model) -> dict[str, LaneEnds]:
    """Dead ends at which a robot blocks a lane other than the way there, and one such lane."""
    nearness = LaneIndex(lanes)
    bays = {}
    for place in lanes:
        if len(_neighbours(lanes, place)) <= 1:
            spur = _spur(lanes, place)
            near = nearness.lanes_near(place, 2 * model.clearance)
            if blocked := sorted(lane for lane in near if spur.isdisjoint(lane)):
                bays[place] = blocked[0]
    return bays


def close_lanes(lanes: nx.DiGraph, width: float) -> list[Squeeze]:
    """Lanes within `width` [m] of each other that do not merely cross or join, closest first."""
    both_ways = lanes.to_undirected(as_view=True)
    is_road = lanes.graph.get("road")
    # The lanes inside a road junction are meant to meet.
    ends = [(a, b) for a, b in lanes.edges if not is_road or a.endswith(":start")]
    ends = [(a, b) for a, b in ends if a < b or not lanes.has_edge(b, a)]
    shapes = [line_or_point(lanes.edges[lane]["path"].points) for lane in ends]
    near = shapely.STRtree(shapes).query(shapes, predicate="dwithin", distance=width)
    squeezes = []
    for j, k in near.T.tolist():
        if j >= k or set(ends[j]) & set(ends[k]):
            continue
        gap = shapes[j].distance(shapes[k])
        alongside = shapes[j].intersection(shapes[k].buffer(width)).length > _ALONGSIDE * width
        joined = nx.multi_source_dijkstra_path_length(both_ways, ends[j], 2 * width, "length")
        if alongside or (gap > 0 and not is_road and joined.keys().isdisjoint(ends[k])):
            squeezes.append(Squeeze(gap, ends[j], ends[k]))
    return sorted(squeezes)


def _parking_notes(lanes: nx.DiGraph, model: Model) -> Iterator[str]:
    # Places that somebody has named are the ones that robots get sent to.
    through = sorted(through_places(lanes), key=lambda p: (p.isdigit(), p.zfill(9 * p.isdigit())))
    bays = [f"{bay} (near {lane_name(lane)})" for bay, lane in shallow_bays(lanes, model).items()]
    if through:
        yield (
            f"a parked robot blocks a lane at {len(through)} of {len(lanes)} places, "
            f"which lie on a through lane: {_some(through, _MOST_PLACES)}"
        )
    if bays:
        yield (
            f"a parked '{model.name}' blocks a lane from these bays, which are within "
            f"{2 * model.clearance:.2f} m of it: {_some(bays, _MOST_PLACES)}"
        )


def _neighbours(lanes: nx.DiGraph, place: str) -> set[str]:
    return set(nx.all_neighbors(lanes, place))


def _spur(lanes: nx.DiGraph, dead_end: str) -> set[str]:
    """The places from a dead end up to the first junction, which is not one of them."""
    spur = {dead_end}
    onward = _neighbours(lanes, dead_end)
    while onward and len(_neighbours(lanes, place := onward.pop())) <= 2:
        spur.add(place)
        onward = _neighbours(lanes, place) - spur
    return spur


def lane_name(lane: LaneEnds) -> str:
    start, end = lane
    is_road = start.endswith(":start") and end == start.removesuffix("start") + "end"
    return start.removesuffix(":start") if is_road else f"{start}--{end}"


def _some(items: Sequence[str], most: int, separator: str = ", ") -> str:
    more = [f"and {len(items) - most} more"] if len(items) > most else []
    return separator.join([*items[:most], *more])
