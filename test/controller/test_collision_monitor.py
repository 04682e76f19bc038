"""A robot stops for what its body is about to sweep, and for nothing else."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from bench import BURGER, Bench
from lasers import DEVICES, FRONT_ONLY, LDS_02, LaserBench, box, ranges_to

from intersection_manager.controller.perception.laser import LaserSettings
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Pose
from intersection_manager.protocol.messages import Command

QUICK = Model("quick", Footprint.disc(0.17), 0.8, 1.0, 1.0, margin=0.08, actuator_lag=0.05)
CART = replace(QUICK, name="cart", footprint=Footprint.rectangle(0.6, 0.36))
STRAIGHT = Path([(0, 0), (3, 0)])
BEND = Path(
    [(0, 0), *((1 + 2 * math.sin(a), 2 - 2 * math.cos(a)) for a in np.linspace(0, 1.5, 40))]
)
CORNER = Path([(0, 0), (1, 0), (1, 1.5)])


def reroute(bench, *points):
    """Send the robot from where it stands, by a route that it takes at once."""
    start = bench.follower.route.start + bench.follower.s
    path = Path([bench.follower.course.path.point(bench.follower.s), *points])
    receive = type(bench.follower).receive

    def with_route(command: Command, now):
        route = {"route": path, "route_id": 7, "route_start": start}
        receive(bench.follower, command._replace(**route), now)

    bench.follower.receive = with_route


@pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)
@pytest.mark.parametrize("path", [STRAIGHT, BEND], ids=["straight", "bend"])
def test_a_robot_stops_short_of_a_box_from_full_speed_and_goes_on_once_that_has_gone(device, path):
    thing = box(*path.point(2.4))
    bench = LaserBench(path, QUICK, things=[thing], device=device).run(5)
    assert bench.top_speed == pytest.approx(0.8) and bench.is_blocked and 0.04 < bench.gap < 0.15
    assert thing.distance(shapely.Point(bench.follower.obstacle)) < 0.02
    stood_at = bench.base.pose
    assert all(bench.run(0.1).is_blocked for _ in range(20)) and bench.base.pose == stood_at
    bench.things.clear()
    assert bench.arrives(5) and bench.follower.obstacle is None


@pytest.mark.parametrize(
    "model",
    [BURGER, CART, replace(CART, max_jerk=2.0), replace(CART, min_turn_radius=0.5)],
    ids=["burger", "cart", "jerk", "car"],
)
def test_any_body_stops_for_a_box_that_only_its_side_would_touch(model):
    half_width = model.footprint.radius or 0.18
    bench = LaserBench(STRAIGHT, model, things=[box(2, 0.09 + half_width)]).run(11)
    assert bench.is_blocked


@pytest.mark.parametrize("model", [QUICK, CART], ids=["disc", "cart"])
@pytest.mark.parametrize("path", [STRAIGHT, BEND, CORNER], ids=["straight", "bend", "corner"])
def test_walls_at_its_margin_and_just_beyond_its_end_cost_no_time(model, path):
    alone = Bench(path, model)
    bench = LaserBench(path, model)
    line = shapely.LineString(path.points)
    front = model.footprint.radius or 0.3
    turning = (
        [shapely.Point(1, 0).buffer(model.footprint.circumradius + 0.08, 4)]
        if path is CORNER
        else []
    )
    end = Pose(*bench.follower.course.pose(path.length))
    dock = shapely.LineString([end.compose(Pose(front + 0.025, y))[:2] for y in (-0.2, 0.2)])
    lane = shapely.union_all([line.buffer(0.18 + 0.09, 4), line.buffer(0.1, 4), *turning])
    ends = shapely.MultiPoint([(0, 0), end[:2]]).buffer(0.5, 2)
    bench.things = [dock, lane.union(ends).exterior]
    assert alone.arrives() and bench.arrives(20)
    assert bench.now - alone.now < 0.26  # It waits for its first scan.


def test_a_cart_does_not_turn_into_a_box_that_it_could_drive_past():
    bench = LaserBench(CORNER, CART, things=[box(0.72, -0.35)]).run(6)
    assert bench.is_blocked and bench.follower.s == pytest.approx(1, abs=0.02)
    assert abs(bench.base.pose.yaw) < 0.01
    bench.things.clear()
    assert bench.arrives(10)


@pytest.mark.parametrize(("y", "turns"), [(-0.36, False), (0.36, True)])
def test_its_first_turn_counts_from_whichever_way_it_stands(y, turns):
    nose = replace(QUICK, footprint=Footprint.polygon([(0.4, 0), (-0.1, 0.1), (-0.1, -0.1)]))
    bench = LaserBench(STRAIGHT, nose, things=[box(0, y)], any_heading=True)
    bench.base.pose = Pose(0, 0, -2.8)
    assert bench.arrives(10) == turns != bench.is_blocked


@pytest.mark.parametrize("model", [BURGER, CART], ids=["disc", "cart"])
def test_a_robot_turns_away_from_the_box_that_it_stands_at_and_leaves(model):
    bench = LaserBench(STRAIGHT, model, things=[box(0.9, 0, 0.5)], any_heading=True).run(4)
    assert bench.is_blocked
    reroute(bench, (-0.5, 0))
    assert bench.arrives(15) and bench.base.pose.x == pytest.approx(-0.5, abs=0.02)


def test_a_disc_leaves_a_box_that_all_but_touches_it():
    bench = LaserBench(STRAIGHT, QUICK, things=[box(-0.285, 0)], any_heading=True)
    bench.base.pose = Pose(0, 0, 3)
    assert bench.arrives(10)


def test_a_robot_sees_across_the_seam_of_a_closed_path():
    ring = Path([(0, 0), (1, 0), (1, 1), (-1, 1), (-1, 0)], closed=True)
    bench = LaserBench(ring, CART, start=4.0)
    bench.things = [box(0.45, 0)]
    assert bench.run(8).is_blocked and bench.follower.s > 5.5


def test_a_robot_stops_when_reversing_but_does_not_reverse_where_it_cannot_see():
    backwards = Path([(0, 0), (3, 0)], backwards=True)
    assert LaserBench(backwards, CART, things=[box(1, 0)]).run(4).is_blocked
    bench = LaserBench(backwards, CART, device=FRONT_ONLY).run(1)
    assert bench.top_speed == 0 and "does not look backwards" in bench.problem
    allowed = LaserSettings(reverse_unseen=True)
    assert LaserBench(backwards, CART, device=FRONT_ONLY, settings=allowed).arrives(12)


def test_a_robot_remembers_a_box_that_has_left_its_field_of_view():
    bench = LaserBench(CORNER, CART, things=[box(0.72, -0.35)], device=FRONT_ONLY)
    assert bench.run(10).is_blocked


def test_a_box_that_comes_too_near_to_be_measured_is_not_taken_to_have_gone():
    small = replace(BURGER, footprint=Footprint.disc(0.04), margin=0.03)
    bench = LaserBench(STRAIGHT, small, things=[box(0.6, 0, 0.06)], device=LDS_02).run(8)
    assert bench.is_blocked and bench.gap + 0.04 + 0.032 < 0.16
    bench.things.clear()
    assert bench.arrives(20)


def test_its_own_posts_and_speckles_do_not_slow_it_but_a_thin_leg_stops_it():
    def spoil(scan):
        scan.ranges[[44, 45, 46, 314, 315, 316]] = 0.15
        scan.ranges[bench.chance.integers(-20, 20)] = bench.chance.uniform(0.25, 1.2)
        return scan

    alone = Bench(STRAIGHT, QUICK)
    bench = LaserBench(STRAIGHT, QUICK)
    bench.spoil = spoil
    assert alone.arrives() and bench.arrives(10) and bench.now - alone.now < 0.26
    assert LaserBench(STRAIGHT, QUICK, things=[box(2, 0.05, 0.01)]).run(5).is_blocked


def test_a_fix_that_moves_it_on_the_site_does_not_move_it_towards_the_box():
    bench = LaserBench(STRAIGHT, QUICK, things=[box(1.5, 0)]).run(4)
    before = bench.gap
    bench.controller.localiser.add_fix(bench.now, bench.base.pose.compose(Pose(-0.06)))
    assert bench.run(2).gap == pytest.approx(before, abs=0.021)


def test_beams_are_placed_from_where_the_robot_was_as_each_was_taken():
    bench = LaserBench(STRAIGHT, QUICK, things=[box(2.4, 0)])

    def sweep():
        ages = np.linspace(0.2, 0, 360)
        device = bench.device
        eye, directions = device.rays(bench.base.pose, 360)
        eyes = eye - np.outer(ages * bench.base.velocity.speed, (1, 0))
        truth = ranges_to(bench.things + bench.walls, eyes, directions)
        return device.report(bench.now, truth, bench.chance)._replace(time_increment=0.2 / 359)

    bench.measure = sweep
    points = bench.run(2.4).collision_monitor.laser.obstacles.points
    assert bench.base.velocity.speed > 0.7 and len(points) > 5
    assert points.real == pytest.approx(2.3, abs=0.02)


def test_a_laser_of_short_range_limits_its_speed():
    short = replace(LDS_02, declared=(0.0, 0.6), true_range=(0.16, 0.6))
    settings = LaserSettings(open_floor=True)
    bench = LaserBench(STRAIGHT, QUICK, things=[box(2, 0)], device=short, settings=settings)
    assert bench.run(8).is_blocked and bench.top_speed < 0.7


def filled(value):
    return lambda scan: scan._replace(ranges=np.full(360, value))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda scan: None, "more than 0.5 s old"),
        (lambda scan: scan._replace(stamp=101.0), "more than 0.5 s old"),
        (lambda scan: scan._replace(stamp=scan.stamp + 1.7e9), "another clock"),
        (lambda scan: scan._replace(stamp=scan.stamp - 100), "another clock"),
        (lambda scan: scan._replace(ranges=np.empty(0)), "no beams"),
        (lambda scan: scan._replace(angle_increment=math.nan), "no sense"),
        (filled(math.inf), "no beam has an echo"),
        (filled(math.nan), "no beam has an echo"),
        (filled(0.0), "no beam has an echo"),
        (filled(0.125), "within the robot's footprint"),
    ],
)
def test_a_stale_or_blind_laser_stops_it_until_it_sees_again(spoil, cause):
    bench = LaserBench(STRAIGHT, QUICK).run(1.2)
    bench.spoil = spoil
    bench.run(1.4)
    assert bench.top_speed > 0.7 and bench.base.velocity.speed == 0
    assert cause in bench.problem and bench.states[-1].not_ready == "its laser"
    bench.spoil = lambda scan: scan
    assert bench.arrives(10)


def test_on_an_open_floor_no_echo_means_that_nothing_is_there():
    bench = LaserBench(STRAIGHT, QUICK, settings=LaserSettings(open_floor=True))
    bench.walls.clear()
    assert bench.arrives(10)
