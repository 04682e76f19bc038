"""Detecting robots that keep asking for their way in vain, while the traffic flows on."""

from dataclasses import dataclass, field

from ..safety.view import RobotSlot
from .traffic import Traffic

_STARVED_AFTER = 100.0
"""No robot counts as starved before it has stood for this long [s]."""

_HOPELESS_LAPS = 2
"""Waiting is hopeless once a robot that is in the way has driven this many laps."""

_HOPELESS_BLOCKERS = 50
"""Waiting is also hopeless once this many different robots have been in the way."""

_ASKING_TIMEOUT = 3.0
"""A robot has stopped asking if it has not been denied for this long [s] and a permit's life."""


@dataclass
class _DenialStreak:
    first_at: float
    last_at: float
    blockers: dict[RobotSlot, float] = field(default_factory=dict)
    """How far [m] each robot had come when it was first in the way."""
    is_hopeless: bool = False


class StarvationDetector:
    """Follows each robot's denials. Waiting for a stuck robot does not count as starvation."""

    def __init__(self, traffic: Traffic) -> None:
        self._traffic = traffic
        self._streaks: dict[str, _DenialStreak] = {}

    @property
    def starved(self) -> tuple[str, ...]:
        """The names of the starved robots, sorted."""
        return tuple(sorted(filter(self.is_starved, self._streaks)))

    def is_starved(self, name: str) -> bool:
        streak = self._streaks.get(name)
        if streak is None or self._has_ended(streak):
            return False
        return streak.is_hopeless and streak.last_at >= streak.first_at + _STARVED_AFTER

    def note_denial(self, name: str, blocker: RobotSlot) -> None:
        """Note that a robot has just been denied its way because of `blocker`."""
        traffic = self._traffic
        if traffic.stuck()[blocker.index]:
            self.forget(name)
            return
        streak = self._streaks.get(name)
        if streak is None or self._has_ended(streak):
            streak = _DenialStreak(first_at=self._waiting_since(name), last_at=traffic.now)
            self._streaks[name] = streak
        streak.last_at = traffic.now
        if not streak.is_hopeless:
            s = traffic.bounds.s.item(blocker.index)
            path = blocker.course.path
            driven = s - streak.blockers.setdefault(blocker, s)
            has_lapped = path.closed and driven >= _HOPELESS_LAPS * path.length
            streak.is_hopeless = has_lapped or len(streak.blockers) >= _HOPELESS_BLOCKERS

    def forget(self, name: str) -> None:
        """Note that a robot has been let on, or has gone."""
        self._streaks.pop(name, None)

    def _waiting_since(self, name: str) -> float:
        slot = self._traffic.slots.get(name)
        if slot and not slot.course.is_mission_route:  # It may have waited for its turn to ask.
            return self._traffic.policy_state.permitted_at.item(slot.index)
        return self._traffic.now

    def _has_ended(self, streak: _DenialStreak) -> bool:
        return self._traffic.now > streak.last_at + _ASKING_TIMEOUT + self._traffic.lifetime
