"""A fault in a policy or a mission planner costs time, and nothing else."""

from collections import Counter

import networkx as nx
import pytest
from hunt.case import draw_case
from hunt.nonsense import judge_nonsense
from sites import four_ways, site

from intersection_manager.fleet.manager import Manager
from intersection_manager.site.robot import Robot


def test_random_requests_break_no_bound():
    counts = Counter()
    for seed in range(12):
        verdict = judge_nonsense(draw_case(seed))
        assert (seed, *verdict[:2]) == (seed, "", "")
        counts += verdict.counts
    for request in "place", "claim", "reverse", "reroute":
        assert counts[f"{request} granted"] and counts[f"{request} refused"]
    assert counts["metres driven"] > 100


def test_nothing_can_be_written_through_the_view():
    robots = [Robot(way.path.name, way) for way in four_ways()]
    view = Manager(site(*robots, policy="order_of_entry"), lockstep=True).safety.requests.view
    for column in view.bounds.s, view.bounds.max_stop_s, view.priorities.lower, view.wanted():
        with pytest.raises(ValueError, match="read-only"):
            column[0] = 1
    for mapping in view.slots, view.priorities.rows:
        with pytest.raises(TypeError):
            mapping[0] = None
    with pytest.raises(AttributeError):
        view.slots["east"].course = robots[1].course
    with pytest.raises(nx.NetworkXError, match="Frozen"):
        view.priorities.graph.remove_node("east")
