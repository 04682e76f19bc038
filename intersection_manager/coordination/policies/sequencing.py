"""The order in which the robots queued at one junction cross it: a beam search over lane heads."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints

BEAM_WIDTH = 24

PATIENCE = 30.0
"""A further second costs twice as much for a robot that is already this late [s]."""


class Queues(NamedTuple):
    """Robots by (lane, place in the lane), short lanes padded with robots of no weight."""

    lengths: Ints
    earliest: Floats
    on_time: Floats
    """The crossing times that would mean no delay."""
    weight: Floats
    headway: Floats
    """From a robot (first two axes) to each one that crosses after it (last two)."""


def best_order(queues: Queues) -> list[tuple[int, int]]:
    """The robots as (lane, place) in the order of least cost found."""
    lanes, depth = queues.earliest.shape
    places, every_lane = np.arange(depth), np.arange(lanes)
    gaps = np.zeros((lanes, depth))
    gaps[:, 1:] = queues.headway[every_lane[:, None], places[:-1], every_lane[:, None], places[1:]]
    spacing = np.cumsum(np.maximum(gaps, 0), axis=1)
    codes = (depth + 1) ** every_lane * lanes

    # A state is the earliest time left to each robot, which is final for those already placed.
    times = (np.maximum.accumulate(queues.earliest - spacing, axis=1) + spacing)[None]
    placed = np.zeros((1, lanes), np.intp)
    history = []
    for _ in range(int(queues.lengths.sum())):
        parent, lane = np.nonzero(placed < queues.lengths)
        place = placed[parent, lane]
        placed = placed[parent] + (lane[:, None] == every_lane)
        after = times[parent, lane, place][:, None, None] + queues.headway[lane, place]
        after[places < placed[:, :, None]] = -np.inf
        after = np.maximum.accumulate(after - spacing, axis=2) + spacing
        times = np.maximum(times[parent], after)
        late = times - queues.on_time
        cost = (late * (1 + late / (2 * PATIENCE))).reshape(len(lane), -1) @ queues.weight.ravel()
        ranked = np.argsort(cost, kind="stable")
        # Of the states that have placed the same robots and end alike, the cheapest will do.
        distinct = np.unique((placed @ codes + lane)[ranked], return_index=True)[1]
        kept = ranked[np.sort(distinct)[:BEAM_WIDTH]]
        times, placed = times[kept], placed[kept]
        history.append((parent[kept], lane[kept], place[kept]))

    order, state = [], 0
    for parent, lane, place in reversed(history):
        order.append((int(lane[state]), int(place[state])))
        state = parent[state]
    return order[::-1]
