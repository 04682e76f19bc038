"""Carrying out a scenario's `events`."""

import math
import sys
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from operator import methodcaller

from ..errors import InputError
from ..fleet.manager import Manager
from ..geometry.pose import Pose
from ..site.event import Event
from ..site.robot import Robot
from ..site.scenario import Scenario
from .managers import Managers
from .operator import SimulatedOperator, is_clear
from .population import Population
from .tally import Tally
from .wheeled_robot import WheeledRobot


class EventPlayer:
    def __init__(
        self, scenario: Scenario, managers: Managers, population: Population, tally: Tally
    ) -> None:
        self._scenario = scenario
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._managers = managers
        self._population = population
        self._tally = tally
        self.operator = SimulatedOperator(population, managers, scenario.command_lifetime)
        self._offline: set[str] = set()
        self._put_off: list[Event] = []
        self._to_come = deque(scenario.events)
        self._to_put_down: dict[str, list[Event]] = {}
        """The robots that are to be added once there is room, with their events since."""

    @property
    def busy(self) -> bool:
        """Whether an event is still to come."""
        return bool(self._to_come) or self._managers.busy

    @property
    def waiting(self) -> bool:
        return bool(self._to_put_down or self._put_off) or self.operator.busy

    def step(self, now: float) -> None:
        put_off = self._put_off
        self._put_off = []
        for event in put_off:
            self.carry_out(event, now)
        while self._to_come and self._to_come[0].at <= now + 1e-9:
            self.carry_out(self._to_come.popleft(), now)
        self._managers.start_due(now)
        for robot in [self._robots[name] for name in self._to_put_down]:
            if self._managers.alive and self._is_clear(robot):
                self._put_down(robot, now)
            elif robot.name in self._managers.leader.roster.robots and self._managers.alive:
                self._call(methodcaller("remove", robot.name))  # A manager in doubt waits for it.
        self.operator.step(now)
        for name in self._offline:
            vehicle = self._population.vehicles.get(name)
            if vehicle and not vehicle.runs_at(sys.float_info.max):  # It will never finish.
                self._tally.take_off(name)

    def carry_out(self, event: Event, now: float) -> None:
        managers = self._managers
        name = event.robot
        until = now + event.duration
        if name in self._to_put_down and event.do != "remove":
            self._to_put_down[name].append(event)
            return
        if self._has_to_wait(event):
            self._put_off.append(event)
            return
        match event.do:
            case "stop":
                self._call(methodcaller("stop"))
            case "resume" if not name:
                self._call(methodcaller("resume"))
                carried = (*self.operator.to_carry, *self.operator.in_hand)
                self._put_off += [replace(event, robot=robot) for robot in carried]
            case "resume" | "hold" | "manual" | "release" | "cancel":
                self._call(methodcaller(event.do, name))
            case "offline":
                self._push_to_where_it_stands(event)
                self._call(methodcaller("offline", name, event.where))
                self._offline.add(name)
            case "carry":
                self.operator.to_carry[name] = Pose(*event.pose or ())
            case "joystick":
                self.operator.drive(name, Pose(*event.pose or ()))
            case "close_lane" | "open_lane":
                self._call(methodcaller(event.do, *event.lane or ()))
            case "send":
                managers.call(partial(self._send, event))
            case "remove":
                self._to_put_down.pop(name, None)
                self._population.take_off(name)
                self._call(methodcaller("remove", name))
            case "add":
                self._to_put_down[name] = []
            case "restart_controller" | "pause_controller":
                if vehicle := self._population.vehicles.get(name):
                    vehicle.interrupt(until, kill=event.do == "restart_controller")
            case "restart_manager":
                self._population.switch_on_all()
                managers.restart(event.manager, until, event.orderly)
            case "start_standby":
                self._population.switch_on_all()
                managers.start_standby(now)
            case "freeze_pose":
                if isinstance(vehicle := self._population.vehicles.get(name), WheeledRobot):
                    vehicle.sensor.freeze(until + vehicle.offset)
            case "obstacle":
                self._population.clutter.add(event)
            case "partition":
                managers.partition(event.manager or 0, event.robots, until)

    def _call(self, service: Callable[[Manager], object]) -> None:
        def serve(alive: list[Manager]) -> None:
            for manager in alive:
                with suppress(InputError):  # The robot has left, or been removed.
                    service(manager)

        self._managers.call(serve)

    def _send(self, event: Event, alive: list[Manager]) -> None:
        assert event.goal is not None
        leader = self._managers.leader if self._managers.leader in alive else alive[0]
        for manager in alive:
            try:
                mission = manager.send(event.robot, event.goal)
            except InputError as error:
                if manager is leader:
                    self._tally.missions.refuse(event.robot, event.goal.target, str(error))
            else:
                if manager is leader:
                    self._tally.send(mission, self._population.vehicles.get(event.robot))

    def _is_clear(self, robot: Robot) -> bool:
        spot = Pose(*robot.course.pose(robot.start))
        others = self._population.vehicles.values()
        return is_clear(spot, robot.course.model, others, self._scenario.command_lifetime)

    def _has_to_wait(self, event: Event) -> bool:
        """Whoever carries a robot finishes that first."""
        name = event.robot
        operator = self.operator
        if event.do == "offline" and (spot := self._spot_to_push_to(event)):
            return not operator.can_push(name, spot)
        if name in operator.in_hand:
            return event.do in ("resume", "restart_controller", "pause_controller")
        return name in operator.to_carry and event.do in ("resume", "carry")

    def _spot_to_push_to(self, event: Event) -> Pose | None:
        """Where a robot that is switched off is said to stand, unless it stands there already."""
        vehicle = self._population.vehicles.get(event.robot)
        where = event.where
        if where is None or vehicle is None or vehicle.running or not vehicle.on_floor:
            return None
        if isinstance(where, str):
            place = self._scenario.lanes.nodes[where]
            where = place["x"], place["y"]
        is_there = math.dist(where, vehicle.pose[:2]) <= vehicle.robot.course.model.margin
        return None if is_there and not vehicle.speed else Pose(*where, vehicle.pose[2])

    def _push_to_where_it_stands(self, event: Event) -> None:
        if spot := self._spot_to_push_to(event):
            self.operator.push(event.robot, spot)

    def _put_down(self, robot: Robot, now: float) -> None:
        self._managers.left.discard(robot.name)
        report = self._population.put_down(robot).announce(now)
        for manager in self._managers.alive:
            with suppress(InputError):
                manager.add(robot)
            if report:
                manager.receive(report, now)
        for event in self._to_put_down.pop(robot.name):
            self.carry_out(event, now)
