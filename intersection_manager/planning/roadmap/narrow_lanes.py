"""Narrow lanes, in which a robot has no room to turn round, and how the heuristic learns of them.

In those lanes the heuristic is built from the roadmap's own moves, so the two always agree.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from .heuristic import Approach, StageLink
from .moves import TRAPPED, StopPose
from .network import Node, is_gentle_bend
from .roadmap import Roadmap
from .target import Target


def apply_walls_to_heuristic(roadmap: Roadmap) -> None:
    """Tell the heuristic which moves the walls leave. Call this once, before any lane is closed."""
    network = roadmap.network
    heuristic = roadmap.heuristic
    if not (heuristic.narrow_lanes or roadmap.model.min_turn_radius):
        return
    stage_ends: dict[int, StopPose] = {}
    for lane in sorted(heuristic.narrow_lanes):
        stage_ends.update(_stage_ends(roadmap, lane))
    entrances = {network.ends[lane][0] for lane in heuristic.narrow_lanes}
    feeders = {lane for place in entrances for lane in network.lanes_into.get(place, ())}
    for lane in sorted(feeders - heuristic.narrow_lanes):
        last_arc = network.arcs_of(lane)[-1]
        stage_ends[lane] = roadmap.stop_pose_after(last_arc, network.is_backward(lane))
    links = (link for stage, end in stage_ends.items() for link in _links(roadmap, stage, end))
    heuristic.apply_walls(links, partial(_bend_penalty, roadmap))
    for stage, stop_pose in stage_ends.items():
        if heuristic.is_a_trap(stage):
            stop_pose.region = TRAPPED


def add_narrow_approaches(roadmap: Roadmap, target: Target, yaw: float | None) -> None:
    """Add to a target the stages of narrow lanes from which a robot gets there, facing `yaw`."""
    lanes = [lane for lane, _ in target.approaches if lane in roadmap.heuristic.narrow_lanes]
    for lane in lanes:
        for stage, stop_pose in _stage_ends(roadmap, lane):
            if stop_pose.node is target.node and roadmap.can_face(stop_pose, yaw):
                target.approaches += (Approach(stage=stage, seconds=0.0),)
            elif exit_arc := target.exits.get(stop_pose.node):
                costs = [move.cost for move in roadmap.moves_along(stop_pose, [exit_arc])]
                if costs:
                    target.approaches += (Approach(stage=stage, seconds=min(costs)),)


def turn_without_room(roadmap: Roadmap, stop_pose: StopPose, target: Target) -> Node | None:
    """Where the walls stop a robot that has no route to a target, or None if they do not."""
    wall_rules = roadmap.wall_rules
    if wall_rules is None:
        return None
    stages = roadmap.first_stages(stop_pose)
    if not stages:
        penalties = [
            wall_rules.penalty(stop_pose.node, stop_pose.heading, arc, None, backwards=False)
            for arc in roadmap.network.arcs_from(stop_pose.node)
        ]
        return stop_pose.node if math.inf in penalties else None
    lane = roadmap.heuristic.nearest_reachable_lane(stages, target.approaches)
    if lane is None:
        return None
    if any(approach.stage == lane for approach in target.approaches):
        return target.node
    return roadmap.network.arcs_of(lane)[-1].head


def _stage_ends(roadmap: Roadmap, lane: int) -> Iterator[tuple[int, StopPose]]:
    """Each stage of a narrow lane, with the stop pose at its end."""
    for arc, backwards in product(roadmap.network.arcs_of(lane), (False, True)):
        yield roadmap.heuristic.stage(arc, backwards), roadmap.stop_pose_after(arc, backwards)


def _links(roadmap: Roadmap, stage: int, stage_end: StopPose) -> Iterator[StageLink]:
    for move in roadmap.single_moves(stage_end):
        lanes = move.traversals[0].lanes
        yield StageLink(
            earlier=stage,
            later=move.stage,
            seconds=move.cost + move.time_left,
            entered=lanes if stage_end.node.place else lanes[1:],
        )


def _bend_penalty(roadmap: Roadmap, earlier: int, later: int) -> float:
    """The penalty [s] between two lanes. Only a car cannot stop and turn in a bend with no room."""
    network = roadmap.network
    if later in roadmap.lane_rules.tight_bends:
        return math.inf
    bend = network.directions[later, 0] - network.directions[earlier, 1]
    if roadmap.wall_rules is None or not (roadmap.model.min_turn_radius and is_gentle_bend(bend)):
        return 0.0
    arc = network.arcs_of(earlier)[-1]
    next_arc = network.arcs_of(later)[0]
    return roadmap.wall_rules.drive_penalty(arc, next_arc, network.is_backward(earlier))
