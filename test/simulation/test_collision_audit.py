"""The audit misses no overlap between frames, and invents none."""

import cmath
import math
import random
from itertools import product

import numpy as np
import pytest
import shapely

from intersection_manager.geometry.model import Footprint
from intersection_manager.simulation.checks.audit import Audit

DISC = Footprint.disc(0.5)
BOX = Footprint.rectangle(1.0, 1.0)
BLADE = Footprint.rectangle(1e-5, 2.0)
FORK = Footprint.polygon(
    [(-1, -1), (1, -1), (1, -0.6), (-0.6, -0.6), (-0.6, 0.6), (1, 0.6), (1, 1), (-1, 1)]
)
PILL = Footprint(((-0.5, 0.0), (0.5, 0.0)), 0.2)

PACES = {
    "even": lambda t: t,
    "from rest": lambda t: t * t,
    "stops early": lambda t: 1 - max(1 - 30 * t, 0) ** 2,
    "starts and stops": lambda t: t * t * (3 - 2 * t),
}
any_pace = pytest.mark.parametrize("pace", PACES.values(), ids=PACES)


def collides(*movers, bystanders=0, straight=False):
    """One step. A mover is a footprint and its pose as a function of the share of the step."""
    movers = [*movers, *[(BOX, at(2 * k, 500)) for k in range(bystanders)]]
    audit = Audit()
    for time in (0, 1):
        bodies = {str(k): (footprint, pose(time)) for k, (footprint, pose) in enumerate(movers)}
        audit.observe(time, bodies, None if straight else lambda k, t: movers[int(k)][1](t))
    return bool(audit.collisions)


def at(x, y, yaw=0.0):
    return lambda _: (x, y, yaw)


def arc(radius, angle, pace=PACES["even"], start=0.0):
    """Leftward round the origin."""

    def pose(t):
        bearing = start + angle * pace(t)
        return radius * math.cos(bearing), radius * math.sin(bearing), bearing + math.pi / 2

    return pose


@any_pace
@pytest.mark.parametrize("footprint", [DISC, BOX, BLADE, FORK, PILL])
@pytest.mark.parametrize("distance", [7.0, 1e4])
def test_nothing_tunnels(footprint, distance, pace):
    mover = footprint, lambda t: (distance * (pace(t) - 0.37), 0, 0)
    assert collides(mover, (footprint, at(0, 0)))
    assert collides(mover, (footprint, at(0, 0)), straight=True)
    assert not collides(mover, (footprint, at(0, 2.0002)))


@any_pace
@pytest.mark.parametrize("footprint", [DISC, BOX])
@pytest.mark.parametrize(("gap", "hit"), [(-3e-4, True), (0.0, False), (2e-4, False)])
def test_a_graze_counts_and_a_touch_does_not(footprint, gap, hit, pace):
    mover = footprint, lambda t: (9 * pace(t) - 4, 0, 0)
    assert collides(mover, (footprint, at(0, 1 + gap))) == hit


@pytest.mark.parametrize("bystanders", [0, 60])
@pytest.mark.parametrize(
    ("angle", "pace"), [*product([1.5, 3.0], PACES), (5.8, "even"), (5.8, "from rest")]
)
def test_a_curve_is_followed_far_from_its_chord(angle, bystanders, pace):
    mover = DISC, arc(10, angle, PACES[pace])
    for radius, hit in [(10.999, True), (11.0002, False)]:
        other = DISC, at(*arc(radius, angle)(0.43))
        assert collides(mover, other, bystanders=bystanders) == hit


@any_pace
@pytest.mark.parametrize(("gap", "hit"), [(-3e-4, True), (2e-4, False)])
def test_the_tip_of_a_turning_blade(gap, hit, pace):
    tip = cmath.rect(1.5 + gap, math.pi / 2 + 1.1)
    assert collides((BLADE, lambda t: (0, 0, 3 * pace(t))), (DISC, at(tip.real, tip.imag))) == hit


def test_a_body_may_enter_the_hollow_of_another():
    assert not collides((FORK, at(0, 0)), (BOX, lambda t: (5 - 5 * t, 0, 0)))


def test_a_follower_that_catches_up_only_for_a_moment():
    leader = DISC, lambda t: (1.05 + min(5 * t, 1), 0, 0)
    assert collides(leader, (DISC, lambda t: (min(9 * t, 1), 0, 0)))


@pytest.mark.parametrize("footprint", [DISC, BOX])
@pytest.mark.parametrize("pace", ["even", "from rest"])
def test_close_followers_take_few_samples(footprint, pace):
    asked = set()

    def lane(start):
        return footprint, lambda t: asked.add(t) or (start + 0.1 * PACES[pace](t), 0, 0)

    assert not collides(lane(0.0), lane(1.0002))
    assert len(asked - {0, 1}) <= 3


def test_a_jump_is_not_a_sweep():
    assert not collides((BOX, lambda t: (-3 if t < 0.3 else 3, 0, 0)), (BOX, at(0, 0)))


def test_each_unbroken_overlap_counts_once():
    audit = Audit()
    for time, x in enumerate([-3, -0.5, 0.5, 3, -3, 3, 3]):
        audit.observe(time, {"b": (DISC, (x, 0, 0)), "a": (BOX, (0, 0, 0))})
    assert audit.collisions == [(time, ("a", "b")) for time in (1, 4, 5)]


def test_random_motions_agree_with_dense_sampling():
    chance, shares, verdicts = random.Random(0), np.linspace(0, 1, 400) ** 2, []

    def mover():
        path = arc(chance.uniform(0, 3), chance.uniform(-3, 3), start=chance.uniform(0, 7))
        pace, spin = chance.choice(list(PACES.values())[:2]), chance.uniform(-2, 2)
        return chance.choice([BOX, BLADE, FORK]), lambda t: (*path(pace(t))[:2], spin * pace(t))

    def shapes(footprint, pose):
        x, y, yaw = np.array([pose(t) for t in shares]).T[:, :, None]
        points = x + 1j * y + np.exp(1j * yaw) * [complex(*p) for p in footprint.outline]
        return shapely.polygons(np.stack([points.real, points.imag], axis=-1))

    for _ in range(60):
        a, b = mover(), mover()
        closest = shapely.distance(shapes(*a), shapes(*b)).min()
        if not 0 < closest < 0.05:
            verdicts.append(collides(a, b))
            assert verdicts[-1] == (closest == 0)
    assert 10 < sum(verdicts) < len(verdicts) - 10
