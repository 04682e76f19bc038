"""Robots that keep asking for their way in vain, while the traffic that denies it flows on."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..safety.view import RobotSlot

if TYPE_CHECKING:
    from .traffic import Traffic

_LONG = 100.0
"""Nobody counts as starved before it has stood for this long [s]."""

_LAPS, _PASSERS = 2, 50
"""Nor before a robot in its way has driven this many laps, or this many have been in its way."""

_LAPSE = 3.0
"""A robot has stopped asking if it has not been denied for this long [s] and a permit's life."""


@dataclass
class _Denials:
    since: float
    last: float
    first_seen_at: dict[RobotSlot, float] = field(default_factory=dict)
    """How far each robot had come when it was first in the way."""
    hopeless: bool = False


class Starvation:
    """Waiting for a stalled robot, or for the queue behind one, is no starvation."""

    def __init__(self, traffic: "Traffic") -> None:
        self._traffic = traffic
        self._denials: dict[str, _Denials] = {}

    @property
    def starved(self) -> tuple[str, ...]:
        return tuple(sorted(filter(self.is_starved, self._denials)))

    def is_starved(self, name: str) -> bool:
        denials = self._denials.get(name)
        if denials is None or self._has_lapsed(denials):
            return False
        return denials.hopeless and denials.last >= denials.since + _LONG

    def note_denial(self, name: str, blocker: RobotSlot) -> None:
        traffic = self._traffic
        if traffic.stuck()[blocker.index]:
            self.forget(name)
            return
        denials = self._denials.get(name)
        if denials is None or self._has_lapsed(denials):
            since = traffic.now
            slot = traffic.slots.get(name)
            if slot and not slot.course.is_mission_route:  # It may have waited for its turn to ask.
                since = traffic.policy_state.permitted_at.item(slot.index)
            denials = self._denials[name] = _Denials(since, traffic.now)
        denials.last = traffic.now
        if not denials.hopeless:
            s = traffic.bounds.s.item(blocker.index)
            path = blocker.course.path
            driven = s - denials.first_seen_at.setdefault(blocker, s)
            has_lapped = path.closed and driven >= _LAPS * path.length
            denials.hopeless = has_lapped or len(denials.first_seen_at) >= _PASSERS

    def forget(self, name: str) -> None:
        """The robot has been let on, or has gone."""
        self._denials.pop(name, None)

    def _has_lapsed(self, denials: _Denials) -> bool:
        return self._traffic.now > denials.last + _LAPSE + self._traffic.lifetime
