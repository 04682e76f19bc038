"""The roadmap of each model, kept true of closed lanes, robots that stay, and fixed paths."""

import math
from collections import Counter
from collections.abc import Mapping, Set

import networkx as nx
import numpy as np

from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.part import straight
from ..geometry.wall_clearance import WallClearance
from ..geometry.wall_contacts import wall_index_of
from ..planning.reservation_table import Plan, ReservationTable, Visit
from ..planning.roadmap.cramped import survey
from ..planning.roadmap.crossings import Crossings
from ..planning.roadmap.network import Network
from ..planning.roadmap.resources import ResourceIndex
from ..planning.roadmap.roadmap import Roadmap
from ..safety.view import RobotView
from ..site.robot import Robot
from ..site.scenario import Scenario
from .routes import first_stop

_ARCS_A_ROBOT, _MOST_ARCS = 400, 30_000
"""A map that is small for its fleet would soon be covered, so it is laid out at once."""


class Roadmaps:
    """They share one `ground`. A change to them breaks the plans in `table` that it spoils."""

    def __init__(self, scenario: Scenario, table: ReservationTable) -> None:
        largest = max((robot.course.model.clearance for robot in scenario.robots), default=1)
        self.ground = ResourceIndex(5 * largest)
        self.crossings = Crossings()
        self.walls = scenario.walls
        if self.walls:
            _ = self.walls.room, wall_index_of(self.walls)  # Now, so that no step pays for it.
        self._stated_margins = {name: model.margin for name, model in scenario.models.items()}
        self._clearances: dict[Model, WallClearance] = {}
        self._table = table
        self._lanes = nx.DiGraph() if scenario.lanes is None else scenario.lanes
        self._step = scenario.step
        self._roadmaps: dict[tuple[Model, str | None], Roadmap] = {}
        self._fleet = Counter((r.course.model, r.graph) for r in scenario.robots if r.goals)
        self._closed = frozenset[tuple[str, str]]()
        self._staying = frozenset[Visit]()

    def of(self, robot: Robot) -> Roadmap:
        model = robot.course.model
        graph = robot.graph
        if (model, graph) not in self._roadmaps:
            roadmap = self._roadmaps[model, graph] = self.new(self._lanes, model, graph)
            survey(roadmap)
            self._block(roadmap)
            _ = (
                roadmap.heuristic.shares,
                roadmap.heuristic.regions,
                roadmap.network.lanes_near((0, 0), 0),
            )
            arcs = sum(lane["length"] for lane in roadmap.network.lanes) / (2 * model.clearance)
            if arcs < min(_ARCS_A_ROBOT * self._fleet[model, graph], _MOST_ARCS):
                roadmap.lay_out()
        return self._roadmaps[model, graph]

    def new(self, lanes: nx.DiGraph, model: Model, graph: str | None = None) -> Roadmap:
        """One that no closure applies to."""
        network = Network(lanes, model, graph, self.walls)
        reaction = self._step + model.actuator_lag
        return Roadmap(
            network=network,
            ground=self.ground,
            crossings=self.crossings,
            reaction=reaction,
            clearance=self.clearance(model),
        )

    def clearance(self, model: Model) -> WallClearance | None:
        """The test of its sweeps against the walls, if those are known."""
        if self.walls and model not in self._clearances:
            stated = self._stated_margins.get(model.name, model.margin)
            self._clearances[model] = WallClearance(self.walls, model, stated)
        return self._clearances.get(model)

    def first_stop(self, track: RobotView, max_stop_s: float) -> float:
        """How far along its route a robot has to get, to be planned from there."""
        course = track.course

        def is_clear(s: float) -> bool:
            pose = straight(course.model, [course.path.point(s)], course.heading(s))
            return not self.crossings.crossed_by(pose)

        return first_stop(track.route, track.s, max_stop_s, is_clear)

    def note_crossings(self, progress: Mapping[Course, float]) -> None:
        new = bool(progress.keys() - self.crossings.courses)
        if self.crossings.follow(progress):
            self._table.changes += 1
            for roadmap in {*self._roadmaps.values(), *(p.roadmap for p in self._table.plans)}:
                roadmap.reconsider()
            for plan in self._table.plans:
                plan.look_again()
                if new and len(plan.visits) > plan.claimed + 1:
                    self._table.broken[plan] = None

    def note_blocks(self, closed: Set[tuple[str, str]]) -> None:
        """Shut the closed lanes, and steer routes off those on which a robot stays."""
        staying = frozenset(p.visits[-1] for p in self._table.plans if p.stalled or p.stays)
        lanes_changed = closed != self._closed
        if not lanes_changed and staying == self._staying:
            return
        self._closed = frozenset(closed)
        self._staying = staying
        self._table.changes += lanes_changed
        for roadmap in self._roadmaps.values():
            self._block(roadmap)
        for plan in self._table.plans:
            if plan.request:
                plan.request.to_go = ()
            plan.look_again()
            if lanes_changed and _enters_closed_lane(plan):
                self._table.broken[plan] = None

    def _block(self, roadmap: Roadmap) -> None:
        network = roadmap.network
        closed = self._closed
        names = network.names if closed else ()
        shut = {k for k, ends in enumerate(names) if ends in closed or ends[::-1] in closed}
        jammed = {
            lane
            for visit in self._staying
            for lane in network.lanes_near(
                visit.stop_pose.node.point,
                _least_radius(network.model)
                + _least_radius(visit.stop_pose.resource.part.shape.model),
            )
        }
        roadmap.heuristic.block(shut, jammed)
        if shut != roadmap.closed:
            roadmap.close(shut)


def _enters_closed_lane(plan: Plan) -> bool:
    moves = (visit.move for visit in plan.unclaimed if visit.move)
    lanes = {lane for move in moves for run in move.runs for lane in run.lanes}
    return not lanes.isdisjoint(plan.roadmap.closed)


def _least_radius(model: Model) -> float:
    """About that of the largest circle within its body and margin."""
    x, y = np.array(model.footprint.outline).T
    inner = max(min(x.max(), -x.min(), y.max(), -y.min()), 0.0) / math.sqrt(2)
    return float(inner + model.footprint.radius + model.margin)
