"""People who carry robots about and drive them by joystick. They take care not to hit anything."""

import math
from collections.abc import Iterable

from ..geometry.course import Course
from ..geometry.kinematics import stop_time_upper_bound
from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..geometry.pose import Pose, Velocity
from ..protocol.messages import Phase, State
from .managers import Managers
from .population import Population
from .vehicle import Vehicle

_SPARE_MARGINS = 2
"""A robot is put down this many times both margins further from a moving one than it has to be."""

_DETECTION_TIME = 0.3
"""A controller may take this long [s] to believe that its robot has been moved."""

_DISTANCE_TOLERANCE = 0.04
_ANGLE_TOLERANCE = 0.02
"""A joystick brings a robot this near [m, rad] to its target."""

_WIDEST_DRIVING_ANGLE = 0.3
"""A robot that can turn on the spot does so while its target is further [rad] to one side."""

_SPEED_GAIN = 2
_TURN_GAIN = 3
"""A joystick asks for this many times the error, divided by the robot's time to stop."""

_RADII_KEPT_CLEAR = 1.5
"""A joystick stops a robot this many of another body's radii from that body's centre."""


def is_clear(spot: Pose, model: Model, others: Iterable[Vehicle], reaction: float) -> bool:
    """Whether all others could stop for a robot put down on `spot`, after a `reaction` time [s]."""
    for other in others:
        theirs = other.robot.course.model
        margins = 0.0 if other.follower.phase is Phase.ARRIVED else theirs.margin + model.margin
        time_saved_by_slowing = theirs.max_speed / (2 * theirs.finite_braking)
        time = reaction + stop_time_upper_bound(theirs) - time_saved_by_slowing
        room = (
            model.clearance + theirs.clearance + _SPARE_MARGINS * margins + theirs.max_speed * time
        )
        if not other.gone and math.dist(spot[:2], other.pose[:2]) < room:
            return False
    return True


