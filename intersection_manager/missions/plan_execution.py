"""Carries out a plan: joins its next moves into a route, and claims each move in its turn.

A robot's route is replaced whenever its plan leaves that route. Distances along a route are called
`s`. An *odometer* reading counts all that the robot has driven, and so outlasts a route.
"""

import math
from collections import deque

from ..errors import Refusal
from ..geometry.arrays import Point
from ..geometry.course import CORNER_ANGLE, Course
from ..geometry.path import Path
from ..geometry.tolerances import NEGLIGIBLE, SHORT_OF_A_TURN
from ..planning.plan import CLAIMED, Plan, Visit
from ..planning.reservation_table import ReservationTable
from ..planning.roadmap.moves import Move
from ..planning.roadmap.network import angle_between
from ..protocol.routes import Route, mission_course
from ..safety.view import RobotSlot, RobotView
from .arrival import has_arrived
from .mission_traffic import NO_FURTHER_CLAIM, MissionTraffic
from .routes import JUST_BESIDE, claim_end_at, continued_route, route_from_rest, snap_to_vertex

_MAX_ROUTE_MOVES = 24
"""A route holds at most this many moves ahead, so that a long plan costs a step no more."""

_RETRY_DELAY = 0.4
"""How long [s] after traffic on fixed paths has been in the way a claim is tried again."""

_SAME_CLAIM_END = 1e-3
"""Ends of claims that are nearer [m] than this to each other, or to the robot, count as one."""

_HEADING_TOLERANCE = 0.2
"""A disc that waits does not bother to turn by less than this [rad]."""


