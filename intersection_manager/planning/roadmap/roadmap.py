"""The graph that the planner searches: the moves of one model from each stop pose to the next."""

import math
from collections.abc import Collection, Iterator, Sequence
from heapq import heapify, heappop, heappush
from itertools import count

from ...geometry.course import CORNER_ANGLE
from ...geometry.tolerances import SAME_POINT
from ...geometry.wall_clearance import WallClearance
from ...protocol.routes import can_steer_by
from .builder import RoadmapBuilder
from .cars import back_up_arc
from .crossings import Crossings
from .heuristic import Heuristic
from .lane_rules import REVERSING_PENALTY, Gear, LaneRules
from .moves import Move, StopPose, Traversal
from .network import SAME_HEADING, Arc, Network, angle_between, is_u_turn
from .resources import Overlay, Resource, ResourceIndex
from .target import Target
from .wall_rules import WallRules

_U_TURN_PENALTY = 2.0
"""What it costs [s], beyond its time, to turn back within a lane."""

_SHORTEST_MOVE = 1e-3
"""No move takes less time [s], so that the moves of a plan have a strict order."""


class Roadmap:
    """The moves of one model on a network. They are found when a search first asks for them.

    `reaction_time` [s] is how long a robot takes to act on a permit. With a `clearance`, the moves
    keep off the walls. Call `apply_walls_to_heuristic` before the first search.
    """

    def __init__(
        self,
        network: Network,
        *,
        resource_index: ResourceIndex,
        crossings: Crossings,
        reaction_time: float,
        clearance: WallClearance | None = None,
        overlay: Overlay | None = None,
    ) -> None:
        model = network.model
        self.network = network
        self.model = model
        self.resource_index = resource_index
        self.clearance = clearance
        self.overlay = overlay
        """The overlay of a roadmap that has only the path of one mission for its lane."""
        ramps = 1 / model.finite_acceleration + 1 / model.finite_braking
        self.stop_time = model.max_speed / 2 * ramps + reaction_time
        """What it costs [s] to come to rest and set off again."""
        self.vacate_time = (
            self.stop_time + math.pi / model.pivot_rate + 3 * model.clearance / model.max_speed
        )
        """How long [s] a robot at rest needs to turn round and clear its stop pose."""
        self.wall_rules = WallRules(network, clearance) if clearance else None
        self.lane_rules = LaneRules(network, self.wall_rules)
        narrow_lanes = self.wall_rules.narrow_lanes if self.wall_rules else ()
        self.heuristic = Heuristic(network, self.stop_time, narrow_lanes)
        self.builder = RoadmapBuilder(
            network,
            heuristic=self.heuristic,
            lane_rules=self.lane_rules,
            resource_index=resource_index,
            crossings=crossings,
            overlay=overlay,
        )

    @property
    def is_single_path(self) -> bool:
        """Whether the roadmap has only the path of one mission, and not the lanes of the site."""
        return self.overlay is not None

    @property
    def closed_lanes(self) -> Collection[int]:
        return self.lane_rules.closed

    def set_closed_lanes(self, lanes: Collection[int]) -> None:
        self.lane_rules.closed = lanes
        self.builder.invalidate()

    def moves(self, stop_pose: StopPose) -> list[Move]:
        """The moves from a stop pose. They drive on through poses at which nobody may wait."""
        if stop_pose.moves is not None:
            return stop_pose.moves
        moves = list(self.single_moves(stop_pose))
        if not all(move.head.allows_waiting for move in moves):
            moves = self._extend_to_waiting_poses(moves)
        if stop_pose in self.builder.stop_poses:  # No other pose's cache would be invalidated.
            stop_pose.moves = moves
        return moves

    def moves_toward(self, stop_pose: StopPose, target: Target) -> list[Move]:
        """The moves from a stop pose, with those that leave the lanes for a target."""
        exit_arc = target.exits.get(stop_pose.node)
        if exit_arc is None:
            return self.moves(stop_pose)
        if stop_pose not in target.exit_moves:
            exits = self.moves_along(stop_pose, [exit_arc])
            target.exit_moves[stop_pose] = [move for move in exits if move.head.node is target.node]
        return [*self.moves(stop_pose), *target.exit_moves[stop_pose]]

    def single_moves(self, stop_pose: StopPose, may_turn_back: bool = True) -> Iterator[Move]:
        """The moves of one traversal from a stop pose, whether a robot may wait after it or not."""
        arcs = self.network.arcs_from(stop_pose.node)
        yield from self.moves_along(stop_pose, arcs, may_turn_back)
        if self.model.min_turn_radius and may_turn_back:
            yield from self._back_up_moves(stop_pose)

    def moves_along(
        self, stop_pose: StopPose, arcs: Sequence[Arc], may_turn_back: bool = True
    ) -> Iterator[Move]:
        """The moves of one traversal that begin with any of the given arcs."""
        is_within_a_lane = stop_pose.node.place is None and stop_pose.overlay is None
        for arc in arcs:
            for gear in self.lane_rules.gears(stop_pose, arc):
                turn = angle_between(arc.start_heading(gear.backwards), stop_pose.heading)
                if self.model.min_turn_radius and not can_steer_by(self.model, turn):
                    continue
                if is_u_turn(turn) and not may_turn_back:
                    continue
                penalty = gear.penalty
                if is_u_turn(turn) and is_within_a_lane:
                    penalty += _U_TURN_PENALTY
                for next_arc in self._continuations(arc, gear.backwards):
                    if move := self._move(stop_pose, arc, next_arc, gear._replace(penalty=penalty)):
                        yield move

    def turn_to(self, stop_pose: StopPose, yaw: float) -> Move | None:
        """The turn on the spot to a goal's `yaw`, or None if the robot is sure to face that way."""
        if self._faces(stop_pose, yaw):
            return None
        angle = angle_between(yaw, stop_pose.heading)
        resource = self.builder.turning_resource(stop_pose.node)
        head = StopPose(
            node=stop_pose.node,
            heading=yaw,
            backwards=False,
            any_heading=True,
            resource=resource,
            region=stop_pose.region,
            overlay=stop_pose.overlay,
            parking_cost=stop_pose.parking_cost,
        )
        return Move(
            traversals=(),
            head=head,
            swept=resource,
            duration=self.stop_time + angle / self.model.pivot_rate,
            turn=angle,
            starts_route=True,
        )

    def can_face(self, stop_pose: StopPose, yaw: float | None) -> bool:
        """Whether the walls leave room to turn to a goal's `yaw`, if the goal has one."""
        if yaw is None or self.wall_rules is None or self._faces(stop_pose, yaw):
            return True
        return self.wall_rules.can_turn(stop_pose.node.point, stop_pose.heading, yaw)

    def has_route(self, stop_pose: StopPose, target: Target) -> bool:
        """Whether any route would lead to a target, were no lane closed."""
        times = self.heuristic.times_with_all_open(target.approaches)
        return bool((times[self.first_stages(stop_pose)] < math.inf).any())

    def first_stages(self, stop_pose: StopPose) -> list[int]:
        """The heuristic's stages that a robot could start on, were no lane closed."""
        closed = self.lane_rules.closed
        self.lane_rules.closed = ()
        stages = [move.stage for move in self.single_moves(stop_pose)]
        self.lane_rules.closed = closed
        return stages

    def stop_pose_after(self, arc: Arc, backwards: bool) -> StopPose:
        """The stop pose of a robot that has driven one of a lane's own arcs."""
        arcs = self.network.arcs_of(arc.lane)
        index = arcs.index(arc)
        tail = arcs[index - 1].head if index else self.network.start_node(arc.lane)
        return self.builder.traversal(tail, arc, None, backwards).head

    def precompute_moves(self) -> None:
        """Find the moves along every lane now, so that no step pays for that."""
        for lane in range(len(self.network.lanes)):
            tail = self.network.start_node(lane)
            backwards = self.network.is_backward(lane)
            for arc in self.network.arcs_of(lane):
                self.moves(self.builder.traversal(tail, arc, None, backwards).head)
                tail = arc.head

    def _continuations(self, arc: Arc, backwards: bool) -> Iterator[Arc | None]:
        """None, for stopping at the arc's head, and each arc onto which a body can roll on."""
        following = self.network.arcs_from(arc.head) if self.model.needs_heading else []
        yield None
        yield from (own for own in following if self.lane_rules.can_roll_on(arc, own, backwards))

    def _back_up_moves(self, stop_pose: StopPose) -> Iterator[Move]:
        if stop_pose.backwards:
            return
        arc = back_up_arc(self.network, stop_pose.node, stop_pose.heading)
        if arc is None or arc.lane in self.closed_lanes:
            return
        reverse = Gear(backwards=True, penalty=REVERSING_PENALTY)
        if move := self._move(stop_pose, arc, None, reverse):
            yield move

    def _move(self, start: StopPose, arc: Arc, next_arc: Arc | None, gear: Gear) -> Move | None:
        """The move along one or two arcs, or None if the walls forbid it."""
        wall_penalty = 0.0
        if self.wall_rules:
            wall_penalty = self.wall_rules.penalty(
                start.node, start.heading, arc, next_arc, gear.backwards
            )
        if wall_penalty == math.inf:
            return None
        traversal = self.builder.traversal(start.node, arc, next_arc, gear.backwards)
        turn = angle_between(arc.start_heading(gear.backwards), start.heading)
        return self._timed_move(start, traversal, turn, gear.penalty + wall_penalty)

    def _timed_move(
        self, start: StopPose, traversal: Traversal, turn: float, penalty: float
    ) -> Move:
        changes_gear = traversal.backwards != start.backwards
        starts_route = changes_gear or start.any_heading
        if self.model.needs_heading:
            pivots = start.any_heading or turn >= SAME_HEADING
        else:
            pivots = turn > CORNER_ANGLE
        pause = self.stop_time + turn / self.model.pivot_rate if pivots or changes_gear else 0.0
        duration = max(sum(arc.length / arc.speed for arc in traversal.speeds), _SHORTEST_MOVE)
        extras: tuple[Resource, ...] = ()
        if pivots and self.model.needs_heading:
            # Such a body needs more floor to turn than to stand, so its turn is part of the move.
            extras = (self.builder.turning_resource(start.node),)
            duration += pause
            pause = 0.0
            # Within a route, a robot would roll round so slight a bend instead of stopping.
            if turn <= CORNER_ANGLE + SAME_HEADING:
                starts_route = True
        return Move(
            traversals=(traversal,),
            head=traversal.head,
            swept=traversal.swept,
            duration=duration,
            extras=extras,
            turn=turn,
            starts_route=starts_route,
            pause=pause,
            penalty=penalty,
            stage=traversal.stage,
            time_left=traversal.time_left,
        )

    def _extend_to_waiting_poses(self, first_moves: Sequence[Move]) -> list[Move]:
        """The quickest move to each stop pose that lies beyond those at which nobody may wait."""
        order = count()
        quickest: dict[StopPose, Move] = {}
        frontier = [(move.cost, next(order), move) for move in first_moves]
        heapify(frontier)
        while frontier:
            cost, _, move = heappop(frontier)
            self.resource_index.work += 1
            if move.head in quickest:
                continue
            quickest[move.head] = move
            if move.head.allows_waiting:
                continue
            for later in self.single_moves(move.head, may_turn_back=False):
                if not later.starts_route and later.head not in quickest:
                    heappush(frontier, (cost + later.cost, next(order), move.followed_by(later)))
        return list(quickest.values())

    def _faces(self, stop_pose: StopPose, yaw: float) -> bool:
        if stop_pose.any_heading or not self.model.needs_heading:
            return False
        swing = angle_between(yaw, stop_pose.heading) * self.model.footprint.circumradius
        return swing <= self.model.margin / 8 + SAME_POINT
