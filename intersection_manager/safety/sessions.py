"""Telling a restarted controller from a late message, and from a second robot of the same name."""

from ..protocol.messages import State

_REMEMBERED = 8


class Sessions:
    """The sessions heard under one name. No message is taken to be more than `window` [s] late."""

    def __init__(self, window: float) -> None:
        self.doubled = False
        """Two of them have gone on talking side by side."""
        self._window = window
        self._rivals: dict[int, tuple[float, float]] = {}
        """For each former session, a stamp of its own and the present one's at that time."""

    def replaces(self, state: State, last: State, silence: float) -> bool:
        """Whether a state of another session than `last`, heard `silence` [s] ago, takes over."""
        if state.session not in self._rivals or silence > self._window:
            self._rivals.pop(state.session, None)
            self._rivals[last.session] = last.stamp, state.stamp
            if len(self._rivals) > _REMEMBERED:
                del self._rivals[next(iter(self._rivals))]
            return True
        own, present = self._rivals[state.session]
        self.doubled |= min(state.stamp - own, last.stamp - present) > self._window
        return False
