"""Small maps of lanes, and fleets on them."""

from dataclasses import replace
from itertools import pairwise

import networkx as nx
from sites import DISC, site

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.site.io.maps import MapLevel
from intersection_manager.site.robot import Goal, Robot

CART = replace(DISC, footprint=Footprint.rectangle(0.5, 0.3), margin=0.03, max_yaw_rate=2.0)
AMR = Model("amr", Footprint.disc(0.3), 1.0, 0.5, 1.0, margin=0.08, max_yaw_rate=1.5)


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


def read_map(file, level=None, graph=None):
    return MapLevel(file, level).lanes([] if graph is None else [str(graph)])


def marked(graph, where, **marks):
    """With marks on a place, or on the lanes both ways between two."""
    graph, places = graph.copy(), where.split()
    if len(places) == 1:
        graph.nodes[where].update(marks)
    else:
        for ends in places, places[::-1]:
            graph.edges[tuple(ends)].update(marks)
    return graph


def fleet(graph, *itineraries, dwell=0.0, model=None, **options):
    robots = []
    for k, itinerary in enumerate(itineraries):
        home, *goals = itinerary.split()
        spot = Path([(graph.nodes[home]["x"], graph.nodes[home]["y"])])
        course = Course(spot, model or CART, any_heading=True)
        robots.append(Robot(f"r{k}", course, home=home, goals=tuple(map(Goal, goals)), dwell=dwell))
    return site(*robots, step=0.2, lifetime=0.4, lanes=graph, **options)


def changed(scenario, number, **keys):
    """With other keys for one robot."""
    robots = list(scenario.robots)
    robots[number] = replace(robots[number], **keys)
    return replace(scenario, robots=tuple(robots))


def facing(scenario, yaw):
    """With a heading for every home."""
    for k, robot in enumerate(scenario.robots):
        spot = Path(robot.course.path.points, heading=yaw, aligned=True)
        scenario = changed(scenario, k, course=Course(spot, robot.course.model))
    return scenario


def way_of(samples):
    return [(round(sample.x, 3), round(sample.y, 3)) for sample in samples]


CORRIDOR = lanes("0,0 2,0 4,0 6,0 8,0", "4,0 4,2")
CROSSING = lanes("-4,0 -2,0 0,0 2,0 4,0", "0,-4 0,-2 0,0 0,2 0,4")
BAYS = lanes("0,0 2,0 4,0 6,0 8,0 10,0 12,0", *(f"{x},0 {x},2" for x in (2, 4, 6, 8, 10)))
