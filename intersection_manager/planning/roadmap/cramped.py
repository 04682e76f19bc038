"""Lanes in which a robot has no room to turn round, and what the guide has to know of them.

The guide is built from the roadmap's own moves there, so the two always agree.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

from .heuristic import Link
from .moves import Stand
from .network import Node, is_gentle
from .roadmap import TRAPPED, Roadmap
from .target import Target


def survey(roadmap: Roadmap) -> None:
    """Tell the guide which moves the walls leave. Call it once, before any lane is closed."""
    network, guide = roadmap.network, roadmap.guide
    if not (guide.cramped or roadmap.model.min_turn_radius):
        return
    stands = dict(stage for lane in sorted(guide.cramped) for stage in _stages_of(roadmap, lane))
    entrances = {network.ends[lane][0] for lane in guide.cramped}
    feeders = {lane for place in entrances for lane in network.into.get(place, ())}
    for lane in sorted(feeders - guide.cramped):
        stands[lane] = roadmap.arrival(network.arcs_of(lane)[-1], network.is_backward(lane))
    links = (link for stage, stand in stands.items() for link in _links(roadmap, stage, stand))
    guide.link(links, partial(_bend_toll, roadmap))
    for stage, stand in stands.items():
        if guide.is_a_trap(stage):
            stand.region = TRAPPED


def add_approaches(roadmap: Roadmap, target: Target, yaw: float | None) -> None:
    """Add to a target the stages of cramped lanes from which a robot gets there, facing `yaw`."""
    lanes = [lane for lane, _ in target.approaches if lane in roadmap.guide.cramped]
    for lane in lanes:
        for stage, stand in _stages_of(roadmap, lane):
            if stand.node is target.node and roadmap.can_face(stand, yaw):
                target.approaches += ((stage, 0.0),)
            elif way_out := target.exits.get(stand.node):
                legs = roadmap.legs(stand, arcs=[way_out])
                if times := [leg.pause + leg.drive + leg.toll for leg in legs]:
                    target.approaches += ((stage, min(times)),)


def turn_without_room(roadmap: Roadmap, stand: Stand, goal: Target) -> Node | None:
    """Where the walls stop a robot that has no route to its goal; None if they are not to blame."""
    network, rules = roadmap.network, roadmap.wall_rules
    if rules is None:
        return None
    stages = roadmap.first_stages(stand)
    if not stages:
        arcs = network.arcs_from(stand.node)
        tolls = [rules.toll(stand.node, stand.heading, arc, None, False) for arc in arcs]
        return stand.node if math.inf in tolls else None
    lane = roadmap.guide.nearest_reached(stages, goal.approaches)
    if lane is None:
        return None
    return goal.node if lane in dict(goal.approaches) else network.arcs_of(lane)[-1].head


def _stages_of(roadmap: Roadmap, lane: int) -> Iterator[tuple[int, Stand]]:
    """Each stage of a cramped lane, with the stand at its end."""
    for arc, backwards in product(roadmap.network.arcs_of(lane), (False, True)):
        yield roadmap.guide.stage(arc, backwards), roadmap.arrival(arc, backwards)


def _links(roadmap: Roadmap, stage: int, stand: Stand) -> Iterator[Link]:
    for leg in roadmap.legs(stand):
        lanes = leg.runs[0].lanes
        yield Link(
            earlier=stage,
            later=leg.lane,
            seconds=leg.pause + leg.drive + leg.toll + leg.rest,
            entered=lanes if stand.node.place else lanes[1:],
        )


def _bend_toll(roadmap: Roadmap, earlier: int, later: int) -> float:
    """From one lane onto the next. Only a car cannot stop and turn where a bend has no room."""
    network, rules = roadmap.network, roadmap.wall_rules
    if later in roadmap.missed_bends:
        return math.inf
    bend = network.directions[later, 0] - network.directions[earlier, 1]
    if rules is None or not (roadmap.model.min_turn_radius and is_gentle(bend)):
        return 0.0
    arc, after = network.arcs_of(earlier)[-1], network.arcs_of(later)[0]
    return rules.drive_toll(arc, after, network.is_backward(earlier))
