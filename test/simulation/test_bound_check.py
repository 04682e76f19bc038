"""The bound check finds each kind of broken bound, and is silent on tight legal cases."""

import gc
import math
import random
import weakref

import numpy as np
import pytest
import shapely

from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.simulation.checks.bounds import (
    BoundCheck,
    FixedObstacle,
    KeptSpace,
    SweptPath,
)

DISC = Footprint.disc(0.5)
BOX = Footprint.rectangle(1.0, 1.0)
CART = Footprint.rectangle(1.2, 0.4)
WEDGE = Footprint(((0.8, 0.0), (-0.2, 0.3), (0.0, 0.0), (-0.2, -0.3)), 0.05)
BEND = (0, 0), (5, 0), (5, 5)
SQUARE = (0, 0), (5, 0), (5, 5), (0, 5)
LANE = (0, 0), (1000, 0)


def course(footprint, *points, closed=False):
    return Course(Path(points, closed=closed), Model("m", footprint, 1.0, 1.0, 1.0))


def swept_path_of(driven, margin=0.0, any_heading=False):
    path, footprint = driven.path, driven.model.footprint
    knots, headings = driven.knots, driven.headings
    return SweptPath(
        points=path.points,
        closed=path.closed,
        knots=knots,
        headings=headings,
        any_heading=any_heading,
        footprint=footprint,
        margin=margin,
    )


def swept_path(footprint, *points, closed=False, **options):
    return swept_path_of(course(footprint, *points, closed=closed), **options)


def kept(along, low, reach=None, **options):
    return KeptSpace(along, low, low, low if reach is None else reach, **options)


def obstacles(*outlines):
    return KeptSpace(None, 0, 0, 0, obstacles=outlines)


def body_faults(footprint, pose, space, stands=False):
    check = BoundCheck()
    check.observe(0.0, {"a": (footprint, pose)}, ["a"] * stands, {"a": space} if space else {})
    return [broken.cause for broken in check.broken]


def space_faults(*steps):
    """Each step is the spaces of a and b."""
    check = BoundCheck()
    for time, spaces in enumerate(steps):
        check.observe(time, {}, (), dict(zip("ab", spaces, strict=False)))
    return check.broken


@pytest.mark.parametrize("space", [None, obstacles()])
def test_a_body_needs_a_space(space):
    assert body_faults(DISC, (0, 0, 0), space) == ["a is on the floor, but no space is kept for it"]


@pytest.mark.parametrize("footprint", [DISC, CART, WEDGE])
@pytest.mark.parametrize(("x", "y", "dx", "dy"), [(2, 0, -1, 0), (3, 0, 1, 0), (2.5, 0, 0, 1)])
def test_a_body_may_use_its_margin_and_no_more(footprint, x, y, dx, dy):
    space = kept(swept_path(footprint, *LANE, margin=0.1), 2, 3)
    assert not body_faults(footprint, (x + 0.1 * dx, y + 0.1 * dy, 0), space)
    (cause,) = body_faults(footprint, (x + 0.105 * dx, y + 0.105 * dy, 0), space)
    assert float(cause.split()[2]) == pytest.approx(0.005, abs=5e-4)


def test_a_turn_belongs_to_its_corner_alone():
    bend = swept_path(CART, *BEND)
    half_turned = 5, 0, math.pi / 4
    for low, reach in [(4, 5), (5, 5), (5, 6), (4, 5 - 5e-8), (5 + 5e-8, 6)]:
        assert not body_faults(CART, half_turned, kept(bend, low, reach))
    for low, reach in [(4, 5 - 1e-6), (5 + 1e-6, 6)]:
        assert body_faults(CART, half_turned, kept(bend, low, reach))
    assert body_faults(CART, (5, 0, -math.pi / 4), kept(bend, 4, 6))
    assert body_faults(CART, (5.005, 0, 0.3), kept(bend, 4, 6))
    assert not body_faults(CART, (5.005, 0, 0.3), kept(swept_path(CART, *BEND, margin=0.005), 4, 6))


@pytest.mark.parametrize(("s", "free"), [(0, True), (0.001, False), (5, False)])
def test_any_heading_holds_at_the_start(s, free):
    space = kept(swept_path(CART, (0, 0), (5, 0), any_heading=True), s)
    assert bool(body_faults(CART, (s, 0, -2), space)) != free


@pytest.mark.parametrize("any_heading", [False, True])
def test_a_path_may_be_one_point(any_heading):
    space = kept(swept_path(CART, (1, 1), any_heading=any_heading), 0)
    assert not body_faults(CART, (1, 1, 0), space)
    assert bool(body_faults(CART, (1, 1, 1), space)) != any_heading


