"""The controller's mode, and every transition between modes.

The usual life of a robot runs from left to right. A robot on a mission alternates between DRIVING
and ARRIVED.

    LOCATING --> OUTSIDE --> ENTERING --> DRIVING --> LEFT
      |  ^  |                              ^  |  ^
      v  |  +------------------------------+  v  |
     MANUAL                                  ARRIVED

A robot returns to LOCATING when it loses track of its place, when its route is revoked, and when
its fault is cleared. The mode says where the robot is in its life. What keeps a driving robot
from moving is in `inhibitors.Inhibitors`.
"""

from enum import Enum, auto
from typing import NamedTuple

from ..protocol.messages import Phase


class ControllerMode(Enum):
    """What a controller is doing. Only a robot that is DRIVING may use a permit."""

    LOCATING = auto()
    """The robot has not found its place on its route."""
    MANUAL = auto()
    """A joystick has the robot, or had it and the robot has not stopped yet."""
    OUTSIDE = auto()
    """The robot is off the floor, and its arrival time has not come."""
    ENTERING = auto()
    """The robot is off the floor, and asks the manager to admit it."""
    DRIVING = auto()
    """The robot is on its route, whether it moves or waits."""
    ARRIVED = auto()
    """The robot stands at the end of its route."""
    LEFT = auto()
    """The robot has passed the end of its route and left the floor."""


class ModeEvent(Enum):
    """Something that may change the mode."""

    FOUND_ON_FLOOR = auto()
    FOUND_OFF_FLOOR = auto()
    ARRIVAL_TIME_CAME = auto()
    ADMITTED = auto()
    STOPPED_AT_END = auto()
    PASSED_END = auto()
    ROUTE_RECEIVED = auto()
    TRACK_LOST = auto()
    """Something other than the controller has stopped or moved the base."""
    FAULT_CLEARED = auto()
    ROUTE_GIVEN_UP = auto()
    """The manager has revoked the route, and the robot has finished braking along it."""
    JOYSTICK_TOOK_OVER = auto()
    ROUTE_RESTORED = auto()
    """The manager no longer says that the route is revoked."""


UNLOCATED = (ControllerMode.LOCATING, ControllerMode.MANUAL)
"""In these modes the robot's `s` means nothing."""

WAITING_TO_ENTER = (ControllerMode.OUTSIDE, ControllerMode.ENTERING)

_ON_ROUTE = (*WAITING_TO_ENTER, ControllerMode.DRIVING, ControllerMode.ARRIVED)


class _Transition(NamedTuple):
    sources: tuple[ControllerMode, ...]
    target: ControllerMode


_TRANSITIONS = {
    ModeEvent.FOUND_ON_FLOOR: _Transition((ControllerMode.LOCATING,), ControllerMode.DRIVING),
    ModeEvent.FOUND_OFF_FLOOR: _Transition((ControllerMode.LOCATING,), ControllerMode.OUTSIDE),
    ModeEvent.ARRIVAL_TIME_CAME: _Transition((ControllerMode.OUTSIDE,), ControllerMode.ENTERING),
    ModeEvent.ADMITTED: _Transition(WAITING_TO_ENTER, ControllerMode.DRIVING),
    ModeEvent.STOPPED_AT_END: _Transition((ControllerMode.DRIVING,), ControllerMode.ARRIVED),
    ModeEvent.PASSED_END: _Transition((ControllerMode.DRIVING,), ControllerMode.LEFT),
    ModeEvent.ROUTE_RECEIVED: _Transition((ControllerMode.ARRIVED,), ControllerMode.DRIVING),
    ModeEvent.TRACK_LOST: _Transition((ControllerMode.DRIVING,), ControllerMode.LOCATING),
    ModeEvent.FAULT_CLEARED: _Transition(
        (*_ON_ROUTE, ControllerMode.LEFT), ControllerMode.LOCATING
    ),
    ModeEvent.ROUTE_GIVEN_UP: _Transition((*_ON_ROUTE, *UNLOCATED), ControllerMode.LOCATING),
    ModeEvent.JOYSTICK_TOOK_OVER: _Transition((*_ON_ROUTE, *UNLOCATED), ControllerMode.MANUAL),
    ModeEvent.ROUTE_RESTORED: _Transition((ControllerMode.MANUAL,), ControllerMode.LOCATING),
}

_PHASES = {
    ControllerMode.LOCATING: Phase.LOCATING,
    ControllerMode.MANUAL: Phase.LOCATING,
    ControllerMode.OUTSIDE: Phase.OUTSIDE,
    ControllerMode.ENTERING: Phase.ENTERING,
    ControllerMode.DRIVING: Phase.DRIVING,
    ControllerMode.ARRIVED: Phase.ARRIVED,
    ControllerMode.LEFT: Phase.LEFT,
}


def next_mode(mode: ControllerMode, event: ModeEvent) -> ControllerMode:
    """Return the mode after `event`. An event that does not apply to `mode` changes nothing."""
    transition = _TRANSITIONS[event]
    return transition.target if mode in transition.sources else mode


def reported_phase(mode: ControllerMode) -> Phase:
    """Return the mode as `State.phase` reports it. MANUAL also sets `State.manual`."""
    return _PHASES[mode]
