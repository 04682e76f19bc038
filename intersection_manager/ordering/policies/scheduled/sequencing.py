"""The order in which the robots queued at one junction cross it: a beam search over lane heads."""

from typing import NamedTuple

import numpy as np

from ....geometry.arrays import Floats, Ints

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
    pressure: float
    """How many robots yet to come will be delayed by every second that the plan takes."""


Order = list[tuple[int, int]]
"""Robots as (lane, place)."""


def best_order(queues: Queues) -> Order:
    found = [_search(queues, whole_lanes=False)]
    if queues.pressure:
        # A long platoon looks costly until its end, so the beam would always drop it.
        found.append(_search(queues, whole_lanes=True))
    return min(found)[1]


def _search(queues: Queues, whole_lanes: bool) -> tuple[float, Order]:
    """The least cost found, and its order. With `whole_lanes`, each lane is emptied in one go."""
    lanes, depth = queues.earliest.shape
    places = np.arange(depth)
    every_lane = np.arange(lanes)
    gaps = np.zeros((lanes, depth))
    gaps[:, 1:] = queues.headway[every_lane[:, None], places[:-1], every_lane[:, None], places[1:]]
    spacing = np.cumsum(np.maximum(gaps, 0), axis=1)
    codes = (depth + 1) ** every_lane * lanes

    # A state is the earliest time left to each robot, which is final for those already placed.
    times = (np.maximum.accumulate(queues.earliest - spacing, axis=1) + spacing)[None]
    placed = np.zeros((1, lanes), np.intp)
    history = []
    for _ in range(int(queues.lengths.sum())):
        open_lanes = placed < queues.lengths
        if whole_lanes:
            begun = open_lanes & (placed > 0)
            open_lanes = np.where(begun.any(axis=1, keepdims=True), begun, open_lanes)
        parent, lane = np.nonzero(open_lanes)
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
        times = times[kept]
        placed = placed[kept]
        history.append((parent[kept], lane[kept], place[kept]))

    order = []
    state = 0
    for parent, lane, place in reversed(history):
        order.append((int(lane[state]), int(place[state])))
        state = parent[state]
    return float(cost[kept[0]]) + queues.pressure * float(times[0][queues.weight > 0].max()), order[
        ::-1
    ]
