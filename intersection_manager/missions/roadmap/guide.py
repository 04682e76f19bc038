"""How long it takes from the end of each lane to a goal, with nobody else about."""

import math
import random
from array import array
from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components, dijkstra

from ...geometry.arrays import Floats
from ...geometry.course import SHARP
from .network import Network

BACKING = 0.5
"""The share of its top speed at which a robot reverses."""

JAMMED = 1e4
"""What a lane costs [s] if a robot stands on it that will not move."""

Approaches = tuple[tuple[int, float], ...]
"""The lanes that lead to a goal, each with the time [s] from its end: below zero to leave early."""

_SMALL = 5000
"""With no more lanes than this, times are found for the whole map at once."""

_KEPT = 256
_SAMPLES = 16


class Guide:
    """`stop` [s] is what it costs to come to rest and set off again."""

    def __init__(self, network: Network, stop: float) -> None:
        self.work = 0
        self._network = network
        model, lanes = network.model, network.lanes
        backwards = np.array([network.is_backward(k) for k in range(len(lanes))], np.bool_)
        speeds = np.minimum(network.speeds, np.where(backwards, BACKING * model.max_speed, np.inf))
        self._seconds = np.array([lane["length"] for lane in lanes]) / speeds
        onward = [network.out_of.get(end, []) for _, end in network.ends]
        earlier = np.repeat(np.arange(len(lanes)), [len(own) for own in onward])
        later = np.array([lane for own in onward for lane in own], np.intp)
        headings = network.directions + math.pi * backwards[:, None]
        turns = np.abs((headings[later, 0] - headings[earlier, 1] + math.pi) % math.tau - math.pi)
        sharp = turns > SHARP
        pauses = stop * (sharp | (backwards[later] != backwards[earlier]))
        pauses = pauses + sharp * turns / model.pivot_rate
        usable = ~sharp if model.min_turn_radius else np.ones(len(sharp), np.bool_)
        edges = later[usable], earlier[usable]
        self._free = csr_matrix(((pauses + self._seconds[later])[usable], edges), (len(lanes),) * 2)
        """From each lane back to those that lead onto it."""
        self._backwards = self._free
        self._known: dict[tuple[Approaches, float], Sequence[float]] = {}

    def block(self, closed: Collection[int], jammed: Collection[int]) -> None:
        tolls = np.zeros(len(self._seconds))
        tolls[list(jammed)], tolls[list(closed)] = JAMMED, math.inf
        self._backwards = self._free.copy()
        self._backwards.data += np.repeat(tolls, np.diff(self._free.indptr))
        self._known.clear()

    def to_go(self, goal: Approaches, within: float = math.inf) -> Sequence[float]:
        """By lane. On a large map, those that take much longer than `within` count as endless."""
        large = len(self._seconds) > _SMALL and within < math.inf
        key = goal, 2.0 ** math.ceil(math.log2(within)) if large else math.inf
        if key not in self._known:
            if len(self._known) * max(len(self._seconds), _KEPT) > _KEPT * _SMALL:
                self._known.clear()
            self._known[key] = array("d", self._times(self._backwards, *key).tobytes())
        return self._known[key]

    def when_all_is_open(self, goal: Approaches) -> Floats:
        return self._times(self._free, goal, math.inf)

    @cached_property
    def regions(self) -> dict[str, int]:
        """By place. Those of one number can be reached from one another."""
        ends = self._network.ends
        numbers = {place: k for k, place in enumerate(dict.fromkeys(chain(*ends)))}
        tails, heads = ([numbers[lane[k]] for lane in ends] for k in (0, 1))
        lanes = csr_matrix((np.ones(len(ends)), (tails, heads)), (len(numbers),) * 2)
        found = connected_components(lanes, connection="strong")[1].tolist()
        return dict(zip(numbers, found, strict=True))

    @cached_property
    def shares(self) -> Counter[str]:
        """By place, the percentage of the fastest routes that pass it, from a sample."""
        network, chance, shares = self._network, random.Random(0), Counter[str]()
        lanes = range(len(network.ends))
        for goal in chance.choices(lanes, k=_SAMPLES) if lanes else ():
            into = network.into[network.ends[goal][1]]
            following = dijkstra(self._free, True, into, True, min_only=True)[1]
            for lane in chance.choices(lanes, k=_SAMPLES):
                while following[lane] >= 0:
                    shares[network.ends[lane][1]] += 1
                    lane = following[lane]
        return Counter({place: 100 * count // _SAMPLES**2 for place, count in shares.items()})

    def _times(self, backwards: csr_matrix, goal: Approaches, limit: float) -> Floats:
        if not goal:
            return np.full(len(self._seconds), math.inf)
        into, rests = zip(*goal, strict=True)
        times: Floats = dijkstra(backwards, indices=into, min_only=not any(rests), limit=limit)
        if any(rests):
            times = (times + np.array(rests)[:, None]).min(axis=0)
        self.work += 20 + int(np.isfinite(times).sum()) // 70
        return times
