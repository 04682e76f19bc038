"""Small maps of lanes, and fleets on them."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
from sites import DISC, site

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint
from intersection_manager.geometry.path import Path
from intersection_manager.site.scenario import Goal, Robot

CART = replace(DISC, footprint=Footprint.rectangle(0.5, 0.3), margin=0.03, max_yaw_rate=2.0)


def lanes(*streets, one_way=False):
    """A map whose places are named after their coordinates, as in "3,0"."""
    graph = nx.DiGraph()
    for street in streets:
        for place in street.split():
            x, y = map(float, place.split(","))
            graph.add_node(place, x=x, y=y, parking=False)
        for a, b in pairwise(street.split()):
            for ends in [(a, b)] if one_way else [(a, b), (b, a)]:
                path = Path([[*map(float, end.split(","))] for end in ends])
                graph.add_edge(*ends, path=path, length=path.length)
    return graph


def fleet(graph, *itineraries, dwell=0.0, **options):
    robots = []
    for k, itinerary in enumerate(itineraries):
        home, *goals = itinerary.split()
        spot = Course(
            Path([(graph.nodes[home]["x"], graph.nodes[home]["y"])]), CART, any_heading=True
        )
        robots.append(Robot(f"r{k}", spot, home=home, goals=tuple(map(Goal, goals)), dwell=dwell))
    return site(*robots, step=0.2, lifetime=0.4, lanes=graph, **options)


CORRIDOR = lanes("0,0 2,0 4,0 6,0 8,0", "4,0 4,2")
CROSSING = lanes("-4,0 -2,0 0,0 2,0 4,0", "0,-4 0,-2 0,0 0,2 0,4")
BAYS = lanes("0,0 2,0 4,0 6,0 8,0 10,0 12,0", *(f"{x},0 {x},2" for x in (2, 4, 6, 8, 10)))
