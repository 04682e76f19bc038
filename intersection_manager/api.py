"""The public Python API; see docs/simulating.md. Every other module is internal and may change."""

from collections.abc import Callable
from dataclasses import replace

from .errors import InputError
from .simulation.simulator import Simulator
from .simulation.summary import Summary
from .simulation.trace import Sample
from .site.io.loader import load_scenario
from .site.scenario import POLICIES, Scenario
from .site.spelling import no_such

__all__ = ["POLICIES", "InputError", "Sample", "Scenario", "Summary", "load_scenario", "simulate"]


def simulate(
    scenario: Scenario,
    *,
    duration: float | None = None,
    seed: int = 0,
    policy: str | None = None,
    on_frame: Callable[[list[Sample]], None] | None = None,
    realistic: bool = False,
) -> Summary:
    """Run a scenario without ROS, as `intersection-manager simulate` does.

    `on_frame` is given the true state of every robot on the floor, once a step.
    `realistic` runs the whole controller, on bases that steer in the plane.
    Raises an `InputError` if the scenario cannot start safely.
    """
    if policy is not None and policy not in POLICIES:
        raise InputError(no_such("policy", policy, POLICIES))
    scenario = replace(scenario, policy=policy or scenario.policy)
    return Simulator(scenario, seed, on_frame, realistic=realistic).run(duration)
