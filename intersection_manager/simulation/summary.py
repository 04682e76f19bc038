"""The figures of a run."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import accumulate

from ..geometry.path import Path
from ..missions.mission import Mission, Outcome
from .checks.audit import Collision


@dataclass
class Summary:
    """`--json` prints these fields."""

    robots: int
    """All that have arrived, those still waiting outside included."""
    finished: int
    collisions: int
    deadlock: list[str] | None
    mean_delay_percent: float
    """The mean over robots of the delay, as a share of the time that its way takes alone."""
    max_delay_s: float
    plan_ms: dict[str, float]
    duration_s: float
    waiting_outside: int = 0
    first_collision: Collision | None = None
    faults: dict[str, str] = field(default_factory=dict)
    missions: int | None = None
    missions_done: int | None = None
    refused: list[str] = field(default_factory=list)
    """The missions that could not be served, each with its reason."""
    broken_bounds: list[str] = field(default_factory=list)
    """Each time that a robot was outside the space kept for it, or two such spaces met."""
    starved: list[str] = field(default_factory=list)
    """The robots that cannot get through, since traffic that keeps coming leaves them no room."""

    def with_missions(self, missions: Collection[Mission], under_way: Collection[str]) -> "Summary":
        """The same, with the missions counted. A robot that was refused one has not finished."""
        if not missions:
            return self
        refused = [mission for mission in missions if mission.outcome is Outcome.REFUSED]
        return replace(
            self,
            finished=self.finished - len({m.robot for m in refused if m.robot not in under_way}),
            missions=len(missions),
            missions_done=sum(mission.outcome is Outcome.DONE for mission in missions),
            refused=[f"{m.robot} {_errand(m)}: {m.reason}" for m in refused],
        )

    @property
    def exit_status(self) -> int:
        troubles = self.collisions, self.deadlock, self.starved, self.faults, self.broken_bounds
        return 1 if any(troubles) else 0


def _errand(mission: Mission) -> str:
    goal = mission.goal
    return f"along {goal.name or 'a path'}" if isinstance(goal, Path) else f"to {goal}"


class StepTimes:
    """Percentiles of the manager's time per step, kept to three digits so memory stays flat."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()

    def add(self, seconds: float) -> None:
        self._counts[float(f"{seconds * 1000:.3g}")] += 1

    def percentiles(self) -> dict[str, float]:
        values = sorted(self._counts)
        totals = list(accumulate(self._counts[value] for value in values))
        return {
            f"p{percent}": next(
                (v for v, n in zip(values, totals, strict=True) if 100 * n >= percent * totals[-1]),
                0.0,
            )
            for percent in (50, 99)
        }
