"""The cost-to-go heuristic: how long it takes to get to a goal, with nobody else about.

The heuristic's graph has *stages* for vertices. Each lane is a stage, under the lane's number. In a
*narrow* lane, which has no room to turn round, it matters where a robot is and which way it faces.
There, each arc is a further stage in each gear.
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

REVERSE_SPEED_SHARE = 0.5
"""The share of its top speed at which a robot reverses."""

BLOCKED_LANE_COST = 1e4
"""What a lane costs [s] if a robot stands on it that will not move."""

_SMALL_MAP_STAGES = 5000
"""With no more stages than this, times are found for the whole map at once."""

_CACHED_GOALS = 256
"""The cache holds as many times as this many goals have on the largest small map."""

_SAMPLED_LANES = 16
"""The traffic is estimated from routes to this many goals, each from this many starts."""

_WORK_PER_SEARCH = 20
_STAGES_PER_WORK = 70

_NO_LANE = -1


class Approach(NamedTuple):
    """A stage that leads to a goal, and the time [s] from its end: negative to leave it early."""

    stage: int
    seconds: float


Approaches = tuple[Approach, ...]


class StageLink(NamedTuple):
    """An edge from the end of one stage to the end of another, and the lanes that it enters."""

    earlier: int
    later: int
    seconds: float
    entered: tuple[int, ...]


class _NarrowStage(NamedTuple):
    lane: int
    head: Node
    backwards: bool


class Heuristic:
    """Finds times to go by Dijkstra's algorithm, backwards from the goal.

    `stop_time` [s] is what it costs to come to rest and set off again. The stages of the
    `narrow_lanes` lead nowhere until `apply_walls` has been called.
    """

    def __init__(
        self, network: Network, stop_time: float, narrow_lanes: Collection[int] = ()
    ) -> None:
        self.work = 0
        """The work done so far. One unit takes about as long as expanding one search state."""
        self.narrow_lanes = frozenset(narrow_lanes)
        self._network = network
        self._lane_count = len(network.lanes)
        # Each graph has a row for each stage, with the times from the stages that lead onto it.
        self._without_walls = _reversed_lane_graph(network, stop_time)
        self._all_open = self._without_walls
        self._current = self._without_walls
        links_per_lane = np.diff(self._all_open.indptr)
        self._entered: Ints = np.repeat(np.arange(self._lane_count), links_per_lane)[:, None]
        """A row for each link of `_all_open`: the lanes that it enters, padded with `_NO_LANE`."""
        self._narrow_stages: dict[_NarrowStage, int] = {}
        for lane in narrow_lanes:
            for arc, backwards in product(network.arcs_of(lane), (False, True)):
                key = _NarrowStage(lane=lane, head=arc.head, backwards=backwards)
                self._narrow_stages[key] = self._lane_count + len(self._narrow_stages)
        self._traps: Collection[int] = ()
        self._cache: dict[tuple[Approaches, float], Sequence[float]] = {}

    def times_to_go(self, goal: Approaches, horizon: float = math.inf) -> Sequence[float]:
        """The time [s] from the end of each stage to a goal.

        On a large map, times that are much longer than `horizon` [s] are given as infinite.
        """
        stages = self._all_open.shape[0]
        limit = math.inf
        if stages > _SMALL_MAP_STAGES and horizon < math.inf:
            limit = 2.0 ** math.ceil(math.log2(horizon))  # Rounding lets robots share a result.
        if (goal, limit) not in self._cache:
            if len(self._cache) * max(stages, _CACHED_GOALS) > _CACHED_GOALS * _SMALL_MAP_STAGES:
                self._cache.clear()
            # The search reads single items, which a plain array gives faster than numpy does.
            self._cache[goal, limit] = array(
                "d", self._search(self._current, goal, limit).tobytes()
            )
        return self._cache[goal, limit]

    def times_with_all_open(self, goal: Approaches) -> Floats:
        """The time [s] from the end of each stage to a goal, were no lane closed or blocked."""
        return self._search(self._all_open, goal, math.inf)

    def stage(self, arc: Arc, backwards: bool) -> int:
        """The stage in which a robot is when it has driven an arc."""
        key = _NarrowStage(lane=arc.lane, head=arc.head, backwards=backwards)
        return self._narrow_stages.get(key, arc.lane)

    def is_a_trap(self, stage: int) -> bool:
        """Whether lanes lead back from a stage, but the walls let no robot follow them."""
        return stage in self._traps

    def set_obstructions(self, closed: Collection[int], blocked: Collection[int]) -> None:
        """Forbid the `closed` lanes, and make the `blocked` lanes a last resort."""
        penalties = np.zeros(self._lane_count + 1)  # The last entry is that of `_NO_LANE`.
        penalties[list(blocked)] = BLOCKED_LANE_COST
        penalties[list(closed)] = math.inf
        self._current = self._all_open.copy()
        self._current.data += penalties[self._entered].sum(axis=1)
        self._cache.clear()

    def apply_walls(
        self, narrow_links: Iterable[StageLink], penalty: Callable[[int, int], float]
    ) -> None:
        """Take in all links to and from narrow lanes, and a penalty [s] between other lanes."""
        drawn = self._without_walls.tocoo()
        best: dict[tuple[int, int], StageLink] = {}
        for later, earlier, seconds in zip(
            drawn.row.tolist(), drawn.col.tolist(), drawn.data.tolist(), strict=True
        ):
            if earlier not in self.narrow_lanes and later not in self.narrow_lanes:
                best[later, earlier] = StageLink(
                    earlier=earlier,
                    later=later,
                    seconds=seconds + penalty(earlier, later),
                    entered=(later,),
                )
        for link in narrow_links:
            known = best.get((link.later, link.earlier))
            if known is None or link.seconds < known.seconds:
                best[link.later, link.earlier] = link
        links = [best[key] for key in sorted(best) if best[key].seconds < math.inf]
        stages = self._lane_count + len(self._narrow_stages)
        row_starts = np.searchsorted([link.later for link in links], np.arange(stages + 1))
        columns = np.array([link.earlier for link in links], np.intp)
        times = np.array([link.seconds for link in links], float)
        self._all_open = csr_matrix((times, columns, row_starts), (stages, stages))
        self._current = self._all_open
        entered = [(*link.entered, _NO_LANE, _NO_LANE)[:2] for link in links]
        self._entered = np.array(entered, np.intp).reshape(-1, 2)
        self._traps = self._find_traps() if self.narrow_lanes else ()
        self._cache.clear()

    def nearest_reachable_lane(self, stages: Iterable[int], goal: Approaches) -> int | None:
        """Of the lanes that a robot can get onto from these stages, the nearest to the goal."""
        reached = np.zeros(self._all_open.shape[0], np.bool_)
        forwards = self._all_open.T.tocsr()
        for stage in set(stages):
            reached[breadth_first_order(forwards, stage, return_predecessors=False)] = True
        lanes = set(np.flatnonzero(reached[: self._lane_count]).tolist())
        lanes.update({key.lane for key, stage in self._narrow_stages.items() if reached[stage]})
        goal_lanes = tuple(
            Approach(stage=stage, seconds=0.0) for stage, _ in goal if stage < self._lane_count
        )
        times = self._search(self._without_walls, goal_lanes, math.inf)
        return min((lane for lane in lanes if times[lane] < math.inf), key=times.item, default=None)

    @cached_property
    def regions(self) -> dict[str, int]:
        """A number for each place. Places with the same number can be reached from one another."""
        ends = self._network.ends
        numbers = {place: number for number, place in enumerate(dict.fromkeys(chain(*ends)))}
        tails = [numbers[start] for start, _ in ends]
        heads = [numbers[end] for _, end in ends]
        graph = csr_matrix((np.ones(len(ends)), (tails, heads)), (len(numbers), len(numbers)))
        _, labels = connected_components(graph, connection="strong")
        return dict(zip(numbers, labels.tolist(), strict=True))

    @cached_property
    def traffic_shares(self) -> Counter[str]:
        """For each place, the percentage of a sample of fastest routes that passes it."""
        network = self._network
        passes = Counter[str]()
        if not self._lane_count:
            return passes
        rng = random.Random(0)
        lanes = range(self._lane_count)
        for goal in rng.choices(lanes, k=_SAMPLED_LANES):
            _, next_lane, _ = dijkstra(
                self._without_walls,
                indices=network.lanes_into[network.end_place(goal)],
                return_predecessors=True,
                min_only=True,
            )
            for start in rng.choices(lanes, k=_SAMPLED_LANES):
                lane = start
                while next_lane[lane] >= 0:
                    passes[network.end_place(lane)] += 1
                    lane = next_lane[lane]
        return Counter({place: 100 * count // _SAMPLED_LANES**2 for place, count in passes.items()})

    def _find_traps(self) -> set[int]:
        """The stages from which there is no way to the largest component of any region."""
        lanes = [*range(self._lane_count), *(key.lane for key in self._narrow_stages)]
        regions = [self.regions[self._network.end_place(lane)] for lane in lanes]
        _, components = connected_components(self._all_open, connection="strong")
        sizes = np.bincount(components)[components].tolist()
        by_size = sorted(range(len(lanes)), key=lambda stage: sizes[stage])
        in_largest = {regions[stage]: stage for stage in by_size}
        times = dijkstra(self._all_open, indices=list(in_largest.values()), min_only=True)
        return set(np.flatnonzero(~(times < math.inf)).tolist())

    def _search(self, graph: csr_matrix, goal: Approaches, limit: float) -> Floats:
        if not goal:
            return np.full(graph.shape[0], math.inf)
        stages, offsets = zip(*goal, strict=True)
        times: Floats = dijkstra(graph, indices=stages, min_only=not any(offsets), limit=limit)
        if any(offsets):
            times = (times + np.array(offsets)[:, None]).min(axis=0)
        self.work += _WORK_PER_SEARCH + int(np.isfinite(times).sum()) // _STAGES_PER_WORK
        return times


def _reversed_lane_graph(network: Network, stop_time: float) -> csr_matrix:
    """Entry [later, earlier] is the time [s] from the end of one lane to the end of the next."""
    model = network.model
    count = len(network.lanes)
    backwards = np.array([network.is_backward(lane) for lane in range(count)], np.bool_)
    reverse_speed = REVERSE_SPEED_SHARE * model.max_speed
    speeds = np.minimum(network.speeds, np.where(backwards, reverse_speed, np.inf))
    driving = np.array([lane["length"] for lane in network.lanes]) / speeds
    successors = [network.lanes_from.get(end, []) for _, end in network.ends]
    earlier = np.repeat(np.arange(count), [len(lanes) for lanes in successors])
    later = np.array([lane for lanes in successors for lane in lanes], np.intp)
    headings = network.directions + math.pi * backwards[:, None]
    turns = np.abs((headings[later, 0] - headings[earlier, 1] + math.pi) % math.tau - math.pi)
    is_corner = turns > CORNER_ANGLE
    stops = is_corner | (backwards[later] != backwards[earlier])
    pauses = stop_time * stops + is_corner * turns / model.pivot_rate
    usable = ~is_corner if model.min_turn_radius else np.ones(len(is_corner), np.bool_)
    times = (pauses + driving[later])[usable]
    return csr_matrix((times, (later[usable], earlier[usable])), (count, count))
