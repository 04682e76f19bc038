"""Carrying out a plan: each move is claimed in its turn, on a route that is replaced as needed."""

from collections import deque

from ..errors import Refusal
from ..geometry.arrays import Point
from ..geometry.course import CORNER_ANGLE, Course
from ..geometry.path import Path, wrap_angle
from ..geometry.tolerances import SHORT_OF_A_TURN
from ..ordering.coordinator import Coordinator
from ..planning.reservation_table import INF, Plan, Visit, arrive, unbook
from ..planning.roadmap.moves import Move
from ..protocol.routes import Route, mission_course
from ..safety.view import RobotSlot, RobotView
from .arrival import has_arrived
from .routes import claim_end_at, going_on, setting_out, vertex_at

_WINDOW = 24
"""A route holds at most this many moves ahead, so that a long one costs a step no more."""

_RETRY = 0.4
"""How long [s] after traffic on fixed paths has been in the way a claim is tried again."""


class PlanExecution:
    """Distances count all that the robot has driven. `parts` are the ends of its claims."""

    def __init__(self, plan: Plan, track: RobotView, slot: RobotSlot, parts: list[float]) -> None:
        self.plan = plan
        self.track = track
        self.slot = slot
        self.parts = parts
        self.waits_for = ""
        """Who keeps it from claiming its next move."""
        self.refused = False
        """Its turn has come, but the core finds that robot in its way all the same."""
        self.refused_since = INF
        """Since when [s] its claims have been refused, other than for traffic on fixed paths."""
        self._ahead: deque[Move | None] = deque()
        """The moves on its route beyond its claim; None is any other way."""
        self.claimed_at = -INF
        """When [s] it last claimed a move."""
        self._retry_at = -INF

    @property
    def at_rest(self) -> bool:
        """It stands where its claim and its route end."""
        return not (self.plan.claimed or self._ahead) and has_arrived(self.track)

    def remaining(self) -> float | None:
        """How far [m] it is to its goal, if it has a plan that leads there."""
        plan = self.plan
        goal = self.plan.goal
        if goal is None:
            return None
        ahead = plan.visits[plan.claimed + 1 : plan.visits.index(goal) + 1]
        end = plan.last_claimed.end + sum(v.move.length for v in ahead if v.move)
        return max(end - self.track.route.start - self.track.s, 0.0)

    def points_ahead(self) -> list[Point]:
        """The polyline that the robot has yet to drive, as far as its goal if it has one."""
        track = self.track
        plan = self.plan
        goal = plan.goal
        route_end = track.course.end if track.route.id else 0.0
        end = min(route_end, plan.last_claimed.end - track.route.start)
        claimed = track.course.path.points_between(track.s, end) if track.s < end else []
        visits = plan.visits[plan.claimed + 1 : plan.visits.index(goal) + 1 if goal else None]
        runs = (run for visit in visits if visit.move for run in visit.move.runs)
        return [*claimed, *(point for run in runs for point in run.points)]

    def begin_at(self, end: float) -> None:
        """Its plan begins anew, with a claim that is to end this far along its route."""
        self.refused_since = INF
        self._ahead = deque([None] * (end < self.track.course.end))

    def follow(self) -> bool:
        """Free what the robot has left behind; returns whether that was anything."""
        plan = self.plan
        track = self.track
        claimed = self.plan.claimed
        driven = track.route.start + track.s
        visits = plan.visits
        while plan.claimed:
            visit = visits[1]
            move = visit.move
            short = visit.end - driven
            assert move is not None
            if short > plan.roadmap.model.clearance / 50 or not (
                move.runs or plan.claimed > 1 or visit.end > visits[0].end or has_arrived(track)
            ):
                plan.lateness = move.drive * min(short / (visit.end - visits[0].end + 1e-9), 1.0)
                break
            unbook(visits.pop(0))
            arrive(visit)
            visit.move, plan.claimed = None, plan.claimed - 1
        return plan.claimed < claimed

    def advance(self, coordinator: Coordinator, wanted: float, now: float) -> None:
        """Claim the moves whose turn has come, until the robot may plan to stop at `wanted`."""
        self.waits_for = self.waits_for * (now < self._retry_at)
        self.refused = False
        try:
            while (
                self.parts[-1] < wanted and now >= self._retry_at and self._claim(coordinator, now)
            ):
                pass
        except Refusal as refusal:
            self._note_refusal(coordinator, refusal, now)
        else:
            self.refused_since = INF

    def end_route(self, coordinator: Coordinator) -> None:
        """Have its route end where its plan is claimed to. Raises a `Refusal` if it cannot."""
        self._reroute(coordinator, [], claiming=False)

    def retract(self, coordinator: Coordinator, end: float) -> None:
        """End both its route and its claim this far along the route, or raise a `Refusal`."""
        old = self.track.route
        s = self.track.s
        route = going_on(old, s, end)
        claimed = [old.start + s - route.start, route.course.end]
        coordinator.mission_claims.retract(self.slot, route, claimed)
        self.parts = [route.start + end for end in claimed]

    def _claim(self, coordinator: Coordinator, now: float) -> bool:
        plan = self.plan
        course = self.track.course
        here = plan.last_claimed
        following = plan.visits[plan.claimed + 1 : plan.claimed + 2]
        move = following[0].move if following and not here.is_goal and now >= plan.ready else None
        afresh = move and (move.afresh or not (course.is_mission_route and course.end))
        if move is None or (afresh and not self.at_rest):
            # Rounding can leave the last claim just short of the route's end, so it never arrives.
            short = self.parts[-1] < self.track.route.start + course.end - SHORT_OF_A_TURN / 2
            if self._ahead or (short and course.is_mission_route):
                self.end_route(coordinator)
            return False
        on_route = bool(self._ahead) and self._ahead[0] is move
        if earlier := _comes_first(following[0]):
            self.waits_for = earlier.plan.name
            if not (course.model.needs_heading or afresh):
                self._face(coordinator, move, on_route)
            return False
        end = here.end + move.length
        if on_route:
            claim_end = claim_end_at(course, end - self.track.route.start)
            coordinator.mission_claims.extend(self.slot, claim_end)
            self.parts.append(self.track.route.start + claim_end)
        else:
            self._reroute(coordinator, self._upcoming(), claiming=True)
        start = self.track.route.start
        self._ahead.popleft()
        here.left, plan.claimed = True, plan.claimed + 1
        following[0].enter = -INF
        self.claimed_at = now
        following[0].end = start + vertex_at(self.track.course, end - start)
        coordinator.gaps.close(self.slot)
        coordinator.starvation.forget(plan.name)
        return True

    def _face(self, coordinator: Coordinator, move: Move, on_route: bool) -> None:
        """A disc can turn towards its next move while it waits for it."""
        if move.turn > CORNER_ANGLE and (state := self.track.state):
            if not on_route:
                self._reroute(coordinator, self._upcoming(), claiming=False)
            traffic = coordinator.traffic
            k = self.slot.index
            claim_end = traffic.bounds.claim_end.item(k)
            if abs(wrap_angle(state.yaw - self.track.course.heading(claim_end + 1e-5))) > 0.2:
                traffic.policy_state.turn_s[k] = claim_end

    def _upcoming(self) -> list[Move]:
        """The moves that can be on one route."""
        moves: list[Move] = []
        for visit in self.plan.unclaimed[:_WINDOW]:
            if visit.move is None or (moves and visit.move.afresh):
                break
            moves.append(visit.move)
            if visit.is_goal:
                break
        return moves

    def _reroute(self, coordinator: Coordinator, moves: list[Move], claiming: bool) -> None:
        old = self.track.route
        here = self.plan.last_claimed
        if claiming and self.at_rest:
            route = setting_out(old, here.stop_pose, moves)
            parts = [here.end]
        else:
            driven = old.start + self.track.s
            parts = self.parts[max(sum(end < driven - 1e-3 for end in self.parts) - 1, 0) :]
            end = vertex_at(old.course, here.end - old.start)
            route = going_on(old, parts[0] - old.start, end, moves)
            last = route.start + claim_end_at(route.course, here.end - route.start)
            parts = [parts[0], *(end for end in parts[1:-1] if end < last - 1e-3), last]
        claimed = [vertex_at(route.course, end - route.start) for end in parts]
        claim_end = -INF
        if claiming:
            claim_end = claim_end_at(route.course, here.end + moves[0].length - route.start)
            parts.append(route.start + claim_end)
        coordinator.mission_claims.reroute(self.slot, route, claimed, claim_end)
        self.parts, self._ahead = parts, deque(moves)

    def _note_refusal(self, coordinator: Coordinator, refusal: Refusal, now: float) -> None:
        slots = coordinator.traffic.slots
        plan = self.plan
        names = [name for name in refusal.robots if name != plan.name]
        self.waits_for, self.refused = names[0] if names else "", bool(names)
        fixed = [slots[n] for n in names if n in slots and not slots[n].course.is_mission_route]
        self.refused_since = INF if fixed else min(self.refused_since, now)
        if fixed:
            coordinator.starvation.note_denial(plan.name, fixed[0])
            self._retry_at = now + _RETRY
            for move in self._upcoming()[:1]:
                coordinator.gaps.ask(self.slot, _way_of(move, self.track.route))


def _comes_first(visit: Visit) -> Visit | None:
    """One that is planned before it on its spots, and has yet to claim its way out of there."""
    plan = visit.plan
    enter = visit.enter
    move = visit.move
    assert move is not None
    for held in move.holds:
        for resource in held.near:
            # In a mutex group it is not enough to follow: the other has to be out.
            alone = held.group and held.group == resource.group
            for other in resource.stays:
                if other.enter < enter and (alone or not other.left) and other.plan is not plan:
                    return other
            for other in resource.passes:
                if other.enter < enter and (alone or other.enter > -INF) and other.plan is not plan:
                    return other
    return None


def _way_of(move: Move, route: Route) -> Course:
    points = [point for run in move.runs for point in run.points] or [move.head.node.point]
    return mission_course(Path(points), route.course.model)
