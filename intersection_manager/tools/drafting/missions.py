"""Robots with homes and random goals, for a lane graph."""

import math
import random

import networkx as nx
import numpy as np

from ...geometry.model import Model
from ...geometry.tolerances import SAME_POINT
from ...site.io.models import READY_MODELS
from ..lane_index import LaneIndex
from .draft import Draft, DraftOptions, as_text, counted, name_list, too_many
from .room import Room
from .spurs import short_spurs
from .vehicles import wheeled_robots

_MOST_BY_DEFAULT = 20
_MOST_ON_DRAWN_LANES = 8
"""These have bays all over, which says little about the traffic that they can take."""
_GOALS_EACH = 5
_ENOUGH_SPOTS = 24
"""A robot suits a map that has this many spots for it, however densely the places are drawn."""
_SHARE_APART = 0.75
"""On a smaller map, it suits if robots can stand on this share of the places at once."""


def largest_region(lanes: nx.DiGraph) -> nx.DiGraph | None:
    """The most places that can all reach one another; None if no robot could ever come back."""
    regions = [r for r in nx.strongly_connected_components(lanes) if extent(lanes, r) > SAME_POINT]
    if not regions:
        return None
    largest = max(regions, key=len)
    region = lanes.copy()  # A subgraph's order would differ from one run to the next.
    region.remove_nodes_from(lanes.nodes - largest)
    return region


def extent(lanes: nx.DiGraph, places: set[str]) -> float:
    """The diagonal [m] of the box around the places."""
    points = [(lanes.nodes[place]["x"], lanes.nodes[place]["y"]) for place in places]
    return math.hypot(*np.ptp(points, axis=0))


def suitable_rooms(lanes: nx.DiGraph, wishes: DraftOptions) -> list[Room]:
    """For the largest model that suits the lanes, then for the smaller ready ones."""
    nearness = LaneIndex(lanes)
    models = wishes.models(wheeled_robots(extent(lanes, set(lanes))))
    rooms = [Room(nearness, model) for model in models]
    needed = min(_ENOUGH_SPOTS, _SHARE_APART * len(set(rooms[-1].spots) - short_spurs(lanes)))
    first = next(k for k, room in enumerate(rooms) if len(room.spots) >= needed)
    return [rooms[first], *(r for r in rooms[first + 1 :] if r.model.name in READY_MODELS)]


def draft_missions(region: nx.DiGraph, wishes: DraftOptions) -> Draft:
    room, count = _choose_fleet(suitable_rooms(region, wishes), wishes.robots, _MOST_BY_DEFAULT)
    return _draft(room, count, region, list(region), wishes)


def draft_fleet(lanes: nx.DiGraph, model: Model, goals: list[str], wishes: DraftOptions) -> Draft:
    """For lanes that were drawn for this model, with places that are meant as goals."""
    rooms = [Room(LaneIndex(lanes), model, preferred=goals)]
    room, count = _choose_fleet(rooms, wishes.robots, _MOST_ON_DRAWN_LANES)
    return _draft(room, count, lanes, goals, wishes)


def _draft(
    room: Room, count: int, lanes: nx.DiGraph, places: list[str], wishes: DraftOptions
) -> Draft:
    chance = random.Random(wishes.seed)
    missions = _GOALS_EACH * count if wishes.missions is None else wishes.missions
    lines = ["# Each robot starts at its home and visits its goals in turn.", "robots:"]
    for k, home in enumerate(room.homes(count, chance)):
        goals = _goals(lanes, places, home, len(range(k, missions, count)), chance)
        lines += [f"  - name: robot{k + 1}", f"    model: {room.model.name}"]
        lines += [f"    home: {as_text(home)}", *name_list("    goals: ", goals)]
    summary = f"{counted(count, 'robot')} ({room.model.name}) with {counted(missions, 'mission')}"
    return Draft(summary, room.model, lines)


def _choose_fleet(rooms: list[Room], wanted: int | None, most_by_default: int) -> tuple[Room, int]:
    if wanted is None:
        most = rooms[0].capacity(2 * most_by_default)
        return rooms[0], max(most // 2, min(most, 2))
    capacities = {}
    for room in rooms:
        capacities[room] = room.capacity(wanted)
        if capacities[room] == wanted:
            return room, wanted
    best = max(rooms, key=capacities.__getitem__)
    raise too_many(wanted, capacities[best], best.model, "more could not make way for one another")


def _goals(
    region: nx.DiGraph, names: list[str], home: str, count: int, chance: random.Random
) -> list[str]:
    """Random places, none at the same point as the one before."""
    places = [(name, (region.nodes[name]["x"], region.nodes[name]["y"])) for name in names]
    goals: list[str] = []
    here = region.nodes[home]["x"], region.nodes[home]["y"]
    # Some place is always further than this: the box around them all has a longer side.
    too_near = extent(region, set(names)) / 1000
    while len(goals) < count:
        name, point = chance.choice(places)
        if math.dist(here, point) > too_near:
            goals.append(name)
            here = point
    return goals
