"""Lanes in which a robot has no room to turn round, and what the guide has to know of them.

The guide is built from the roadmap's own moves there, so the two always agree.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from .heuristic import StageLink
from .moves import StopPose
from .network import Node, is_gentle
from .roadmap import TRAPPED, Roadmap
from .target import Target


def survey(roadmap: Roadmap) -> None:
    """Tell the guide which moves the walls leave. Call it once, before any lane is closed."""
    network = roadmap.network
    heuristic = roadmap.heuristic
    if not (heuristic.cramped or roadmap.model.min_turn_radius):
        return
    stands = dict(
        stage for lane in sorted(heuristic.cramped) for stage in _stages_of(roadmap, lane)
    )
    entrances = {network.ends[lane][0] for lane in heuristic.cramped}
    feeders = {lane for place in entrances for lane in network.into.get(place, ())}
    for lane in sorted(feeders - heuristic.cramped):
        stands[lane] = roadmap.arrival(network.arcs_of(lane)[-1], network.is_backward(lane))
    links = (
        link for stage, stop_pose in stands.items() for link in _links(roadmap, stage, stop_pose)
    )
    heuristic.link(links, partial(_bend_toll, roadmap))
    for stage, stop_pose in stands.items():
        if heuristic.is_a_trap(stage):
            stop_pose.region = TRAPPED


def add_approaches(roadmap: Roadmap, target: Target, yaw: float | None) -> None:
    """Add to a target the stages of cramped lanes from which a robot gets there, facing `yaw`."""
    lanes = [lane for lane, _ in target.approaches if lane in roadmap.heuristic.cramped]
    for lane in lanes:
        for stage, stop_pose in _stages_of(roadmap, lane):
            if stop_pose.node is target.node and roadmap.can_face(stop_pose, yaw):
                target.approaches += ((stage, 0.0),)
            elif way_out := target.exits.get(stop_pose.node):
                legs = roadmap.legs(stop_pose, arcs=[way_out])
                if times := [leg.pause + leg.drive + leg.toll for leg in legs]:
                    target.approaches += ((stage, min(times)),)


def turn_without_room(roadmap: Roadmap, stop_pose: StopPose, goal: Target) -> Node | None:
    """Where the walls stop a robot that has no route to its goal; None if they are not to blame."""
    network = roadmap.network
    rules = roadmap.wall_rules
    if rules is None:
        return None
    stages = roadmap.first_stages(stop_pose)
    if not stages:
        arcs = network.arcs_from(stop_pose.node)
        tolls = [rules.toll(stop_pose.node, stop_pose.heading, arc, None, False) for arc in arcs]
        return stop_pose.node if math.inf in tolls else None
    lane = roadmap.heuristic.nearest_reached(stages, goal.approaches)
    if lane is None:
        return None
    return goal.node if lane in dict(goal.approaches) else network.arcs_of(lane)[-1].head


def _stages_of(roadmap: Roadmap, lane: int) -> Iterator[tuple[int, StopPose]]:
    """Each stage of a cramped lane, with the stand at its end."""
    for arc, backwards in product(roadmap.network.arcs_of(lane), (False, True)):
        yield roadmap.heuristic.stage(arc, backwards), roadmap.arrival(arc, backwards)


def _links(roadmap: Roadmap, stage: int, stop_pose: StopPose) -> Iterator[StageLink]:
    for leg in roadmap.legs(stop_pose):
        lanes = leg.runs[0].lanes
        yield StageLink(
            earlier=stage,
            later=leg.lane,
            seconds=leg.pause + leg.drive + leg.toll + leg.rest,
            entered=lanes if stop_pose.node.place else lanes[1:],
        )


def _bend_toll(roadmap: Roadmap, earlier: int, later: int) -> float:
    """From one lane onto the next. Only a car cannot stop and turn where a bend has no room."""
    network = roadmap.network
    rules = roadmap.wall_rules
    if later in roadmap.missed_bends:
        return math.inf
    bend = network.directions[later, 0] - network.directions[earlier, 1]
    if rules is None or not (roadmap.model.min_turn_radius and is_gentle(bend)):
        return 0.0
    arc = network.arcs_of(earlier)[-1]
    after = network.arcs_of(later)[0]
    return rules.drive_toll(arc, after, network.is_backward(earlier))
