"""Faults that have been mended, put back into the product to show that the hunt would find them."""

import math
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from unittest import mock

from intersection_manager.controller.permit_follower import PermitFollower
from intersection_manager.controller.route_progress import RouteProgress
from intersection_manager.fleet.admission_queue import AdmissionQueue
from intersection_manager.geometry.course import Corner, Course
from intersection_manager.geometry.wall_clearance import WallClearance
from intersection_manager.ordering import mission_claims
from intersection_manager.ordering.mission_claims import MissionClaims, _OldOrder
from intersection_manager.ordering.transaction import try_change
from intersection_manager.ordering.wait_graph import WaitGraph
from intersection_manager.safety.bounds import BoundsView
from intersection_manager.safety.record_updater import RecordUpdater
from intersection_manager.safety.robot_track import RobotTrack
from intersection_manager.safety.safety_state import SafetyState
from intersection_manager.safety.trajectories import LowestTrajectory


def _wrapped(kind, name, wrapper):
    """A patch under which `wrapper` gets the true method as its first argument."""
    method = getattr(kind, name)
    return mock.patch.object(kind, name, lambda *args, **kw: wrapper(method, *args, **kw))


def estimate_as_bound():
    """The lowest trajectory starts at the report itself, and runs on past a corner."""

    def lowest(bounds, indices=slice(None)):
        return LowestTrajectory(
            bounds.s[indices], bounds.sure_speed[indices], bounds.hardest_braking[indices]
        )

    return [mock.patch.object(BoundsView, "lowest", lowest)]


def turning_beside_the_start():
    """A robot that is located just past the start of its route makes its first turn there."""

    def headings_at(method, course, s):
        return (
            (0.0, math.pi) if course.any_heading and s <= course.model.margin else method(course, s)
        )

    def find_corner(method, progress, standing):
        method(progress, standing)
        if (
            standing
            and progress.course.any_heading
            and progress.s <= progress.course.model.margin < progress.course.end
        ):
            progress.corner = Corner(progress.s, progress.course.heading(progress.s), 0.0)

    return [
        _wrapped(Course, "headings_at", headings_at),
        _wrapped(RouteProgress, "find_corner", find_corner),
    ]


def turning_short_of_the_corner():
    """A robot that turns reports its estimate, which may be just before the corner."""

    def headings_at(method, course, s):
        corner = course.next_corner(s)
        near = corner and corner.s <= s + course.model.margin / 8
        return method(course, corner.s if near else s)

    def turn(method, follower, permit):
        s, angle = follower.s, method(follower, permit)
        follower.progress.s = s if angle else follower.s
        return angle

    return [
        _wrapped(Course, "headings_at", headings_at),
        _wrapped(PermitFollower, "_turn_at_corner", turn),
    ]


def reading_against_the_wrong_route():
    """With two changes in flight, a report on the oldest route is read as one on the second."""

    def change_route(method, track, route, max_stop_s):
        replaced = track.route
        method(track, route, max_stop_s)
        track.other_routes = {
            k: replace(r, start=replaced.start) for k, r in track.other_routes.items()
        }
        track.agreed_until = {}

    return [_wrapped(RobotTrack, "change_route", change_route)]


def no_space_while_held():
    """A robot that is held before it has been admitted is neither admitted nor an obstacle."""

    def take_on(method, admission_queue, coordinator, track, now):
        if track.name not in coordinator.traffic.view._safety_state._held:
            method(admission_queue, coordinator, track, now)

    def begin_step(method, safety_state, *, held, **others):
        method(safety_state, held=held, **others)
        for name in held - safety_state.bounds.slots.keys():
            safety_state.obstacles.lift(name)

    return [
        _wrapped(AdmissionQueue, "_admit_on_the_floor", take_on),
        _wrapped(SafetyState, "begin_step", begin_step),
    ]


def forgetting_a_fault():
    """A new manager forgets a robot's fault, and the space that it may be in."""

    def take_over(method, recording, track, record, *arguments, **keywords):
        record = replace(record, fault="", space=None, frozen_session=None)
        method(recording, track, record, *arguments, **keywords)

    return [_wrapped(RecordUpdater, "take_over", take_over)]


def turning_into_walls():
    """The turns and moves that the manager makes up are not tested against the walls."""
    return [mock.patch.object(WallClearance, "gaps", lambda *_: (math.inf, math.inf, math.inf))]


def claiming_in_a_circle():
    """Missions count on the others' claims, reroutes are not checked, and no circle is broken."""

    def blocking(claims, priorities, claim_end):
        traffic = claims._traffic
        earlier = set(traffic.priorities.rows.values())

        def rest(robot):
            sure = (
                traffic.bounds.claim_end
                if robot.course.is_mission_route
                else traffic.reachability.assured
            )
            return sure[robot.index]

        return [p for p in priorities if p not in earlier and p.limit(rest(p.higher)) < claim_end]

    def try_unchecked(traffic, change):
        def require_nothing():
            change()

        try_change(traffic, require_nothing)

    def led_in(order, meeting):
        shared = [p for p in order._priorities if meeting.higher in (p.higher, p.lower)]
        return bool(shared) and all(p.higher is order._slot for p in shared)

    return [
        mock.patch.object(MissionClaims, "_blocking", blocking),
        mock.patch.object(mission_claims, "try_change", try_unchecked),
        mock.patch.object(_OldOrder, "led_in", led_in),
        mock.patch.object(WaitGraph, "chain_from", lambda graph, slot: [slot]),
    ]


FAULTS = {
    fault.__name__: fault
    for fault in (
        estimate_as_bound,
        turning_beside_the_start,
        turning_short_of_the_corner,
        reading_against_the_wrong_route,
        no_space_while_held,
        forgetting_a_fault,
        turning_into_walls,
        claiming_in_a_circle,
    )
}


@contextmanager
def planted(name):
    with ExitStack() as stack:
        for patch in FAULTS[name]():
            stack.enter_context(patch)
        yield
