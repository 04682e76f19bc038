"""What the runs show, as a model that errs to the safe side."""

import math
from typing import NamedTuple

import numpy as np

from ...controller.fault_monitor import SPEED_NOISE
from ...errors import InputError
from ...geometry.model import Footprint, Model
from ...site.allowances import TRACKING
from .plan import CRUISE
from .ramps import WEAKEST, Stop, fit_ramps
from .survey import Survey
from .track import Run

CAUTION = 0.1
"""The share by which lag and rates are made worse than the worst that the runs allow."""

GRIP = 5.0
"""No tyre is trusted with more [m/s²], whatever its wheel does."""

_FAST_RUNS = 3
"""How many stops from full speed must count."""

_BENDS = 1.5
"""Leaves a third of the margin for a controller's death in a bend."""


class Findings(NamedTuple):
    model: Model
    longest_stop: float
    """[m] From the command to rest."""
    sharp: bool
    """Whether braking could be told from lag. If not, both are more cautious than need be."""
    tracking_error: float
    localisation_error: float
    """[m] The most that the pose source and odometry disagreed."""


def evaluate(survey: Survey, name: str) -> Findings:
    plan = survey.plan
    delay = max(survey.latency, 0.0)
    runs = [run for run in survey.runs if _is_steady(run)]
    speeds = [_cruise(run) for run in runs if run.speed == plan.max_speed]
    if len(speeds) < _FAST_RUNS or (plan.reverse and min(run.speed for run in runs) > 0):
        raise InputError(plan.too_short)
    if max(speeds) > (1 + SPEED_NOISE) * plan.max_speed:
        raise InputError(
            f"the robot drives at {max(speeds):.2f} m/s when told {plan.max_speed:g}, which a "
            "controller takes for a fault: calibrate its base"
        )
    stops = [_stop(run, delay) for run in runs]
    # A base may brake differently in reverse.
    gears = [
        [s for s, run in zip(stops, runs, strict=True) if gear * run.speed > 0] for gear in (1, -1)
    ]
    fits = [fit_ramps(alike) for alike in gears if alike]
    # The worst of a few stops is not the worst of all: their scatter says how much more may come.
    lag = max(fit.lag + fit.scatter / 2 for fit in fits)
    weakest = min(fits, key=lambda fit: fit.least_rate)
    if weakest.least_rate <= WEAKEST:
        raise InputError(f"the robot brakes at less than {WEAKEST:g} m/s², too little to measure")
    acceleration = fit_ramps([_start(run) for run in runs if run.speed > 0]).least_rate
    tracking = max(abs(sample.pose.y) for run in survey.runs for sample in run.track)
    localisation = survey.localiser.disagreement(survey.runs, plan.radius)
    model = Model(
        name,
        Footprint.disc(plan.radius),
        max_speed=_reached(plan.max_speed, min(speeds)),
        max_acceleration=_down(min((1 - CAUTION) * acceleration, GRIP)),
        braking=_down(min((1 - CAUTION) * weakest.least_rate, GRIP)),
        margin=_up(_BENDS * (max(tracking, TRACKING * plan.radius) + localisation)),
        max_yaw_rate=math.inf if plan.reverse else _reached(plan.max_yaw_rate, survey.yaw_rate),
        actuator_lag=_up((1 + CAUTION) * max(lag, 0.0)),
    )
    longest = max(-np.interp(0.0, stop.times, stop.distances) for stop in stops)
    sharp = weakest.most_rate < 1.5 * weakest.least_rate
    return Findings(
        model=model,
        longest_stop=float(longest),
        sharp=sharp,
        tracking_error=tracking,
        localisation_error=localisation,
    )


def _cruise(run: Run, start: float = -CRUISE, end: float = 0.0) -> float:
    """The speed [m/s] in the commanded direction, between two times from the command to stop."""
    speed = run.track.between(run.stopped + start, run.stopped + end).velocity().speed
    return speed if run.speed > 0 else -speed


def _is_steady(run: Run) -> bool:
    first = _cruise(run, end=-CRUISE / 2)
    second = _cruise(run, start=-CRUISE / 2)
    slack = 0.02 * second + 0.01
    return run.stopped - run.started > CRUISE and first > 0 and abs(second - first) < slack


def _stop(run: Run, delay: float) -> Stop:
    """With `delay` [s] added to the stamps, since a clock that is behind would hide some lag."""
    track = run.track.between(run.stopped - CRUISE)
    distances = math.copysign(1.0, run.speed) * track.distances()
    return Stop(track.stamps + delay - run.stopped, distances, _cruise(run))


def _start(run: Run) -> Stop:
    """A start, played backwards, is a stop."""
    track = run.track.between(-math.inf, run.stopped)
    return Stop(track[-1].stamp - track.stamps[::-1], -track.distances()[::-1], _cruise(run))


def _reached(asked: float, measured: float) -> float:
    return asked if measured > 0.95 * asked else _down(measured)


def _down(value: float) -> float:
    return max(math.floor(1000 * value), 1) / 1000


def _up(value: float) -> float:
    return math.ceil(1000 * value) / 1000
