"""Reading a robot's report into its track.

Each report goes through `accept_report`, which keeps it if it is the newest and believable. It then
goes through `locate_report`, which finds its `s` on the route.
"""

import math

from ..protocol.messages import ON_THE_FLOOR, Phase, State
from ..protocol.routes import Route, mission_course
from .faults import check_bounds, check_numbers, check_pose
from .possible_location import is_frozen
from .robot_states import PoseEvent, ResetStatus, RouteEvent
from .robot_track import NOT_SUSPENDED, RobotTrack

# Every report comes through here, and each look-up of an enum's member costs 1 % of a step.
_LOCATING = Phase.LOCATING
_NO_RESET = ResetStatus.IDLE


def accept_report(track: RobotTrack, state: State, now: float, term: int, sequence: int) -> bool:
    """Keep a report if it is the newest and believable, and latch any fault that it shows.

    `term` and `sequence` are those of the manager's latest commands.
    """
    if not _is_newest(track, state, now, sequence):
        return False
    if cause := check_numbers(state, track.route.course.model, track.scenario_differs):
        track.fail(cause)
        return False
    track.state = state
    track.heard_at = now
    track.answered_sequence = state.sequence or sequence
    if track.faults.reset_status is not _NO_RESET:
        track.faults.follow_reset(state, term, track.is_standing)
    if state.fault and not (track.faults.reset_pending or track.scenario_differs):
        track.fail(state.fault)
    if state.has_pose or state.phase is not _LOCATING:
        track.last_pose_report = state
        track.pose_reported_at = now
        if track.location.pose_unverified:
            track.location.verify_pose(state, track.course.model)
        if track.route_revoked and state.manager == term:
            # The pose may be as old as the command that the report answers.
            track.pose_reported_at -= max(sequence - track.answered_sequence, 0) * track.step
    return True


def locate_report(track: RobotTrack, state: State, max_stop_s: float) -> float | None:
    """Return the `s` on `route` of an accepted report, if it fits its pose and the bounds."""
    s = _read_position(track, state, max_stop_s)
    if s is None or track.fault or state.fault:
        track.note(RouteEvent.POSITION_UNKNOWN)
        return None
    if not track.is_on_route:  # Leaving out the usual case saves a tenth of a step.
        track.note(RouteEvent.REPORT_FITS)
    return s


def _is_newest(track: RobotTrack, state: State, now: float, sequence: int) -> bool:
    last = track.state
    if last is None or state.session != last.session:
        return _change_session(track, state, now, sequence)
    if not state.stamp <= last.stamp:  # A stamp that is no number is checked later.
        return True
    answers_later_command = (state.manager, state.sequence) > (last.manager, last.sequence)
    if state.stamp == last.stamp or not answers_later_command:
        return False
    if not track.faults.reset_pending:
        track.fail("it has a clock that runs backwards")
        return False
    track.suspended_at = NOT_SUSPENDED
    return True


def _change_session(track: RobotTrack, state: State, now: float, sequence: int) -> bool:
    """Take in a report of another session than the last, and tell whether that takes over."""
    last = track.state
    if last is not None and not track.sessions.replaces(state, last, now - track.heard_at):
        track.rival_report = state
        if track.has_two_controllers:
            track.fail("two running controllers have its name")
        return False
    track.session_sequence = sequence
    track.rival_report = last
    track.suspended_at = NOT_SUSPENDED
    track.scenario_differs = bool(state.fingerprint) and state.fingerprint != track.fingerprint
    if last is not None:
        was_frozen = is_frozen(last)
        track.location.note_pose(PoseEvent.CONTROLLER_MAY_HAVE_RESTARTED)
    else:
        was_frozen = track.record.frozen_session not in (None, state.session)
        if state.session == track.record.trusted_session:
            track.location.note_pose(PoseEvent.JOURNAL_TRUSTS_SESSION)
    if was_frozen:
        track.fail("its controller was restarted while its pose was frozen")
    return True


def _read_position(track: RobotTrack, state: State, max_stop_s: float) -> float | None:
    """Return the report's `s` on `route`, and latch a fault if that breaks a bound."""
    if track.scenario_differs or (track.route_revoked and state.phase is not Phase.LEFT):
        return None
    if not _match_route(track, state) or state.phase is _LOCATING:
        return None
    reported_route = track.other_routes.get(state.route_id, track.route)
    shift = reported_route.start - track.route.start
    s = state.s + shift
    if state.phase in ON_THE_FLOOR:
        track.enters_later = False
        if not track.s <= s <= max_stop_s:
            min_s = track.s if track.slot else -math.inf
            if cause := check_bounds(s, min_s, max_stop_s, track.course.model):
                track.fail(cause)
        cause = check_pose(state, reported_route.course, track.pose_tolerance)
        if cause and not state.fault:
            track.fail(cause)
    if track.slot is None:
        track.s = min(s, state.permitted + shift)
    elif state.route_id in track.agreed_until:
        # Beyond where the routes agree it is noise, and might pass a turn of the new route.
        s = min(s, track.agreed_until[state.route_id] - track.route.start)
    if track.rival_report and track.answered_sequence >= track.session_sequence:
        track.rival_report = None
    return s


def _match_route(track: RobotTrack, state: State) -> bool:
    """Tell whether the report's route is known. A robot with no bounds is taken at its word."""
    route_id = state.route_id
    if route_id == track.route.id:
        if track.other_routes:
            track.other_routes = {}
            track.agreed_until = {}
        return True
    if track.slot is not None or (state.phase is _LOCATING and not route_id):
        return route_id in track.other_routes
    if state.route is not None and route_id not in track.other_routes:
        course = mission_course(state.route, track.course.model)
        track.other_routes[route_id] = Route(course=course, start=state.route_start, id=route_id)
    if route_id and route_id not in track.other_routes:
        return False
    track.expect(track.other_routes.get(route_id))
    return True
