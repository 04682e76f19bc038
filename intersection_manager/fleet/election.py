"""Which of several managers answers users. Safety does not rest on this.

The manager in charge does. While none is, as when all wait for a silent robot, one is chosen, and
the others learn of its orders from its journal.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from ..protocol.terms import manager_id_of

BID_TIMEOUT = 1.5
"""A manager that has not been heard for this long [s] counts as gone."""

DISCOVERY_DELAY = 3.5
"""How long [s] a new manager listens for others. DDS announces each process every three seconds."""

DELAY_WITH_ROBOTS = 1.0
"""How long [s] it listens once it hears a robot, whose reports would show any leader.

A manager that calls the roll and hears no other does not wait at all."""


class Rank(IntEnum):
    """How strong a manager's claim to answer users is."""

    FOLLOWS = 0
    """The manager hears a robot that obeys another."""
    WILLING = 1
    ANSWERS = 2
    """The manager answers users already, so a newcomer does not replace it."""
    IN_CHARGE = 3


class Bid(NamedTuple):
    """What a manager tells the others about itself. The highest answers users."""

    rank: Rank
    term: int


class _HeardBid(NamedTuple):
    bid: Bid
    heard_at: float


class Situation(NamedTuple):
    """What a manager knows from the robots."""

    term: int
    in_charge: bool
    calls_roll: bool
    has_rival: bool
    hears_robots: bool


class Election:
    """Chooses the manager that answers users, by the bids that the managers exchange.

    Call `update` several times a second. All times [s] are real, and not simulated.
    """

    def __init__(self) -> None:
        self.answers = False
        """This manager is the one that users see."""
        self.stands_by = False
        """This manager has left that to another. If neither is set, it has only just started."""
        self._others: dict[int, _HeardBid] = {}
        """The latest bid of each other manager, by its identity."""
        self._unopposed_since = math.inf

    def hear(self, bid: Bid, now: float) -> None:
        """Take in another manager's bid."""
        self._others[manager_id_of(bid.term)] = _HeardBid(bid=bid, heard_at=now)

    def update(self, situation: Situation, now: float) -> Bid:
        """Decide whether to answer users, and return the bid to tell the others."""
        self._others = {
            identity: other
            for identity, other in self._others.items()
            if now - other.heard_at < BID_TIMEOUT and identity != manager_id_of(situation.term)
        }
        own = self._bid(situation)
        if situation.has_rival or any(other.bid > own for other in self._others.values()):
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
        """Return how long [s] this manager must be unopposed before it answers."""
        if situation.in_charge or (situation.calls_roll and not self._others):
            return 0.0
        return DELAY_WITH_ROBOTS if situation.hears_robots else DISCOVERY_DELAY
