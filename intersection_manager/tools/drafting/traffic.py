"""Drafts traffic that drives through, for road networks and lane graphs with no way back."""

import random
from collections import Counter
from itertools import islice, pairwise

import networkx as nx

from ...geometry.model import Model
from ...geometry.tolerances import SAME_POINT
from .draft import Draft, DraftOptions, counted, yaml_string

PlaceSequence = list[str]
"""A route, as the places along it."""

MOST_ROUTES = 100
"""The manager's start-up time grows with the square of the number of routes."""

_DEFAULT_ROBOTS = 4
_ARRIVAL_INTERVAL = 0.5
"""The time [s] between the arrivals of the listed robots."""
_DENSITY = 0.015
"""The share of the busiest lane that the flows cover, at full speed."""
_LOOP_TRIALS = 50


def through_routes(lanes: nx.DiGraph, rng: random.Random) -> list[PlaceSequence]:
    """Return the shortest route from each entry to each exit, but at most `MOST_ROUTES` + 1."""
    entries = [place for place, is_entry in lanes.nodes(data="entry") if is_entry]
    exits = [place for place, is_exit in lanes.nodes(data="exit") if is_exit]
    # Where a road can only be left by changing lanes, a route ends with its lane.
    starts = [place for place, degree in lanes.in_degree if degree == 0]
    ends = [place for place, degree in lanes.out_degree if degree == 0]
    return _routes(lanes, entries, exits, rng) or _routes(lanes, starts, ends, rng)


def long_loop(lanes: nx.DiGraph) -> PlaceSequence:
    """Return the longest of the shortest loops through some lanes of a connected region."""
    loops = []
    for start, second in islice(lanes.edges, 0, None, 1 + lanes.size() // _LOOP_TRIALS):
        length, places = nx.bidirectional_dijkstra(lanes, second, start, weight="length")
        loops.append((length + lanes.edges[start, second]["length"], places))
    _, longest = max(loops)
    return list(longest)


def draft_traffic(routes: list[PlaceSequence], model: Model, options: DraftOptions) -> Draft:
    """Draft a few listed robots, and a light flow on each route."""
    notes = []
    if len(routes) > MOST_ROUTES:
        notes.append(
            f"the map has more than {MOST_ROUTES} routes, so {MOST_ROUTES} were chosen at random"
        )
    named = {f"route{index + 1}": route for index, route in enumerate(sorted(routes[:MOST_ROUTES]))}
    lines = ["# From an entry to an exit, by the shortest route.", "paths:"]
    for name, route in named.items():
        lines.append(f"  {name}: {{via: [{yaml_string(route[0])}, {yaml_string(route[-1])}]}}")

    count = _DEFAULT_ROBOTS if options.robots is None else options.robots
    shuffled = random.Random(options.seed).sample(list(named), len(named))
    lines += ["", "# From the time `at` on, each enters as soon as that is safe.", "robots:"]
    for index in range(count):
        lines.append(
            f"  - {{name: robot{index + 1}, model: {model.name}, "
            f"path: {shuffled[index % len(shuffled)]}, "
            f"at: {index * _ARRIVAL_INTERVAL:g}, at_end: leave}}"
        )

    routes_on_lane = Counter(lane for route in named.values() for lane in pairwise(route))
    lines += ["", "# Random arrivals; `rate` is in robots a second.", "flows:"]
    for name, route in named.items():
        sharing = max(routes_on_lane[lane] for lane in pairwise(route))
        rate = _DENSITY * model.max_speed / (2 * model.clearance) / sharing
        lines.append(f"  - {{path: {name}, model: {model.name}, rate: {max(rate, 1e-4):.2g}}}")
    summary = (
        f"{counted(count, 'robot')} ({model.name}) and flows on {counted(len(named), 'route')}"
    )
    return Draft(summary=summary, model=model, lines=lines, notes=notes, endless=True)


def _routes(
    lanes: nx.DiGraph, entries: list[str], exits: list[str], rng: random.Random
) -> list[PlaceSequence]:
    """Choose routes at random. Every entry gets one route before any gets a second."""
    routes: list[tuple[int, PlaceSequence]] = []
    for entry in rng.sample(entries, len(entries)):
        lengths, paths = nx.single_source_dijkstra(lanes, entry, weight="length")
        reached = [paths[place] for place in exits if lengths.get(place, 0) > SAME_POINT]
        routes += enumerate(rng.sample(reached, min(len(reached), MOST_ROUTES + 1)))
        first_routes = [route for turn, route in routes if turn == 0]
        if len(first_routes) > MOST_ROUTES:
            break
    return [route for _, route in sorted(routes)[: MOST_ROUTES + 1]]
