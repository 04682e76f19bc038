"""Runs a trial in SUMO, and counts its delay as our simulator does."""

from bisect import bisect_left, bisect_right
from functools import cache

from intersection_manager.simulation.delays import Delays

from ..layouts import ROUTES, STEP
from ..trials import Arrivals, Outcome, Trial
from .controls import UNHINDERED, Setting
from .simulation import simulate

_LONE_HEADWAY = 60.0
"""Longer [s] than any route takes."""
_STANDSTILL = 120.0
"""SUMO reports no deadlock, so this long [s] with vehicles in and none leaving counts as one."""


def run_sumo(trial: Trial, setting: Setting, arrivals: Arrivals | None = None) -> Outcome:
    """With the arrivals of the trial, unless given others."""
    arrivals = trial.arrivals() if arrivals is None else arrivals
    end = {"end": round(trial.duration + STEP, 6)}
    records = simulate(ROUTES[trial.layout](), setting, arrivals, end)
    trips = {int(trip["id"]): trip for trip in records["tripinfo"]}
    delays, entries, exits = Delays(STEP), [], []
    for number, (arrived, route) in enumerate(arrivals):
        alone = lone_runs(trial.layout)[route]
        until, steps_alone = trial.duration, 0
        if trip := trips.get(number):
            entries.append(float(trip["depart"]))
            steps_alone = bisect_left(alone, float(trip["routeLength"]) - 1e-3)
            if float(trip["arrival"]) >= 0:
                until, steps_alone = float(trip["arrival"]), len(alone)
                exits.append(until)
        delays.count(until - arrived - steps_alone * STEP, len(alone) * STEP)

    def so_far(times: list[float]) -> list[int]:
        ordered = sorted(times)
        return [bisect_right(ordered, now) for now in trial.sample_times()]

    stuck = sorted(entries)[len(exits) :]
    come = so_far([time for time, _ in arrivals])
    return Outcome(
        robots=len(arrivals),
        mean_delay_percent=delays.mean_percent,
        max_delay_s=delays.longest,
        collisions=len({frozenset(pair.values()) for pair in records["collision"]}),
        deadlock=bool(stuck) and trial.duration - max([stuck[0], *exits]) > _STANDSTILL,
        duration_s=trial.duration,
        outside=[count - entered for count, entered in zip(come, so_far(entries), strict=True)],
        finished=so_far(exits),
    )


@cache
def lone_runs(layout: str) -> list[list[float]]:
    """For each route, the distance [m] at every step of a vehicle that nothing holds up."""
    routes = ROUTES[layout]()
    arrivals = [(k * _LONE_HEADWAY, k) for k in range(len(routes))]
    trace = {"fcd-output": "trace.out", "fcd-output.attributes": "odometer"}
    reached: list[list[float]] = [[] for _ in routes]
    for sample in simulate(routes, UNHINDERED, arrivals, trace)["vehicle"]:
        reached[int(sample["id"])].append(float(sample["odometer"]))
    return reached
