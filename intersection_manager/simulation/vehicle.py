"""What the simulator needs of a robot, and the life of its controller's process."""

import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import replace

from ..controller.permit_follower import PermitFollower
from ..geometry.pose import Velocity
from ..missions.map_matching import is_joining
from ..protocol.messages import Command, Phase, State
from ..site.robot import Robot
from .checks.motion import Pose

_INBOX = 5
"""How many commands wait for a controller that is frozen, as over DDS."""


class Vehicle(ABC):
    """Each step: `sense`, `receive` what has come, `advance`.

    Times passed in are the simulation's; the robot's clock is ahead of that by `offset`.
    """

    follower: PermitFollower
    pose: Pose
    speed: float

    def __init__(self, robot: Robot, step: float, offset: float, session: int) -> None:
        self.robot = robot
        self.offset = offset
        self.on_floor = robot.at == 0
        self.distance = self.distance_sensed = robot.start
        """How far [m] it has truly come over all its routes: by now, and before the last step."""
        self.gone = False
        """It has passed the end of a way that it leaves at."""
        self.joystick = Velocity()
        """What the base is told while its controller lets go."""
        self._step = step
        self._session = session
        self._down_until = -math.inf
        self._killed = False
        self._inbox: deque[Command] = deque(maxlen=_INBOX)

    @property
    def running(self) -> bool:
        return self._down_until == -math.inf

    @property
    def at_end(self) -> bool:
        follower = self.follower
        lost = not self.running or follower.phase is Phase.LOCATING
        return (
            self.gone
            if lost
            else follower.phase > Phase.DRIVING and not is_joining(follower.course)
        )

    def runs_at(self, now: float) -> bool:
        """Whether its controller runs, or is about to."""
        return now >= self._down_until - 1e-9

    def interrupt(self, until: float, kill: bool) -> None:
        """Freeze its controller until then; or kill it, for a new one to start then."""
        if not self.gone:
            self._down_until, self._killed = max(self._down_until, until), self._killed or kill

    def receive(self, command: Command, now: float) -> None:
        if self._down_until == -math.inf:
            self._deliver(command, now + self.offset)
        else:
            self._inbox.append(command)

    def announce(self, now: float) -> State | None:
        """Its first report, without any wait."""
        return self.sense(now)

    @abstractmethod
    def sense(self, now: float) -> State | None:
        """The report that the manager can have at this step."""

    @abstractmethod
    def advance(self, now: float, stuck: bool = False) -> None:
        """Move for a step. One that is `stuck` brakes as hard as it can, whatever it is told."""

    @abstractmethod
    def carry(self, to: Pose) -> None:
        """It is lifted, and put down there at once."""

    @abstractmethod
    def between(self, share: float) -> Pose:
        """Its true pose at a share of the last step."""

    @abstractmethod
    def _start_controller(self, robot: Robot) -> None: ...

    @abstractmethod
    def _deliver(self, command: Command, clock: float) -> None:
        """To a controller that runs."""

    def _wake(self, now: float) -> bool:
        """Bring the controller back if it is due; returns whether it has just thawed."""
        if self.running or not self.runs_at(now):
            return False
        killed = self._killed
        self._down_until = -math.inf
        self._killed = False
        if killed:
            self._session += 1
            self._start_controller(replace(self.robot, at=0.0) if self.on_floor else self.robot)
        while self._inbox:
            self.receive(self._inbox.popleft(), now)
        return not killed
