"""The missions of a run, followed from one manager to the next."""

from itertools import chain

from ..fleet.events import FleetEvent, RobotEnrolled
from ..fleet.mission_watcher import WatchedMission
from ..fleet.service import FleetService
from ..fleet.snapshots import MissionSnapshot
from ..missions.mission import Outcome


class MissionLog:
    """Joins up the missions of successive managers, each of which has its own ids for them."""

    def __init__(self) -> None:
        self._goals: dict[str, list[WatchedMission]] = {}
        self._sent: list[WatchedMission] = []
        self._first_begun: dict[WatchedMission, MissionSnapshot] = {}
        """Missions as an earlier manager began them. Their delays count from then."""
        self._followed: dict[str, FleetService] = {}
        """For each robot, the manager whose missions are watched."""

    @property
    def all(self) -> list[MissionSnapshot]:
        return [self._snapshot(mission) for mission in chain(*self._goals.values(), self._sent)]

    def add(self, mission: WatchedMission) -> None:
        """Count a mission on which a robot has just been sent."""
        self._sent.append(mission)

    def hear(self, service: FleetService, event: FleetEvent) -> None:
        """Take in an event of any manager."""
        if isinstance(event, RobotEnrolled) and self._followed.get(event.robot) is service:
            del self._followed[event.robot]

    def follow(self, leader: FleetService) -> None:
        """Continue each open mission as that of the manager which is now in charge."""
        for robot in leader.robots_with_missions:
            if self._followed.get(robot) is not leader:
                self._followed[robot] = leader
                self._follow_robot(robot, [leader.watch(each) for each in leader.missions(robot)])

    def _follow_robot(self, robot: str, missions: list[WatchedMission]) -> None:
        goals = [mission for mission in missions if not mission.latest.is_sent]
        self._goals[robot] = list(map(self._continued, self._goals.get(robot, goals), goals))
        if missions and missions[-1].latest.is_sent:
            self._sent = [
                self._continued(sent, missions[-1]) if sent.latest.robot == robot else sent
                for sent in self._sent
            ]

    def _continued(self, before: WatchedMission, after: WatchedMission) -> WatchedMission:
        if before.latest.outcome is not Outcome.OPEN:
            return before
        if before is not after and before.latest.began is not None:
            self._first_begun[after] = self._first_begun.pop(before, before.latest)
        return after

    def _snapshot(self, mission: WatchedMission) -> MissionSnapshot:
        first = self._first_begun.get(mission, mission.latest)
        return mission.latest._replace(began=first.began, origin=first.origin, facing=first.facing)
