"""The missions of a run, followed from one manager to the next."""

from dataclasses import dataclass
from itertools import chain

from ..fleet.events import FleetEvent, RobotEnrolled
from ..fleet.mission_watcher import WatchedMission
from ..fleet.orders import SendRobot
from ..fleet.service import FleetService
from ..fleet.snapshots import MissionSnapshot
from ..missions.mission import Outcome


@dataclass
class _Entry:
    """One mission of the run. Each manager that works on it knows it by another id."""

    watched: WatchedMission
    first_begun: MissionSnapshot | None = None
    """The mission as an earlier manager began it. Its delay counts from then."""

    def continue_as(self, successor: WatchedMission) -> None:
        mission = self.watched.latest
        if mission.outcome is Outcome.OPEN and successor is not self.watched:
            if self.first_begun is None and mission.began is not None:
                self.first_begun = mission
            self.watched = successor

    def snapshot(self) -> MissionSnapshot:
        mission = self.watched.latest
        first = self.first_begun
        if first is None:
            return mission
        return mission._replace(began=first.began, origin=first.origin, facing=first.facing)


class MissionLog:
    """Counts each mission once, however many managers work on it. Pass it all their events."""

    def __init__(self) -> None:
        self._goals: dict[str, list[_Entry]] = {}
        self._sent: list[_Entry] = []
        self._followed: dict[str, FleetService] = {}
        """For each robot, the manager whose missions the entries watch."""

    @property
    def all(self) -> list[MissionSnapshot]:
        return [entry.snapshot() for entry in chain(*self._goals.values(), self._sent)]

    def add(self, mission: WatchedMission) -> None:
        """Count a mission on which a robot has just been sent."""
        self._sent.append(_Entry(mission))

    def add_refused(self, order: SendRobot, reason: str) -> None:
        self.add(WatchedMission(MissionSnapshot.refused(order, reason)))

    def hear(self, service: FleetService, event: FleetEvent) -> None:
        if isinstance(event, RobotEnrolled) and self._followed.get(event.robot) is service:
            del self._followed[event.robot]

    def follow(self, leader: FleetService) -> None:
        """Continue each open mission as the same one of the manager that is now in charge."""
        for robot in leader.robots_with_missions:
            if self._followed.get(robot) is not leader:
                self._followed[robot] = leader
                self._continue(robot, leader)

    def _continue(self, robot: str, leader: FleetService) -> None:
        missions = leader.missions(robot)
        goals = [leader.watch(mission) for mission in missions if not mission.is_sent]
        entries = self._goals.setdefault(robot, [_Entry(goal) for goal in goals])
        for entry, goal in zip(entries, goals, strict=True):
            entry.continue_as(goal)
        if missions and missions[-1].is_sent:
            for entry in self._sent:
                if entry.watched.latest.robot == robot:
                    entry.continue_as(leader.watch(missions[-1]))
