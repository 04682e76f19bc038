"""The zones of two parts of routes hold every overlap of the true bodies on them."""

import math
import random

from hypothesis import given, settings
from hypothesis import strategies as st
from sites import DISC, random_model
from test_conflict_zones import gap

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.part import conflicts_between, cut
from intersection_manager.geometry.path import Path


def random_route(chance):
    points, direction = [complex(chance.uniform(-1, 1), chance.uniform(-1, 1))], chance.random() * 7
    for _ in range(chance.randint(0, 4)):
        direction += chance.choice([0, 0.3, -0.5, 1.5, math.pi])
        points.append(points[-1] + chance.uniform(0.1, 1) * math.e ** (1j * direction))
    path = Path([(z.real, z.imag) for z in points], backwards=chance.random() < 0.3, heading=1.0)
    return Course(path, random_model(chance, "m", 0.03), any_heading=chance.random() < 0.5)


def random_part(chance, route):
    ends = [*route.path.distances.tolist(), chance.uniform(0, route.end)]
    return cut(route, *sorted(chance.choices(ends, k=2)))


def random_pose(chance, route, part):
    s = chance.choice([part.start, part.end, chance.uniform(part.start, part.end)])
    middle, spread = route.headings_at(s)
    return s - part.start, (*route.path.point(s), middle + chance.uniform(-spread, spread))


@settings(max_examples=150, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6))
def test_every_overlap_is_in_a_zone_even_where_a_part_ends_at_a_turn(seed):
    chance = random.Random(seed)
    a, b = random_route(chance), random_route(chance)
    first, second = random_part(chance, a), random_part(chance, b)
    zones = [conflict.zone for conflict in conflicts_between(first, second)]
    for _ in range(25):
        (u, pose), (w, other) = random_pose(chance, a, first), random_pose(chance, b, second)
        if gap(a, pose, b, other) <= 0:
            assert first.is_near(second.box)
            assert any(z.limits[0](u) <= w and z.limits[1](w) <= u for z in zones)


def test_the_same_two_lanes_anywhere_share_their_zones():
    def crossing(x):
        ways = [(x - 1, 0), (x + 1, 0)], [(x, -1), (x, 1)]
        return conflicts_between(*(cut(Course(Path(way), DISC), 0, 2) for way in ways))

    assert len(crossing(0)) == 1 and crossing(0) is crossing(37.3)
