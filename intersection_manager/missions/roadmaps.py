"""The roadmap of each model, kept in step with closed lanes, standing robots and fixed traffic."""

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
from ..planning.plan import Plan, Visit
from ..planning.reservation_table import ReservationTable
from ..planning.roadmap.crossings import Crossings
from ..planning.roadmap.narrow_lanes import apply_walls_to_heuristic
from ..planning.roadmap.network import Network
from ..planning.roadmap.resources import Overlay, ResourceIndex
from ..planning.roadmap.roadmap import Roadmap
from ..safety.view import RobotView
from ..site.robot import Robot
from ..site.scenario import Scenario
from .routes import first_stop

# A fleet would soon cover a map with fewer arcs than this, so its moves are all found at once.
_PRECOMPUTED_ARCS_PER_ROBOT = 400
_MAX_PRECOMPUTED_ARCS = 30_000


class Roadmaps:
    """All roadmaps, which share one `ResourceIndex`. A change breaks the plans that it spoils."""

    def __init__(self, scenario: Scenario, table: ReservationTable) -> None:
        largest = max((robot.course.model.clearance for robot in scenario.robots), default=1)
        self.resource_index = ResourceIndex(cell_size=5 * largest)
        self.crossings = Crossings()
        self.walls = scenario.walls
        if self.walls:
            # These fill caches, so that no step has to.
            _ = self.walls.room
            wall_index_of(self.walls)
        self._stated_margins = {name: model.margin for name, model in scenario.models.items()}
        self._clearances: dict[Model, WallClearance] = {}
        self._table = table
        self._lanes = nx.DiGraph() if scenario.lanes is None else scenario.lanes
        self._step = scenario.step
        self._roadmaps: dict[tuple[Model, str | None], Roadmap] = {}
        self._fleet_sizes = Counter(
            (robot.course.model, robot.graph) for robot in scenario.robots if robot.goals
        )
        self._closed = frozenset[tuple[str, str]]()
        self._immobile = frozenset[Visit]()

    def of(self, robot: Robot) -> Roadmap:
        """The roadmap of the site's lanes for a robot's model and navigation graph."""
        key = robot.course.model, robot.graph
        if key not in self._roadmaps:
            roadmap = self.build(self._lanes, robot.course.model, robot.graph)
            self._roadmaps[key] = roadmap
            apply_walls_to_heuristic(roadmap)
            self._apply_obstructions(roadmap)
            _fill_caches(roadmap, self._fleet_sizes[key])
        return self._roadmaps[key]

    def build(
        self,
        lanes: nx.DiGraph,
        model: Model,
        graph: str | None = None,
        overlay: Overlay | None = None,
    ) -> Roadmap:
        """A new roadmap, to which no closure applies."""
        return Roadmap(
            Network(lanes, model, graph, self.walls),
            resource_index=self.resource_index,
            crossings=self.crossings,
            reaction_time=self._step + model.actuator_lag,
            clearance=self.clearance(model),
            overlay=overlay,
        )

    def clearance(self, model: Model) -> WallClearance | None:
        """The test of a model's motions against the walls, or None if those are not known."""
        if self.walls and model not in self._clearances:
            stated_margin = self._stated_margins.get(model.name, model.margin)
            self._clearances[model] = WallClearance(self.walls, model, stated_margin)
        return self._clearances.get(model)

    def first_stop(self, track: RobotView, max_stop_s: float) -> float:
        """How far [m] along its route a robot has to get, to be planned from there."""
        course = track.course

        def is_clear(s: float) -> bool:
            body = straight(course.model, [course.path.point(s)], course.heading(s))
            return not self.crossings.crossed_by(body)

        return first_stop(track.route, track.s, max_stop_s, is_clear)

    def update_crossings(self, progress: Mapping[Course, float]) -> None:
        """Take in how far [m] the last robot on each fixed course has come."""
        has_new_course = bool(progress.keys() - self.crossings.courses)
        if not self.crossings.update(progress):
            return
        self._table.map_revision += 1
        for roadmap in {*self._roadmaps.values(), *(plan.roadmap for plan in self._table.plans)}:
            roadmap.builder.invalidate()
        for plan in self._table.plans:
            plan.make_due()
            if has_new_course and plan.has_unclaimed_moves:
                self._table.mark_broken(plan)

    def update_obstructions(self, closed: Set[tuple[str, str]]) -> None:
        """Close the lanes between these places, and steer routes off those where a robot stays."""
        plans = self._table.plans
        immobile = frozenset(plan.visits[-1] for plan in plans if plan.stalled or plan.stays)
        closures_changed = closed != self._closed
        if not closures_changed and immobile == self._immobile:
            return
        self._closed = frozenset(closed)
        self._immobile = immobile
        if closures_changed:
            self._table.map_revision += 1
        for roadmap in self._roadmaps.values():
            self._apply_obstructions(roadmap)
        for plan in plans:
            if plan.request:
                plan.request.times_to_go = ()
            plan.make_due()
            if closures_changed and _enters_closed_lane(plan):
                self._table.mark_broken(plan)

    def _apply_obstructions(self, roadmap: Roadmap) -> None:
        network = roadmap.network
        closed = set()
        if self._closed:
            for lane, ends in enumerate(network.ends_on_map):
                if ends in self._closed or ends[::-1] in self._closed:
                    closed.add(lane)
        blocked = set()
        for visit in self._immobile:
            other_model = visit.stop_pose.resource.part.shape.model
            distance = _inner_radius(network.model) + _inner_radius(other_model)
            blocked.update(network.lanes_near(visit.stop_pose.node.point, distance))
        roadmap.heuristic.set_obstructions(closed, blocked)
        if closed != roadmap.closed_lanes:
            roadmap.set_closed_lanes(closed)


def _fill_caches(roadmap: Roadmap, fleet_size: int) -> None:
    """Compute now what the first searches would need, so that no step pays for it."""
    network = roadmap.network
    _ = roadmap.heuristic.traffic_shares
    _ = roadmap.heuristic.regions
    network.lanes_near((0, 0), 0)
    arcs = sum(lane["length"] for lane in network.lanes) / (2 * roadmap.model.clearance)
    if arcs < min(_PRECOMPUTED_ARCS_PER_ROBOT * fleet_size, _MAX_PRECOMPUTED_ARCS):
        roadmap.precompute_moves()


def _enters_closed_lane(plan: Plan) -> bool:
    moves = (visit.move for visit in plan.unclaimed_visits if visit.move)
    lanes = {lane for move in moves for traversal in move.traversals for lane in traversal.lanes}
    return not lanes.isdisjoint(plan.roadmap.closed_lanes)


def _inner_radius(model: Model) -> float:
    """About the radius [m] of the largest circle within a model's body and margin."""
    x, y = np.array(model.footprint.outline).T
    inner = max(min(x.max(), -x.min(), y.max(), -y.min()), 0.0) / math.sqrt(2)
    return float(inner + model.footprint.radius + model.margin)
