"""Estimates how much of a permit's lifetime is left over after the link's round trip."""

_GAIN_WHEN_WORSE = 0.2
"""The weight of a step that had less slack than expected."""

_GAIN_WHEN_BETTER = 0.02
"""The weight of a step that had more."""

_MOST_SLACK = 1e3
"""A permit that never lapses counts as having this much slack [s]."""


class SlackEstimator:
    """The estimate leans low, because a robot that is paced too tightly keeps having to brake."""

    def __init__(self) -> None:
        self._slack: float | None = None

    @property
    def slack(self) -> float:
        """How long [s] a permit can be expected to last beyond the step that uses it."""
        return self._slack or 0.0

    def add_sample(self, slack: float) -> None:
        """Note that the latest command outlasts the present step by `slack` [s]."""
        sample = min(max(slack, 0.0), _MOST_SLACK)
        expected = sample if self._slack is None else self._slack
        gain = _GAIN_WHEN_WORSE if sample < expected else _GAIN_WHEN_BETTER
        self._slack = expected + (sample - expected) * gain
