"""Which of several managers answers users. Safety does not rest on this.

The manager in charge does. While none is, as when all wait for a silent robot, one is chosen, and
the others learn of its orders from its journal.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from ..protocol.terms import manager_id_of

SILENCE = 1.5
"""A manager that has not been heard for this long [s] counts as gone."""

DISCOVERY = 3.5
"""How long [s] a new manager listens for others. DDS announces each process every three seconds."""

SETTLING = 1.0
"""The same once it hears a robot, which would obey any leader. A take-over begins sooner."""


class Rank(IntEnum):
    FOLLOWS = 0
    """It hears a robot that obeys another manager."""
    WILLING = 1
    ANSWERS = 2
    IN_CHARGE = 3


class Bid(NamedTuple):
    """What a manager tells the others about itself. The highest answers users."""

    rank: Rank
    term: int


class Situation(NamedTuple):
    """What a manager knows from the robots."""

    term: int
    in_charge: bool
    calls_roll: bool
    has_rival: bool
    hears_robots: bool


class Election:
    """Call `update` several times a second. All times [s] are real."""

    def __init__(self) -> None:
        self.answers = False
        """This manager is the one that users see."""
        self.stands_by = False
        """It has left that to another. If neither is set, it has only just started."""
        self._others: dict[int, tuple[Bid, float]] = {}
        """For each other manager's identity, its latest bid and when that came."""
        self._unopposed_since = math.inf

    def hear(self, bid: Bid, now: float) -> None:
        self._others[manager_id_of(bid.term)] = bid, now

    def update(self, situation: Situation, now: float) -> Bid:
        """Decide whether to answer users. Returns the bid to tell the others."""
        self._others = {
            identity: (bid, heard)
            for identity, (bid, heard) in self._others.items()
            if now - heard < SILENCE and identity != manager_id_of(situation.term)
        }
        own = self._bid(situation)
        if situation.has_rival or any(bid > own for bid, _ in self._others.values()):
            self.answers = False
            self.stands_by = True
            self._unopposed_since = math.inf
        else:
            self._unopposed_since = min(self._unopposed_since, now)
            if now - self._unopposed_since >= self._delay(situation):
                self.answers = True
                self.stands_by = False
        return self._bid(situation)

    def _bid(self, situation: Situation) -> Bid:
        if situation.in_charge:
            return Bid(Rank.IN_CHARGE, situation.term)
        if situation.has_rival:
            return Bid(Rank.FOLLOWS, situation.term)
        return Bid(Rank.ANSWERS if self.answers else Rank.WILLING, situation.term)

    def _delay(self, situation: Situation) -> float:
        """How long [s] it must be unopposed before it answers."""
        if situation.in_charge or (situation.calls_roll and not self._others):
            return 0.0
        return SETTLING if situation.hears_robots else DISCOVERY
