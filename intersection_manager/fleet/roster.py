"""The robots that the manager is responsible for."""

from collections.abc import Set

from ..errors import InputError
from ..missions.executor import MissionExecutor
from ..safety.core import SafetyCore
from ..site.robot import Robot


class Roster:
    """Adds robots to the safety core and the mission executor, and drops them from both."""

    def __init__(self, safety: SafetyCore, executor: MissionExecutor) -> None:
        self.robots: dict[str, Robot] = {}
        """The robots that are managed now."""
        self.known: dict[str, Robot] = {}
        """All robots of the scenario file, including those that have been removed or have left."""
        self.removed: set[str] = set()
        """The robots that the operator has removed."""
        self._safety = safety
        self._executor = executor

    @property
    def journalled(self) -> Set[str]:
        """The names of the managed robots that are not transient, which the journal lists."""
        return self.known.keys() & self.robots.keys()

    def robot(self, name: str) -> Robot:
        """Return a managed robot, or raise an `InputError` that lists them."""
        if name not in self.robots:
            raise InputError(f"no robot named '{name}' (there are: {', '.join(self.robots)})")
        return self.robots[name]

    def add(self, robot: Robot, transient: bool = False) -> None:
        """Manage a robot. A `transient` one, as from a flow, leaves no trace in the journal."""
        if robot.name in self.robots:
            raise InputError(f"there already is a robot named '{robot.name}'")
        self.robots[robot.name] = robot
        self.removed.discard(robot.name)
        if not transient:
            self.known[robot.name] = robot
        self._safety.add(robot.name, robot.course, robot.start, late=robot.at > 0)
        if robot.home:
            self._executor.register(robot)

    def drop(self, name: str) -> None:
        """Cancel a robot's missions, free its space, and stop managing it."""
        self._executor.remove(name)
        self._safety.remove(name)
        del self.robots[name]

    def set_removed(self, removed: Set[str]) -> None:
        """Drop these robots, and add again all others that were removed.

        Call it only while the manager is not in charge, since it does not tell the coordinator.
        """
        returning = [name for name in self.known if name in self.removed - removed]
        for name in returning:
            self.add(self.known[name])
        for name in sorted(removed & self.robots.keys()):
            self.drop(name)
        self.removed = set(removed)
