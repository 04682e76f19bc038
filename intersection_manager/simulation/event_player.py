"""Carries out a scenario's `events`."""

import math
import sys
from collections import deque
from contextlib import suppress
from dataclasses import replace
from functools import partial

from ..errors import InputError
from ..fleet import orders
from ..fleet.events import OrderAccepted
from ..fleet.service import FleetService
from ..fleet.snapshots import MissionSnapshot
from ..geometry.pose import Pose
from ..site.event import Event
from ..site.robot import Robot
from ..site.scenario import Scenario
from .managers import Managers
from .operator import SimulatedOperator, is_clear
from .population import Population
from .rounding import ROUNDING
from .tally import Tally
from .wheeled_robot import WheeledRobot

_END_OF_TIME = sys.float_info.max


class EventPlayer:
    """Plays each event when it is due, or as soon after that as people could carry it out."""

    def __init__(
        self, scenario: Scenario, managers: Managers, population: Population, tally: Tally
    ) -> None:
        self.operator = SimulatedOperator(population, managers, scenario.command_lifetime)
        self._scenario = scenario
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._managers = managers
        self._population = population
        self._tally = tally
        self._declared_offline: set[str] = set()
        self._postponed: list[Event] = []
        self._to_come = deque(scenario.events)
        self._to_put_down: dict[str, list[Event]] = {}
        """The robots that are to be added once there is room, each with its events since."""

    @property
    def has_events_to_come(self) -> bool:
        return bool(self._to_come) or self._managers.busy

    @property
    def has_unfinished_events(self) -> bool:
        """Whether an event that is due still waits, for instance for room to put a robot down."""
        return bool(self._to_put_down or self._postponed) or self.operator.busy

    def step(self, now: float) -> None:
        postponed = self._postponed
        self._postponed = []
        for event in postponed:
            self.carry_out(event, now)
        while self._to_come and self._to_come[0].at <= now + ROUNDING:
            self.carry_out(self._to_come.popleft(), now)
        self._managers.start_due(now)
        # An `add` that only a manager which is cut off hears would not reach the one in charge.
        if self._managers.has_one_in_touch(now):
            for name in list(self._to_put_down):
                self._try_to_put_down(self._robots[name], now)
        self.operator.step(now)
        for name in self._declared_offline:
            vehicle = self._population.vehicles.get(name)
            if vehicle and not vehicle.runs_at(_END_OF_TIME):  # It will never finish.
                self._tally.take_off(name)

    def carry_out(self, event: Event, now: float) -> None:
        """Carry out an event at the time `now` [s], unless it has to wait for an earlier one."""
        if event.robot in self._to_put_down and event.do != "remove":
            self._to_put_down[event.robot].append(event)
        elif self._has_to_wait(event):
            self._postponed.append(event)
        else:
            self._act_on_floor(event)
            self._cause_failure(event, now)
            self._give_order(event)

    def _act_on_floor(self, event: Event) -> None:
        """Do the part of an event that people do with their hands."""
        name = event.robot
        match event.do:
            case "resume" if not name:
                # A robot that is being carried has its fault yet to come, so it is resumed later.
                carried = (*self.operator.to_carry, *self.operator.in_hand)
                self._postponed += [replace(event, robot=robot) for robot in carried]
            case "offline":
                if spot := self._spot_to_push_to(event):
                    self.operator.push(name, spot)
                self._declared_offline.add(name)
            case "carry":
                self.operator.to_carry[name] = Pose(*event.pose or ())
            case "joystick":
                self.operator.drive(name, Pose(*event.pose or ()))
            case "remove":
                self._to_put_down.pop(name, None)
                self._population.take_off(name)
            case "add":
                self._to_put_down[name] = []
            case "obstacle":
                self._population.obstacles.add(event)

    def _cause_failure(self, event: Event, now: float) -> None:
        """Do the part of an event that befalls a process, a sensor or the network."""
        until = now + event.duration
        vehicle = self._population.vehicles.get(event.robot)
        match event.do:
            case "restart_controller" | "pause_controller" if vehicle:
                vehicle.interrupt(until, kill=event.do == "restart_controller")
            case "freeze_pose" if isinstance(vehicle, WheeledRobot):
                vehicle.sensor.freeze(until + vehicle.offset)
            case "restart_manager":
                self._population.switch_on_all()
                self._managers.restart(event.manager, until, event.orderly)
            case "start_standby":
                self._population.switch_on_all()
                self._managers.start_standby(now)
            case "partition":
                self._managers.partition(event.manager or 0, event.robots, until)

    def _give_order(self, event: Event) -> None:
        order = _order_of(event)
        if isinstance(order, orders.SendRobot):
            self._managers.submit(order, partial(self._count_mission, order))
        elif order:
            self._managers.submit(order)

    def _count_mission(
        self, order: orders.SendRobot, service: FleetService, answer: OrderAccepted | InputError
    ) -> None:
        if isinstance(answer, InputError):
            self._tally.missions.add(service.watch(MissionSnapshot.refused(order, str(answer))))
        elif answer.mission:
            vehicle = self._population.vehicles.get(order.robot)
            self._tally.add_mission(service.watch(answer.mission), vehicle)

    def _has_to_wait(self, event: Event) -> bool:
        """People finish carrying a robot first, and push one only to where there is room."""
        name = event.robot
        spot = self._spot_to_push_to(event) if event.do == "offline" else None
        if spot:
            return not self.operator.can_push(name, spot)
        if name in self.operator.in_hand:
            return event.do in ("resume", "restart_controller", "pause_controller")
        return name in self.operator.to_carry and event.do in ("resume", "carry")

    def _spot_to_push_to(self, event: Event) -> Pose | None:
        """Where a robot that is switched off is said to stand, unless it stands there already."""
        vehicle = self._population.vehicles.get(event.robot)
        where = event.where
        if where is None or vehicle is None or vehicle.running or not vehicle.on_floor:
            return None
        if isinstance(where, str):
            place = self._scenario.lanes.nodes[where]
            where = place["x"], place["y"]
        x, y, yaw = vehicle.pose
        is_there = math.dist(where, (x, y)) <= vehicle.robot.course.model.margin
        return None if is_there and not vehicle.speed else Pose(*where, yaw)

    def _try_to_put_down(self, robot: Robot, now: float) -> None:
        spot = Pose(*robot.course.pose(robot.start))
        others = self._population.vehicles.values()
        if is_clear(spot, robot.course.model, others, self._scenario.command_lifetime):
            self._put_down(robot, now)
        elif any(robot.name in service.robots for service in self._managers.alive):
            # A manager that doubts its journal expects removed robots again, and would wait.
            self._managers.submit(orders.RemoveRobot(robot.name))

    def _put_down(self, robot: Robot, now: float) -> None:
        self._managers.departed.discard(robot.name)
        report = self._population.put_down(robot).announce(now)
        for service in self._managers.alive:
            with suppress(InputError):  # This manager has the robot already.
                service.submit(orders.AddRobot(robot))
            if report:
                service.receive(report, now)
        for event in self._to_put_down.pop(robot.name):
            self.carry_out(event, now)


def _order_of(event: Event) -> orders.Order | None:
    """The order that an event gives to the managers at once, if any."""
    name = event.robot
    if event.do == "send" and event.goal:
        return orders.SendRobot(name, event.goal)
    if event.do == "close_lane" and event.lane:
        return orders.CloseLane(*event.lane)
    if event.do == "open_lane" and event.lane:
        return orders.OpenLane(*event.lane)
    simple_orders: dict[str, orders.Order] = {
        "stop": orders.StopFleet(),
        "resume": orders.ResumeRobot(name) if name else orders.ResumeFleet(),
        "hold": orders.HoldRobot(name),
        "manual": orders.HandToJoystick(name),
        "release": orders.ReleaseRobot(name),
        "cancel": orders.CancelMissions(name),
        "offline": orders.DeclareOffline(name, event.where),
        "remove": orders.RemoveRobot(name),
    }
    return simple_orders.get(event.do)
