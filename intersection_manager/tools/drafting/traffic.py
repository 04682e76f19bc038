"""Traffic that drives through: for road networks, and lane graphs with no way back."""

import random
from collections import Counter
from itertools import islice, pairwise

import networkx as nx

from ...geometry.model import Model
from ...geometry.tolerances import SAME_POINT
from .draft import Draft, DraftOptions, as_text, counted

Route = list[str]

MOST_ROUTES = 100
"""Start-up grows with the square of their number."""

_ROBOTS = 4
_INTERVAL = 0.5
"""[s] Between the arrivals of the listed robots."""
_DENSITY = 0.015
"""The share of the busiest lane that the flows cover, at full speed."""
_LOOP_TRIALS = 50


def through_routes(lanes: nx.DiGraph, chance: random.Random) -> list[Route]:
    """The shortest route from each entry to each exit, up to one more than `MOST_ROUTES`."""
    entries = [place for place, is_entry in lanes.nodes(data="entry") if is_entry]
    exits = [place for place, is_exit in lanes.nodes(data="exit") if is_exit]
    # Where a road can only be left by changing lanes, a route ends with its lane.
    starts = [place for place, count in lanes.in_degree if not count]
    ends = [place for place, count in lanes.out_degree if not count]
    return _routes(lanes, entries, exits, chance) or _routes(lanes, starts, ends, chance)


def long_loop(lanes: nx.DiGraph) -> Route:
    """The longest of the shortest ways round, tried from places all over a connected region."""
    loops = []
    for start, second in islice(lanes.edges, 0, None, 1 + lanes.size() // _LOOP_TRIALS):
        length, places = nx.bidirectional_dijkstra(lanes, second, start, weight="length")
        loops.append((length + lanes.edges[start, second]["length"], places))
    return list(max(loops)[1])


def draft_traffic(routes: list[Route], model: Model, wishes: DraftOptions) -> Draft:
    notes = []
    if len(routes) > MOST_ROUTES:
        notes.append(f"of more than {MOST_ROUTES} routes, took {MOST_ROUTES} at random")
    named = {f"route{k + 1}": route for k, route in enumerate(sorted(routes[:MOST_ROUTES]))}
    lines = ["# From an entry to an exit, by the shortest route.", "paths:"]
    for name, route in named.items():
        lines.append(f"  {name}: {{via: [{as_text(route[0])}, {as_text(route[-1])}]}}")

    count = _ROBOTS if wishes.robots is None else wishes.robots
    turns = random.Random(wishes.seed).sample(list(named), len(named))
    lines += ["", "# From the time `at` on, each enters as soon as that is safe.", "robots:"]
    for k in range(count):
        lines.append(
            f"  - {{name: robot{k + 1}, model: {model.name}, path: {turns[k % len(turns)]}, "
            f"at: {k * _INTERVAL:g}, at_end: leave}}"
        )

    users = Counter(lane for route in named.values() for lane in pairwise(route))
    lines += ["", "# Random arrivals; `rate` is in robots a second.", "flows:"]
    for name, route in named.items():
        sharing = max(users[lane] for lane in pairwise(route))
        rate = _DENSITY * model.max_speed / (2 * model.clearance) / sharing
        lines.append(f"  - {{path: {name}, model: {model.name}, rate: {max(rate, 1e-4):.2g}}}")
    summary = (
        f"{counted(count, 'robot')} ({model.name}) and flows on {counted(len(named), 'route')}"
    )
    return Draft(summary=summary, model=model, lines=lines, notes=notes, endless=True)


def _routes(
    lanes: nx.DiGraph, entries: list[str], exits: list[str], chance: random.Random
) -> list[Route]:
    """Every entry has its turn before any has a second route."""
    routes: list[tuple[int, Route]] = []
    for entry in chance.sample(entries, len(entries)):
        lengths, ways = nx.single_source_dijkstra(lanes, entry, weight="length")
        reached = [ways[place] for place in exits if lengths.get(place, 0) > SAME_POINT]
        routes += enumerate(chance.sample(reached, min(len(reached), MOST_ROUTES + 1)))
        if sum(turn == 0 for turn, _ in routes) > MOST_ROUTES:
            break
    return [route for _, route in sorted(routes)[: MOST_ROUTES + 1]]
