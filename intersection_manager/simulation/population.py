"""The robots of a simulation. They come from the scenario and from its flows, and some leave."""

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
from .rounding import ROUNDING
from .tally import Tally
from .vehicle import Vehicle
from .wheeled_robot import WheeledRobot


class Population:
    """Creates each robot's `Vehicle` when that is due, and deletes it when the robot has left."""

    def __init__(
        self,
        *,
        scenario: Scenario,
        realistic: bool,
        managers: Managers,
        queues: list[ArrivalQueue],
        tally: Tally,
        rng: random.Random,
    ) -> None:
        self.vehicles: dict[str, Vehicle] = {}
        self.obstacles = SimulatedObstacles(scenario, realistic, self.vehicles)
        self._scenario = scenario
        self._realistic = realistic
        self._managers = managers
        self._queues = queues
        self._tally = tally
        self._rng = rng
        self._to_come = deque(sorted(scenario.robots, key=lambda robot: robot.at))
        self._flow_robot_numbers = count(1)
        self._sessions = count(1, limits.EVENTS + 1)
        """Each controller's first session leaves room for those of its restarts."""
        self._declared_names = {robot.name for robot in scenario.robots}
        self._may_freeze = {event.robot for event in scenario.events if event.do == "freeze_pose"}
        if self._may_freeze and not realistic:
            raise InputError("only --realistic robots have a pose for 'freeze_pose' to freeze")
        if realistic:
            self.switch_on_all()

    @property
    def complete(self) -> bool:
        """Whether no robot is still to come."""
        return not (self._to_come or self._queues)

    def switch_on_all(self) -> None:
        """Switch on even the robots that are not due yet, since a roll call waits for them."""
        for robot in self._to_come:
            if robot.name not in self.vehicles:
                self._create(robot, ready=not self._realistic)

    def bring_arrivals(self, now: float) -> None:
        """Bring the robots that are due by the time `now` [s]."""
        while self._to_come and self._to_come[0].at <= now + ROUNDING:
            robot = self._to_come.popleft()
            self._tally.add(self.vehicles.get(robot.name) or self._create(robot, ready=True))
        for queue in self._queues:
            queue.fill(now)
            first = self.vehicles.get(queue.first or "")
            if queue.waiting and (first is None or first.on_floor or first.gone):
                self._bring_next_of(queue)
            if queue.first:
                self._managers.leader.note_queue_behind(queue.first, len(queue.waiting))

    def note_departures(self, now: float) -> None:
        """Count the robots at the end of their courses, and delete those that have left."""
        in_charge = self._managers.in_charge
        for vehicle in [vehicle for vehicle in self.vehicles.values() if vehicle.at_end]:
            self._tally.note_at_end(vehicle, in_charge, now)
            if vehicle.gone and not self._is_reporting_departure(vehicle):
                self._managers.forget(vehicle.robot.name)
                del self.vehicles[vehicle.robot.name]

    def take_off(self, name: str) -> None:
        """Take a robot off the floor, or keep it from coming."""
        self._to_come = deque(robot for robot in self._to_come if robot.name != name)
        self.vehicles.pop(name, None)
        self._tally.take_off(name)

    def put_down(self, robot: Robot) -> Vehicle:
        """Put a robot on its start, with a controller that has just been started."""
        vehicle = self._create(robot, ready=False)
        self._tally.add(vehicle)
        return vehicle

    def _bring_next_of(self, queue: ArrivalQueue) -> None:
        """Only the first robot in a flow's queue has a vehicle, and asks to enter."""
        course = queue.flow.course
        names = (f"{course.path.name}-{number}" for number in self._flow_robot_numbers)
        robot = Robot(
            name=next(name for name in names if name not in self._declared_names),
            course=course,
            start=0.0,
            speed=queue.speed,
            at=queue.waiting.popleft(),
            weight=queue.flow.weight,
        )
        queue.first = robot.name
        self._managers.add_flow_robot(robot)
        self._managers.leader.note_arrival(robot.name, robot.at)
        self._tally.add(self._create(robot, ready=True))

    def _is_reporting_departure(self, vehicle: Vehicle) -> bool:
        """Whether the controller says that its robot has left, and the leader has not heard."""
        if not vehicle.running or vehicle.follower.phase is not Phase.LEFT:
            return False
        leader = self._managers.leader
        name = vehicle.robot.name
        return name in leader.robots and leader.phase(name) is not Phase.LEFT

    def _create(self, robot: Robot, ready: bool) -> Vehicle:
        """A vehicle that is `ready` has found itself, and obeys the manager in charge."""
        disturbances = self._scenario.disturbances
        offset = self._rng.uniform(-disturbances.clock_offset, disturbances.clock_offset)
        term = None
        if ready:
            in_charge = self._managers.in_charge
            term = in_charge.term if in_charge else 0
        vehicle: Vehicle
        if self._realistic:
            vehicle = WheeledRobot(
                robot=robot,
                step=self._scenario.step,
                term=term,
                offset=offset,
                disturbances=disturbances,
                rng=self._rng,
                session=next(self._sessions),
                scanner=self.obstacles.create_scanner(robot.name),
                may_freeze=robot.name in self._may_freeze,
            )
        else:
            bound = disturbances.position_noise
            vehicle = IdealRobot(
                robot=robot,
                step=self._scenario.step,
                term=term,
                offset=offset,
                noise=partial(self._rng.uniform, -bound, bound) if bound else None,
                session=next(self._sessions),
            )
        self.vehicles[robot.name] = vehicle
        return vehicle
