"""Running a case, and saying what went wrong in it."""

import math
import traceback
from collections import Counter
from typing import NamedTuple

from .checks.finishing import Finishing
from .checks.lane_rules import LaneRules
from .checks.memory import Memory
from .checks.missions import Missions
from .checks.standing import Standing
from .counts import Counts
from .people import unnoticed_freezes
from .run import Run

KINDS = (
    "collision",
    "broken bound",
    "exception",
    "false fault",
    "fault lost",
    "order lost",
    "closure ignored",
    "mutex ignored",
    "mission lost",
    "goal repeated",
    "refused",
    "left standing",
)


class Verdict(NamedTuple):
    kind: str
    """One of `KINDS`, or empty if all was well."""
    detail: str
    time: float
    counts: Counter


def judge(case, until=math.inf, **options):
    """A case that has not failed by `until` [s] passes."""
    run = Run(case, **options)
    watch = Watch(run)
    try:
        with run.listening():
            while not (found := watch.step()) and run.now < until:
                pass
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        found = "exception", f"{error!r} in {where.name}, line {where.lineno}"
    return Verdict(*found or ("", ""), run.now, watch.counts.totals)


def breach(simulator):
    if simulator.audit.collisions:
        return "collision", " and ".join(simulator.audit.collisions[0].robots)
    if simulator.inspector.check.broken:
        return "broken bound", simulator.inspector.check.broken[0].cause
    return None


class Watch:
    def __init__(self, run):
        self.counts = Counts(run)
        self._run = run
        self._memory = memory = Memory(run)
        self._missions = Missions(run, memory)
        self._checks = Standing(run, memory), LaneRules(run, memory), self._missions
        self._finishing = Finishing(run)
        events = run.case.scenario["events"]
        carries = [event for event in events if event["do"] == "carry"]
        blackouts = run.case.scenario.get("disturbances", {}).get("blackouts", [])
        freezes = unnoticed_freezes(events, blackouts, run.case.pace)
        self._mishandled = {event["robot"] for event in carries + freezes}

    def step(self):
        """The kind of failure and its detail; empty ones once all is well; else None."""
        self._run.step()
        self.counts.step()
        self._memory.step()
        simulator = self._run.simulator
        if found := breach(simulator):
            return found
        if simulator.managers.in_charge and simulator.faults.keys() - self._mishandled:
            return "false fault", str(simulator.faults)
        for check in self._checks:
            if found := check.step():
                return found
        found = self._finishing.step()
        if found != ("", ""):
            return found
        return self._refusal() or self._missions.check_end(self._finishing.unfinished) or found

    def _refusal(self):
        """Every floor has room for its robots, and nobody stands still for long."""
        refusals = self._missions.refusals
        needless = [line for line in refusals if "no room" in line or "no way" in line]
        return ("refused", needless[0]) if needless else None
