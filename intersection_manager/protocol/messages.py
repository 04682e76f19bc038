"""What a robot and the manager tell each other. The ROS messages mirror these.

A field with a default may be left empty, and the safe reading is then taken. Distances are in
metres, times in seconds and angles in radians.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from ..geometry.path import Path

NO_REVISION = 0
"""The `revision` in a message whose sender knows of no journal, or may not announce one."""

STANDING_SPEED_RATIO = 0.1
"""A robot counts as standing at or below this share of its top speed."""


class Phase(IntEnum):
    """How far a robot has come on its way, by its own account."""

    LOCATING = 0
    """The robot has no pose yet, or has not found itself on its path; `s` means nothing."""
    OUTSIDE = 1
    """The robot is not on the floor, and its arrival time has not come."""
    ENTERING = 2
    """The robot is not on the floor, and asks to enter at `s` with `speed`."""
    DRIVING = 3
    """The robot is on its way, moving or not."""
    ARRIVED = 4
    """The robot stands at the end of its way."""
    LEFT = 5
    """The robot has passed the end of its way and left the floor."""


ON_THE_FLOOR = frozenset({Phase.DRIVING, Phase.ARRIVED})


class State(NamedTuple):
    """A robot's report."""

    robot: str
    session: int
    """The controller draws this when it starts. It shows a restart, or a second controller."""
    stamp: float
    """When `s` and `speed` held [s], by the robot's own clock."""
    phase: Phase
    s: float
    """How far [m] the robot is along its route."""
    speed: float
    acceleration: float
    permitted: float
    """The furthest `s` [m] at which the robot may still stop, on the permits that it has taken."""
    x: float
    y: float
    yaw: float
    manager: int
    """The term of the manager that the robot obeys, or 0."""
    fault: str = ""
    """Why the robot has stopped of its own accord and needs an operator, or empty."""
    route_id: int = 0
    """The mission route that `s` refers to; 0 is the scenario's path or home."""
    route: Path | None = None
    """The route `route_id`. It is sent only while the manager does not know it."""
    route_start: float = 0.0
    """How far [m] the robot had come where that route begins."""
    sequence: int = 0
    """The sequence of the last command heard, which shows that this report is newer than that."""
    in_touch: bool = False
    """The robot has heard its manager within its `manager_timeout`."""
    has_pose: bool = False
    """`x`, `y` and `yaw` are measured, even if the robot is still locating."""
    fingerprint: int = 0
    """The fingerprint of the robot's model and way, as its own scenario file has them."""
    revision: int = NO_REVISION
    """The latest revision of the journal that any manager has announced to the robot."""
    not_ready: str = ""
    """What the robot waits for before it will use a permit, or empty."""
    anchored: bool = False
    """The pose is known in the site's frame, and not just counted from the robot's start."""
    manual: bool = False
    """A joystick has the robot, or had it and the robot has not stopped yet."""
    frozen: bool = False
    """With `not_ready`, the source of poses is frozen. Without, it has yet to show life."""
    blocked: bool = False
    """The robot stands because its laser sees something at `obstacle_x`, `obstacle_y`."""
    obstacle_x: float = 0.0
    obstacle_y: float = 0.0
    spare: float = 0.0
    """How much sooner [s] the robot reacts than the lifetime and its lag allow for.

    Policies use this to pace the robots. Safety does not rest on it.
    """


class Command(NamedTuple):
    """The manager's answer to a state: a permit to accelerate, or an order to brake."""

    robot: str
    session: int
    manager: int
    """The manager's term. A robot obeys one term at a time, and only moves on to higher ones."""
    sequence: int
    """This rises with every step of the manager, so that a late command never replaces a newer."""
    accelerate: bool
    """The command is a permit. Otherwise the robot has to brake."""
    lapses: float
    """When the permit runs out [s], by the robot's clock: the state's stamp plus the lifetime."""
    stop_by: float
    """The robot must stay able to stop at or before this `s` [m]."""
    speed: float = math.inf
    """The speed [m/s] that is advised for smooth motion. Safety does not rest on it."""
    s: float = 0.0
    """The robot's last known `s` [m]. A restarted controller looks from here to `stop_by`."""
    on_floor: bool = False
    """The manager keeps space for the robot. One that asks to enter may now do so."""
    clear_fault: bool = False
    """An operator has resumed the robot, which is to forget its fault and locate itself anew."""
    route_id: int = 0
    """The route that `stop_by` and `s` refer to; 0 is the scenario's path or home."""
    route: Path | None = None
    """The route `route_id`. It is sent until the robot reports that it has it."""
    route_start: float = 0.0
    revision: int = NO_REVISION
    """The journal's revision. The robot repeats it, so that the next manager can check its own."""
    lost: bool = False
    """The route is revoked: the robot is to stop, and wait to be told where to look for itself."""
    manual: bool = False
    """Once it has stopped, the robot is to leave its base to a joystick."""