@pytest.mark.parametrize("lap", [1, 2, 1000])
def test_closed_paths_hold_a_body_over_the_seam(lap):
    loop, seam = swept_path(CART, *SQUARE, closed=True), 20 * lap
    for pose in [(0, 1, -math.pi / 2), (0, 0, -math.pi / 4), (1, 0, 0)]:
        assert not body_faults(CART, pose, kept(loop, seam - 1, seam + 1))
    assert not body_faults(CART, (0, 0, -math.pi / 4), kept(loop, seam))
    assert not body_faults(CART, (5, 3, math.pi / 2), kept(loop, seam + 12, math.inf))
    assert body_faults(CART, (1.01, 0, 0), kept(loop, seam - 1, seam + 1))
    assert body_faults(CART, (0, 0, -math.pi / 4), kept(loop, seam + 0.001, seam + 1))
    assert not space_faults([kept(loop, seam - 1, seam + 1), kept(loop, 2.2002)])
    assert space_faults([kept(loop, seam - 1, seam + 1), kept(loop, 2.195)])


def test_a_body_may_be_held_by_several_poses_and_obstacles_together():
    assert not body_faults(CART, (5, 0, math.pi), kept(swept_path(CART, *LANE), 5))
    assert not body_faults(DISC, (5, 0, 0), kept(swept_path(BOX, *LANE), 5))
    ahead = (FixedObstacle(CART, (6.2, 0, 0), 0.0),)
    assert not body_faults(CART, (5.6, 0, 0), kept(swept_path(CART, *LANE), 5, obstacles=ahead))
    assert body_faults(CART, (5.6, 0, 0), kept(swept_path(CART, *LANE), 4.98, obstacles=ahead))
    assert not body_faults(DISC, (0.1, 0, 2), obstacles(FixedObstacle(DISC, (0, 0, 0), 0.1)))
    assert body_faults(DISC, (0.105, 0, 2), obstacles(FixedObstacle(DISC, (0, 0, 0), 0.1)))


def test_a_body_at_rest_must_have_come_as_far_as_counted_on():
    space = KeptSpace(swept_path(DISC, *LANE), 1, 2, 3)
    assert not body_faults(DISC, (1.5, 0, 0), space)
    assert not body_faults(DISC, (2, 0, 0), space, stands=True)
    assert body_faults(DISC, (1.5, 0, 0), space, stands=True) == [
        "a stands 0.5 m outside the space in which it was to come to rest"
    ]


@pytest.mark.parametrize("footprint", [DISC, BOX])
@pytest.mark.parametrize("margin", [0.0, 0.1])
@pytest.mark.parametrize(("gap", "meet"), [(2e-4, False), (0.0, False), (-0.005, True)])
def test_spaces_in_a_queue(footprint, margin, gap, meet):
    lane, leader = swept_path(footprint, *LANE, margin=margin), 901 + 2 * margin + gap
    found = space_faults([kept(lane, 1, 900), KeptSpace(lane, 890, leader, 950)])
    assert found == [(0, ("a", "b"), "the spaces kept for a and b overlap by about 0.005 m")] * meet


def test_leeway_and_obstacles_are_left_out_where_spaces_meet():
    lane, on_top = swept_path(BOX, *LANE, margin=0.1), (FixedObstacle(BOX, (1, 0, 0), 0.0),)
    lenient = [kept(lane, 1), kept(lane, 2.15, leeway=0.05, obstacles=on_top)]
    assert not space_faults(lenient)
    assert space_faults(lenient, [kept(lane, 1), kept(lane, 2.15, leeway=0.04)])


@pytest.mark.parametrize(("gap", "meet"), [(2e-4, False), (-0.005, True)])
def test_two_turns_side_by_side(gap, meet):
    x = 5 + 2 * CART.circumradius + gap
    left, right = swept_path(CART, *BEND), swept_path(CART, (x + 5, 0), (x, 0), (x, 5))
    short, there = kept(left, 4, 5 - 1e-6), kept(left, 4, 5)
    found = space_faults([short, kept(right, 5)], [there, kept(right, 5)])
    assert [broken.time for broken in found] == [1] * meet


def test_a_turn_leaves_free_what_it_does_not_sweep():
    pin = Footprint.disc(0.05)
    assert not space_faults(
        [kept(swept_path(CART, *BEND), 5), kept(swept_path(pin, (5.2502, -0.2502)), 0)]
    )
    assert space_faults([kept(swept_path(CART, *BEND), 5), kept(swept_path(pin, (5.3, -0.245)), 0)])


def test_one_overlap_in_a_long_queue():
    lane, check = swept_path(DISC, *LANE), BoundCheck()
    spaces = {f"r{k}": kept(lane, 2.0002 * k, 2.0002 * k + 1 + 0.01 * (k == 7)) for k in range(50)}
    check.observe(0, {}, (), spaces)
    assert [broken.robots for broken in check.broken] == [("r7", "r8")]


