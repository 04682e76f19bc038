"""What a robot and the manager tell each other. The ROS messages mirror these.

A field with a default may be left empty: the safe reading is then taken.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from ..geometry.path import Path

STANDING_SPEED_RATIO = 0.1
"""A robot counts as standing at or below this share of its top speed."""


class Phase(IntEnum):
    LOCATING = 0
    """It has no pose yet, or has not found itself on its path; `s` means nothing."""
    OUTSIDE = 1
    """It is not on the floor, and its arrival time has not come."""
    ENTERING = 2
    """It is not on the floor, and asks to enter at `s` with `speed`."""
    DRIVING = 3
    """It is on its way, moving or not."""
    ARRIVED = 4
    """It stands at the end of its way."""
    LEFT = 5
    """It has passed the end of its way and left the floor."""


ON_THE_FLOOR = frozenset({Phase.DRIVING, Phase.ARRIVED})


class State(NamedTuple):
    """A robot's report."""

    robot: str
    session: int
    """Drawn at random when the controller starts: tells a restart and a namesake."""
    stamp: float
    """When `s` and `speed` held [s], by the robot's own clock."""
    phase: Phase
    s: float
    speed: float
    acceleration: float
    permitted: float
    """The furthest `s` [m] at which it may still stop, on the permits that it has accepted."""
    x: float
    y: float
    yaw: float
    manager: int
    """The term of the manager that it obeys, or 0."""
    fault: str = ""
    """Why it has stopped of its own accord and needs an operator, or empty."""
    route_id: int = 0
    """The mission route that `s` refers to; 0 is the scenario's path or home."""
    route: Path | None = None
    """That route, sent only while the manager does not know it."""
    route_start: float = 0.0
    """How far [m] the robot had come where that route begins."""
    sequence: int = 0
    """Of the last command that it has heard: shows that the report is newer than that."""
    in_touch: bool = False
    """It has heard its manager within its `manager_timeout`."""
    has_pose: bool = False
    """`x`, `y` and `yaw` are measured, also while it is locating."""
    fingerprint: int = 0
    """Of its model and way, as its scenario file has them."""
    revision: int = 0
    """The latest that any manager has announced of its journal."""
    not_ready: str = ""
    """What it waits for before it will use a permit, or empty."""
    anchored: bool = False
    """Its pose is known in the site's frame, and not just counted from where it should start."""
    manual: bool = False
    """A joystick has it, or had it and it has not stopped yet."""
    frozen: bool = False
    """If it is `not_ready`, its source of poses is frozen. If not, that has yet to show life."""
    blocked: bool = False
    """It stands because its laser sees something at `obstacle_x`, `obstacle_y`."""
    obstacle_x: float = 0.0
    obstacle_y: float = 0.0
    spare: float = 0.0
    """How much sooner [s] it reacts than the lifetime and its lag allow for. Only for pacing."""


class Command(NamedTuple):
    """The manager's answer to a state: a permit to accelerate, or an order to brake."""

    robot: str
    session: int
    manager: int
    """The manager's term. A robot obeys one term at a time, and only moves on to higher ones."""
    sequence: int
    """Rises with every step of the manager, so that a late command never replaces a newer."""
    accelerate: bool
    lapses: float
    """When the permit runs out [s], by the robot's clock: the state's stamp plus the lifetime."""
    stop_by: float
    """The robot must stay able to stop at or before this `s` [m]."""
    speed: float = math.inf
    """Advice [m/s] for smooth motion; safety does not rest on it."""
    s: float = 0.0
    """Where the manager last knew it to be: a restarted controller looks from here to `stop_by`."""
    on_floor: bool = False
    """The manager keeps space for it; to a robot that is entering, the leave to do so."""
    clear_fault: bool = False
    """An operator has resumed it: forget the fault and locate anew."""
    route_id: int = 0
    route: Path | None = None
    """The route `route_id`, sent until the robot reports that it has it."""
    route_start: float = 0.0
    revision: int = 0
    """Of the manager's journal. The robot repeats it, for the next manager to check its own by."""
    lost: bool = False
    """It is to stop, give up its route, and not look for itself until it is told where."""
    manual: bool = False
    """Once it has stopped, it is to leave its base to a joystick."""
