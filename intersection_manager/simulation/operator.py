"""People who carry robots about and drive them by joystick. They take care not to hit anything."""

import math
from collections.abc import Iterable

from ..geometry.kinematics import stop_time_upper_bound
from ..geometry.model import Model
from ..geometry.path import wrap_angle
from ..geometry.pose import Pose, Velocity
from ..protocol.messages import Phase, State
from .managers import Managers
from .population import Population
from .vehicle import Vehicle

_SPARE = 2
"""By how many times their margins a robot is put further from one under way than it has to be."""

_NOTICE = 0.3
"""How long [s] a controller may take to believe that it has been moved."""

_THERE = 0.02
"""How near [m, rad] a joystick gets."""


def is_clear(spot: Pose, own: Model, others: Iterable[Vehicle], reaction: float) -> bool:
    """Nobody puts a robot down in front of another that could not stop for it."""
    for other in others:
        model = other.robot.course.model
        margins = (model.margin + own.margin) * (other.follower.phase is not Phase.ARRIVED)
        time = (
            reaction + stop_time_upper_bound(model) - model.max_speed / (2 * model.finite_braking)
        )
        room = own.clearance + model.clearance + _SPARE * margins + model.max_speed * time
        if not other.gone and math.dist(spot[:2], other.pose[:2]) < room:
            return False
    return True


class SimulatedOperator:
    def __init__(self, population: Population, managers: Managers, lifetime: float) -> None:
        self.to_carry: dict[str, Pose] = {}
        self.in_hand: dict[str, Pose] = {}
        """The robots that have been put down, and are guarded until a manager knows of that."""
        self.lifted: set[str] = set()
        """Those of them that have come through the air in this step."""
        self._pushed: set[str] = set()
        self._to_drive: dict[str, Pose] = {}
        """By how much, in the robot's own frame."""
        self._targets: dict[str, Pose] = {}
        self._vehicles = population.vehicles
        self._clutter = population.clutter
        self._managers = managers
        self._lifetime = lifetime

    @property
    def busy(self) -> bool:
        return bool(self.to_carry or self.in_hand or self._targets)

    def drive(self, name: str, by: Pose) -> None:
        """Once its controller has let go, and until that takes over again."""
        self._to_drive[name] = by

    def can_push(self, name: str, spot: Pose) -> bool:
        """Whether a robot that is switched off has stopped, and may be put there now."""
        vehicle = self._vehicles[name]
        model = vehicle.robot.course.model
        is_free = is_clear(spot, model, self._others(vehicle), self._lifetime)
        return is_free and not vehicle.speed and bool(self._managers.alive)

    def push(self, name: str, spot: Pose) -> None:
        """Put a robot that is switched off there. Whoever does so tells the managers."""
        self._vehicles[name].carry(spot)
        self._pushed.add(name)

    def step(self, now: float) -> None:
        self.lifted = self._pushed
        self._pushed = set()
        for known in self.to_carry, self.in_hand, self._to_drive, self._targets:
            for name in known.keys() - self._vehicles.keys():
                del known[name]
        for name in [name for name, spot in self.in_hand.items() if self._is_known(name, spot)]:
            del self.in_hand[name]
        for name, spot in list(self.to_carry.items()):
            vehicle = self._vehicles[name]
            model = vehicle.robot.course.model
            reaction = self._lifetime + _NOTICE
            may_lift = vehicle.runs_at(now) and vehicle.on_floor and name not in self.in_hand
            if may_lift and is_clear(spot, model, self._others(vehicle), reaction):
                vehicle.carry(spot)
                self.in_hand[name] = self.to_carry.pop(name)
                self.lifted.add(name)
                self._targets.pop(name, None)
        for name in [
            name for name in self._to_drive if self._vehicles[name].follower.yields_to_joystick
        ]:
            self._targets[name] = Pose(*self._vehicles[name].pose).compose(self._to_drive.pop(name))
        for name, target in list(self._targets.items()):
            vehicle = self._vehicles[name]
            vehicle.joystick = self._steer(vehicle, target)
            if not any(vehicle.joystick):
                del self._targets[name]

    def pass_on(self, states: Iterable[State], now: float) -> None:
        """Whoever has put a robot down makes sure that the managers hear of it."""
        for state in states if self.in_hand else ():
            for manager in self._managers.alive if state.robot in self.in_hand else ():
                manager.receive(state, now)

    def _others(self, vehicle: Vehicle) -> list[Vehicle]:
        return [other for other in self._vehicles.values() if other is not vehicle]

    def _is_known(self, name: str, spot: Pose) -> bool:
        manager = self._managers.in_charge
        if manager is None or manager.safety.requests is None:
            return False
        track = manager.safety.robots.get(name)
        drawn = manager.safety.requests.view.obstacles.get(name, ())
        if track is None or any(c.deviation(0.0, *spot) <= c.model.margin for c in drawn):
            return True
        unheard = self._vehicles[name].follower.fault and not track.fault
        near = track.course.deviation(track.s, *spot) <= track.course.model.margin
        return near and not unheard

    def _steer(self, vehicle: Vehicle, target: Pose) -> Velocity:
        model = vehicle.robot.course.model
        pose = Pose(*vehicle.pose)
        ahead = pose.inverse().compose(target)
        distance = math.hypot(ahead.x, ahead.y)
        settling = stop_time_upper_bound(model) + self._lifetime
        run_out = model.clearance + vehicle.speed * settling
        others = (other for other in self._others(vehicle) if other.on_floor)
        things = [(other.pose, other.robot.course.model.clearance) for other in others]
        things += [
            (where, outline.circumradius) for outline, where in self._clutter.bodies.values()
        ]
        crowded = any(math.dist(pose[:2], at[:2]) < run_out + 1.5 * size for at, size in things)
        if crowded or not vehicle.follower.yields_to_joystick:
            return Velocity()
        angle = math.atan2(ahead.y, ahead.x) if distance > 2 * _THERE else wrap_angle(ahead.yaw)
        if distance <= 2 * _THERE and (abs(angle) <= _THERE or model.min_turn_radius):
            return Velocity()
        drives = distance > 2 * _THERE and (abs(angle) < 0.3 or model.min_turn_radius)
        speed = min(2 * distance / settling, model.max_speed) if drives else 0.0
        return Velocity(speed, min(max(3 * angle / settling, -model.pivot_rate), model.pivot_rate))
