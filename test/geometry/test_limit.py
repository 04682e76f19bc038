"""A limit is the lowest point of the zone at or beyond the higher robot's `s`."""

import math

import numpy as np
import pytest

from intersection_manager.geometry.limit import Limit


def outline(*polygons):
    return np.vstack([np.hstack([p, np.roll(p, 1, axis=0)]) for p in polygons]).astype(float)


def test_a_slope_levels_off_where_a_later_part_lies_lower():
    limit = Limit(outline([(0, 0), (10, 10), (0, 10)], [(11, 4), (12, 4), (12, 5)]))
    assert [limit(s) for s in (-1, 2, 4, 9, 11.9, 12.1)] == pytest.approx([0, 2, 4, 4, 4, math.inf])


@pytest.mark.parametrize("seed", range(20))
def test_it_rises_and_is_never_above_the_zone(seed):
    chance = np.random.default_rng(seed)
    edges = outline(*(chance.uniform(0, 3, (3, 2)) + k for k in range(8)))
    limit = Limit(edges)
    assert (np.diff(limit.higher) > 0).all() and (np.diff(limit.lower) >= 0).all()
    for share in np.linspace(0, 1, 21):
        for x, y in edges[:, :2] + share * (edges[:, 2:] - edges[:, :2]):
            assert limit(x - 1e-9) <= y + 1e-9
