"""Runs a whole fleet and its manager, step by step, without ROS."""

import math
import random
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ..fleet.heap import frozen_heap
from ..fleet.journal import Journal
from ..fleet.service import FleetService
from ..fleet.snapshots import FleetSnapshot, RobotSnapshot
from ..site.allowances import LIFETIME_STEPS, with_allowances
from ..site.corners import check_corners
from ..site.event import Event
from ..site.scenario import Scenario
from .arrivals import ArrivalQueue
from .checks.audit import Audit
from .event_player import EventPlayer
from .inspector import Inspector
from .managers import Managers
from .operator import SimulatedOperator
from .population import Population
from .rounding import ROUNDING
from .summary import Summary
from .tally import Tally
from .trace import Sample
from .vehicle import Vehicle

_ENDLESS_DURATION = 600.0
"""A scenario with flows or closed paths runs for this long [s] by default."""

_STUCK_TIMEOUT = 600.0
"""If nothing has moved for this long [s] and nothing is due, the robots left count as stuck."""

_FAULT_TIMEOUT = 30.0
"""With a robot at fault, a standstill of this long [s] ends the run, since no operator comes."""


def time_limit(scenario: Scenario, duration: float | None) -> float:
    """How long [s] a run lasts at most, given the `duration` that was asked for."""
    if duration is not None:
        return duration
    if not scenario.endless:
        return math.inf
    after_last_event = scenario.events[-1].at + scenario.step if scenario.events else 0.0
    return max(_ENDLESS_DURATION, after_last_event)


