"""Counts which robots have come and finished in a simulation, and how late they are."""

from copy import copy

from ..fleet.mission_watcher import WatchedMission
from ..fleet.service import FleetService
from ..site.robot import Robot
from ..site.scenario import Scenario
from .arrivals import ArrivalQueue
from .delays import Delays
from .managers import Managers
from .mission_log import MissionLog
from .vehicle import Vehicle


class Tally:
    """A robot of the scenario counts once, however often it is removed and added."""

    def __init__(self, scenario: Scenario, queues: list[ArrivalQueue], managers: Managers) -> None:
        self.under_way: dict[str, Vehicle] = {}
        self.arrived = 0
        """The number of robots whose time to enter has come, and that have had a vehicle."""
        self.taken_off: set[str] = set()
        """The robots that were removed before they had finished."""
        self.missions = MissionLog()
        self.missions.follow(managers.leader)
        managers.subscribe(self.missions.hear)
        self._counted: set[str] = set()
        """The scenario's robots among those that have arrived. Those of flows never come twice."""
        self._timed: set[str] = set()
        """The scenario's robots whose delay on their own paths has been counted."""
        self._lanes = scenario.lanes
        self._queues = queues
        self._delays = Delays(scenario.step)
        self._models = {robot.name: robot.course.model for robot in scenario.robots}

    @property
    def finished(self) -> int:
        return self.arrived - len(self.under_way) - len(self.taken_off)

    @property
    def queued(self) -> int:
        """The number of robots that wait behind the first of their flows, with no vehicle yet."""
        return sum(len(queue.waiting) for queue in self._queues)

    def add(self, vehicle: Vehicle) -> None:
        name = vehicle.robot.name
        self.under_way[name] = vehicle
        self.taken_off.discard(name)
        if name not in self._counted:
            self.arrived += 1
        if name in self._models:
            self._counted.add(name)

    def take_off(self, name: str) -> None:
        if self.under_way.pop(name, None):
            self.taken_off.add(name)

    def add_mission(self, mission: WatchedMission, vehicle: Vehicle | None) -> None:
        """Count a mission on which a robot has been sent. That robot is under way again."""
        self.missions.add(mission)
        if vehicle and vehicle.robot.name in self._counted:
            self.under_way[vehicle.robot.name] = vehicle

    def note_at_end(self, vehicle: Vehicle, in_charge: FleetService | None, now: float) -> None:
        """Note that a robot is at the end of its course. With missions, it may set out again."""
        robot = vehicle.robot
        if robot.name in self.under_way and self._is_on_its_own_path(robot):
            self._delays.add(robot, now - robot.at, robot.course.end)
            if robot.name in self._counted:
                self._timed.add(robot.name)
        if vehicle.gone:
            self.under_way.pop(robot.name, None)
        elif in_charge and robot.name in self._counted:
            if in_charge.is_busy(robot.name):
                self.under_way[robot.name] = vehicle
            else:
                self.under_way.pop(robot.name, None)

    def waiting_outside(self) -> int:
        """The number of robots that are due, and have yet to enter the floor."""
        vehicles = self.under_way.values()
        entering = [vehicle for vehicle in vehicles if not (vehicle.on_floor or vehicle.gone)]
        return self.queued + len(entering)

    def delays(self, now: float) -> Delays:
        """The delays of all robots and missions at the time `now` [s], finished or not."""
        delays = copy(self._delays)
        for vehicle in self.under_way.values():
            robot = vehicle.robot
            if self._is_on_its_own_path(robot):
                delays.add(robot, now - robot.at, min(vehicle.distance_sensed, robot.course.end))
        for mission in self.missions.all:
            delays.add_mission(mission, self._models[mission.robot], self._lanes, now)
        for queue in self._queues:
            robot = Robot(name="", course=queue.flow.course, start=0.0, speed=queue.speed)
            for arrived_at in queue.waiting:
                delays.add(robot, now - arrived_at, 0.0)
        return delays

    def _is_on_its_own_path(self, robot: Robot) -> bool:
        return not robot.home and robot.name not in self._timed
