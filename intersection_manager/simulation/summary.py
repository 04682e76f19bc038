"""The figures of a run."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from itertools import accumulate

from ..fleet.snapshots import MissionSnapshot
from ..geometry.path import Path
from ..missions.mission import Outcome
from .checks.audit import Collision

_PERCENTILES = (50, 99)


@dataclass
class Summary:
    """The result of a run. `--json` prints these fields."""

    robots: int
    """The number of robots that have come, including those that still wait outside."""
    finished: int
    collisions: int
    deadlock: list[str] | None
    mean_delay_percent: float
    """The mean of the delays, each as a percentage of the time that its trip takes alone."""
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
    """A line for each time that a robot left the space kept for it, or two such spaces met."""
    starved: list[str] = field(default_factory=list)
    """The robots that cannot get through, since traffic that keeps coming leaves them no room."""

    def with_missions(
        self, missions: Collection[MissionSnapshot], under_way: Collection[str]
    ) -> "Summary":
        """Return a copy that counts the missions. A robot that was refused one has not finished."""
        if not missions:
            return self
        done = [mission for mission in missions if mission.outcome is Outcome.DONE]
        refused = [mission for mission in missions if mission.outcome is Outcome.REFUSED]
        given_up = {mission.robot for mission in refused if mission.robot not in under_way}
        return replace(
            self,
            finished=self.finished - len(given_up),
            missions=len(missions),
            missions_done=len(done),
            refused=[_describe_refusal(mission) for mission in refused],
        )

    @property
    def exit_status(self) -> int:
        """The command line's exit status, which is 1 if anything went wrong."""
        troubles = self.collisions, self.deadlock, self.starved, self.faults, self.broken_bounds
        return 1 if any(troubles) else 0


def _describe_refusal(mission: MissionSnapshot) -> str:
    goal = mission.goal
    where = f"along {goal.name or 'a path'}" if isinstance(goal, Path) else f"to {goal}"
    return f"{mission.robot} {where}: {mission.reason}"


class StepTimes:
    """The manager's times for a step. They are kept to three digits, so that memory stays level."""

    def __init__(self) -> None:
        self._counts: Counter[float] = Counter()

    def add(self, seconds: float) -> None:
        self._counts[float(f"{seconds * 1000:.3g}")] += 1

    def percentiles(self) -> dict[str, float]:
        """The median `p50` and the 99th percentile `p99` [ms]."""
        return {f"p{percent}": self._percentile(percent) for percent in _PERCENTILES}

    def _percentile(self, percent: int) -> float:
        times = sorted(self._counts)
        if not times:
            return 0.0
        totals = list(accumulate(self._counts[time] for time in times))
        return times[bisect_left(totals, percent * totals[-1] / 100)]
