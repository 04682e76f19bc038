"""A robot that is stopped, held or at fault gets no permit and stands, until that is cleared."""

import math

from intersection_manager.fleet import orders
from intersection_manager.geometry.kinematics import stop_time_upper_bound

_FLEET = ""
_RESTRICTIONS = orders.StopFleet | orders.HoldRobot | orders.HandToJoystick
_RELEASES = orders.ResumeFleet | orders.ReleaseRobot | orders.RemoveRobot

_STILL = 1e-3
"""Less movement than this [m, rad] in a step is only rounding."""


class Standing:
    def __init__(self, run, memory):
        self._run = run
        self._memory = memory
        self._orders = {}
        """For each held robot, and for the fleet if that is stopped: since when [s]."""
        self._faults = {}
        """Likewise, for each robot that a manager in charge has had at fault."""
        self._resumed = set()
        """The robots that have been resumed, and that a manager may still show at fault."""
        self._on_the_floor = set()
        self._poses = {}
        self._handled = {}
        """When [s] each robot was last in somebody's hands."""

    def step(self):
        for order, _ in self._run.orders:
            self._note(order)
        for name, vehicle in self._run.simulator.bodies.items():
            if vehicle.on_floor:
                self._on_the_floor.add(name)
        for name in self._on_the_floor - self._run.simulator.bodies.keys():
            self._on_the_floor.remove(name)
            self._orders.pop(name, None)  # It has left. If it is added, it is a new robot.
        if self._memory.is_new_run:
            self._orders.clear()
            self._faults.clear()
        elif self._memory.is_void:
            self._orders = {name: at for name, at in self._orders.items() if name == _FLEET}
        self._note_faults()
        found = self._check_memory_of_faults()
        for name, vehicle in self._run.simulator.bodies.items():
            moved = self._has_moved(name, vehicle)
            if name in self._faults:
                found = found or self._check("fault lost", vehicle, self._faults[name], moved)
            for key in self._orders.keys() & {name, _FLEET}:
                found = found or self._check("order lost", vehicle, self._orders[key], moved)
        return found

    def _note(self, order):
        name, bodies = getattr(order, "robot", _FLEET), self._run.simulator.bodies
        if isinstance(order, _RESTRICTIONS) and self._memory.takes_orders:
            self._orders.setdefault(name, self._run.now)
        elif isinstance(order, _RELEASES):
            self._orders.pop(name, None)
        if isinstance(order, _RELEASES | orders.ResumeRobot):
            for robot in [name] if name else bodies:
                self._faults.pop(robot, None)
                self._resumed.add(robot)

    def _note_faults(self):
        simulator = self._run.simulator
        if simulator.managers.in_charge:
            faults = simulator.faults.keys()
            # A robot that has had a permit since has been taken on again, so its fault is new.
            self._resumed -= self._run.permitted
            for name in faults - self._resumed:
                self._faults.setdefault(name, self._run.now)
            self._resumed &= faults

    def _check_memory_of_faults(self):
        """This also shows a lost fault of a robot that has nowhere to go."""
        simulator = self._run.simulator
        leader = self._run.leader
        if leader is None or leader.auto_stop_reason:
            return None
        forgotten = (self._faults.keys() & leader.safety.robots.keys()) - simulator.faults.keys()
        return ("fault lost", f"{min(forgotten)} is no longer at fault") if forgotten else None

    def _has_moved(self, name, vehicle):
        before = self._poses.get(vehicle, vehicle.pose)
        self._poses[vehicle] = vehicle.pose
        if name in self._run.simulator.operator.lifted or vehicle.follower.manual:
            self._handled[name] = self._run.now
        return vehicle.on_floor and math.dist(before, vehicle.pose) > _STILL

    def _check(self, kind, vehicle, since, moved):
        run, name = self._run, vehicle.robot.name
        if name in run.permitted and vehicle.on_floor:
            return kind, f"{name} is given a permit"
        scenario = run.simulator.scenario
        settling = scenario.command_lifetime + stop_time_upper_bound(vehicle.robot.course.model)
        since = max(since, self._handled.get(name, since))
        if moved and run.now > since + settling + 3 * scenario.step + 0.2:
            return kind, f"{name} moves"
        return None
