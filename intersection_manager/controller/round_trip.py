"""How much of its permits' lifetime a robot's link leaves unused."""

_WORSE, _BETTER = 0.2, 0.02
"""How quickly the estimate follows a step that went worse than expected, and a better one."""


class RoundTrip:
    """It leans to the slow side, since a robot that is paced too tightly keeps having to brake."""

    def __init__(self) -> None:
        self._spare: float | None = None

    @property
    def spare(self) -> float:
        """How long [s] its permits can be expected to last beyond the step that uses them."""
        return self._spare or 0.0

    def note(self, left: float) -> None:
        """At this step, the latest command had `left` [s] to spare."""
        left = min(max(left, 0.0), 1e3)
        spare = left if self._spare is None else self._spare
        self._spare = spare + (left - spare) * (_WORSE if left < spare else _BETTER)
