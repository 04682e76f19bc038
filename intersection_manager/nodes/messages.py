"""Between the ROS messages and the plain tuples that they mirror."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import repeat
from operator import attrgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from builtin_interfaces.msg import Time

from ..geometry.path import Path, SpeedLimit
from ..geometry.pose import Pose
from ..missions.mission import Mission, Outcome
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
    "NamedLane",
    "NamedRobot",
    "Offline",
    "RobotStatus",
    "Route",
    "VehicleState",
]

_PLAIN = {"double": float, "boolean": bool, "string": str, "uint8": int, "uint64": int}
_STATE_FIELDS = attrgetter(*State._fields)
_PHASE, _ROUTE = map(State._fields.index, ("phase", "route"))
_COMMAND_FIELDS = attrgetter(*Command._fields)


def fill(kind: Any, **values: Any) -> Any:
    """A message of `kind`. Numbers are cast, since ROS takes no int or numpy value for a float."""
    casts = _casts(kind)
    return kind(**{name: casts[name](value) for name, value in values.items()})


class Mirror:
    """One message, rewritten where each tuple differs from the last: a new one costs far more."""

    def __init__(self, message: Any) -> None:
        self._message = message
        self._casts = _casts(message.__class__)
        self._last: Iterable[Any] = repeat(object())

    def write(self, values: NamedTuple) -> Any:
        message = self._message
        casts = self._casts
        for name, value, last in zip(values._fields, values, self._last, strict=False):
            if value is not last:
                setattr(message, name, casts[name](value))
        self._last = values
        return message


def write_state(state: State, sim_time: bool) -> VehicleState:
    return Mirror(VehicleState(sim_time=sim_time)).write(state)


def read_state(message: VehicleState) -> State:
    """Raises `ValueError` if the message cannot be a state."""
    values = list(_STATE_FIELDS(message))
    values[_ROUTE] = _read_route(values[_ROUTE])
    return make_state(values)


def make_state(values: Iterable[Any]) -> State:
    """From its fields, with a number for the phase. Raises `ValueError` if there is no such one."""
    fields = list(values)
    fields[_PHASE] = Phase(fields[_PHASE])
    return State._make(fields)


def write_command(command: Command) -> CommandMessage:
    return Mirror(CommandMessage()).write(command)


def read_command(message: CommandMessage) -> Command:
    """Raises `ValueError` if the message cannot be a command."""
    command = Command._make(_COMMAND_FIELDS(message))
    numbers = command.lapses, command.stop_by, command.speed, command.s, command.route_start
    if any(map(math.isnan, numbers)):
        raise ValueError("it holds a value that is not a number")
    return command._replace(route=_read_route(message.route))


def write_mission(mission: Mission) -> MissionStatus:
    return fill(
        MissionStatus,
        robot=mission.robot,
        goal=mission.goal,
        outcome=mission.outcome.value,
        reason=mission.reason,
        origin=mission.origin or "",
        began=math.nan if mission.began is None else mission.began,
        ended=math.nan if mission.ended is None else mission.ended,
        has_facing=mission.facing is not None,
        facing=mission.facing or 0.0,
        has_yaw=mission.yaw is not None,
        yaw=mission.yaw or 0.0,
    )


def read_mission(message: MissionStatus) -> Mission:
    began, ended = (None if math.isnan(time) else time for time in (message.began, message.ended))
    outcome = Outcome(message.outcome)
    origin = message.origin or None
    mission = Mission(
        robot=message.robot,
        goal=message.goal,
        outcome=outcome,
        reason=message.reason,
        origin=origin,
        began=began,
        ended=ended,
    )
    mission.facing = message.facing if message.has_facing else None
    mission.yaw = message.yaw if message.has_yaw else None
    return mission


def read_time(stamp: Time) -> float:
    return float(stamp.sec + stamp.nanosec / 1e9)


def write_time(nanoseconds: int) -> Time:
    return Time(sec=nanoseconds // 10**9, nanosec=nanoseconds % 10**9)


def read_pose(position: Any, q: Any) -> Pose:
    """A position and a quaternion, seen from above."""
    yaw = math.atan2(2 * (q.w * q.z + q.x * q.y), q.w * q.w + q.x * q.x - q.y * q.y - q.z * q.z)
    return Pose(position.x, position.y, yaw)


def write_pose(pose: Pose, position: Any, q: Any) -> None:
    """Into a position and a quaternion."""
    position.x, position.y = float(pose.x), float(pose.y)
    q.z, q.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)


@cache
def _casts(kind: Any) -> dict[str, Callable[[Any], Any]]:
    """For each field of a message, what makes a value fit it."""
    known: dict[str, Callable[[Any], Any]] = {**_PLAIN, f"{PACKAGE}/Route": _write_route}
    types = kind.get_fields_and_field_types()
    return {name: known.get(types[name], lambda value: value) for name in types}


def _write_route(path: Path | None) -> Route:
    if path is None:
        return Route()
    x, y = path.points.T.tolist()
    start, end, speed = ([float(limit[k]) for limit in path.speed_limits] for k in range(3))
    limits = {"limit_start": start, "limit_end": end, "limit_speed": speed}
    turn = {} if path.heading is None else {"has_heading": True, "heading": float(path.heading)}
    flags = {"closed": path.closed, "backwards": path.backwards, "aligned": path.aligned}
    return Route(name=path.name, x=x, y=y, **flags, **limits, **turn)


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
