"""Counts the steps of a periodic timer that came late. No ROS."""


class Punctuality:
    """A step is late if it was skipped, or had not ended when the next was due."""

    def __init__(self, period: float) -> None:
        self.steps = self.late = 0
        self._period = period
        self._deadline: float | None = None

    def note(self, ended: float, deadline: float) -> None:
        """A step has `ended` [s]. The timer's next call is due at `deadline` [s]."""
        last = self._deadline
        self._deadline = deadline
        skipped = 0 if last is None else max(round((deadline - last) / self._period) - 1, 0)
        self.steps += 1 + skipped
        self.late += skipped + (ended > deadline)
