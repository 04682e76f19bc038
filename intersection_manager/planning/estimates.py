"""What a robot could do with nobody else about, going by the heuristic."""

import math
from collections.abc import Iterator

from .plan import Plan, PlanRequest
from .roadmap.moves import Move, StopPose
from .roadmap.roadmap import Roadmap

MAX_ROADMAP_WORK = 2500
"""The most work that one search spends on parts of the roadmap that have yet to be built."""

# These weigh a second before a robot gets to where it waits, and a second that is left after that.
_ARRIVAL_WEIGHT = 0.3
_TIME_TO_GO_WEIGHT = 0.5


def time_to_go(roadmap: Roadmap, stop_pose: StopPose, request: PlanRequest) -> float:
    """The time [s] from a stop pose to the request's target. It is infinite with no open route."""
    if request.target.is_at(stop_pose.node):
        return 0.0
    times = (
        max(move.pause + move.duration + move.time_left + request.times_to_go[move.stage], 0.0)
        for move in roadmap.moves_toward(stop_pose, request.target)
    )
    return min(times, default=math.inf)


def fastest_moves(plan: Plan, request: PlanRequest) -> Iterator[Move]:
    """The moves from the end of a plan's claim to the request's target."""
    roadmap = plan.roadmap
    stop_pose = plan.last_claimed.stop_pose
    times_to_go = request.times_to_go
    work_limit = roadmap.resource_index.work + MAX_ROADMAP_WORK
    seen: set[StopPose] = set()
    while not (request.target.is_at(stop_pose.node) or stop_pose in seen):
        if roadmap.resource_index.work >= work_limit:
            return
        seen.add(stop_pose)
        moves = roadmap.moves_toward(stop_pose, request.target)
        costs = [move.cost + move.time_left + times_to_go[move.stage] for move in moves]
        least = min(costs, default=math.inf)
        if least == math.inf:
            return
        move = moves[costs.index(least)]
        yield move
        stop_pose = move.head


def waiting_cost(arrival: float, time_left: float, stop_pose: StopPose) -> float:
    """What it costs [s] to wait at a stop pose that is `time_left` [s] from the target."""
    return _ARRIVAL_WEIGHT * arrival + _TIME_TO_GO_WEIGHT * time_left + stop_pose.parking_cost
