"""Conflict zones hold every overlap of the true bodies, and little else."""

import math
import random

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import affinity
from sites import DISC, course, random_model, random_path

from intersection_manager.geometry.conflict_map import ConflictMap
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model

PLANK = Model("plank", Footprint.rectangle(2.0, 0.2), 1.0, 1.0, 1.0)


def zones(a, b):
    return [conflict.zone for conflict in ConflictMap().between(a, b)]


def gap(a, pose_a, b, pose_b):
    """Distance between two bodies with their margins; zero or less if they touch."""
    shapes, grown = [], 0.0
    for model, (x, y, yaw) in ((a.model, pose_a), (b.model, pose_b)):
        hull = shapely.multipoints(model.footprint.outline).convex_hull
        shapes.append(affinity.translate(affinity.rotate(hull, yaw, (0, 0), True), x, y))
        grown += model.footprint.radius + model.margin
    return shapes[0].distance(shapes[1]) - grown


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_zones_are_conservative_and_tight(seed):
    chance = random.Random(seed)
    a, b = (
        Course(random_path(chance, k, k + 3), random_model(chance, "m", chance.choice([0, 0.05])))
        for k in (0, 1.5)
    )
    found = zones(a, b)
    assert found
    size = a.model.clearance + b.model.clearance
    for zone in found:
        around = zip(np.subtract(zone.entries, size), np.add(zone.exits, size), strict=True)
        ranges = [np.clip(span, 0, c.path.length) for span, c in zip(around, (a, b), strict=True)]
        for _ in range(150):
            u, w = (chance.uniform(*span) for span in ranges)
            distance = gap(a, a.pose(u), b, b.pose(w))
            inside = [z for z in found if z.contains(u, w)]
            assert inside or distance > 0
            assert not inside or distance < 0.1 * size
            for z in inside:
                assert z.limits[0](u) <= w and z.limits[1](w) <= u


@pytest.mark.parametrize(
    ("other", "higher_at", "limit"),
    [
        pytest.param([(5, -5), (5, 5)], 0.0, 4.5, id="crossing"),
        pytest.param([(5, -5), (5, 5)], 5.6, math.inf, id="crossing, cleared"),
        pytest.param([(0, 0), (10, 0)], 6.0, 5.5, id="following"),
        pytest.param([(5, -5), (5, 0), (10, 0)], 2.0, 4.5, id="merging, before"),
        pytest.param([(5, -5), (5, 0), (10, 0)], 8.0, 7.5, id="merging, after"),
        pytest.param([(0, 0), (5, 0), (5, 5)], 5.6, math.inf, id="splitting"),
        pytest.param([(8, 3), (8, 0), (2, 0), (2, 3)], 8.0, 2.5, id="head-on"),
    ],
)
def test_one_limit_covers_every_kind_of_conflict(other, higher_at, limit):
    (zone,) = zones(course((0, 0), (10, 0)), course(*other))
    assert limit - 0.01 <= zone.limits[0](higher_at) <= limit


def test_paths_that_meet_twice_have_two_zones():
    assert len(zones(course((0, 0), (10, 0)), course((2, -2), (2, 2), (8, 2), (8, -2)))) == 2


def test_lanes_side_by_side_conflict_only_if_the_margins_touch():
    wide = Model("wide", DISC.footprint, 1.0, 1.0, 1.0, margin=0.02)
    assert not zones(course((0, 0), (9, 0)), course((9, 0.51), (0, 0.51)))
    assert zones(course((0, 0), (9, 0)), course((9, 0.51), (0, 0.51), model=wide))


def test_a_turn_on_the_spot_sweeps_its_outer_corner():
    turning = course((-5, 0), (0, 0), (0, 5), model=PLANK)
    (zone,) = zones(turning, course((0.7, 0.7), (3, 3)))
    assert zone.entries[0] == pytest.approx(5, abs=1e-3) == zone.exits[0]
    assert not zones(turning, course((0.8, -0.8), (3, -3)))


def test_coordinates_far_from_the_origin_give_the_same_zone():
    x, y = 650_000, 6_470_000
    (zone,) = zones(course((x, y), (x + 10, y)), course((x + 5, y - 5), (x + 5, y + 5)))
    assert zone.entries == pytest.approx((4.5, 4.5), abs=0.01)


def test_a_pair_is_computed_once_and_can_be_forgotten():
    a, b = course((0, 0), (10, 0)), course((5, -5), (5, 5))
    conflict_map = ConflictMap([a])
    zone = conflict_map.between(a, b)[0].zone
    assert conflict_map.between(b, a)[0].zone is zone
    conflict_map.forget(b)
    assert conflict_map.between(a, b)[0].zone is not zone


@pytest.mark.parametrize("angle", [0, 1e-9, 1e-7, 1e-5, 1e-3])
@pytest.mark.parametrize("model", [DISC, PLANK], ids=["round", "long"])
def test_long_lanes_that_are_all_but_parallel_keep_robots_a_length_apart(angle, model):
    x, y, length = 650_000, 6_470_000, 2 * model.footprint.outline[0][0] or 0.5
    a, b = (
        course((x, y), (x + 90 * math.cos(turn), y + 90 * math.sin(turn)), model=model)
        for turn in (0.7, 0.7 + angle)
    )
    (zone,) = zones(a, b)
    for limit in zone.limits:
        assert 40 - length - 0.01 <= limit(40) <= 40 - length + 0.002
