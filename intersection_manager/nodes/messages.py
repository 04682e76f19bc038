"""Converts between the ROS messages and the plain records that they mirror."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from builtin_interfaces.msg import Time

from ..geometry.path import Path, SpeedLimit
from ..geometry.pose import Pose
from ..protocol.messages import Command, Phase, State
from .interfaces import PACKAGE, load_interfaces

if not TYPE_CHECKING:
    load_interfaces()

from intersection_manager.action import FollowPath, GoToPlace
from intersection_manager.msg import Command as CommandMessage
from intersection_manager.msg import (
    FleetStatus,
    Lane,
    MissionStatus,
    RobotStatus,
    Route,
    VehicleState,
)
from intersection_manager.srv import NamedLane, NamedRobot, Offline

__all__ = [
    "CommandMessage",
    "FleetStatus",
    "FollowPath",
    "GoToPlace",
    "Lane",
    "MissionStatus",
    "NamedLane",
    "NamedRobot",
    "Offline",
    "RobotStatus",
    "Route",
    "VehicleState",
]

_PYTHON_TYPES = {"double": float, "boolean": bool, "string": str, "uint8": int, "uint64": int}
_PHASE_INDEX = State._fields.index("phase")
_ROUTE_INDEX = State._fields.index("route")
_NANOSECONDS = 10**9

_state_values = attrgetter(*State._fields)
_command_values = attrgetter(*Command._fields)


def fill(message_type: Any, **values: Any) -> Any:
    """Make a message. Numbers are cast, since ROS takes no int or numpy value for a float."""
    casts = _casts(message_type)
    return message_type(**{name: casts[name](value) for name, value in values.items()})


class Mirror:
    """Keeps one message equal to the latest record, since a new message costs far more."""

    def __init__(self, message: Any) -> None:
        self._message = message
        self._casts = _casts(message.__class__)
        self._last_record: Iterable[Any] = repeat(object())

    def write(self, record: NamedTuple) -> Any:
        """Rewrite the fields in which `record` differs from the last, and return the message."""
        for name, value, last in zip(record._fields, record, self._last_record, strict=False):
            if value is not last:
                setattr(self._message, name, self._casts[name](value))
        self._last_record = record
        return self._message


def write_state(state: State, sim_time: bool) -> VehicleState:
    return Mirror(VehicleState(sim_time=sim_time)).write(state)


def read_state(message: VehicleState) -> State:
    """A message that cannot be a state raises a `ValueError`."""
    values = list(_state_values(message))
    values[_ROUTE_INDEX] = _read_route(values[_ROUTE_INDEX])
    return make_state(values)


def make_state(values: Iterable[Any]) -> State:
    """Make a state from its fields. A number that is no phase raises a `ValueError`."""
    fields = list(values)
    fields[_PHASE_INDEX] = Phase(fields[_PHASE_INDEX])
    return State._make(fields)


def write_command(command: Command) -> CommandMessage:
    return Mirror(CommandMessage()).write(command)


def read_command(message: CommandMessage) -> Command:
    """A message that cannot be a command raises a `ValueError`."""
    command = Command._make(_command_values(message))
    numbers = command.lapses, command.stop_by, command.speed, command.s, command.route_start
    if any(map(math.isnan, numbers)):
        raise ValueError("it holds a value that is not a number")
    return command._replace(route=_read_route(message.route))


def read_time(stamp: Time) -> float:
    """A stamp's time in seconds."""
    return float(stamp.sec + stamp.nanosec / _NANOSECONDS)


def write_time(nanoseconds: int) -> Time:
    return Time(sec=nanoseconds // _NANOSECONDS, nanosec=nanoseconds % _NANOSECONDS)


def read_pose(position: Any, orientation: Any) -> Pose:
    """A position and a quaternion as they are seen from above."""
    x, y, z, w = orientation.x, orientation.y, orientation.z, orientation.w
    yaw = math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return Pose(position.x, position.y, yaw)


def write_pose(pose: Pose, position: Any, orientation: Any) -> None:
    """Write a pose into a message's position and quaternion."""
    position.x = float(pose.x)
    position.y = float(pose.y)
    orientation.z = math.sin(pose.yaw / 2)
    orientation.w = math.cos(pose.yaw / 2)


@cache
def _casts(message_type: Any) -> dict[str, Callable[[Any], Any]]:
    """For each field of a message, the function that makes a value fit it."""
    known: dict[str, Callable[[Any], Any]] = {**_PYTHON_TYPES, f"{PACKAGE}/Route": _write_route}
    field_types = message_type.get_fields_and_field_types()
    return {name: known.get(field_types[name], lambda value: value) for name in field_types}


def _write_route(path: Path | None) -> Route:
    if path is None:
        return Route()
    x, y = path.points.T.tolist()
    return Route(
        name=path.name,
        x=x,
        y=y,
        closed=path.closed,
        backwards=path.backwards,
        aligned=path.aligned,
        limit_start=[float(limit.start) for limit in path.speed_limits],
        limit_end=[float(limit.end) for limit in path.speed_limits],
        limit_speed=[float(limit.speed) for limit in path.speed_limits],
        has_heading=path.heading is not None,
        heading=0.0 if path.heading is None else float(path.heading),
    )


def _read_route(route: Route) -> Path | None:
    if not route.x:
        return None
    if not all(map(math.isfinite, (*route.x, *route.y, route.heading))):
        raise ValueError("its route holds a point or a heading that is not finite")
    limits = zip(route.limit_start, route.limit_end, route.limit_speed, strict=True)
    return Path(
        list(zip(route.x, route.y, strict=True)),
        closed=route.closed,
        speed_limits=map(SpeedLimit._make, limits),
        name=route.name,
        heading=route.heading if route.has_heading else None,
        backwards=route.backwards,
        aligned=route.aligned,
    )
