"""Counts the steps of a periodic timer that came late."""


class Punctuality:
    """A step is late if it was skipped, or had not ended when the next one was due."""

    def __init__(self, period: float) -> None:
        self.steps = 0
        self.late = 0
        self._period = period
        self._next_due: float | None = None

    def note(self, ended: float, next_due: float) -> None:
        """Count a step that `ended` [s]. The timer's next call is due at `next_due` [s]."""
        skipped = 0
        if self._next_due is not None:
            skipped = max(round((next_due - self._next_due) / self._period) - 1, 0)
        self._next_due = next_due
        self.steps += 1 + skipped
        self.late += skipped
        if ended > next_due:
            self.late += 1
