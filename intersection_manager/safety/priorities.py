"""The priority graph: who goes before whom, in each zone that both have claimed."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..geometry.arrays import Bools, Floats, Ints, read_only
from ..geometry.limit import Limit, LimitTable
from ..geometry.zones import Zone
from .bounds import RobotSlot


class Priority(NamedTuple):
    """`higher` goes before `lower` in `zone`, of which `higher` is the axis `side`.

    The laps are the distances at which the robots' laps of a closed path begin, or zero.
    """

    higher: RobotSlot
    lower: RobotSlot
    zone: Zone
    side: int
    higher_lap: float
    lower_lap: float

    @property
    def curve(self) -> Limit:
        return self.zone.limits[self.side]

    def limit(self, s: float) -> float:
        """How far the lower robot may be while the higher one is at `s`."""
        return self.zone.limits[self.side](s - self.higher_lap) + self.lower_lap

    def reversed(self) -> "Priority":
        higher, lower, zone, side, higher_lap, lower_lap = self
        return Priority(
            higher=lower,
            lower=higher,
            zone=zone,
            side=1 - side,
            higher_lap=lower_lap,
            lower_lap=higher_lap,
        )


class PriorityView:
    """A networkx multigraph of robots' names, with its edges mirrored in columns for numpy.

    An edge's key is its row in the columns.
    """

    higher: Ints
    lower: Ints
    live: Bools
    unchecked: Bools
    """The planner has not looked at it yet."""
    limit_lower_bound: Floats
    """A limit that is known to hold. Limits only rise, so it spares most look-ups."""
    exit: Floats
    _first: Floats
    _origin: Floats
    _higher_lap: Floats
    _lower_lap: Floats

    def __init__(self, graph: nx.MultiDiGraph, rows: Mapping[int, Priority], table: LimitTable):
        self.graph = graph
        self.rows = rows
        self._table = table

    def over(self, slot: RobotSlot) -> Iterator[int]:
        """The rows in which the robot is the lower one."""
        for rows in self.graph.pred.get(slot.name, {}).values():
            yield from rows

    def limits(self, rows: Ints, s: Floats) -> Floats:
        """`Priority.limit` of many rows; `s` has a column for each."""
        limits = self._table.lower(self._keys(rows, s)) + self._lower_lap[rows]
        return np.where(s >= self.exit[rows], np.inf, limits)

    def leads(self, rows: Ints, s: Floats) -> Floats:
        """From `s` on, each limit is at least the higher robot's position plus this."""
        laps = self._lower_lap[rows] - self._higher_lap[rows]
        return self._table.lead(self._keys(rows, s)) + laps

    def _keys(self, rows: Ints, s: Floats) -> Floats:
        return np.minimum(np.maximum(s, self._first[rows]), self.exit[rows]) + self._origin[rows]


class PriorityGraph(PriorityView):
    """The same, to write to. `view` follows it, and cannot be written through."""

    rows: dict[int, Priority]

    def __init__(self) -> None:
        super().__init__(nx.MultiDiGraph(), {}, LimitTable())
        graph = self.graph.copy(as_view=True)
        rows = MappingProxyType(self.rows)
        self.view = PriorityView(graph, rows, self._table)
        self._free: list[int] = []
        self._compact_at = 100_000
        kinds = {"higher": np.intp, "lower": np.intp, "live": np.bool_, "unchecked": np.bool_}
        for column in PriorityView.__annotations__:
            self._set(column, np.zeros(0, kinds.get(column, np.float64)))

    def add(self, priority: Priority) -> int:
        if not self._free:
            self._grow()
        if self._table.size > self._compact_at:
            self._compact()
        row = self._free.pop()
        curve = priority.curve
        lap = priority.higher_lap
        self.rows[row] = priority
        self.graph.add_edge(priority.higher.name, priority.lower.name, row)
        self.higher[row], self.lower[row] = priority.higher.index, priority.lower.index
        self.live[row] = self.unchecked[row] = True
        self.limit_lower_bound[row] = curve.entry + priority.lower_lap
        self.exit[row], self._first[row] = curve.exit + lap, curve.higher[0] + lap
        self._origin[row] = self._table.origin(curve) - lap
        self._higher_lap[row], self._lower_lap[row] = lap, priority.lower_lap
        return row

    def drop(self, row: int) -> None:
        priority = self.rows.pop(row)
        self.graph.remove_edge(priority.higher.name, priority.lower.name, row)
        self.live[row], self.limit_lower_bound[row] = False, np.inf
        self._free.append(row)

    def reverse(self, row: int) -> None:
        """Reverse a priority; it keeps its row."""
        priority = self.rows[row]
        self.drop(row)
        self.add(priority.reversed())

    def remove(self, slot: RobotSlot) -> list[Priority]:
        """Take a robot out of the graph; returns the priorities that it had."""
        edges = [*self.graph.pred[slot.name].values(), *self.graph.succ[slot.name].values()]
        removed = {row: self.rows[row] for rows in edges for row in rows}
        for row in removed:
            self.drop(row)
        self.graph.remove_node(slot.name)
        return list(removed.values())

    def retire(self, s: Floats) -> None:
        """Drop the priorities whose higher robot has left the zone."""
        for row in np.flatnonzero(self.live & (s[self.higher] >= self.exit)).tolist():
            self.drop(row)

    def _set(self, column: str, values: Floats) -> None:
        setattr(self, column, values)
        setattr(self.view, column, read_only(values))

    def _grow(self) -> None:
        size = len(self.live)
        extra = max(size // 2, 32)
        for column in PriorityView.__annotations__:
            old = getattr(self, column)
            self._set(column, np.concatenate([old, np.zeros(extra, old.dtype)]))
        self.limit_lower_bound[size:] = np.inf
        self._free += reversed(range(size, size + extra))

    def _compact(self) -> None:
        """Forget the limits that are out of use, since missions bring new ones without end."""
        self._table = self.view._table = LimitTable()
        for row, priority in self.rows.items():
            self._origin[row] = self._table.origin(priority.curve) - priority.higher_lap
        self._compact_at = max(self._compact_at, 2 * self._table.size)
