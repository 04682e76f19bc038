"""Courses that share lanes share the work, and get the zones that each pair would get alone."""

import math
import random
from itertools import product

import numpy as np
import pytest
from sites import DISC, course

from intersection_manager.fleet.manager import Manager
from intersection_manager.geometry import limit, regions
from intersection_manager.geometry.conflict_map import ConflictMap
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.sweep import Sweep, distinct_pieces
from intersection_manager.site.io.loader import load_scenario

BOX = Model("box", Footprint.rectangle(0.6, 0.4), 1.0, 1.0, 1.0, margin=0.05)
TRUNK = [(x / 4, math.sin(x / 8)) for x in range(49)]


def ways(ends):
    """From each of some entries, along one winding trunk, to each of as many exits."""
    spread = np.linspace(-3, 3, ends).tolist()
    return [[(-4, y), *TRUNK, (16, z)] for y, z in product(spread, repeat=2)]


@pytest.fixture
def pairs(monkeypatch):
    """How many pairs of pieces each batch has compared."""
    counts, outlines = [], regions._outlines

    def counted(first, a, second, b):
        counts.append(len(a))
        return outlines(first, a, second, b)

    monkeypatch.setattr(regions, "_outlines", counted)
    return counts


@pytest.mark.parametrize("model", [DISC, BOX], ids=["round", "long"])
def test_many_courses_on_one_trunk_cost_less_than_a_few_pairs(pairs, model):
    courses = [course(*way, model=model) for way in ways(5)]
    ConflictMap().between(courses[0], courses[-1])
    one_pair = sum(pairs)
    pairs.clear()
    ConflictMap(courses)
    assert sum(pairs) < 10 * one_pair  # Of 325.


@pytest.mark.parametrize("model", [DISC, BOX], ids=["round", "long"])
def test_a_bend_is_cut_alike_wherever_a_course_joins_it(model):
    arc = [(5 * math.cos(k / 40), 5 * math.sin(k / 40)) for k in range(200)]
    whole, part = (Sweep.of(course(*arc[k:], model=model)) for k in (0, 13))
    assert len(distinct_pieces([whole, part])[0].start) < 1.25 * len(whole.start)


def test_a_small_site_leaves_no_limit_for_a_step_to_work_out():
    zones = ConflictMap(course(*way) for way in ways(2)).zones
    assert zones and all("limits" in vars(zone) for zone in zones)


def test_a_large_site_starts_with_limits_for_few_of_the_pairs_in_one_lane(monkeypatch, tmp_path):
    monkeypatch.setattr("intersection_manager.geometry.conflict_map._FEW_ZONES", 100)
    made, edge = [], limit._shadow_edge
    monkeypatch.setattr(limit, "_shadow_edge", lambda edges: made.append(1) or edge(edges))
    named = {f"r{k}": [list(point) for point in way] for k, way in enumerate(ways(6))}
    flows = [{"path": name, "model": "turtlebot4", "rate": 0.01} for name in named]
    paths = {name: {"points": points} for name, points in named.items()}
    (file := tmp_path / "site.yaml").write_text(str({"version": 1, "paths": paths, "flows": flows}))
    Manager(load_scenario(file), lockstep=True)
    assert len(made) < 6 * len(named)  # Of 37 for each.


def test_zones_found_together_are_those_found_pair_by_pair():
    chance = random.Random(1)
    courses = [course(*way, model=chance.choice([DISC, BOX])) for way in ways(2)]
    courses += [course(*ways(2)[1][::-1]), course((2, -3), (2, 3), (9, 3), (9, -3), model=BOX)]
    courses += [course((0, 9), (5, 9))]
    together = ConflictMap(courses)
    for a, b in product(courses, repeat=2):
        found = (
            sorted(conflicts.between(a, b), key=lambda conflict: conflict.entry)
            for conflicts in (together, ConflictMap())
        )
        for one, other in zip(*found, strict=True):
            assert (one.entry, one.exit) == pytest.approx((other.entry, other.exit), abs=0.02)
            ours, theirs = (c.zone.limits[c.side] for c in (one, other))
            for s in np.linspace(one.entry, one.exit - 0.1, 20):
                assert ours(s - 0.03) - 0.03 <= theirs(s) <= ours(s + 0.03) + 0.03


def test_a_course_that_crosses_itself_sees_the_crossing_from_both_sides():
    loop = course((0, 0), (6, 0), (6, 3), (3, 3), (3, -3), model=BOX)
    lane, early, late = ConflictMap([loop]).conflicts(loop)
    assert lane.side == lane.facing and not lane.zone.contains(3, 15)
    assert early.zone is late.zone and early.zone.contains(3, 15)
    assert (early.side, early.facing, late.side, late.facing) == (0, 1, 1, 0)


def test_nothing_is_kept_of_courses_that_are_forgotten():
    fixed = course(*TRUNK)
    conflict_map = ConflictMap([fixed])
    for k in range(10):
        passing = course((k, -3), (k, 3))
        assert conflict_map.between(passing, fixed)
        conflict_map.forget(passing)
    assert list(conflict_map._sweeps) == list(conflict_map._pairs[fixed]) == [fixed]