class SimulatedOperator:
    """Carries, pushes and drives robots, each as soon as that is safe."""

    def __init__(self, population: Population, managers: Managers, lifetime: float) -> None:
        self.to_carry: dict[str, Pose] = {}
        """The robots that are to be carried, each with the spot where it is to be put down."""
        self.in_hand: dict[str, Pose] = {}
        """The robots that have been put down, and are guarded until a manager knows of that."""
        self.lifted: set[str] = set()
        """The robots that have been carried or pushed in this step."""
        self._pushed: set[str] = set()
        self._to_drive: dict[str, Pose] = {}
        """How far each of these robots is to be driven, in its own frame."""
        self._joystick_targets: dict[str, Pose] = {}
        self._vehicles = population.vehicles
        self._obstacles = population.obstacles
        self._managers = managers
        self._lifetime = lifetime

    @property
    def busy(self) -> bool:
        return bool(self.to_carry or self.in_hand or self._joystick_targets)

    def drive(self, name: str, by: Pose) -> None:
        """Drive a robot by joystick, from when its controller yields until it takes over again."""
        self._to_drive[name] = by

    def can_push(self, name: str, spot: Pose) -> bool:
        """Whether a robot that is switched off has stopped, and may be put there now."""
        vehicle = self._vehicles[name]
        is_free = is_clear(spot, vehicle.robot.course.model, self._others(vehicle), self._lifetime)
        return is_free and not vehicle.speed and bool(self._managers.alive)

    def push(self, name: str, spot: Pose) -> None:
        """Put a robot that is switched off there. The caller has to tell the managers."""
        self._vehicles[name].carry(spot)
        self._pushed.add(name)

    def step(self, now: float) -> None:
        self.lifted = self._pushed
        self._pushed = set()
        for tasks in self.to_carry, self.in_hand, self._to_drive, self._joystick_targets:
            for name in tasks.keys() - self._vehicles.keys():
                del tasks[name]
        for name, spot in list(self.in_hand.items()):
            if self._manager_knows(name, spot, now):
                del self.in_hand[name]
        for name, spot in list(self.to_carry.items()):
            self._try_to_carry(name, spot, now)
        self._work_joysticks()

    def pass_on(self, states: Iterable[State], now: float) -> None:
        """Make the managers hear the robots that have been put down, even on a bad link."""
        for state in states:
            if state.robot in self.in_hand:
                for service in self._managers.alive:
                    service.receive(state, now)

    def _others(self, vehicle: Vehicle) -> list[Vehicle]:
        return [other for other in self._vehicles.values() if other is not vehicle]

    def _try_to_carry(self, name: str, spot: Pose, now: float) -> None:
        vehicle = self._vehicles[name]
        if name in self.in_hand or not (vehicle.runs_at(now) and vehicle.on_floor):
            return
        reaction = self._lifetime + _DETECTION_TIME
        if is_clear(spot, vehicle.robot.course.model, self._others(vehicle), reaction):
            vehicle.carry(spot)
            self.in_hand[name] = self.to_carry.pop(name)
            self.lifted.add(name)
            self._joystick_targets.pop(name, None)

    def _manager_knows(self, name: str, spot: Pose, now: float) -> bool:
        """Whether the manager in charge keeps the spot free for the robot that was put there."""
        service = self._managers.in_charge
        if service is None:
            return False
        if name not in service.robots:
            return True
        obstacles = service.reserved_spaces().obstacles.get(name, ())
        # A robot that is put down with its wheels turning rolls on before it has reported.
        poses = spot, Pose(*self._vehicles[name].pose)
        if any(_is_within_margin(pose, obstacle, 0.0) for pose in poses for obstacle in obstacles):
            return True
        robot = service.robot_snapshot(name, now)
        has_unheard_fault = self._vehicles[name].follower.fault and not robot.status.fault
        return _is_within_margin(spot, robot.course, robot.status.s) and not has_unheard_fault

    def _work_joysticks(self) -> None:
        for name in list(self._to_drive):
            vehicle = self._vehicles[name]
            if vehicle.follower.yields_to_joystick:
                self._joystick_targets[name] = Pose(*vehicle.pose).compose(self._to_drive.pop(name))
        for name, target in list(self._joystick_targets.items()):
            vehicle = self._vehicles[name]
            vehicle.joystick = self._steer(vehicle, target)
            if not any(vehicle.joystick):
                del self._joystick_targets[name]

    def _steer(self, vehicle: Vehicle, target: Pose) -> Velocity:
        """What the joystick asks for. It is zero once the robot is there or can go no further."""
        model = vehicle.robot.course.model
        stop_time = stop_time_upper_bound(model) + self._lifetime
        if self._is_crowded(vehicle, stop_time) or not vehicle.follower.yields_to_joystick:
            return Velocity()
        error = Pose(*vehicle.pose).inverse().compose(target)
        distance = math.hypot(error.x, error.y)
        speed = 0.0
        if distance > _DISTANCE_TOLERANCE:
            angle = math.atan2(error.y, error.x)
            if abs(angle) < _WIDEST_DRIVING_ANGLE or model.min_turn_radius:
                speed = min(_SPEED_GAIN * distance / stop_time, model.max_speed)
        else:
            angle = wrap_angle(error.yaw)
            if abs(angle) <= _ANGLE_TOLERANCE or model.min_turn_radius:
                return Velocity()
        yaw_rate = min(max(_TURN_GAIN * angle / stop_time, -model.pivot_rate), model.pivot_rate)
        return Velocity(speed, yaw_rate)

    def _is_crowded(self, vehicle: Vehicle, stop_time: float) -> bool:
        stop_radius = vehicle.robot.course.model.clearance + vehicle.speed * stop_time
        others = (other for other in self._others(vehicle) if other.on_floor)
        circles = [(other.pose, other.robot.course.model.clearance) for other in others]
        circles += [(pose, shape.circumradius) for shape, pose in self._obstacles.bodies.values()]
        return any(
            math.dist(vehicle.pose[:2], centre[:2]) < stop_radius + _RADII_KEPT_CLEAR * radius
            for centre, radius in circles
        )


def _is_within_margin(pose: Pose, course: Course, s: float) -> bool:
    return course.deviation(s, *pose) <= course.model.margin
