"""The obstacles that `obstacle` events put on the floor. Only lasers see them."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

from ..errors import InputError
from ..geometry.kinematics import stop_upper_bound_after_reaction
from ..geometry.model import Footprint, Model
from ..site.event import Event
from ..site.scenario import Scenario
from .checks.motion import Pose
from .scanner import SCAN_PERIOD, Scanner
from .vehicle import Vehicle

_ROUNDING = 1e-9


@dataclass
class _Obstacle:
    name: str
    footprint: Footprint
    pose: Pose
    time_left: float
    """This time [s] runs down only while the obstacle is on the floor."""
    present: bool = False


class SimulatedObstacles:
    """Puts obstacles on the floor, each as soon as every robot could stop for it.

    `vehicles` is the population's own mapping, which changes as robots come and go.
    """

    def __init__(
        self, scenario: Scenario, realistic: bool, vehicles: Mapping[str, Vehicle]
    ) -> None:
        self.bodies: dict[str, tuple[Footprint, Pose]] = {}
        """The obstacles that are on the floor, by names such as `obstacle 1`."""
        self._has_lasers = any(event.do == "obstacle" for event in scenario.events)
        if self._has_lasers and not realistic:
            raise InputError("only lasers see an 'obstacle' event: simulate it with --realistic")
        self._step = scenario.step
        self._vehicles = vehicles
        self._obstacles: list[_Obstacle] = []
        self._count = 0
        self._last_poses: dict[Vehicle, Pose] = {}

    def create_scanner(self, robot: str) -> Scanner | None:
        """Return a laser for the robot, or None if the scenario has nothing for a laser to see."""
        return Scanner(partial(self._seen_by, robot)) if self._has_lasers else None

    def add(self, event: Event) -> None:
        if not self._has_lasers:
            raise InputError("robots have lasers only if the scenario has an 'obstacle' event")
        assert event.pose is not None
        self._count += 1
        footprint = Footprint.disc(event.radius)
        self._obstacles.append(
            _Obstacle(
                name=f"obstacle {self._count}",
                footprint=footprint,
                pose=event.pose,
                time_left=event.duration,
            )
        )

    def step(self) -> None:
        """Advance by a step. Call this after robots have entered, and before the audit."""
        self._obstacles = [each for each in self._obstacles if each.time_left > _ROUNDING]
        on_floor = []
        if self._obstacles:
            on_floor = [vehicle for vehicle in self._vehicles.values() if vehicle.on_floor]
        put_down = [vehicle for vehicle in on_floor if self._was_put_down(vehicle)]
        self._last_poses = {vehicle: vehicle.pose for vehicle in on_floor}
        self.bodies = {}
        for obstacle in self._obstacles:
            # Nobody would put a robot down on an obstacle, so the obstacle makes way for it.
            surprised = put_down if obstacle.present else on_floor
            obstacle.present = all(self._can_stop_for(vehicle, obstacle) for vehicle in surprised)
            if obstacle.present:
                obstacle.time_left -= self._step
                self.bodies[obstacle.name] = obstacle.footprint, obstacle.pose

    def _seen_by(self, robot: str) -> Iterator[tuple[Footprint, Pose]]:
        own = self._vehicles.get(robot)
        if own is None or not own.on_floor:  # Others may drive through a robot that is yet to come.
            return
        yield from self.bodies.values()
        for name, vehicle in self._vehicles.items():
            if vehicle.on_floor and name != robot:
                yield vehicle.robot.course.model.footprint, vehicle.pose

    def _was_put_down(self, vehicle: Vehicle) -> bool:
        last_pose = self._last_poses.get(vehicle)
        if last_pose is None:
            return True
        longest_drive = 2 * vehicle.robot.course.model.max_speed * self._step
        return math.dist(last_pose[:2], vehicle.pose[:2]) > longest_drive

    def _can_stop_for(self, vehicle: Vehicle, obstacle: _Obstacle) -> bool:
        room = room_to_stop(vehicle.robot.course.model, vehicle.speed, self._step)
        return (
            math.dist(obstacle.pose[:2], vehicle.pose[:2]) >= room + obstacle.footprint.circumradius
        )


def room_to_stop(model: Model, speed: float, step: float) -> float:
    """Return how far [m] from a robot an obstacle must appear, for its laser to stop it in time."""
    # A thin obstacle takes two scans to be believed, and scans are taken as a step begins.
    reaction = (2 * math.ceil(SCAN_PERIOD / step - _ROUNDING) + 1) * step
    gained = model.finite_acceleration * (reaction + model.actuator_lag)
    fastest = min(speed + gained, model.max_speed)
    return model.clearance + stop_upper_bound_after_reaction(model, fastest, reaction)
