"""The paper's priority graph G: who goes before whom, in each zone that both have claimed."""

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..geometry.arrays import Floats, Ints
from ..geometry.limit import Limit, LimitTable
from ..geometry.zones import Zone
from .bounds import RobotSlot
from .column_table import ColumnTable, flag_column, float_column, index_column

_MIN_GROWTH = 32

_FIRST_COMPACTION = 100_000
"""The table of limits is first cleaned when it has this many points."""


class Priority(NamedTuple):
    """The robot `higher` goes before the robot `lower` in `zone`."""

    higher: RobotSlot
    lower: RobotSlot
    zone: Zone
    side: int
    """Which of the zone's two axes, 0 or 1, belongs to `higher`."""
    higher_lap: float
    """The `s` [m] of `higher` at which its axis begins: the start of a lap or a part, or zero."""
    lower_lap: float
    """The same for `lower`."""

    @property
    def curve(self) -> Limit:
        return self.zone.limits[self.side]

    def limit(self, s: float) -> float:
        """Return how far [m] the lower robot may be while the higher one is at `s`."""
        return self.zone.limits[self.side](s - self.higher_lap) + self.lower_lap

    def reversed(self) -> "Priority":
        return Priority(
            higher=self.lower,
            lower=self.higher,
            zone=self.zone,
            side=1 - self.side,
            higher_lap=self.lower_lap,
            lower_lap=self.higher_lap,
        )


class PriorityView(ColumnTable):
    """A networkx multigraph of robots' names, with its edges mirrored in columns for numpy.

    An edge runs from the higher robot to the lower one. Its key is its row in the columns.
    """

    higher = index_column()
    lower = index_column()
    """These two are the robots' rows in the bounds."""
    live = flag_column()
    """The row holds a priority."""
    unchecked = flag_column()
    """`SafeStopCache` has not looked at the priority yet."""
    limit_lower_bound = float_column(np.inf)
    """A limit [m] that is known to hold. Limits only rise, so this spares most look-ups."""
    exit = float_column()
    """Where [m] the higher robot leaves the zone."""
    _curve_start = float_column()
    """Where the higher robot is at the first point of the limit's curve."""
    _table_offset = float_column()
    """Adding this to the higher robot's `s` gives the key into the table of limits."""
    _higher_lap = float_column()
    _lower_lap = float_column()

    def __init__(self, graph: nx.MultiDiGraph, rows: Mapping[int, Priority], table: LimitTable):
        super().__init__()
        self.graph = graph
        self.rows = rows
        self._table = table

    def over(self, slot: RobotSlot) -> Iterator[int]:
        """Yield the rows in which the robot is the lower one."""
        for rows in self.graph.pred.get(slot.name, {}).values():
            yield from rows

    def limits(self, rows: Ints, s: Floats) -> Floats:
        """Return `Priority.limit` of many rows. `s` has a column for each."""
        limits = self._table.lower(self._keys(rows, s)) + self._lower_lap[rows]
        return np.where(s >= self.exit[rows], np.inf, limits)

    def leads(self, rows: Ints, s: Floats) -> Floats:
        """Return the least [m] by which each limit exceeds the higher robot's `s`, from `s` on."""
        laps = self._lower_lap[rows] - self._higher_lap[rows]
        return self._table.lead(self._keys(rows, s)) + laps

    def _keys(self, rows: Ints, s: Floats) -> Floats:
        on_curve = np.minimum(np.maximum(s, self._curve_start[rows]), self.exit[rows])
        return on_curve + self._table_offset[rows]


class PriorityGraph(PriorityView):
    """The graph, to write to. `view` follows it, and cannot be written through."""

    rows: dict[int, Priority]

    def __init__(self) -> None:
        super().__init__(nx.MultiDiGraph(), {}, LimitTable())
        self.view = PriorityView(
            self.graph.copy(as_view=True), MappingProxyType(self.rows), self._table
        )
        self.show_in(self.view)
        self._free_rows: list[int] = []
        self._compact_at = _FIRST_COMPACTION

    def add(self, priority: Priority) -> int:
        """Add a priority, and return its row. The row that was dropped last is used first."""
        if not self._free_rows:
            self._grow()
        if self._table.size > self._compact_at:
            self._compact()
        row = self._free_rows.pop()
        curve = priority.curve
        self.rows[row] = priority
        self.graph.add_edge(priority.higher.name, priority.lower.name, row)
        self.higher[row] = priority.higher.index
        self.lower[row] = priority.lower.index
        self.live[row] = True
        self.unchecked[row] = True
        self.limit_lower_bound[row] = curve.entry + priority.lower_lap
        self.exit[row] = curve.exit + priority.higher_lap
        self._curve_start[row] = curve.higher[0] + priority.higher_lap
        self._table_offset[row] = self._table.origin(curve) - priority.higher_lap
        self._higher_lap[row] = priority.higher_lap
        self._lower_lap[row] = priority.lower_lap
        return row

    def drop(self, row: int) -> None:
        priority = self.rows.pop(row)
        self.graph.remove_edge(priority.higher.name, priority.lower.name, row)
        self.live[row] = False
        self.limit_lower_bound[row] = np.inf
        self._free_rows.append(row)

    def reverse(self, row: int) -> None:
        """Reverse a priority, which keeps its row."""
        priority = self.rows[row]
        self.drop(row)
        self.add(priority.reversed())

    def remove(self, slot: RobotSlot) -> list[Priority]:
        """Take a robot out of the graph, and return the priorities that it had."""
        edges = [*self.graph.pred[slot.name].values(), *self.graph.succ[slot.name].values()]
        removed = {row: self.rows[row] for rows in edges for row in rows}
        for row in removed:
            self.drop(row)
        self.graph.remove_node(slot.name)
        return list(removed.values())

    def retire(self, s: Floats) -> None:
        """Drop the priorities whose higher robot has left the zone. `s` is by slot."""
        for row in np.flatnonzero(self.live & (s[self.higher] >= self.exit)).tolist():
            self.drop(row)

    def update_limits(self, rows: Ints, s: Floats) -> Floats:
        """Return the limits for higher robots that have come to `s`, and keep them as bounds."""
        limits = self.limits(rows, s)
        self.limit_lower_bound[rows] = limits
        return limits

    def _grow(self) -> None:
        new_rows = range(self.size, self.size + max(self.size // 2, _MIN_GROWTH))
        self.grow_to(new_rows.stop)
        self.show_in(self.view)
        self._free_rows += reversed(new_rows)

    def _compact(self) -> None:
        """Forget the limits that are out of use, since missions bring new ones without end."""
        self._table = self.view._table = LimitTable()
        for row, priority in self.rows.items():
            self._table_offset[row] = self._table.origin(priority.curve) - priority.higher_lap
        self._compact_at = max(self._compact_at, 2 * self._table.size)
