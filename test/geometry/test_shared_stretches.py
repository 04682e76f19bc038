"""Courses that overlap share the work, and get the zones that each pair would get alone."""

import gc
import math
import random
import weakref
from itertools import product

import numpy as np
import pytest
from sites import DISC, course

from intersection_manager.fleet.manager import Manager
from intersection_manager.geometry.conflict_map import ConflictMap
from intersection_manager.geometry.contacts import contacts_among, contacts_between
from intersection_manager.geometry.limit import Limit
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.sweep import Sweep, distinct_pieces
from intersection_manager.site.io.loader import load_scenario

BOX = Model("box", Footprint.rectangle(0.6, 0.4), 1.0, 1.0, 1.0, margin=0.05)
TRUNK = [(x / 4, math.sin(x / 8)) for x in range(49)]


def ways(ends):
    """From each of some entries, along one winding trunk, to each of as many exits."""
    spread = np.linspace(-3, 3, ends).tolist()
    return [[(-4, y), *TRUNK, (16, z)] for y, z in product(spread, repeat=2)]


def limits_in_memory():
    gc.collect()
    return sum(type(thing) is Limit for thing in gc.get_objects())


@pytest.mark.parametrize("model", [DISC, BOX], ids=["round", "long"])
def test_many_courses_on_one_trunk_need_fewer_regions_than_a_few_pairs(model):
    sweeps = [Sweep.of(course(*way, model=model)) for way in ways(5)]
    of_one_pair = len(contacts_between(sweeps[0], sweeps[-1]).regions.spans)
    tables = {id(pair.contacts.regions): pair.contacts.regions for pair in contacts_among(sweeps)}
    # There are 325 pairs of courses, and each region is stored with its mirror image.
    assert sum(len(table.spans) for table in tables.values()) / 2 < 10 * of_one_pair


@pytest.mark.parametrize("model", [DISC, BOX], ids=["round", "long"])
def test_a_bend_is_cut_alike_wherever_a_course_joins_it(model):
    arc = [(5 * math.cos(k / 40), 5 * math.sin(k / 40)) for k in range(200)]
    whole, part = (Sweep.of(course(*arc[k:], model=model)) for k in (0, 13))
    assert len(distinct_pieces([whole, part])[0].start) < 1.25 * len(whole.start)


def test_a_small_site_leaves_no_limit_for_a_step_to_work_out():
    before = limits_in_memory()
    zones = ConflictMap(course(*way) for way in ways(2)).zones
    assert zones and limits_in_memory() - before == 2 * len(zones)


def test_a_large_site_starts_with_limits_for_few_of_its_zones(monkeypatch, tmp_path):
    monkeypatch.setattr("intersection_manager.geometry.conflict_map._FEW_ZONES", 100)
    before = limits_in_memory()
    named = {f"r{k}": [list(point) for point in way] for k, way in enumerate(ways(6))}
    flows = [{"path": name, "model": "turtlebot4", "rate": 0.01} for name in named]
    paths = {name: {"points": points} for name, points in named.items()}
    (file := tmp_path / "site.yaml").write_text(str({"version": 1, "paths": paths, "flows": flows}))
    manager = Manager(load_scenario(file), lockstep=True)
    assert len(manager.coordinator.traffic.conflict_map.zones) > 18 * len(named)
    assert limits_in_memory() - before < 6 * len(named)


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
    following, early, late = ConflictMap([loop]).conflicts(loop)
    assert following.side == following.facing and not following.zone.contains(3, 15)
    assert early.zone is late.zone and early.zone.contains(3, 15)
    assert (early.side, early.facing, late.side, late.facing) == (0, 1, 1, 0)


def test_nothing_is_kept_of_courses_that_are_forgotten():
    fixed = course(*TRUNK)
    conflict_map = ConflictMap([fixed])
    forgotten = []
    for k in range(10):
        passing = course((k, -3), (k, 3))
        (conflict,) = conflict_map.between(passing, fixed)
        conflict_map.forget(passing)
        forgotten += [weakref.ref(passing), weakref.ref(conflict.zone)]
    del passing, conflict
    gc.collect()
    assert not any(reference() for reference in forgotten)
    assert conflict_map.courses == [fixed] and conflict_map.conflicts(fixed)
