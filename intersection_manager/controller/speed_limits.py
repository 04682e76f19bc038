"""The limits on a robot's speed and yaw rate, one pure function each.

`SpeedPlanner` applies the limits that hold for a whole step. `VelocityGenerator` applies those
that can change from one tick to the next.
"""

import math

from ..geometry.course import Course
from ..geometry.model import Model
from .velocity_profiler import next_speed

PROBING_SPEED = 1 / 4
"""The speed, in margins a second, of a robot whose pose source may have been frozen all along."""

_STEERING_HEADROOM = 4
"""Steering may ask for this many times the `pivot_rate`, which tight bends need."""


def path_speed_limit(course: Course, start: float, end: float) -> float:
    """Return the speed [m/s] that the bends and posted limits from `start` to `end` [m] allow."""
    return course.speeds.lowest(start, end)


def watchdog_speed_limit(
    model: Model, *, speed: float, held_for: float, room: float, target: float
) -> float:
    """Return the highest command [m/s] that is safe if the controller dies after sending it.

    The base would ramp from `speed` to the command, and keep that until its watchdog stops it
    `held_for` [s] from now. It has to come to rest within `room` [m]. The result is at most
    `target`, unless the base cannot slow to that in time.
    """
    return next_speed(model, speed, held_for, room, target)


def pose_speed_limit(model: Model, *, is_unproven: bool, is_frozen: bool) -> float:
    """Return the speed [m/s] that the trust in the pose source allows.

    A source is unproven if it has only ever repeated its first pose. The robot then creeps, or
    else each restart of its controller would add a braking distance to a frozen source's error.
    """
    if not is_unproven:
        return math.inf
    return 0.0 if is_frozen else PROBING_SPEED * model.margin


def body_yaw_rate_limit(model: Model, speed_limit: float) -> float:
    """Return the yaw rate [rad/s] at which the body's edge moves at `speed_limit` [m/s]."""
    return speed_limit / model.footprint.circumradius


def yaw_rate_limit(model: Model) -> float:
    """Return the most [rad/s] that steering asks for, even if the model states no limit."""
    return min(model.max_yaw_rate, _STEERING_HEADROOM * model.pivot_rate)


def pivot_rate_limit(model: Model, angle: float) -> float:
    """Return the yaw rate [rad/s] on the spot from which a turn can end within `angle` [rad].

    The wheels lie within the body, so they can brake a turn by at least `braking` / radius.
    """
    stoppable = math.sqrt(2 * model.finite_braking / model.footprint.circumradius * abs(angle))
    return min(model.pivot_rate, stoppable)


def clamp(value: float, limit: float) -> float:
    """Limit the size of `value`, and keep its sign."""
    return min(max(value, -limit), limit)
