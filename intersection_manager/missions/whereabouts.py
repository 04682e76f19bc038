"""Keeps the timetable true of the floor: who is found where, and what is shut."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress

import networkx as nx
import numpy as np

from ..errors import Refusal
from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.part import cut, straight
from ..geometry.path import Path
from ..ordering.coordinator import Coordinator
from ..safety.view import Tracked
from ..site.scenario import Robot, Scenario
from .journey import Journey
from .mission import Agent, has_arrived
from .planning.timetable import INF, Plan, Timetable, Visit
from .roadmap.crossings import Crossings
from .roadmap.ground import Ground, Spot
from .roadmap.moves import Move, Stand
from .roadmap.network import Network, Node
from .roadmap.roadmap import Roadmap
from .roadmap.spurs import Spur
from .roadmap.target import Target
from .routes import first_stop

_ARCS_A_ROBOT, _MOST_ARCS = 400, 30_000
"""A map that is small for its fleet would soon be covered, so it is laid out at once."""

_START, _END = "the start of its path", "the end of its path"


class Whereabouts:
    def __init__(self, scenario: Scenario) -> None:
        self.table = Timetable()
        self.ground = Ground(
            5 * max((r.course.model.clearance for r in scenario.robots), default=1)
        )
        self.crossings = Crossings()
        self._lanes = nx.DiGraph() if scenario.lanes is None else scenario.lanes
        self.walls = scenario.walls
        if self.walls:
            _ = self.walls.room  # Now, so that no step pays for it.
        self._step = scenario.step
        self._roadmaps: dict[tuple[Model, str | None], Roadmap] = {}
        self._scratches: dict[Plan, list[tuple[Roadmap, list[Spot]]]] = {}
        self._fixtures: dict[tuple[str, Course], Plan] = {}
        self.journeys: dict[Plan, Journey] = {}
        self._fleet = Counter((r.course.model, r.graph) for r in scenario.robots if r.goals)
        self._blocks: tuple[frozenset[tuple[str, str]], frozenset[Visit]] = frozenset(), frozenset()

    def roadmap(self, robot: Robot) -> Roadmap:
        model, graph = robot.course.model, robot.graph
        if (model, graph) not in self._roadmaps:
            roadmap = self._roadmaps[model, graph] = self._new_roadmap(self._lanes, model, graph)
            self._block(roadmap)
            _ = roadmap.guide.shares, roadmap.guide.regions, roadmap.network.lanes_near((0, 0), 0)
            arcs = sum(lane["length"] for lane in roadmap.network.lanes) / (2 * model.clearance)
            if arcs < min(_ARCS_A_ROBOT * self._fleet[model, graph], _MOST_ARCS):
                roadmap.lay_out()
        return self._roadmaps[model, graph]

    def first_stop(self, tracked: Tracked, reach: float) -> float:
        """How far along its route a robot has to get, to be planned from there."""
        course = tracked.course

        def is_clear(s: float) -> bool:
            pose = straight(course.model, [course.path.point(s)], course.heading(s))
            return not self.crossings.crossed_by(pose)

        return first_stop(tracked.route, tracked.s, reach, is_clear)

    def adopt(self, agent: Agent, coordinator: Coordinator) -> None:
        """Begin a robot's plan at the end of what it has claimed."""
        tracked, member = agent.tracked, agent.tracked.member
        assert member is not None
        for key in [key for key in self._fixtures if key[0] == agent.name]:
            self.drop(self._fixtures.pop(key))
        roadmap, start = self.roadmap(agent.robot), tracked.route.start
        end = min(coordinator.traffic.bounds.gate.item(member.slot), member.course.end)
        plan = Plan(agent.name, roadmap, agent.robot.weight)
        agent.journey = Journey(plan, tracked, member, [start + tracked.s, start + end])
        self._begin(agent.journey, end)
        if end < member.course.end:
            with suppress(Refusal):
                agent.journey.end_route(coordinator)

    def put_on_path(self, journey: Journey, path: Path) -> Target:
        """Plan a robot at rest along a path that begins there; returns its end."""
        lanes, plan, here = nx.DiGraph(), journey.plan, journey.plan.visits[0]
        for place, s in (_START, 0.0), (_END, path.length):
            lanes.add_node(place, **dict(zip("xy", path.point(s), strict=True)))
        lanes.add_edge(*lanes, path=path, length=path.length)
        roadmap = plan.roadmap = self._new_roadmap(lanes, plan.roadmap.model, None)
        roadmap.scratch = []
        self._scratches[plan].append((roadmap, roadmap.scratch))
        node, old = roadmap.network.node(_START), here.stand
        node.scratch = roadmap.scratch
        for arc in roadmap.network.arcs_from(node):
            arc.scratch = roadmap.scratch
        stand = roadmap.stand(node, old.heading, old.backwards, old.free, None)
        self.table.put(plan, [_visit(plan, stand, here.end)])
        self.tidy(plan)
        return Target.place(roadmap.network, _END)

    def aim_at(self, plan: Plan, point: Point, ways: list[Spur]) -> Target:
        target = Target.point(plan.roadmap.network, point, ways)
        assert target.node.scratch is not None
        self._scratches[plan].append((plan.roadmap, target.node.scratch))
        return target

    def put_on_lanes(self, agent: Agent, journey: Journey) -> None:
        """Plan a robot at rest from where it stands."""
        journey.plan.roadmap = self.roadmap(agent.robot)
        self._begin(journey, journey.tracked.course.end)

    def squeeze(self, plan: Plan) -> None:
        """Plan a robot that stands with no room to spare, as if it had been found there.

        It may then back away where it could not turn.
        """
        journey = self.journeys.get(plan)
        if journey and len(plan.visits) == 1 and plan.roadmap.scratch is None:
            self._begin(journey, plan.visits[0].end - journey.tracked.route.start, crowded=True)

    def drop(self, plan: Plan) -> None:
        self.table.remove(plan)
        self.journeys.pop(plan, None)
        for roadmap, scratch in self._scratches.pop(plan, ()):
            roadmap.forget(scratch)

    def tidy(self, plan: Plan) -> None:
        """Drop the spots that were made for a robot's sake, once it has left them."""
        if scratches := self._scratches[plan]:
            used = [plan.roadmap.scratch, *(visit.stand.scratch for visit in plan.visits)]
            used.append(plan.aim.goal.node.scratch if plan.aim else None)
            self._scratches[plan] = [own for own in scratches if any(own[1] is u for u in used)]
            for roadmap, scratch in scratches:
                if not any(scratch is u for u in used):
                    roadmap.forget(scratch)

    def note_crossings(self, progress: Mapping[Course, float]) -> None:
        new = bool(progress.keys() - self.crossings.courses)
        if self.crossings.follow(progress):
            self.table.changes += 1
            for roadmap in {*self._roadmaps.values(), *(p.roadmap for p in self.table.plans)}:
                roadmap.reconsider()
            for plan in self.table.plans:
                plan.look_again()
                if new and len(plan.visits) > plan.claimed + 1:
                    self.table.broken[plan] = None

    def note_fixtures(self, bodies: Iterable[tuple[str, Course]], parked: Collection[str]) -> None:
        """Each body stands at the end of its course: an obstacle, or a robot that is `parked`."""
        before, self._fixtures = self._fixtures, {}
        for name, course in dict.fromkeys(bodies):
            plan = before.pop((name, course), None) or self._fixture(name, course, name in parked)
            self._fixtures[name, course] = plan
        for plan in before.values():
            self.drop(plan)

    def note_blocks(self, closed: Collection[tuple[str, str]]) -> None:
        """Shut the closed lanes, and steer routes off those on which a robot stays."""
        fixed = (plan.visits[-1] for plan in self.table.plans if plan.stalled or plan.stays)
        before, self._blocks = self._blocks, (frozenset(closed), frozenset(fixed))
        if before == self._blocks:
            return
        self.table.changes += before[0] != self._blocks[0]
        for roadmap in self._roadmaps.values():
            self._block(roadmap)
        for plan in self.table.plans:
            if plan.aim:
                plan.aim.to_go = ()
            plan.look_again()
            if before[0] != self._blocks[0] and self._enters_closed_lane(plan):
                self.table.broken[plan] = None

    def _new_roadmap(self, lanes: nx.DiGraph, model: Model, graph: str | None) -> Roadmap:
        network, reaction = (
            Network(lanes, model, graph, self.walls),
            self._step + model.actuator_lag,
        )
        return Roadmap(network, self.ground, self.crossings, reaction)

    def _block(self, roadmap: Roadmap) -> None:
        network, (closed, fixed) = roadmap.network, self._blocks
        shut = (
            {k for k, ends in enumerate(network.names) if _either(ends, closed)}
            if closed
            else set()
        )
        jammed = {
            lane
            for visit in fixed
            for lane in network.lanes_near(
                visit.stand.node.point,
                _least_radius(network.model) + _least_radius(visit.stand.spot.part.shape.model),
            )
        }
        roadmap.guide.block(shut, jammed)
        if shut != roadmap.closed:
            roadmap.close(shut)

    def _enters_closed_lane(self, plan: Plan) -> bool:
        moves = (visit.move for visit in plan.visits[plan.claimed + 1 :] if visit.move)
        lanes = {lane for move in moves for run in move.runs for lane in run.lanes}
        return not lanes.isdisjoint(plan.roadmap.closed)

    def _begin(self, journey: Journey, end: float, crowded: bool = False) -> None:
        plan, tracked, roadmap = journey.plan, journey.tracked, journey.plan.roadmap
        course, model, scratch = tracked.course, roadmap.model, list[Spot]()
        node = roadmap.network.locate(course.path.point(end))
        scratch = scratch if node.scratch is None else node.scratch
        self._scratches.setdefault(plan, []).append((roadmap, scratch))
        free = course.any_heading and end == 0
        heading = course.heading(end - 1e-5 * (end > 0))
        if tracked.state and tracked.s >= end and (free or not model.needs_heading):
            heading = tracked.state.yaw
        free &= model.needs_heading
        stand = roadmap.stand(node, heading, course.path.backwards, free, scratch)
        self.journeys[plan] = journey
        neighbours = [v for v in _staying_near(stand.spot) if v.plan is not plan and not crowded]
        if crowded or neighbours:
            node = roadmap.network.beside(node)
            assert node.scratch is not None
            self._scratches[plan].append((roadmap, scratch := node.scratch))
            stand = roadmap.stand(node, heading, course.path.backwards, free, scratch)
        journey.begin_at(end)
        self.put(journey, stand, tracked.route.start + end)
        for visit in neighbours:  # Each has to be able to leave from beside the other.
            other = self.journeys.get(visit.plan)
            if other and other.plan.visits == [visit] and other.plan.roadmap.scratch is None:
                self._begin(other, visit.end - other.tracked.route.start, crowded=True)

    def put(self, journey: Journey, stand: Stand, end: float) -> None:
        """Its plan is the stand, and just that ground which lies between the robot and there."""
        plan, tracked, start = journey.plan, journey.tracked, journey.tracked.route.start
        last, left = _visit(plan, stand, end), end - start - tracked.s
        visits = [last]
        if left > 1e-3 or not (tracked.course.end or has_arrived(tracked)):
            scratch, part = list[Spot](), cut(tracked.course, tracked.s, end - start)
            self._scratches[plan].append((plan.roadmap, scratch))
            moves = [visit.move for visit in plan.visits[: plan.claimed + 1] if visit.move]
            group = max((spot.group for move in moves for spot in move.holds), default="")
            scratch.append(ground := self.ground.add(part, (), 0.0, group))
            drive = left / plan.roadmap.model.max_speed + plan.roadmap.stop
            last.move = Move((), stand, ground, (), 0.0, False, 0.0, drive, 0.0, -1, 0.0)
            last.clear = INF if plan.stalled else last.clear
            nowhere = _bare_stand(Spot(part, 0.0, ""), scratch)
            visits.insert(0, _visit(plan, nowhere, start + tracked.s))
        self.table.put(plan, visits)
        self.tidy(plan)

    def _fixture(self, name: str, course: Course, parked: bool) -> Plan:
        roadmap = self._new_roadmap(nx.DiGraph(), course.model, None)
        plan, scratch = Plan(name, roadmap, stays=parked, stalled=not parked), list[Spot]()
        part = straight(course.model, [course.path.point(course.end)], course.heading(course.end))
        scratch.append(self.ground.add(part, slack=0.0))
        self._scratches[plan] = [(roadmap, scratch)]
        self.table.put(plan, [_visit(plan, _bare_stand(scratch[0], scratch), 0.0)])
        return plan


def _visit(plan: Plan, stand: Stand, end: float) -> Visit:
    return Visit(plan, stand, None, -INF, -INF, -INF, end=end)


def _bare_stand(spot: Spot, scratch: list[Spot]) -> Stand:
    node = Node((spot.part.x, spot.part.y), arcs=[], scratch=scratch)
    return Stand(node, 0.0, False, True, spot, -1, scratch, 0.0)


def _staying_near(spot: Spot) -> list[Visit]:
    return [visit for near in spot.near for visit in near.stays if visit.leave == INF]


def _either(lane: tuple[str, str], lanes: Collection[tuple[str, str]]) -> bool:
    return lane in lanes or lane[::-1] in lanes


def _least_radius(model: Model) -> float:
    """About that of the largest circle within its body and margin."""
    x, y = np.array(model.footprint.outline).T
    inner = max(min(x.max(), -x.min(), y.max(), -y.min()), 0.0) / math.sqrt(2)
    return float(inner + model.footprint.radius + model.margin)
