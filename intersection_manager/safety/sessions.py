"""Telling a restarted controller from a late message, and from a second robot of the same name.

A session is one run of a controller, which draws a random number for it when it starts.
"""

from typing import NamedTuple

from ..protocol.messages import State

_MAX_FORMER_SESSIONS = 8


class _Replacement(NamedTuple):
    """The stamps [s] of two sessions, each by its own clock, when one replaced the other."""

    former_stamp: float
    successor_stamp: float


class Sessions:
    """The sessions heard under one name. No message is taken to be over `max_delay` [s] late."""

    def __init__(self, max_delay: float) -> None:
        self.two_are_running = False
        """Two sessions have gone on reporting side by side."""
        self._max_delay = max_delay
        self._former: dict[int, _Replacement] = {}

    def forget(self) -> None:
        self.two_are_running = False
        self._former.clear()

    def replaces(self, state: State, last: State, silence: float) -> bool:
        """Tell whether the session of `state` takes over from that of `last`.

        `last` was heard `silence` [s] ago.
        """
        if state.session not in self._former or silence > self._max_delay:
            self._former.pop(state.session, None)
            self._former[last.session] = _Replacement(
                former_stamp=last.stamp, successor_stamp=state.stamp
            )
            if len(self._former) > _MAX_FORMER_SESSIONS:
                del self._former[next(iter(self._former))]
            return True
        replaced = self._former[state.session]
        overlap = min(state.stamp - replaced.former_stamp, last.stamp - replaced.successor_stamp)
        if overlap > self._max_delay:
            self.two_are_running = True
        return False
