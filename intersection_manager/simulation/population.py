"""The robots of a simulation: their coming, from the file and from flows, and their going."""

import random
from collections import deque
from functools import partial
from itertools import count

from ..errors import InputError
from ..protocol.messages import Phase
from ..site import limits
from ..site.robot import Robot
from ..site.scenario import Scenario
from .arrivals import ArrivalQueue
from .ideal_robot import IdealRobot
from .managers import Managers
from .obstacles import SimulatedObstacles
from .tally import Tally
from .vehicle import Vehicle
from .wheeled_robot import WheeledRobot


class Population:
    def __init__(
        self,
        scenario: Scenario,
        realistic: bool,
        managers: Managers,
        queues: list[ArrivalQueue],
        tally: Tally,
        chance: random.Random,
    ) -> None:
        self.vehicles: dict[str, Vehicle] = {}
        self.clutter = SimulatedObstacles(scenario, realistic, self.vehicles)
        self._scenario = scenario
        self._realistic = realistic
        self._managers = managers
        self._queues = queues
        self._tally = tally
        self._chance = chance
        self._to_come = deque(sorted(scenario.robots, key=lambda robot: robot.at))
        self._numbers = count(1)
        self._sessions = count(1, limits.EVENTS + 1)
        """Each leaves room for those of its restarts."""
        self._names = {robot.name for robot in scenario.robots}
        self._freezing = {event.robot for event in scenario.events if event.do == "freeze_pose"}
        if self._freezing and not realistic:
            raise InputError("only --realistic robots have a pose for 'freeze_pose' to freeze")
        if realistic:
            self.switch_on_all()

    @property
    def complete(self) -> bool:
        """Whether nobody is still to come."""
        return not (self._to_come or self._queues)

    def switch_on_all(self) -> None:
        """Also those that are not due yet, since a roll call waits for them."""
        for robot in self._to_come:
            if robot.name not in self.vehicles:
                self._create(robot, ready=not self._realistic)

    def bring_arrivals(self, now: float) -> None:
        while self._to_come and self._to_come[0].at <= now + 1e-9:
            robot = self._to_come.popleft()
            self._tally.add(self.vehicles.get(robot.name) or self._create(robot, ready=True))
        leader = self._managers.leader
        for queue in self._queues:
            queue.fill(now)
            first = self.vehicles.get(queue.first or "")
            if queue.waiting and (first is None or first.on_floor or first.gone):
                course = queue.flow.course
                at = queue.waiting.popleft()
                names = (f"{course.path.name}-{number}" for number in self._numbers)
                queue.first = next(name for name in names if name not in self._names)
                robot = Robot(
                    name=queue.first,
                    course=course,
                    start=0.0,
                    speed=queue.speed,
                    at=at,
                    weight=queue.flow.weight,
                )
                self._managers.add_passing(robot)
                leader.note_arrival(robot.name, at)
                self._tally.add(self._create(robot, ready=True))
            if queue.first:
                leader.note_queue_behind(queue.first, len(queue.waiting))

    def see_off(self, now: float) -> None:
        managers = self._managers
        for vehicle in [vehicle for vehicle in self.vehicles.values() if vehicle.at_end]:
            name = vehicle.robot.name
            self._tally.at_end(vehicle, managers.in_charge, now)
            track = managers.leader.safety.robots.get(name)
            unreported = vehicle.follower.phase is not Phase.LEFT or not vehicle.running
            if vehicle.gone and (unreported or track is None or track.phase is Phase.LEFT):
                managers.see_off(name)
                del self.vehicles[name]

    def take_off(self, name: str) -> None:
        self._to_come = deque(robot for robot in self._to_come if robot.name != name)
        self.vehicles.pop(name, None)
        self._tally.take_off(name)

    def put_down(self, robot: Robot) -> Vehicle:
        vehicle = self._create(robot, ready=False)
        self._tally.add(vehicle)
        return vehicle

    def _create(self, robot: Robot, ready: bool) -> Vehicle:
        """One that is `ready` has found itself, and obeys the manager in charge."""
        step = self._scenario.step
        faults = self._scenario.disturbances
        chance = self._chance
        offset = chance.uniform(-faults.clock_offset, faults.clock_offset)
        leader = self._managers.in_charge
        term = (leader.term if leader else 0) if ready else None
        vehicle: Vehicle
        if self._realistic:
            session = next(self._sessions)
            scanner = self.clutter.create_scanner(robot.name)
            may_freeze = robot.name in self._freezing
            vehicle = WheeledRobot(
                robot=robot,
                step=step,
                term=term,
                offset=offset,
                disturbances=faults,
                rng=chance,
                session=session,
                scanner=scanner,
                may_freeze=may_freeze,
            )
        else:
            bound = faults.position_noise
            noise = partial(chance.uniform, -bound, bound) if bound else None
            vehicle = IdealRobot(
                robot=robot,
                step=step,
                term=term,
                offset=offset,
                noise=noise,
                session=next(self._sessions),
            )
        self.vehicles[robot.name] = vehicle
        return vehicle
