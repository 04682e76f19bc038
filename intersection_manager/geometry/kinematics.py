"""How far and how long a robot takes to stop.

Each function says whether it is a bound or an estimate. Safety rests only on the upper bounds.
The formulas use these symbols, in SI units:

    v  the speed            a  the model's `max_acceleration`    j  the model's `max_jerk`
    V  its `max_speed`      b  its `braking`                     L  its `actuator_lag`

At v = V, and with any reaction time, the distances are in this order:

    stop_lower_bound <= stop_estimate <= stop_upper_bound_from_cruise
                                      <= each of the other upper bounds

The planner's bounds on whole trajectories are in `safety.trajectories`.
"""

import math

from .model import Model


def stop_lower_bound(model: Model, speed: float) -> float:
    """Return the least distance [m] in which `braking` stops a robot from a steady speed.

    The brake acts with no lag, and ramps in for t = min(b/j, sqrt(2v/j)). The distance is
    v t - j t³/6 + (v - j t²/2)²/(2b).
    """
    if math.isinf(model.max_jerk):
        return speed**2 / (2 * model.braking)
    ramp = min(model.braking / model.max_jerk, math.sqrt(2 * speed / model.max_jerk))
    speed_after_ramp = speed - model.max_jerk * ramp**2 / 2
    return speed * ramp - model.max_jerk * ramp**3 / 6 + speed_after_ramp**2 / (2 * model.braking)


def stop_estimate(model: Model, speed: float) -> float:
    """Return the distance [m] that a smooth stop from a steady speed is expected to take.

    The brake fades in and out alike, and peaks at p = min(b, sqrt(v j)). The mean speed is
    therefore v/2, and the distance is v (L + (v/p + p/j)/2).
    """
    if speed <= 0:
        return 0.0
    peak = min(model.finite_braking, math.sqrt(speed * model.max_jerk))
    return speed * (model.actuator_lag + (speed / peak + peak / model.max_jerk) / 2)


def stop_estimate_without_jerk(model: Model, speed: float, lag: float) -> float:
    """Return the distance [m] for a base that brakes abruptly after `lag` [s]: v lag + v²/(2b).

    A base stops like this when its controller is not shaping its speed. With a lag of L, the
    result is at most `stop_estimate`.
    """
    return speed * lag + speed**2 / (2 * model.finite_braking)


def stop_upper_bound_from_cruise(model: Model, speed: float) -> float:
    """Bound the distance [m] to stop from a steady speed: v (L + b/(2j) + v/(2b))."""
    braking = model.finite_braking
    return speed * (model.actuator_lag + braking / (2 * model.max_jerk) + speed / (2 * braking))


def stop_upper_bound(model: Model) -> float:
    """Bound the distance [m] to stop from any speed and acceleration: V (L + (a + b)/j) + V²/(2b).

    This is how far a robot may roll on after its controller has died.
    """
    braking = model.finite_braking
    ramp = (model.finite_acceleration + braking) / model.max_jerk
    return model.max_speed * (model.actuator_lag + ramp) + model.max_speed**2 / (2 * braking)


def stop_upper_bound_after_reaction(model: Model, speed: float, reaction: float) -> float:
    """Bound the distance [m] for a robot that is told to brake `reaction` [s] from now.

    The distance is v (reaction + L + (b + 2a)/j + v/(2b)). The speed must not exceed v meanwhile.
    """
    ramp = (model.finite_braking + 2 * model.finite_acceleration) / model.max_jerk
    return speed * (reaction + model.actuator_lag + ramp + speed / (2 * model.finite_braking))


def stop_upper_bound_after_permits(model: Model, duration: float) -> float:
    """Bound the distance [m] for a robot that may drive on permits for `duration` [s] more.

    Any acceleration has to fade before the brake ramps in. Below V, it is at most
    p = min(a, sqrt(2 j V)). The distance is V (duration + L + (max(p, b) + b)/j) + V²/(2b).
    """
    peak = min(model.finite_acceleration, math.sqrt(2 * model.max_jerk * model.max_speed))
    ramps = (max(peak, model.finite_braking) + model.finite_braking) / model.max_jerk
    at_full_speed = duration + model.actuator_lag + ramps
    return model.max_speed * at_full_speed + model.max_speed**2 / (2 * model.finite_braking)


def stop_time_upper_bound(model: Model) -> float:
    """Bound the time [s] from an order to brake until a standstill: L + (a + b)/j + V/b."""
    braking = model.finite_braking
    ramp = (model.finite_acceleration + braking) / model.max_jerk
    return model.actuator_lag + ramp + model.max_speed / braking
