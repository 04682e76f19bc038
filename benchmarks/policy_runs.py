"""Runs a trial in our own simulator."""

import math
from bisect import bisect_right
from dataclasses import replace

from intersection_manager.simulation.simulator import Simulator

from .trials import Outcome, Trial


def run_policy(trial: Trial, policy: str, longest_queue: float = math.inf) -> Outcome:
    """Gives up once more than `longest_queue` robots wait outside."""
    scenario = replace(trial.scenario(), policy=policy)
    simulator = Simulator(scenario, trial.seed, realistic=trial.fleet.realistic)
    arrivals = [time for time, _ in trial.arrivals()]
    end, outside, finished = trial.duration, [], []
    for now in trial.sample_times():
        while simulator.now < now - 1e-9 and not simulator.deadlock:
            simulator.step()
        if simulator.deadlock:
            break
        inside = sum(body.on_floor for body in simulator.bodies.values())
        finished.append(simulator.finished)
        # The step at `now` is still to come, and its arrivals with it.
        outside.append(bisect_right(arrivals, now - 1e-6) - inside - simulator.finished)
        if outside[-1] > longest_queue:
            end = now
            break
    summary = simulator.run(end)
    return Outcome(
        robots=summary.robots,
        mean_delay_percent=summary.mean_delay_percent,
        max_delay_s=summary.max_delay_s,
        collisions=summary.collisions,
        deadlock=bool(summary.deadlock),
        duration_s=summary.duration_s,
        outside=outside,
        finished=finished,
        broken_bounds=len(summary.broken_bounds),
    )
