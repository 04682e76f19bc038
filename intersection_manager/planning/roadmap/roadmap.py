"""The stands of one model on its lanes, and the moves from each to the next."""

import math
from collections.abc import Collection, Iterator, Sequence
from heapq import heappop, heappush
from itertools import count

from ...geometry.course import CORNER_ANGLE, Course
from ...geometry.part import Part, cut, straight
from ...geometry.path import Path, length_of, wrap_angle
from ...geometry.wall_clearance import WallClearance
from ...protocol.routes import can_steer_by
from .backing_up import run_up
from .bends import missed_bends
from .crossings import Crossings
from .heuristic import BACKING, Heuristic
from .moves import Move, Run, StopPose, joined
from .network import STRAIGHT, Arc, Network, Node, is_gentle
from .parking import OFF_PLACE, parking_cost
from .resources import SLACK, Resource, ResourceIndex
from .target import Target
from .wall_rules import WallRules

_TURNING_BACK, _BACKING_OUT = 2.0, 5.0
"""What it costs [s], beyond its time, to turn back within a lane, and to reverse unbidden."""

TRAPPED = -2
"""The region of stands from which the walls leave no way back to the rest of the lanes."""


class Roadmap:
    """`reaction` [s] is how long a robot takes to act on a permit.

    With a `clearance`, its moves keep off the walls, and it needs a `cramped.survey` before use.
    """

    def __init__(
        self,
        network: Network,
        ground: ResourceIndex,
        crossings: Crossings,
        reaction: float,
        clearance: WallClearance | None = None,
    ) -> None:
        self.network = network
        self.model = model = network.model
        rates = 1 / model.finite_acceleration + 1 / model.finite_braking
        self.stop = model.max_speed / 2 * rates + reaction
        """What it costs [s] to come to rest and set off again."""
        self.getaway = (
            self.stop + math.pi / model.pivot_rate + 3 * model.clearance / model.max_speed
        )
        self.clearance = clearance
        self.missed_bends = missed_bends(network)
        """A car keeps off these lanes."""
        self.wall_rules = WallRules(network, clearance) if clearance else None
        self.heuristic = Heuristic(
            network, self.stop, self.wall_rules.cramped_lanes if self.wall_rules else ()
        )
        self.scratch: list[Resource] | None = None
        """If it serves one mission only: all of its spots."""
        self.ground = ground
        self._crossings = crossings
        self.closed: Collection[int] = set()
        self._stands: set[StopPose] = set()

    def close(self, lanes: Collection[int]) -> None:
        self.closed = lanes
        self.reconsider()

    def reconsider(self) -> None:
        """Forget the moves and the costs of parking, since what they rest on has changed."""
        for stop_pose in self._stands:
            stop_pose.moves, stop_pose.parking = None, self._parking(stop_pose)

    def forget(self, scratch: list[Resource]) -> None:
        self._stands -= {stop_pose for stop_pose in self._stands if stop_pose.scratch is scratch}
        self.ground.discard(scratch)
        scratch.clear()

    def stop_pose(
        self,
        node: Node,
        heading: float,
        backwards: bool,
        free: bool,
        scratch: list[Resource] | None,
    ) -> StopPose:
        """One with a `scratch` lasts only as long as that."""
        network = self.network
        facing = None if free else heading
        place = node.place if node.place or node.lane is None else network.ends[node.lane][1]
        region = self.heuristic.regions.get(place, -1) if place else -1
        resource = self._spot(node, facing, scratch)
        stop_pose = StopPose(
            node=node,
            heading=heading,
            backwards=backwards,
            free=free,
            resource=resource,
            region=region,
            scratch=scratch,
        )
        stop_pose.parking = self._parking(stop_pose)
        if node.place is None and node.scratch is None and self.scratch is None:
            stop_pose.off_place = OFF_PLACE
        self._stands.add(stop_pose)
        return stop_pose

    def moves(self, stop_pose: StopPose) -> list[Move]:
        if stop_pose.moves is not None:
            return stop_pose.moves
        moves = list(self.legs(stop_pose))
        if any(move.head.parking == math.inf for move in moves):
            moves = self._passages(moves)
        if stop_pose in self._stands:
            stop_pose.moves = moves
        return moves

    def moves_to(self, stop_pose: StopPose, target: Target) -> list[Move]:
        """With those that only a robot on its way there has."""
        if (arc := target.exits.get(stop_pose.node)) is None:
            return self.moves(stop_pose)
        if stop_pose not in target.moves:
            legs = self.legs(stop_pose, arcs=[arc])
            target.moves[stop_pose] = [leg for leg in legs if leg.head.node is target.node]
        return [*self.moves(stop_pose), *target.moves[stop_pose]]

    def lay_out(self) -> None:
        """Find every move now, so that no step pays for it."""
        network = self.network
        for lane in range(len(network.lanes)):
            tail = network.node(network.ends[lane][0])
            backwards = network.is_backward(lane)
            for arc in network.arcs_of(lane):
                self.moves(self._run(tail, arc, None, backwards).head)
                tail = arc.head

    def leads_to(self, stop_pose: StopPose, goal: Target) -> bool:
        """Whether there is a route at all, were no lane closed."""
        to_go = self.heuristic.when_all_is_open(goal.approaches)
        return bool((to_go[self.first_stages(stop_pose)] < math.inf).any())

    def first_stages(self, stop_pose: StopPose) -> list[int]:
        """The guide's stages that a robot could set out on, were no lane closed."""
        closed = self.closed
        self.closed = ()
        stages = [move.lane for move in self.legs(stop_pose)]
        self.closed = closed
        return stages

    def arrival(self, arc: Arc, backwards: bool) -> StopPose:
        """The stand at the head of a lane's own arc."""
        arcs = self.network.arcs_of(arc.lane)
        k = arcs.index(arc)
        tail = arcs[k - 1].head if k else self.network.node(self.network.ends[arc.lane][0])
        return self._run(tail, arc, None, backwards).head

    def can_face(self, stop_pose: StopPose, yaw: float | None) -> bool:
        """Whether the walls leave room to turn to a goal's heading, if it has one."""
        if yaw is None or self.wall_rules is None or self._faces(stop_pose, yaw):
            return True
        return self.wall_rules.can_turn(stop_pose.node.point, stop_pose.heading, yaw)

    def turn(self, stop_pose: StopPose, yaw: float) -> Move | None:
        """A turn on the spot to a goal's heading; None if the robot is sure to face that way."""
        if self._faces(stop_pose, yaw):
            return None
        model = self.model
        angle = abs(wrap_angle(yaw - stop_pose.heading))
        resource = self._spot(stop_pose.node, None, None)
        seconds = self.stop + angle / model.pivot_rate
        head = StopPose(
            node=stop_pose.node,
            heading=yaw,
            backwards=False,
            free=True,
            resource=resource,
            region=stop_pose.region,
            scratch=stop_pose.scratch,
            parking=stop_pose.parking,
        )
        return Move(
            runs=(),
            head=head,
            ground=resource,
            extras=(),
            turn=angle,
            afresh=True,
            pause=0.0,
            drive=seconds,
            toll=0.0,
            lane=-1,
            rest=0.0,
        )

    def legs(
        self, stop_pose: StopPose, turning_back: bool = True, arcs: Sequence[Arc] = ()
    ) -> Iterator[Move]:
        arcs_from = self.network.arcs_from
        rolls = self.model.needs_heading
        rules = self.wall_rules
        node = stop_pose.node
        heading = stop_pose.heading
        for arc in arcs or arcs_from(stop_pose.node):
            for backwards, toll in self._gears(stop_pose, arc):
                angle = abs(wrap_angle(arc.direction(0) + math.pi * backwards - stop_pose.heading))
                if self.model.min_turn_radius and not can_steer_by(self.model, angle):
                    continue
                if angle > math.pi - CORNER_ANGLE and stop_pose.node.place is None:
                    toll += _TURNING_BACK * (stop_pose.scratch is None)
                if angle > math.pi - CORNER_ANGLE and not turning_back:
                    continue
                for after in (None, *arcs_from(arc.head)) if rolls else (None,):
                    if after and not self._rolls_on(arc, after, backwards):
                        continue
                    more = rules.toll(node, heading, arc, after, backwards) if rules else 0.0
                    if more < math.inf:
                        run = self._run(stop_pose.node, arc, after, backwards)
                        yield self._move(stop_pose, run, angle, toll + more)
        if self.model.min_turn_radius and turning_back and not arcs:
            yield from self._run_ups(stop_pose)

    def _run_ups(self, stop_pose: StopPose) -> Iterator[Move]:
        rules = self.wall_rules
        node = stop_pose.node
        heading = stop_pose.heading
        back = None if stop_pose.backwards else run_up(self.network, node, heading)
        if back is None or back.lane in self.closed:
            return
        toll = rules.toll(node, heading, back, None, True) if rules else 0.0
        if toll < math.inf:
            angle = abs(wrap_angle(back.direction(0) + math.pi - heading))
            run = self._run(node, back, None, backwards=True)
            yield self._move(stop_pose, run, angle, _BACKING_OUT + toll)

    def _faces(self, stop_pose: StopPose, yaw: float) -> bool:
        model = self.model
        angle = abs(wrap_angle(yaw - stop_pose.heading))
        exact = model.needs_heading and not stop_pose.free
        return exact and angle * model.footprint.circumradius <= model.margin / 8 + STRAIGHT

    def _gears(self, stop_pose: StopPose, arc: Arc) -> list[tuple[bool, float]]:
        """Whether the arc is driven backwards, and at what toll, for each way to drive it."""
        network = self.network
        node = stop_pose.node
        if arc.lane in self.missed_bends and node.place and not arc.head.off_lanes:
            return []
        if arc.lane in self.closed and not arc.head.off_lanes:  # One in it takes the nearer end.
            nearer = 2 * arc.rest < network.lanes[arc.lane]["length"]
            inside = node.place is None or (node.scratch is not None and node.lane == arc.lane)
            if not (inside and (nearer or not self._can_turn_back(arc.lane))):
                return []
        if marked := network.lanes[arc.lane].get("orientation"):
            return [(marked == "backward", 0.0)]
        if not self.model.needs_heading:
            return [(False, 0.0)]
        behind = abs(wrap_angle(arc.direction(0) + math.pi - stop_pose.heading)) < CORNER_ANGLE
        in_a_bay = node.scratch is not None or (node.place and self._is_bay(node.place))
        toll = _BACKING_OUT / 4 if stop_pose.backwards else _BACKING_OUT
        if behind and not stop_pose.free and (stop_pose.backwards or in_a_bay):
            return [(False, 2 * _BACKING_OUT * self._is_in_a_row(node)), (True, toll)]
        if self._is_cramped(node) or self._is_cramped(arc.head):
            return [(False, 0.0), (True, toll)]
        return [(False, 0.0)]

    def _is_cramped(self, node: Node) -> bool:
        return self.wall_rules is not None and self.wall_rules.is_cramped(node.point)

    def _is_in_a_row(self, node: Node) -> bool:
        """Whether another bay is so near that robots could not turn in both."""
        network = self.network
        apart = 2 * self.model.clearance
        ends = {end for lane in network.lanes_near(node.point, apart) for end in network.ends[lane]}
        bays = (network.node(end) for end in ends - {node.place} if self._is_bay(end))
        return any(math.dist(bay.point, node.point) < apart for bay in bays)

    def _can_turn_back(self, lane: int) -> bool:
        straight_lane = len(self.network.lanes[lane]["path"].points) == 2
        two_way = self.network.reverse_of(lane) is not None
        if lane in self.heuristic.cramped and self.network.lanes[lane].get("orientation"):
            return False  # It may neither turn nor change gear.
        return straight_lane and two_way and not self.model.min_turn_radius

    def _rolls_on(self, arc: Arc, after: Arc, backwards: bool) -> bool:
        marked = self.network.lanes[after.lane].get("orientation")
        angle = abs(wrap_angle(after.direction(0) - arc.direction(-1)))
        room = min(math.dist(*arc.points[-2:]), math.dist(*after.points[:2]))
        return (
            is_gentle(angle)
            and self.model.min_turn_radius * angle <= room
            and after.lane not in self.closed
            and after.lane not in self.missed_bends
            and (not marked or backwards == (marked == "backward"))
        )

    def _move(self, stop_pose: StopPose, run: Run, angle: float, toll: float) -> Move:
        model = self.model
        shifts = run.backwards != stop_pose.backwards
        exact = model.needs_heading
        pivots = (stop_pose.free or angle >= STRAIGHT) if exact else angle > CORNER_ANGLE
        pause = (self.stop + angle / model.pivot_rate) * (pivots or shifts)
        drive = max(sum(length / speed for length, speed in run.speeds), 1e-3)
        extras: tuple[Resource, ...] = ()
        if exact and pivots:
            extras = (self._spot(stop_pose.node, None, None),)
            drive = drive + pause
            pause = 0.0
        afresh = shifts or stop_pose.free or (exact and pivots and angle <= CORNER_ANGLE + STRAIGHT)
        return Move(
            runs=(run,),
            head=run.head,
            ground=run.ground,
            extras=extras,
            turn=angle,
            afresh=afresh,
            pause=pause,
            drive=drive,
            toll=toll,
            lane=run.stage,
            rest=run.rest,
        )

    def _run(self, tail: Node, arc: Arc, after: Arc | None, backwards: bool) -> Run:
        if (after, backwards) in arc.runs:
            return arc.runs[after, backwards]
        network = self.network
        model = self.model
        last = after or arc
        scratch = arc.scratch
        arcs = [arc, *[last] * bool(after)]
        flip = math.pi * backwards
        points = [*arc.points, *(after.points[1:] if after else ())]
        top = model.max_speed * (BACKING if backwards else 1.0)
        speeds = [(length_of(own.points), min(network.speeds[own.lane], top)) for own in arcs]
        if after:
            head = self._run(arc.head, after, None, backwards).head
        else:
            head = self.stop_pose(arc.head, arc.direction(-1) + flip, backwards, False, scratch)
        if len(points) == 2:
            part = straight(model, points, arc.direction(0) + flip)
        else:
            part = cut(Course(Path(points, backwards=backwards), model), 0.0, math.inf)
        group = next(filter(None, (network.lanes[own.lane].get("mutex") for own in arcs)), "")
        if scratch is None:
            ends = self._spot(tail, arc.direction(0) + flip, None), head.resource
            ground = self._add(part, ends, SLACK, group, None)
        else:  # It may begin right beside another robot, and has to be able to leave from there.
            slack = SLACK if tail.scratch is None else -1.5 * SLACK
            ground = self._add(part, (head.resource,), slack, group * bool(tail.group), scratch)
        rest = last.rest / speeds[-1][1]
        lanes = tuple(own.lane for own in arcs)
        stage = self.heuristic.stage(last, backwards)
        if stage != last.lane:
            rest = 0.0
        if self.heuristic.is_a_trap(stage) and not last.head.off_lanes:
            head.region = TRAPPED
        run = Run(
            points=points,
            speeds=speeds,
            backwards=backwards,
            ground=ground,
            head=head,
            lanes=lanes,
            stage=stage,
            rest=rest,
        )
        arc.runs[after, backwards] = run
        return arc.runs[after, backwards]

    def _spot(self, node: Node, heading: float | None, scratch: list[Resource] | None) -> Resource:
        back = None if heading is None else run_up(self.network, node, heading)
        has_direction = self.model.footprint.swing_radius or back
        key = round(heading % math.tau, 6) if heading is not None and has_direction else None
        if key in node.resources:
            return node.resources[key]
        # A car holds its run-up too, or one that waited behind it would leave it no way on.
        points = [back.head.point, node.point] if back else [node.point]
        part = straight(self.model, points, key)
        found = node.scratch is not None
        owner = node.scratch if found or key is None else scratch
        resource = self._add(part, None, -SLACK / 2 if found else SLACK, node.group, owner)
        if owner is node.scratch:
            node.resources[key] = resource
        return resource

    def _add(
        self,
        part: Part,
        ends: tuple[Resource, ...] | None,
        slack: float,
        group: str,
        scratch: list[Resource] | None,
    ) -> Resource:
        resource = self.ground.add(part, ends, slack, group)
        if (owner := self.scratch if scratch is None else scratch) is not None:
            owner.append(resource)
        return resource

    def _passages(self, legs: Sequence[Move]) -> list[Move]:
        """The quickest way to each stand beyond those at which nobody may wait."""
        order = count()
        found = dict[StopPose, Move]()
        heap = [(leg.pause + leg.drive + leg.toll, next(order), leg) for leg in legs]
        heap.sort()
        while heap:
            cost, _, move = heappop(heap)
            self.ground.work += 1
            if found.setdefault(move.head, move) is move and move.head.parking == math.inf:
                for leg in self.legs(move.head, turning_back=False):
                    if not leg.afresh and leg.head not in found:
                        more = leg.pause + leg.drive + leg.toll
                        heappush(heap, (cost + more, next(order), joined(move, leg)))
        return list(found.values())

    def _parking(self, stop_pose: StopPose) -> float:
        if self._crossings.crossed_by(stop_pose.resource.part):
            return math.inf
        return parking_cost(stop_pose, self.network, self.heuristic, self.closed)

    def _is_bay(self, place: str) -> bool:
        return self.network.is_dead_end(place) or bool(self.network.map.nodes[place].get("parking"))
