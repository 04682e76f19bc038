"""Who has come and who has finished in a simulation, and the summary that follows from it."""

from copy import copy

from ..management.manager import Manager
from ..safety.messages import Phase
from ..site.scenario import Robot, Scenario
from .arrivals import Queue
from .body import Body
from .delays import Delays


class Tally:
    def __init__(self, scenario: Scenario, queues: list[Queue]) -> None:
        self.under_way: dict[str, Body] = {}
        self.arrived = 0
        self._lanes = scenario.lanes
        self._queues = queues
        self._delays = Delays(scenario.step)
        self._models = {robot.name: robot.course.model for robot in scenario.robots}

    @property
    def finished(self) -> int:
        return self.arrived - len(self.under_way)

    @property
    def queued(self) -> int:
        """The robots of flows that wait behind the first, and have no body yet."""
        return sum(len(queue.waiting) for queue in self._queues)

    def add(self, body: Body) -> None:
        self.under_way[body.robot.name] = body
        self.arrived += 1

    def at_end(self, body: Body, manager: Manager, now: float) -> None:
        """Note that a robot is at the end of its way. One that takes missions may set out again."""
        name, dispatcher = body.robot.name, manager.dispatcher
        agent = dispatcher.agents.get(name)
        if agent and (agent.missions or agent.move or dispatcher.itineraries.pending):
            self.under_way[name] = body
        elif self.under_way.pop(name, None) and not agent:
            self._delays.add(body.robot, now - body.robot.at, body.course.end)

    def waiting_outside(self) -> int:
        return self.queued + sum(b.pilot.phase < Phase.DRIVING for b in self.under_way.values())

    def delays(self, manager: Manager, now: float) -> Delays:
        """Of everybody, finished or not."""
        delays = copy(self._delays)
        for body in self.under_way.values():
            if not body.robot.home:
                delays.add(body.robot, now - body.robot.at, body.pilot.s)
        for mission in manager.missions:
            delays.add_mission(mission, self._models[mission.robot], self._lanes, now)
        for queue in self._queues:
            for at in queue.waiting:
                delays.add(Robot("", queue.flow.course, 0.0, queue.speed), now - at, 0.0)
        return delays