class Simulator:
    """One run of a scenario.

    `on_frame` is given the true state of the robots on the floor at every step. A `realistic` run
    uses the controller that the ROS nodes use, and checks the manager's bounds at every step. Its
    first manager may be given an earlier run's `journal`.
    """

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        on_frame: Callable[[list[Sample]], None] | None = None,
        *,
        realistic: bool = False,
        journal: Journal | None = None,
    ) -> None:
        if realistic:
            scenario = _with_latency(scenario)
        self.scenario = scenario
        self.audit = Audit(scenario.walls)
        self.inspector = Inspector() if realistic else None
        self.steps = 0
        self.on_frame = on_frame
        rng = random.Random(f"disturbances {seed}")
        queues = [
            ArrivalQueue(flow, number, seed, scenario.step)
            for number, flow in enumerate(scenario.flows)
        ]
        self.managers = Managers(
            scenario=scenario, lockstep=not realistic, seed=seed, rng=rng, journal=journal
        )
        self.tally = Tally(scenario, queues, self.managers)
        self.population = Population(
            scenario=scenario,
            realistic=realistic,
            managers=self.managers,
            queues=queues,
            tally=self.tally,
            rng=rng,
        )
        self._event_player = EventPlayer(scenario, self.managers, self.population, self.tally)
        self._longest_dwell = max((robot.dwell for robot in scenario.robots), default=0.0)
        self._active_at = _last_scheduled_time(scenario)
        """The last time [s] at which a robot moved, or at which something is scheduled."""

    @property
    def now(self) -> float:
        return self.steps * self.scenario.step

    @property
    def service(self) -> FleetService:
        """The leading manager."""
        return self.managers.leader

    @property
    def manager(self) -> Any:
        """The `Manager` inside `service`. This is only for white-box tests."""
        return self.service.manager_for_tests

    @property
    def bodies(self) -> dict[str, Vehicle]:
        return self.population.vehicles

    @property
    def operator(self) -> SimulatedOperator:
        return self._event_player.operator

    @property
    def finished(self) -> int:
        """The number of robots that have finished."""
        return self.tally.finished

    @property
    def deadlock(self) -> list[str] | None:
        """The robots that the manager reports as deadlocked, or else those that are stuck."""
        if self.service.deadlock:
            return list(self.service.deadlock)
        if self.tally.under_way and self._has_stood_for(_STUCK_TIMEOUT):
            return sorted(self.tally.under_way)
        return None

    @property
    def faults(self) -> dict[str, str]:
        return self.service.faults()

    @property
    def over(self) -> bool:
        """Whether no event is to come, and every robot has finished or will get no further."""
        if self._event_player.has_events_to_come:
            return False
        has_work_left = self.tally.under_way or self._event_player.has_unfinished_events
        if self.population.complete and not has_work_left:
            return True
        if self._has_stood_for(_FAULT_TIMEOUT) and self.faults:
            return True
        return bool(self.deadlock) or self._has_stood_for(_STUCK_TIMEOUT)

    def run(
        self, duration: float | None = None, on_step: Callable[[], object] | None = None
    ) -> Summary:
        """Run until the simulation is `over`, or until the time `duration` [s]."""
        end = time_limit(self.scenario, duration)
        with frozen_heap():
            while True:
                self.step()
                if on_step:
                    on_step()
                if self.over or self.now > end + ROUNDING:
                    return self.summary()

    def do(self, event: Event) -> None:
        """Carry out an event now, whatever its time."""
        self._event_player.carry_out(event, self.now)

    def step(self) -> None:
        """Let the robots report, the managers answer, and the robots drive for one period."""
        now = self.now
        vehicles = self.population.vehicles
        self.population.bring_arrivals(now)
        self._event_player.step(now)

        states = [state for vehicle in vehicles.values() if (state := vehicle.sense(now))]
        self.operator.pass_on(states, now)
        for command in self.managers.step(states, self.steps):
            if vehicle := vehicles.get(command.robot):
                vehicle.receive(command, now)
        if leader := self.managers.in_charge:
            self.tally.missions.follow(leader)

        on_floor = {name: vehicle for name, vehicle in vehicles.items() if vehicle.on_floor}
        self.population.obstacles.step()
        self._check_and_record(on_floor)

        stops = self.scenario.disturbances.stops
        stuck = {
            stop.robot for stop in stops if stop.at <= now + ROUNDING < stop.at + stop.duration
        }
        for name, vehicle in vehicles.items():
            vehicle.advance(now, name in stuck)
        if now > self._active_at and any(vehicle.speed for vehicle in on_floor.values()):
            self._active_at = now
        self.population.note_departures(now)
        self.steps += 1

    def snapshot(self) -> FleetSnapshot:
        """The fleet as the leading manager sees it now."""
        return self.service.snapshot(self.now)

    def robot_snapshot(self, robot: str) -> RobotSnapshot:
        """One robot as the leading manager sees it now."""
        return self.service.robot_snapshot(robot, self.now)

    def summary(self) -> Summary:
        """The figures of the run so far."""
        end = self.now - self.scenario.step
        tally = self.tally
        collisions = self.audit.collisions
        delays = tally.delays(end)
        broken_bounds = self.inspector.check.broken if self.inspector else []
        return Summary(
            robots=tally.arrived + tally.queued,
            finished=tally.finished,
            collisions=len(collisions),
            deadlock=self.deadlock,
            mean_delay_percent=round(delays.mean_percent, 3),
            max_delay_s=round(delays.longest, 3),
            plan_ms=self.managers.step_times.percentiles(),
            duration_s=round(end, 6),
            waiting_outside=tally.waiting_outside(),
            first_collision=collisions[0] if collisions else None,
            faults=self.faults,
            starved=list(self.service.starved),
            broken_bounds=[f"at {bound.time:.2f} s, {bound.cause}" for bound in broken_bounds],
        ).with_missions(tally.missions.all, tally.under_way.keys() | tally.taken_off)

    def _has_stood_for(self, duration: float) -> bool:
        return self.now > self._active_at + self._longest_dwell + duration

    def _check_and_record(self, on_floor: dict[str, Vehicle]) -> None:
        shapes = {
            name: (vehicle.robot.course.model.footprint, vehicle.pose)
            for name, vehicle in on_floor.items()
        }
        for name in self.operator.lifted:
            del shapes[name]
        self.audit.observe(
            self.now,
            shapes,
            lambda name, share: on_floor[name].between(share),
            self.population.obstacles.bodies,
        )
        if self.inspector:
            in_hand = self.operator.in_hand
            released = {name: vehicle for name, vehicle in on_floor.items() if name not in in_hand}
            self.inspector.inspect(self.now, self.managers.in_charge, released)
        if self.on_frame:
            self.on_frame([self._sample(name, vehicle) for name, vehicle in on_floor.items()])

    def _sample(self, name: str, vehicle: Vehicle) -> Sample:
        now = self.now
        is_managed = name in self.service.robots and self.service in self.managers.alive
        status = self.service.robot_status(name, now) if is_managed else None
        has_permit = vehicle.running and vehicle.follower.permit(now + vehicle.offset)
        x, y, yaw = vehicle.pose
        return Sample(
            t=now,
            robot=name,
            model=vehicle.robot.course.model.name,
            x=x,
            y=y,
            yaw=yaw,
            s=vehicle.distance,
            v=vehicle.speed,
            command="accelerate" if has_permit else "brake",
            waits_for=status.waits_for if status else "",
            reason=status.reason if status else "",
        )


def _last_scheduled_time(scenario: Scenario) -> float:
    """The time [s] by which all robots are due, and all events and outages that end are over."""
    disturbances = scenario.disturbances
    ends = [
        outage.at + outage.duration if outage.duration < math.inf else outage.at
        for outages in (disturbances.stops, disturbances.blackouts, scenario.events)
        for outage in outages
    ]
    return max([0.0, *ends, *(robot.at for robot in scenario.robots)])


def _with_latency(scenario: Scenario) -> Scenario:
    """Add the allowances of the ROS nodes, and make permits outlast the link's least delay too."""
    scenario = with_allowances(scenario)[0]
    check_corners(scenario)
    steps_each_way = math.ceil(scenario.disturbances.delay[0] / scenario.step - ROUNDING)
    least_lifetime = (LIFETIME_STEPS + 2 * steps_each_way) * scenario.step
    return replace(scenario, command_lifetime=max(scenario.command_lifetime, least_lifetime))
