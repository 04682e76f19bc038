"""The missions of a run, followed from one manager to the next."""

from dataclasses import replace
from itertools import chain

from ..fleet.manager import Manager
from ..geometry.arrays import Point
from ..geometry.path import Path
from ..missions.mission import Mission, Outcome
from ..missions.mission_queue import MissionQueue


class MissionLog:
    def __init__(self, manager: Manager) -> None:
        self._goals: dict[str, list[Mission]] = {}
        self._others: list[Mission] = []
        self._agents: dict[str, MissionQueue] = {}
        self._first: dict[Mission, Mission] = {}
        self.follow(manager)

    @property
    def all(self) -> list[Mission]:
        return list(map(self._as_first_begun, chain(*self._goals.values(), self._others)))

    def add(self, mission: Mission) -> None:
        self._others.append(mission)

    def refuse(self, robot: str, goal: str | Point | Path, reason: str) -> None:
        self.add(Mission(robot=robot, goal=goal, outcome=Outcome.REFUSED, reason=reason))

    def follow(self, manager: Manager) -> None:
        """Put a manager's own missions in place of those that were open under the last."""
        for name, mission_queue in manager.executor.mission_queues.items():
            if self._agents.get(name) is not mission_queue:
                self._agents[name], before = (
                    mission_queue,
                    self._goals.get(name, mission_queue.goals),
                )
                self._goals[name] = list(map(self._continued, before, mission_queue.goals))
                self._follow_sent(mission_queue)

    def _follow_sent(self, mission_queue: MissionQueue) -> None:
        new = mission_queue.mission
        for k, mission in enumerate(self._others):
            if new and mission.robot == mission_queue.name and new not in mission_queue.goals:
                self._others[k] = self._continued(mission, new)

    def _continued(self, before: Mission, after: Mission) -> Mission:
        if before.outcome is not Outcome.OPEN:
            return before
        if before is not after and before.began is not None:
            self._first[after] = self._first.pop(before, before)
        return after

    def _as_first_begun(self, mission: Mission) -> Mission:
        """Its delay counts from when its turn first came."""
        first = self._first.get(mission)
        if first is None:
            return mission
        return replace(mission, began=first.began, origin=first.origin, facing=first.facing)
