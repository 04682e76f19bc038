"""The order in which the robots queued at one junction cross it, found by a beam search."""

from typing import NamedTuple

import numpy as np

from ....geometry.arrays import Floats, Ints

_BEAM_WIDTH = 24

_DELAY_DOUBLES_COST = 30.0
"""A further second costs twice as much for a robot that is already this late [s]."""


class Queues(NamedTuple):
    """Robots by (queue, place in the queue). Short queues are padded with robots of no weight."""

    lengths: Ints
    earliest: Floats
    """The earliest crossing times [s]."""
    undelayed: Floats
    """The crossing times [s] that would mean no delay."""
    weight: Floats
    headway: Floats
    """The time [s] from a robot (first two axes) to one that crosses after it (last two)."""
    robots_to_come: float
    """How many robots that have yet to come are delayed by every second that the plan takes."""


class QueuePlace(NamedTuple):
    """Which robot of `Queues` is meant."""

    queue: int
    place: int


class _Result(NamedTuple):
    cost: float
    order: list[QueuePlace]


class _Level(NamedTuple):
    """For each state that was kept at one depth, the state before it and the robot it adds."""

    parent: Ints
    queue: Ints
    place: Ints


def best_order(queues: Queues) -> list[QueuePlace]:
    """Return the order of crossing with the least weighted delay that the search finds."""
    results = [_search(queues, whole_queues=False)]
    if queues.robots_to_come:
        # A long platoon looks costly until its end, so the beam would always drop it.
        results.append(_search(queues, whole_queues=True))
    return min(results).order


def _search(queues: Queues, whole_queues: bool) -> _Result:
    """Add one robot at a time to the best orders. `whole_queues` empties each in one go."""
    count, depth = queues.earliest.shape
    places = np.arange(depth)
    each_queue = np.arange(count)
    column = each_queue[:, None]
    to_next = np.zeros((count, depth))
    to_next[:, 1:] = queues.headway[column, places[:-1], column, places[1:]]
    behind_first = np.cumsum(np.maximum(to_next, 0), axis=1)
    digits = (depth + 1) ** each_queue * count

    # A state is the earliest time left to each robot, which is final for those already placed.
    times = (np.maximum.accumulate(queues.earliest - behind_first, axis=1) + behind_first)[None]
    placed = np.zeros((1, count), np.intp)
    levels = []
    for _ in range(int(queues.lengths.sum())):
        may_go = placed < queues.lengths
        if whole_queues:
            begun = may_go & (placed > 0)
            may_go = np.where(begun.any(axis=1, keepdims=True), begun, may_go)
        parent, queue = np.nonzero(may_go)
        place = placed[parent, queue]
        placed = placed[parent] + (queue[:, None] == each_queue)
        after = times[parent, queue, place][:, None, None] + queues.headway[queue, place]
        after[places < placed[:, :, None]] = -np.inf
        after = np.maximum.accumulate(after - behind_first, axis=2) + behind_first
        times = np.maximum(times[parent], after)
        delay = times - queues.undelayed
        cost_by_robot = delay * (1 + delay / (2 * _DELAY_DOUBLES_COST))
        cost = cost_by_robot.reshape(len(queue), -1) @ queues.weight.ravel()
        by_cost = np.argsort(cost, kind="stable")
        # Of the states that have placed the same robots and end alike, the cheapest will do.
        distinct = np.unique((placed @ digits + queue)[by_cost], return_index=True)[1]
        kept = by_cost[np.sort(distinct)[:_BEAM_WIDTH]]
        times = times[kept]
        placed = placed[kept]
        levels.append(_Level(parent=parent[kept], queue=queue[kept], place=place[kept]))

    last_time = float(times[0][queues.weight > 0].max())
    total = float(cost[kept[0]]) + queues.robots_to_come * last_time
    return _Result(cost=total, order=_best_path(levels))


def _best_path(levels: list[_Level]) -> list[QueuePlace]:
    """Trace the cheapest state of the last level back to the first."""
    order = []
    state = 0
    for level in reversed(levels):
        order.append(QueuePlace(queue=int(level.queue[state]), place=int(level.place[state])))
        state = level.parent[state]
    return order[::-1]
