"""What a lane costs, given who else is going to use it."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

from ..safety.view import Tracked
from ..site.routing import Lane, Router
from .mission import Move

_ONCOMING, _ALONG = 2.0, 0.1
"""The share of its length that a lane costs extra for each robot that uses it, by direction."""

_JAMMED = 1e4
"""What a lane costs extra [m] if a stalled robot stands on it."""


class Crowding:
    def __init__(self, router: Router, moves: Iterable[Move], stalled: Iterable[Tracked]) -> None:
        self._users = Counter(lane for move in moves for lane in _lanes_to_come(move))
        self._jammed: set[Lane] = set()
        for tracked in stalled:
            where, clearance = tracked.course.path.point(tracked.s), tracked.course.model.clearance
            self._jammed.update(router.lanes_near(where, 2 * clearance))

    def __call__(self, lane: Lane, length: float) -> float:
        users = self._users
        extra = _ALONG * users.get(lane, 0) + _ONCOMING * users.get((lane[1], lane[0]), 0)
        return length * (1 + extra) + _JAMMED * (lane in self._jammed)


def _lanes_to_come(move: Move) -> list[Lane]:
    lanes = list(pairwise(move.places))
    done = move.agent.tracked.s / max(move.course.end, 1e-9) if move is move.agent.move else 0.0
    return lanes[math.floor(done * len(lanes)) :]
