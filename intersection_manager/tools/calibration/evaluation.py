"""Turns the runs of a measurement into a model that errs to the safe side."""

import math
from typing import NamedTuple

import numpy as np

from ...controller.fault_monitor import SPEED_NOISE
from ...errors import InputError
from ...geometry.model import Footprint, Model
from ...site.allowances import TRACKING
from .drive import CalibrationDrive
from .plan import STEADY_TIME
from .pose_log import CalibrationRun
from .ramps import WEAKEST_RATE, RecordedStop, fit_ramps

SAFETY_SHARE = 0.1
"""The lag and the rates are made worse by this share than the worst that the runs allow."""

GRIP = 5.0
"""No tyre is trusted with more than this acceleration [m/s²], whatever its wheel does."""

_FEWEST_FAST_RUNS = 3
"""At least this many stops from full speed must be usable."""

_BEND_FACTOR = 1.5
"""This leaves a third of the margin for the case that the controller dies in a bend."""


class CalibrationResult(NamedTuple):
    """The measured model, and the observations that it rests on."""

    model: Model
    longest_stop: float
    """The longest distance [m] from the command to stop until rest."""
    lag_is_distinct: bool
    """Whether braking could be told from lag. If not, both are more cautious than need be."""
    tracking_error: float
    """The furthest [m] that the robot got from a straight line."""
    localisation_error: float
    """The most [m] that the pose source and odometry disagreed."""


def evaluate(drive: CalibrationDrive, name: str) -> CalibrationResult:
    """Fit a model called `name`. Raises an `InputError` if the runs do not support one."""
    plan = drive.plan
    delay = max(drive.latency, 0.0)
    runs = [run for run in drive.runs if _is_steady(run)]
    speeds = [_cruising_speed(run) for run in runs if run.speed == plan.max_speed]
    if len(speeds) < _FEWEST_FAST_RUNS or (plan.reverse and min(run.speed for run in runs) > 0):
        raise InputError(plan.too_short)
    if max(speeds) > (1 + SPEED_NOISE) * plan.max_speed:
        raise InputError(
            f"the robot drives at {max(speeds):.2f} m/s when told {plan.max_speed:g}, which a "
            "controller takes for a fault: calibrate its base"
        )
    stops = [_stop(run, delay) for run in runs]
    # A base may brake differently in reverse.
    forward = [stop for stop, run in zip(stops, runs, strict=True) if run.speed > 0]
    reverse = [stop for stop, run in zip(stops, runs, strict=True) if run.speed < 0]
    fits = [fit_ramps(group) for group in (forward, reverse) if group]
    # The worst of a few stops is not the worst of all: their scatter says how much more may come.
    lag = max(fit.lag + fit.scatter / 2 for fit in fits)
    weakest = min(fits, key=lambda fit: fit.least_rate)
    if weakest.least_rate <= WEAKEST_RATE:
        raise InputError(
            f"the robot brakes at less than {WEAKEST_RATE:g} m/s², too little to measure"
        )
    acceleration = fit_ramps([_start(run) for run in runs if run.speed > 0]).least_rate
    tracking = max(abs(sample.pose.y) for run in drive.runs for sample in run.track)
    localisation = drive.localiser.disagreement(drive.runs, plan.radius)
    model = Model(
        name=name,
        footprint=Footprint.disc(plan.radius),
        max_speed=_reached(plan.max_speed, min(speeds)),
        max_acceleration=_rounded_down(min((1 - SAFETY_SHARE) * acceleration, GRIP)),
        braking=_rounded_down(min((1 - SAFETY_SHARE) * weakest.least_rate, GRIP)),
        margin=_rounded_up(_BEND_FACTOR * (max(tracking, TRACKING * plan.radius) + localisation)),
        max_yaw_rate=math.inf if plan.reverse else _reached(plan.max_yaw_rate, drive.yaw_rate),
        actuator_lag=_rounded_up((1 + SAFETY_SHARE) * max(lag, 0.0)),
    )
    longest = max(-np.interp(0.0, stop.times, stop.distances) for stop in stops)
    lag_is_distinct = weakest.most_rate < 1.5 * weakest.least_rate
    return CalibrationResult(
        model=model,
        longest_stop=float(longest),
        lag_is_distinct=lag_is_distinct,
        tracking_error=tracking,
        localisation_error=localisation,
    )


def _cruising_speed(run: CalibrationRun, start: float = -STEADY_TIME, end: float = 0.0) -> float:
    """Return the speed [m/s] in the commanded direction, between two times [s] from the stop."""
    speed = run.track.between(run.stopped + start, run.stopped + end).velocity().speed
    return speed if run.speed > 0 else -speed


def _is_steady(run: CalibrationRun) -> bool:
    first = _cruising_speed(run, end=-STEADY_TIME / 2)
    second = _cruising_speed(run, start=-STEADY_TIME / 2)
    slack = 0.02 * second + 0.01
    return run.stopped - run.started > STEADY_TIME and first > 0 and abs(second - first) < slack


def _stop(run: CalibrationRun, delay: float) -> RecordedStop:
    """Return the run's stop. `delay` [s] is added, since a clock that is behind would hide lag."""
    track = run.track.between(run.stopped - STEADY_TIME)
    distances = math.copysign(1.0, run.speed) * track.distances()
    return RecordedStop(
        times=track.stamps + delay - run.stopped, distances=distances, speed=_cruising_speed(run)
    )


def _start(run: CalibrationRun) -> RecordedStop:
    """Return the run's start played backwards, which has the shape of a stop."""
    track = run.track.between(-math.inf, run.stopped)
    return RecordedStop(
        times=track[-1].stamp - track.stamps[::-1],
        distances=-track.distances()[::-1],
        speed=_cruising_speed(run),
    )


def _reached(asked: float, measured: float) -> float:
    return asked if measured > 0.95 * asked else _rounded_down(measured)


def _rounded_down(value: float) -> float:
    return max(math.floor(1000 * value), 1) / 1000


def _rounded_up(value: float) -> float:
    return math.ceil(1000 * value) / 1000
