"""Which robots the manager answers for."""

from collections.abc import Set

from ..errors import InputError
from ..missions.executor import MissionExecutor
from ..safety.core import SafetyCore
from ..site.robot import Robot


class Roster:
    def __init__(self, safety: SafetyCore, executor: MissionExecutor) -> None:
        self.robots: dict[str, Robot] = {}
        self.known: dict[str, Robot] = {}
        """All from the scenario file, also those that have been removed or have left."""
        self.removed: set[str] = set()
        self._safety = safety
        self._executor = executor

    @property
    def lasting(self) -> Set[str]:
        return self.known.keys() & self.robots.keys()

    def robot(self, name: str) -> Robot:
        if name not in self.robots:
            raise InputError(f"no robot named '{name}' (there are: {', '.join(self.robots)})")
        return self.robots[name]

    def add(self, robot: Robot, passing: bool = False) -> None:
        """One that is `passing`, as those of a flow are, leaves no trace in the journal."""
        if robot.name in self.robots:
            raise InputError(f"there already is a robot named '{robot.name}'")
        self.robots[robot.name] = robot
        self.removed.discard(robot.name)
        if not passing:
            self.known[robot.name] = robot
        self._safety.add(robot.name, robot.course, robot.start, late=robot.at > 0)
        if robot.home:
            self._executor.register(robot)

    def drop(self, name: str) -> None:
        self._executor.remove(name)
        self._safety.remove(name)
        del self.robots[name]

    def set_removed(self, removed: Set[str]) -> None:
        """Only while there is no term, whose policy would have to be told."""
        for name in [name for name in self.known if name in self.removed - removed]:
            self.add(self.known[name])
        for name in sorted(removed & self.robots.keys()):
            self.drop(name)
        self.removed = set(removed)
