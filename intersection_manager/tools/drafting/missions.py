"""Drafts robots with homes and random goals for a lane graph."""

import math
import random
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...geometry.model import Model
from ...geometry.tolerances import SAME_POINT
from ...site.io.models import READY_MODELS
from ...site.lane_graph import place_point
from ..lane_index import LaneIndex
from .capacity import CapacityEstimator
from .draft import Draft, DraftOptions, counted, too_many_robots, yaml_list, yaml_string
from .vehicles import wheeled_robots

_MOST_ROBOTS_BY_DEFAULT = 20
_MOST_ROBOTS_ON_DRAWN_LANES = 8
"""Drawn lanes have bays all over, which says little about the traffic that they can take."""
_GOALS_PER_ROBOT = 5
_ENOUGH_STANDING_PLACES = 24
"""A model suits any map on which this many of its robots can stand at once."""
_ENOUGH_SHARE_OF_PLACES = 0.75
"""A model suits a smaller map if its robots can stand on this share of the places at once."""
_SHORT_SPUR = 0.1
"""A dead end is a short spur if its lane is less than this share of another that it joins."""


class _Fleet(NamedTuple):
    estimator: CapacityEstimator
    size: int


def largest_region(lanes: nx.DiGraph) -> nx.DiGraph | None:
    """Return the most places that all reach one another, or None if no lane ever leads back."""
    regions = [
        places
        for places in nx.strongly_connected_components(lanes)
        if _extent(lanes, places) > SAME_POINT
    ]
    if not regions:
        return None
    region = lanes.copy()  # A subgraph's order would differ from one run to the next.
    region.remove_nodes_from(lanes.nodes - max(regions, key=len))
    return region


def suitable_model(lanes: nx.DiGraph, options: DraftOptions) -> Model:
    """Return the model that the user has chosen, or else the largest that suits the lanes."""
    return _estimators(lanes, options)[0].model


def draft_missions(region: nx.DiGraph, options: DraftOptions) -> Draft:
    """Draft a fleet for lanes whose places all reach one another. Any place may be a goal."""
    fleet = _choose_fleet(_estimators(region, options), options.robots, _MOST_ROBOTS_BY_DEFAULT)
    return _draft(fleet, region, list(region), options)


def draft_on_drawn_lanes(
    lanes: nx.DiGraph, model: Model, goals: list[str], options: DraftOptions
) -> Draft:
    """Draft a fleet for lanes that were drawn for `model`, with places that are meant as goals."""
    estimator = CapacityEstimator(LaneIndex(lanes), model, preferred=goals)
    fleet = _choose_fleet([estimator], options.robots, _MOST_ROBOTS_ON_DRAWN_LANES)
    return _draft(fleet, lanes, goals, options)


def _estimators(lanes: nx.DiGraph, options: DraftOptions) -> list[CapacityEstimator]:
    """Return one for the largest model that suits the lanes, and one for each smaller ready one."""
    index = LaneIndex(lanes)
    if options.chosen_model:
        models = [options.chosen_model]
    else:
        models = wheeled_robots(_extent(lanes, set(lanes)))
    estimators = [CapacityEstimator(index, model) for model in models]
    for_the_smallest = set(estimators[-1].standing_places) - _short_spurs(lanes)
    needed = min(_ENOUGH_STANDING_PLACES, _ENOUGH_SHARE_OF_PLACES * len(for_the_smallest))
    while len(estimators[0].standing_places) < needed:
        del estimators[0]
    largest, *smaller = estimators
    return [largest, *(other for other in smaller if other.model.name in READY_MODELS)]


def _short_spurs(lanes: nx.DiGraph) -> set[str]:
    """Return the ends of the last decimetres into docks, which say nothing of a robot's size."""
    undirected = lanes.to_undirected(as_view=True)
    spurs = set()
    for place in lanes:
        if len(undirected[place]) == 1:
            ((root, lane),) = undirected[place].items()
            longest = max(other["length"] for other in undirected[root].values())
            if lane["length"] < _SHORT_SPUR * longest:
                spurs.add(place)
    return spurs


def _extent(lanes: nx.DiGraph, places: set[str]) -> float:
    """Return the diagonal [m] of the box around the places."""
    return math.hypot(*np.ptp([place_point(lanes, place) for place in places], axis=0))


def _choose_fleet(
    estimators: list[CapacityEstimator], wanted: int | None, most_by_default: int
) -> _Fleet:
    """Choose the first model with room for `wanted` robots. By default, fill half the room."""
    if wanted is None:
        capacity = estimators[0].capacity(2 * most_by_default)
        return _Fleet(estimators[0], size=max(capacity // 2, min(capacity, 2)))
    fleets = []
    for estimator in estimators:
        fleet = _Fleet(estimator, size=estimator.capacity(wanted))
        if fleet.size == wanted:
            return fleet
        fleets.append(fleet)
    largest = max(fleets, key=lambda fleet: fleet.size)
    raise too_many_robots(
        wanted, largest.size, largest.estimator.model, "more could not make way for one another"
    )


def _draft(fleet: _Fleet, lanes: nx.DiGraph, places: list[str], options: DraftOptions) -> Draft:
    model = fleet.estimator.model
    rng = random.Random(options.seed)
    missions = _GOALS_PER_ROBOT * fleet.size if options.missions is None else options.missions
    lines = ["# Each robot starts at its home and visits its goals in turn.", "robots:"]
    for index, home in enumerate(fleet.estimator.choose_homes(fleet.size, rng)):
        # The missions are dealt out in turn, like cards.
        goal_count = len(range(index, missions, fleet.size))
        lines += [
            f"  - name: robot{index + 1}",
            f"    model: {model.name}",
            f"    home: {yaml_string(home)}",
            *yaml_list("    goals: ", _random_goals(lanes, places, home, goal_count, rng)),
        ]
    summary = f"{counted(fleet.size, 'robot')} ({model.name}) with {counted(missions, 'mission')}"
    return Draft(summary=summary, model=model, lines=lines)


def _random_goals(
    lanes: nx.DiGraph, places: list[str], home: str, count: int, rng: random.Random
) -> list[str]:
    """Draw `count` of the places, none at the same point as the one before."""
    # Some place is always further away than this, since the box around them all is larger.
    too_near = _extent(lanes, set(places)) / 1000
    goals: list[str] = []
    previous = home
    while len(goals) < count:
        place = rng.choice(places)
        if math.dist(place_point(lanes, previous), place_point(lanes, place)) > too_near:
            goals.append(place)
            previous = place
    return goals
