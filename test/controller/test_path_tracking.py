"""The controller keeps a base well within the least margin that it asks for."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
import shapely
import sites
from bench import BURGER, Bench
from shapely import affinity

from intersection_manager.controller.permit_follower import PermitFollower
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Pose, Velocity
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.robot import Robot

CART = Model("cart", Footprint.rectangle(0.4, 0.25), 1.0, 1.0, 1.5)
CAR = replace(CART, min_turn_radius=0.4)
MODELS = {
    "disc": replace(BURGER, margin=0.0),
    "box": CART,
    "lagging": replace(CART, actuator_lag=0.1),
    "instant": replace(CART, max_acceleration=math.inf, braking=math.inf),
    "jerk": replace(CART, max_jerk=3.0),
}
T = np.linspace(0, math.tau, 100)
ZIGZAG = Path([(0, 0), (1, 0), (1.85, 0.55), (2.85, 0.55), (3.7, 0), (3.7, 1), (3.7, 0.2)])
SINE = Path(np.column_stack([T, np.sin(T)]))
EIGHT = Path(np.column_stack([2 * np.sin(T), np.sin(2 * T)])[:-1], closed=True)
SQUARE = Path([(0, 0), (2, 0), (2, 2), (0, 2)], closed=True)


def worst_offset(bench):
    """The furthest [m] that a reported position lay from the path's point at the reported `s`."""
    return max(math.dist(bench.follower.course.path.point(s.s), (s.x, s.y)) for s in bench.states)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize("path", [ZIGZAG, SINE], ids=["zigzag", "sine"])
def test_a_robot_arrives_within_half_its_margin(path, model):
    bench = Bench(path, model)
    assert bench.arrives()
    assert worst_offset(bench) < bench.model.margin / 2
    assert math.dist(bench.base.pose[:2], path.points[-1]) < bench.model.margin / 4


@pytest.mark.parametrize("step", [0.02, 0.07, 0.2])
def test_a_robot_reports_once_a_step_whatever_the_step(step):
    bench = Bench(ZIGZAG, CART, step=step)
    assert bench.arrives()
    assert np.diff([state.stamp for state in bench.states]) == pytest.approx(step)


def test_a_box_stays_within_its_margin_of_the_planned_body():
    bench = Bench(SINE, CART)
    assert bench.arrives()
    outline = shapely.Polygon(CART.footprint.outline)

    def body(x, y, yaw):
        return affinity.translate(affinity.rotate(outline, yaw, (0, 0), use_radians=True), x, y)

    for state in bench.states:
        planned = body(*bench.follower.course.pose(state.s)).buffer(bench.model.margin / 2)
        assert planned.contains(body(state.x, state.y, state.yaw))


@pytest.mark.parametrize(("path", "model"), [(EIGHT, CART), (EIGHT, CAR), (SQUARE, CART)])
def test_distance_counts_on_over_laps_and_crossings(path, model):
    bench = Bench(path, model).run(80)
    strides = np.diff([state.s for state in bench.states])
    assert bench.follower.fault == ""
    assert bench.follower.s > 2 * path.length
    assert 0 <= strides.min() <= strides.max() < 1.1 * model.max_speed * 0.05


def test_a_car_rounds_corners_without_turning_on_the_spot():
    bench = Bench(SQUARE, CAR)
    for _ in range(700):
        bench.tick()
        speed, yaw_rate = bench.controller.velocity
        assert abs(yaw_rate) * CAR.min_turn_radius <= speed + 1e-9
    assert bench.follower.fault == ""
    assert bench.follower.s > 2 * SQUARE.length


def test_a_robot_steers_back_from_an_offset_despite_noise():
    bench = Bench()
    noise = random.Random(1)
    bench.base.pose = Pose(0.0, 0.03, 0.0)
    bench.sense = lambda odometry: odometry._replace(
        pose=Pose(*(value + noise.uniform(-0.005, 0.005) for value in odometry.pose))
    )
    assert bench.arrives()
    assert abs(bench.base.pose.y) < 0.005


def test_a_disc_that_faces_away_turns_before_it_drives():
    bench = Bench()
    bench.base.pose = Pose(0.0, 0.0, 3.0)
    assert bench.arrives()
    assert worst_offset(bench) < 0.01


def test_a_robot_stops_where_its_permit_ends():
    bench = Bench()
    bench.stop_by = 1.0
    assert 0.99 < bench.run(10).base.pose.x <= 1.0 + 1e-6


def test_a_robot_that_leaves_passes_the_end_at_speed():
    bench = Bench(stays=False)
    assert bench.arrives()
    assert bench.states[-1].speed == pytest.approx(BURGER.max_speed)


@pytest.mark.parametrize("manager_remembers", [True, False])
@pytest.mark.parametrize("after", [1.0, 6.0, 6.4, 8.5, 10.0, 11.0])
def test_a_restarted_controller_carries_on(after, manager_remembers):
    bench = Bench(ZIGZAG, CART).run(after)
    bench.controller.shut_down()
    bench.run(1.5).restart()
    reached = bench.hint
    bench.states = []
    bench.hint = reached if manager_remembers else 0.0
    assert bench.arrives()
    assert bench.states[1].s == pytest.approx(reached, abs=0.02)


@pytest.mark.parametrize("step", [0.05, 0.2, 0.5])
@pytest.mark.parametrize("lag", [0.0, 0.1, 0.3])
def test_a_base_that_truncates_its_speeds_arrives(step, lag):
    corner = Path([(0, 0), (0.5, 0), (0.5, 0.5)])
    bench = Bench(corner, replace(BURGER, margin=0.02, actuator_lag=lag), step=step)
    advance = bench.base.advance

    def truncated(duration):
        bench.base.command = Velocity(*(int(v * 100) / 100 for v in bench.base.command))
        advance(duration)

    bench.base.advance = truncated
    assert bench.arrives()
    assert bench.base.pose[:2] == pytest.approx((0.5, 0.5), abs=0.005)


def test_a_robot_that_is_located_a_hair_short_of_a_corner_keeps_the_turn_there():
    course = Course(Path([(0, 0), (1, 0), (1, 1)]), BURGER)
    follower = PermitFollower(Robot("a", course), step=0.1, session=1, tolerance=0.01)
    follower.locate(1 - 5e-7)
    state = follower.observe(0.0, follower.s, 0.0, Pose(1.0, 0.0, 0.7))
    assert state.s == state.permitted == 1


@pytest.mark.parametrize(("before", "after"), [(3.0, 0.05), (0.05, 3.0)])
def test_the_least_margin_holds_a_long_body_in_a_bend_with_one_short_leg(before, after):
    cart = Model("cart", Footprint.rectangle(0.78, 0.2), 1.0, 1.0, 1.0, max_yaw_rate=1.0)
    end = after * math.cos(0.58), after * math.sin(0.58)
    way = sites.course((-before, 0), (0, 0), end, model=cart, stays=True)
    sites.assert_all_arrive(Simulator(sites.site(Robot("a", way)), realistic=True).run(30))
