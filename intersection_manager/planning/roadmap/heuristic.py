"""How long it takes from the end of each lane to a goal, with nobody else about.

The guide's *stages* are the lanes, by their numbers. In a cramped lane it matters where a robot is
and which way it faces, so there each arc is a further stage in each gear.
"""

import math
import random
from array import array
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from ...geometry.arrays import Floats, Ints
from ...geometry.course import CORNER_ANGLE
from .network import Arc, Network, Node

BACKING = 0.5
"""The share of its top speed at which a robot reverses."""

JAMMED = 1e4
"""What a lane costs [s] if a robot stands on it that will not move."""

Approaches = tuple[tuple[int, float], ...]
"""The stages that lead to a goal, with the time [s] from their ends: below zero to leave early."""

_SMALL = 5000
"""With no more lanes than this, times are found for the whole map at once."""

_KEPT = 256
_SAMPLES = 16


class StageLink(NamedTuple):
    """From the end of one stage to the end of another, and the lanes that it enters."""

    earlier: int
    later: int
    seconds: float
    entered: tuple[int, ...]


class Heuristic:
    """`stop` [s] is what it costs to come to rest and set off again.

    The `cramped` lanes lead nowhere until `link` has been called.
    """

    def __init__(self, network: Network, stop: float, cramped: Collection[int] = ()) -> None:
        self.work = 0
        self._network = network
        model = network.model
        lanes = network.lanes
        backwards = np.array([network.is_backward(k) for k in range(len(lanes))], np.bool_)
        speeds = np.minimum(network.speeds, np.where(backwards, BACKING * model.max_speed, np.inf))
        self._seconds = np.array([lane["length"] for lane in lanes]) / speeds
        onward = [network.out_of.get(end, []) for _, end in network.ends]
        earlier = np.repeat(np.arange(len(lanes)), [len(own) for own in onward])
        later = np.array([lane for own in onward for lane in own], np.intp)
        headings = network.directions + math.pi * backwards[:, None]
        turns = np.abs((headings[later, 0] - headings[earlier, 1] + math.pi) % math.tau - math.pi)
        sharp = turns > CORNER_ANGLE
        pauses = stop * (sharp | (backwards[later] != backwards[earlier]))
        pauses = pauses + sharp * turns / model.pivot_rate
        usable = ~sharp if model.min_turn_radius else np.ones(len(sharp), np.bool_)
        edges = later[usable], earlier[usable]
        self._drawn = csr_matrix(
            ((pauses + self._seconds[later])[usable], edges), (len(lanes),) * 2
        )
        """From each lane back to those that lead onto it, were there no walls."""
        self._free = self._backwards = self._drawn
        """From each stage back to those that lead onto it: with all open, and as things are."""
        self._entered: Ints = np.repeat(np.arange(len(lanes)), np.diff(self._free.indptr))[:, None]
        """A row for each entry of those: the lanes that it enters, filled up with -1."""
        self.cramped = frozenset(cramped)
        self._stages: dict[tuple[int, Node, bool], int] = {}
        for lane in cramped:
            for arc, gear in product(network.arcs_of(lane), (False, True)):
                self._stages[lane, arc.head, gear] = len(lanes) + len(self._stages)
        self._traps: Collection[int] = ()
        self._known: dict[tuple[Approaches, float], Sequence[float]] = {}

    def stage(self, arc: Arc, backwards: bool) -> int:
        """The one in which a robot is when it has driven an arc."""
        return self._stages.get((arc.lane, arc.head, backwards), arc.lane)

    def link(self, links: Iterable[StageLink], toll: Callable[[int, int], float]) -> None:
        """Take in the walls: all `links` to and from cramped lanes, and a `toll` between others."""
        drawn = self._drawn.tocoo()
        best = dict[tuple[int, int], StageLink]()
        for later, earlier, seconds in zip(
            drawn.row.tolist(), drawn.col.tolist(), drawn.data.tolist(), strict=True
        ):
            if earlier not in self.cramped and later not in self.cramped:
                best[later, earlier] = StageLink(
                    earlier=earlier,
                    later=later,
                    seconds=seconds + toll(earlier, later),
                    entered=(later,),
                )
        for link in links:
            known = best.get((link.later, link.earlier))
            if known is None or link.seconds < known.seconds:
                best[link.later, link.earlier] = link
        kept = [best[key] for key in sorted(best) if best[key].seconds < math.inf]
        count = len(self._seconds) + len(self._stages)
        starts = np.searchsorted([link.later for link in kept], np.arange(count + 1))
        columns = np.array([link.earlier for link in kept], np.intp)
        times = np.array([link.seconds for link in kept], float)
        self._free = self._backwards = csr_matrix((times, columns, starts), (count, count))
        entered = [(*link.entered, -1, -1)[:2] for link in kept]
        self._entered = np.array(entered, np.intp).reshape(-1, 2)
        self._traps = self._find_traps() if self.cramped else ()
        self._known.clear()

    def is_a_trap(self, stage: int) -> bool:
        """Whether the lanes lead back from there, but the walls let no robot follow them."""
        return stage in self._traps

    def nearest_reached(self, stages: Iterable[int], goal: Approaches) -> int | None:
        """Of the lanes that a robot gets onto from these stages, the nearest to the goal."""
        reached = np.zeros(self._free.shape[0], np.bool_)
        onward = self._free.T.tocsr()
        for stage in set(stages):
            reached[breadth_first_order(onward, stage, return_predecessors=False)] = True
        lanes = set(np.flatnonzero(reached[: len(self._seconds)]).tolist())
        lanes |= {lane for (lane, _, _), stage in self._stages.items() if reached[stage]}
        ends = tuple((lane, 0.0) for lane, _ in goal if lane < len(self._seconds))
        to_go = self._times(self._drawn, ends, math.inf)
        return min((k for k in lanes if to_go[k] < math.inf), key=to_go.item, default=None)

    def block(self, closed: Collection[int], jammed: Collection[int]) -> None:
        tolls = np.zeros(len(self._seconds) + 1)  # The last is for entering no lane.
        tolls[list(jammed)] = JAMMED
        tolls[list(closed)] = math.inf
        self._backwards = self._free.copy()
        self._backwards.data += tolls[self._entered].sum(axis=1)
        self._known.clear()

    def to_go(self, goal: Approaches, within: float = math.inf) -> Sequence[float]:
        """By stage. On a large map, those that take much longer than `within` count as endless."""
        stages = self._free.shape[0]
        large = stages > _SMALL and within < math.inf
        key = goal, 2.0 ** math.ceil(math.log2(within)) if large else math.inf
        if key not in self._known:
            if len(self._known) * max(stages, _KEPT) > _KEPT * _SMALL:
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
        network = self._network
        chance = random.Random(0)
        shares = Counter[str]()
        lanes = range(len(network.ends))
        for goal in chance.choices(lanes, k=_SAMPLES) if lanes else ():
            into = network.into[network.ends[goal][1]]
            following = dijkstra(self._drawn, True, into, True, min_only=True)[1]
            for lane in chance.choices(lanes, k=_SAMPLES):
                while following[lane] >= 0:
                    shares[network.ends[lane][1]] += 1
                    lane = following[lane]
        return Counter({place: 100 * count // _SAMPLES**2 for place, count in shares.items()})

    def _find_traps(self) -> set[int]:
        """In each region, the stages from which there is no way to its largest part."""
        lanes = [*range(len(self._seconds)), *(lane for lane, _, _ in self._stages)]
        regions = [self.regions[self._network.ends[lane][1]] for lane in lanes]
        parts = connected_components(self._free, connection="strong")[1]
        sizes = np.bincount(parts)[parts].tolist()
        largest = {
            regions[stage]: stage for stage in sorted(range(len(lanes)), key=sizes.__getitem__)
        }
        leads_out = dijkstra(self._free, indices=list(largest.values()), min_only=True) < math.inf
        return set(np.flatnonzero(~leads_out).tolist())

    def _times(self, backwards: csr_matrix, goal: Approaches, limit: float) -> Floats:
        if not goal:
            return np.full(backwards.shape[0], math.inf)
        into, rests = zip(*goal, strict=True)
        times: Floats = dijkstra(backwards, indices=into, min_only=not any(rests), limit=limit)
        if any(rests):
            times = (times + np.array(rests)[:, None]).min(axis=0)
        self.work += 20 + int(np.isfinite(times).sum()) // 70
        return times
