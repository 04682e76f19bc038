"""The interface of a simulated robot, and the life of its controller's process."""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import replace

from ..controller.permit_follower import PermitFollower
from ..geometry.pose import Velocity
from ..missions.path_joining import is_joining
from ..protocol.messages import Command, Phase, State
from ..site.robot import Robot
from .checks.motion import Pose

_INBOX_DEPTH = 5
"""This many commands wait for a controller that is frozen, as they do over DDS."""

_NOT_DOWN = -math.inf
_ROUNDING = 1e-9


class Vehicle(ABC):
    """A simulated robot. At each step, call `sense`, `receive` for each command, and `advance`.

    The times [s] that are passed in are the simulation's. The robot's clock is `offset` ahead.
    """

    follower: PermitFollower
    pose: Pose
    speed: float

    def __init__(self, robot: Robot, step: float, offset: float, session: int) -> None:
        self.robot = robot
        self.offset = offset
        self.on_floor = robot.at == 0
        self.distance = robot.start
        """The true distance [m] that the robot has come, over all its routes."""
        self.distance_sensed = robot.start
        """The same distance [m] before the last step."""
        self.gone = False
        """Whether the robot has left the floor at the end of its path."""
        self.joystick = Velocity()
        """The velocity that the base is given while its controller hands it to a joystick."""
        self._step = step
        self._session = session
        self._down_until = _NOT_DOWN
        self._killed = False
        self._inbox: deque[Command] = deque(maxlen=_INBOX_DEPTH)

    @property
    def running(self) -> bool:
        """Whether the controller runs, and so is neither frozen nor killed."""
        return self._down_until == _NOT_DOWN

    @property
    def at_end(self) -> bool:
        """Whether the robot has reached the end of its route, unless that only joins the lanes."""
        if not self.running or self.follower.phase is Phase.LOCATING:
            return self.gone
        return self.follower.phase > Phase.DRIVING and not is_joining(self.follower.course)

    def runs_at(self, now: float) -> bool:
        """Return whether the controller runs, or is about to."""
        return now >= self._down_until - _ROUNDING

    def interrupt(self, until: float, kill: bool) -> None:
        """Freeze the controller `until` a time [s], or `kill` it and start a new one then."""
        if self.gone:
            return
        self._down_until = max(self._down_until, until)
        if kill:
            self._killed = True

    def receive(self, command: Command, now: float) -> None:
        if self.running:
            self._deliver(command, now + self.offset)
        else:
            self._inbox.append(command)

    def announce(self, now: float) -> State | None:
        """Return the robot's first report, without waiting for a step."""
        return self.sense(now)

    @abstractmethod
    def sense(self, now: float) -> State | None:
        """Return the report that the robot has for the manager at this step, if any."""

    @abstractmethod
    def advance(self, now: float, stuck: bool = False) -> None:
        """Move for a step. A `stuck` robot brakes as hard as it can, whatever it is told."""

    @abstractmethod
    def carry(self, to: Pose) -> None:
        """Lift the robot, and put it down at this pose at once."""

    @abstractmethod
    def between(self, share: float) -> Pose:
        """Return the true pose at a share, from 0 to 1, of the last step."""

    @abstractmethod
    def _start_controller(self, robot: Robot) -> None: ...

    @abstractmethod
    def _deliver(self, command: Command, clock: float) -> None:
        """Hand a command to a controller that is running."""

    def _wake(self, now: float) -> bool:
        """Bring the controller back if it is due. Return True if it was frozen, and not killed."""
        if self.running or not self.runs_at(now):
            return False
        killed = self._killed
        self._down_until = _NOT_DOWN
        self._killed = False
        if killed:
            self._session += 1
            self._start_controller(replace(self.robot, at=0.0) if self.on_floor else self.robot)
        while self._inbox:
            self.receive(self._inbox.popleft(), now)
        return not killed