def test_each_unbroken_episode_counts_once():
    lane = swept_path(DISC, *LANE)
    rests = [3, 1.9, 1.9, 1.8, 3, 1.9]
    found = space_faults(*([kept(lane, 1), kept(lane, rest, 4)] for rest in rests))
    assert [broken.time for broken in found] == [1, 5]
    check = BoundCheck()
    for time, x in enumerate([1, 2, 2, 3, 1, 2]):
        check.observe(time, {"a": (DISC, (x, 0, 0))}, (), {"a": kept(lane, 1)})
    assert [broken[:2] for broken in check.broken] == [(1, ("a",)), (5, ("a",))]


def test_a_reach_may_not_grow_into_another_robots_obstacle():
    lane, outline = swept_path(BOX, *LANE, margin=0.1), FixedObstacle(DISC, (10, 0, 0), 0.1)

    def reaches(*values):
        return space_faults(*([kept(lane, 0, reach), obstacles(outline)] for reach in values))

    assert not reaches(5, 8.7998)
    assert not reaches(10, 10, 9)
    assert not reaches(11.2002, 20)
    assert reaches(5, 20)
    assert reaches(5, 8.81) == [
        (1, ("a", "b"), "the reach of a has grown about 0.01 m into an obstacle kept for b")
    ]
    assert not space_faults(*([kept(lane, 0, reach, obstacles=(outline,))] for reach in (5, 20)))
    assert not space_faults(
        [kept(swept_path(BOX, *LANE), 0, 5)], [kept(lane, 0, 20), obstacles(outline)]
    )


def test_a_turn_already_permitted_is_not_new():
    bend, beside = (
        swept_path(CART, *BEND),
        obstacles(FixedObstacle(Footprint.disc(0.05), (5.45, 0.4, 0), 0.0)),
    )
    assert not space_faults([kept(bend, 4, 5), beside], [kept(bend, 4, 6), beside])
    assert space_faults([kept(bend, 4, 4.9), beside], [kept(bend, 4, 5), beside])


def test_paths_that_are_no_longer_used_are_freed():
    check, lane = BoundCheck(), swept_path(CART, *LANE)
    check.observe(0, {"a": (CART, (9, 0, 0))}, (), {"a": kept(lane, 1), "b": kept(lane, 1)})
    check.observe(1, {}, (), {})
    gone = weakref.ref(lane)
    del lane
    gc.collect(0)
    assert gone() is None


def random_course(chance):
    heading, points = chance.uniform(0, 7), [np.array([chance.uniform(-2, 2) for _ in "xy"])]
    for _ in range(5):
        heading += chance.choice([0.5, 2.5]) * chance.uniform(-1, 1)
        step = chance.uniform(0.3, 1) * np.array([math.cos(heading), math.sin(heading)])
        points.append(points[-1] + step)
    return course(chance.choice([DISC, CART, WEDGE]), *points, closed=chance.random() < 0.3)


def poses(driven, low, high):
    found = [driven.pose(s) for s in np.linspace(low, high, 500)]
    while (corner := driven.next_corner(low)) and (low := corner.s) <= high:
        turned = np.linspace(0, corner.angle, 300)
        found += [(*driven.path.point(low), corner.heading + angle) for angle in turned]
    return found


def hulls(driven, low, high):
    x, y, yaw = np.array(poses(driven, low, high)).T[:, :, None]
    outline = [complex(*point) for point in driven.model.footprint.outline] * 2
    points = x + 1j * y + np.exp(1j * yaw) * outline
    return shapely.convex_hull(shapely.linestrings(np.stack([points.real, points.imag], axis=-1)))


@pytest.mark.parametrize("seed", range(12))
def test_random_paths_agree_with_dense_sampling(seed):
    chance, gap = random.Random(seed), 0.0
    while gap < 0.02:
        stretches = [(random_course(chance), s := chance.uniform(0, 2), s + 0.8) for _ in "ab"]
        first, second = (hulls(*stretch) for stretch in stretches)
        gap = shapely.STRtree(first).query_nearest(second, return_distance=True)[1].min()
        gap -= sum(driven.model.footprint.radius for driven, _, _ in stretches)
    for depth, meet in [(-2e-4, False), (0.003, True)]:
        spaces = [
            kept(swept_path_of(c, (gap + depth) / 2), low, high) for c, low, high in stretches
        ]
        assert bool(space_faults(spaces)) == meet
    driven, low, high = stretches[0]
    space = kept(swept_path_of(driven), low, high)
    for pose in poses(*stretches[0])[::20]:
        assert not body_faults(driven.model.footprint, pose, space)