class PlanExecution:
    """The link between one robot's plan and its route and claims in the safety core."""

    def __init__(
        self,
        *,
        plan: Plan,
        table: ReservationTable,
        track: RobotView,
        slot: RobotSlot,
        claim_ends: list[float],
    ) -> None:
        self.plan = plan
        self.track = track
        self.slot = slot
        self.waits_for = ""
        """The robot that keeps this one from claiming its next move, or empty."""
        self.is_refused = False
        """Whether the move's turn has come, but the core finds `waits_for` in the way."""
        self.refused_since = math.inf
        """Since when [s] claims have been refused, other than for traffic on fixed paths."""
        self.claimed_at = -math.inf
        """When [s] the robot last claimed a move."""
        self._table = table
        self._claim_ends = claim_ends
        """The odometer readings [m] that divide what the robot has claimed into parts."""
        self._moves_on_route: deque[Move | None] = deque()
        """What the route holds beyond the claim. None stands for a stretch that is no move."""
        self._retry_at = -math.inf

    @property
    def is_at_rest(self) -> bool:
        """Whether the robot stands where both its claim and its route end."""
        return not (self.plan.claimed_moves or self._moves_on_route) and has_arrived(self.track)

    @property
    def is_at_goal(self) -> bool:
        return self.plan.visits[0].is_goal and self.is_at_rest

    def claim_up_to(self, traffic: MissionTraffic, odometer: float, now: float) -> None:
        """Claim the moves whose turn has come, until the claim reaches an odometer reading [m]."""
        self.is_refused = False
        if now < self._retry_at:
            self.refused_since = math.inf
            return
        self.waits_for = ""
        try:
            while self._claim_ends[-1] < odometer:
                if not self._claim_next_move(traffic, now):
                    break
        except Refusal as refusal:
            self._note_refusal(traffic, refusal, now)
        else:
            self.refused_since = math.inf

    def release_passed_visits(self) -> bool:
        """Release what the robot has left behind. Returns whether there was anything."""
        plan = self.plan
        odometer = self.track.route.start + self.track.s
        claimed_before = plan.claimed_moves
        while plan.claimed_moves:
            start, visit = plan.visits[:2]
            assert visit.move is not None
            distance_left = visit.odometer - odometer
            if distance_left > plan.roadmap.model.clearance / 50 or self._is_turning_on_the_spot():
                share_left = distance_left / (visit.odometer - start.odometer + NEGLIGIBLE)
                plan.move_time_left = visit.move.duration * min(share_left, 1.0)
                break
            self._table.finish_move(plan)
        return plan.claimed_moves < claimed_before

    def restart_at(self, end: float) -> None:
        """Note that the plan begins again, with a claim that ends at `end` [m] on the route."""
        self.refused_since = math.inf
        self._moves_on_route = deque([None] if end < self.track.course.end else [])

    def end_route(self, traffic: MissionTraffic) -> None:
        """Cut the route off at the last claimed visit. Raises a `Refusal` if that is not safe."""
        self._replace_route(traffic, [], claim_first=False)

    def retract(self, traffic: MissionTraffic, end: float) -> None:
        """End both the route and the claim at `end` [m] on the route, or raise a `Refusal`."""
        old = self.track.route
        route = continued_route(old, self.track.s, end)
        kept = [old.start + self.track.s - route.start, route.course.end]
        traffic.retract(self.slot, route, kept)
        self._claim_ends = [route.start + s for s in kept]

    def remaining(self) -> float | None:
        """The distance [m] to the goal, or None if the plan does not lead there."""
        if self.plan.goal_visit is None:
            return None
        unclaimed = sum(move.length for move in self._unclaimed_moves_to_goal())
        odometer = self.plan.last_claimed.odometer + unclaimed
        return max(odometer - self.track.route.start - self.track.s, 0.0)

    def points_ahead(self) -> list[Point]:
        """The polyline that the robot has yet to drive, as far as its goal if it has one."""
        track = self.track
        route_end = track.course.end if track.route.id else 0.0
        end = min(route_end, self.plan.last_claimed.odometer - track.route.start)
        claimed = track.course.path.points_between(track.s, end) if track.s < end else []
        moves = self._unclaimed_moves_to_goal()
        return [*claimed, *(point for move in moves for point in _points_of(move))]

    def _claim_next_move(self, traffic: MissionTraffic, now: float) -> bool:
        """Claim the next move if its turn has come. Returns whether it has, or raises `Refusal`."""
        visit = self._next_visit(now)
        move = visit.move if visit else None
        starts_from_rest = move is not None and self._must_start_from_rest(move)
        if visit is None or move is None or (starts_from_rest and not self.is_at_rest):
            self._stop_at_claim_end(traffic)
            return False
        if earlier := self._table.visit_to_wait_for(visit):
            self.waits_for = earlier.plan.name
            if not (self.track.course.model.needs_heading or starts_from_rest):
                self._turn_while_waiting(traffic, move)
            return False
        previous = self.plan.last_claimed
        odometer = previous.odometer + move.length
        if self._is_next_on_route(move):
            claim_end = claim_end_at(self.track.course, odometer - self.track.route.start)
            traffic.extend_claim(self.slot, claim_end)
            self._claim_ends.append(self.track.route.start + claim_end)
        else:
            self._replace_route(traffic, self._moves_for_one_route(), claim_first=True)
        self._moves_on_route.popleft()
        route = self.track.route
        visit.odometer = route.start + snap_to_vertex(self.track.course, odometer - route.start)
        visit.enter = CLAIMED
        previous.next_is_claimed = True
        self.plan.claimed_moves += 1
        self.claimed_at = now
        traffic.note_claim(self.slot)
        return True

    def _replace_route(self, traffic: MissionTraffic, moves: list[Move], claim_first: bool) -> None:
        """Ask for a route through the last claimed visit and on along `moves`."""
        here = self.plan.last_claimed
        if claim_first and self.is_at_rest:
            route = route_from_rest(self.track.route, here.stop_pose, moves)
            claim_ends = [here.odometer]
        else:
            route, claim_ends = self._continue_route(moves)
        kept = [snap_to_vertex(route.course, end - route.start) for end in claim_ends]
        claim_end = NO_FURTHER_CLAIM
        if claim_first:
            claim_end = claim_end_at(route.course, here.odometer + moves[0].length - route.start)
            claim_ends.append(route.start + claim_end)
        traffic.reroute(self.slot, route, kept, claim_end)
        self._claim_ends = claim_ends
        self._moves_on_route = deque(moves)

    def _continue_route(self, moves: list[Move]) -> tuple[Route, list[float]]:
        """The route of a robot that is under way, and the ends of the claims that it keeps."""
        old = self.track.route
        claimed_to = self.plan.last_claimed.odometer
        odometer = old.start + self.track.s
        passed = [end for end in self._claim_ends if end < odometer - _SAME_CLAIM_END]
        first, *later = self._claim_ends[max(len(passed) - 1, 0) :]
        end = snap_to_vertex(old.course, claimed_to - old.start)
        route = continued_route(old, first - old.start, end, moves)
        last = route.start + claim_end_at(route.course, claimed_to - route.start)
        between = [end for end in later[:-1] if end < last - _SAME_CLAIM_END]
        return route, [first, *between, last]

    def _next_visit(self, now: float) -> Visit | None:
        """The first unclaimed visit, unless the robot has to stop before it."""
        plan = self.plan
        if plan.has_unclaimed_moves and not plan.last_claimed.is_goal and now >= plan.ready_at:
            return plan.visits[plan.claimed_moves + 1]
        return None

    def _must_start_from_rest(self, move: Move) -> bool:
        course = self.track.course
        return move.starts_route or not (course.is_mission_route and course.end)

    def _is_next_on_route(self, move: Move) -> bool:
        return bool(self._moves_on_route) and self._moves_on_route[0] is move

    def _is_turning_on_the_spot(self) -> bool:
        """Whether the only claimed move has no length, and the robot has yet to finish it."""
        start, visit = self.plan.visits[:2]
        drives = (visit.move and visit.move.traversals) or visit.odometer > start.odometer
        return not drives and self.plan.claimed_moves == 1 and not has_arrived(self.track)

    def _stop_at_claim_end(self, traffic: MissionTraffic) -> None:
        """Make the route end with the claim, so that the robot arrives there."""
        course = self.track.course
        # Rounding can leave the last claim just short of the route's end.
        is_short = self._claim_ends[-1] < self.track.route.start + course.end - SHORT_OF_A_TURN / 2
        if self._moves_on_route or (is_short and course.is_mission_route):
            self.end_route(traffic)

    def _turn_while_waiting(self, traffic: MissionTraffic, move: Move) -> None:
        """Let a disc turn toward its next move, for which it needs no more floor."""
        state = self.track.state
        if move.turn <= CORNER_ANGLE or state is None:
            return
        if not self._is_next_on_route(move):
            self._replace_route(traffic, self._moves_for_one_route(), claim_first=False)
        claim_end = traffic.claim_end(self.slot)
        heading = self.track.course.heading(claim_end + JUST_BESIDE)
        if angle_between(state.yaw, heading) > _HEADING_TOLERANCE:
            traffic.allow_turn_at(self.slot, claim_end)

    def _moves_for_one_route(self) -> list[Move]:
        """The unclaimed moves up to the goal, or up to the next move that starts a route."""
        moves: list[Move] = []
        for visit in self.plan.unclaimed_visits[:_MAX_ROUTE_MOVES]:
            if visit.move is None or (moves and visit.move.starts_route):
                break
            moves.append(visit.move)
            if visit.is_goal:
                break
        return moves

    def _unclaimed_moves_to_goal(self) -> list[Move]:
        plan = self.plan
        goal = plan.goal_visit
        end = plan.visits.index(goal) + 1 if goal else len(plan.visits)
        return [visit.move for visit in plan.visits[plan.claimed_moves + 1 : end] if visit.move]

    def _note_refusal(self, traffic: MissionTraffic, refusal: Refusal, now: float) -> None:
        others = [name for name in refusal.robots if name != self.plan.name]
        self.waits_for = others[0] if others else ""
        self.is_refused = bool(others)
        on_a_fixed_path = traffic.first_on_a_fixed_path(others)
        if on_a_fixed_path is None:
            self.refused_since = min(self.refused_since, now)
            return
        self.refused_since = math.inf
        self._retry_at = now + _RETRY_DELAY
        traffic.note_denial(self.slot, on_a_fixed_path)
        if moves := self._moves_for_one_route():
            traffic.ask_for_gap(self.slot, self._course_of(moves[0]))

    def _course_of(self, move: Move) -> Course:
        path = Path(_points_of(move) or [move.head.node.point])
        return mission_course(path, self.track.route.course.model)


def _points_of(move: Move) -> list[Point]:
    return [point for traversal in move.traversals for point in traversal.points]
