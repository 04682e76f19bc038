"""Who has come and who has finished in a simulation, and how late they are."""

from copy import copy

from ..fleet.manager import Manager
from ..missions.mission import Mission
from ..site.robot import Robot
from ..site.scenario import Scenario
from .arrivals import ArrivalQueue
from .delays import Delays
from .mission_log import MissionLog
from .vehicle import Vehicle


class Tally:
    def __init__(self, scenario: Scenario, queues: list[ArrivalQueue], manager: Manager) -> None:
        self.under_way: dict[str, Vehicle] = {}
        self.arrived = 0
        self.missions = MissionLog(manager)
        self.taken_off: set[str] = set()
        """Those that were removed before they had finished."""
        self._counted: set[str] = set()
        self._timed: set[str] = set()
        self._lanes = scenario.lanes
        self._queues = queues
        self._delays = Delays(scenario.step)
        self._models = {robot.name: robot.course.model for robot in scenario.robots}

    @property
    def finished(self) -> int:
        return self.arrived - len(self.under_way) - len(self.taken_off)

    @property
    def queued(self) -> int:
        """The robots of flows that wait behind the first, and have no body yet."""
        return sum(len(queue.waiting) for queue in self._queues)

    def add(self, vehicle: Vehicle) -> None:
        name = vehicle.robot.name
        self.under_way[name] = vehicle
        self.taken_off.discard(name)
        self.arrived += name not in self._counted
        if name in self._models:
            self._counted.add(name)

    def take_off(self, name: str) -> None:
        if self.under_way.pop(name, None):
            self.taken_off.add(name)

    def send(self, mission: Mission, vehicle: Vehicle | None) -> None:
        self.missions.add(mission)
        if vehicle and mission.robot in self._counted:
            self.under_way[mission.robot] = vehicle

    def at_end(self, vehicle: Vehicle, manager: Manager | None, now: float) -> None:
        """Note that a robot is at the end of its way. One that takes missions may set out again."""
        robot = vehicle.robot
        name = vehicle.robot.name
        if not (robot.home or name in self._timed) and name in self.under_way:
            self._delays.add(robot, now - robot.at, robot.course.end)
            self._timed |= {name} & self._counted
        if vehicle.gone:
            self.under_way.pop(name, None)
        elif manager and name in self._counted:
            mission_queue = manager.executor.mission_queues.get(name)
            if mission_queue and mission_queue.busy:
                self.under_way[name] = vehicle
            else:
                self.under_way.pop(name, None)

    def waiting_outside(self) -> int:
        return self.queued + sum(not (v.on_floor or v.gone) for v in self.under_way.values())

    def delays(self, now: float) -> Delays:
        """Of everybody, finished or not."""
        delays = copy(self._delays)
        for name, vehicle in self.under_way.items():
            robot = vehicle.robot
            if not (robot.home or name in self._timed):
                delays.add(robot, now - robot.at, min(vehicle.distance_sensed, robot.course.end))
        for mission in self.missions.all:
            delays.add_mission(mission, self._models[mission.robot], self._lanes, now)
        for queue in self._queues:
            for at in queue.waiting:
                delays.add(
                    Robot(name="", course=queue.flow.course, start=0.0, speed=queue.speed),
                    now - at,
                    0.0,
                )
        return delays
