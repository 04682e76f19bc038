"""The things of `obstacle` events, which only lasers see."""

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


@dataclass
class _Thing:
    name: str
    footprint: Footprint
    pose: Pose
    time_left: float
    """It runs down only while the thing is on the floor."""
    present: bool = False


class SimulatedObstacles:
    """`vehicles` is the population's own mapping, which changes as robots come and go."""

    def __init__(
        self, scenario: Scenario, realistic: bool, vehicles: Mapping[str, Vehicle]
    ) -> None:
        self.bodies: dict[str, tuple[Footprint, Pose]] = {}
        """The things that are on the floor, by names such as `obstacle 1`."""
        self._has_lasers = any(event.do == "obstacle" for event in scenario.events)
        if self._has_lasers and not realistic:
            raise InputError("only lasers see an 'obstacle' event: simulate it with --realistic")
        self._step = scenario.step
        self._vehicles = vehicles
        self._things: list[_Thing] = []
        self._count = 0
        self._last_poses: dict[Vehicle, Pose] = {}

    def create_scanner(self, robot: str) -> Scanner | None:
        """A robot gets a laser only if the scenario has something for it to see."""
        return Scanner(partial(self._around, robot)) if self._has_lasers else None

    def add(self, event: Event) -> None:
        if not self._has_lasers:
            raise InputError("robots have lasers only if the scenario has an 'obstacle' event")
        assert event.pose is not None
        self._count += 1
        footprint = Footprint.disc(event.radius)
        self._things.append(
            _Thing(
                name=f"obstacle {self._count}",
                footprint=footprint,
                pose=event.pose,
                time_left=event.duration,
            )
        )

    def step(self) -> None:
        """Call it once robots have come onto the floor for this step, and before the audit."""
        self._things = [thing for thing in self._things if thing.time_left > 1e-9]
        on_floor = [v for v in self._vehicles.values() if v.on_floor] if self._things else []
        put_down = [vehicle for vehicle in on_floor if self._was_put_down(vehicle)]
        self._last_poses = {vehicle: vehicle.pose for vehicle in on_floor}
        for thing in self._things:
            # Nobody puts a robot down on a thing, so that makes way as it would have waited.
            surprised = put_down if thing.present else on_floor
            thing.present = all(self._can_stop_for(vehicle, thing) for vehicle in surprised)
            thing.time_left -= self._step * thing.present
        self.bodies = {t.name: (t.footprint, t.pose) for t in self._things if t.present}

    def _around(self, robot: str) -> Iterator[tuple[Footprint, Pose]]:
        own = self._vehicles.get(robot)
        if own is None or not own.on_floor:  # Others may drive through a robot that is yet to come.
            return
        yield from self.bodies.values()
        for name, vehicle in self._vehicles.items():
            if vehicle.on_floor and name != robot:
                yield vehicle.robot.course.model.footprint, vehicle.pose

    def _was_put_down(self, vehicle: Vehicle) -> bool:
        last = self._last_poses.get(vehicle)
        model = vehicle.robot.course.model
        return last is None or math.dist(last[:2], vehicle.pose[:2]) > (
            2 * model.max_speed * self._step
        )

    def _can_stop_for(self, vehicle: Vehicle, thing: _Thing) -> bool:
        room = room_to_stop(vehicle.robot.course.model, vehicle.speed, self._step)
        return math.dist(thing.pose[:2], vehicle.pose[:2]) >= room + thing.footprint.circumradius


def room_to_stop(model: Model, speed: float, step: float) -> float:
    """How far [m] from a robot a thing has to appear, for its laser to stop it in time."""
    # A thin thing takes two scans to be believed, and scans are taken as a step begins.
    reaction = (2 * math.ceil(SCAN_PERIOD / step - 1e-9) + 1) * step
    gained = model.finite_acceleration * (reaction + model.actuator_lag)
    fastest = min(speed + gained, model.max_speed)
    return model.clearance + stop_upper_bound_after_reaction(model, fastest, reaction)
