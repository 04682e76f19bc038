"""A whole fleet and its manager, step by step, with no ROS."""

import math
import random
from collections.abc import Callable
from dataclasses import replace

from ..fleet.heap import frozen_heap
from ..fleet.journal import Journal
from ..fleet.manager import Manager
from ..fleet.status import describe, fault_of
from ..site.allowances import LIFETIME_STEPS, with_allowances
from ..site.corners import check_corners
from ..site.event import Event
from ..site.scenario import Scenario
from .arrivals import ArrivalQueue
from .checks.audit import Audit
from .events import EventPlayer
from .inspector import Inspector
from .managers import Managers
from .operator import SimulatedOperator
from .population import Population
from .summary import Summary
from .tally import Tally
from .trace import Sample
from .vehicle import Vehicle

_ENDLESS_DURATION = 600.0
"""How long [s] a scenario with flows or closed paths runs, unless told."""

_GIVE_UP = 600.0
"""If nothing has moved for this long [s], and nothing is due, the robots left count as stuck."""

_GIVE_UP_AT_FAULT = 30.0
"""The run ends sooner if a robot is at fault, since no operator will come."""


def time_limit(scenario: Scenario, duration: float | None) -> float:
    """How long [s] a run lasts at most, given what was asked for."""
    if duration is not None:
        return duration
    last = scenario.events[-1].at + scenario.step if scenario.events else 0.0
    return max(_ENDLESS_DURATION, last) if scenario.endless else math.inf


class Simulator:
    """`on_frame` is given the true state of the robots on the floor at every step.

    `realistic` runs what the ROS nodes run, and checks the manager's bounds at every step.
    With it, the first manager may be given an earlier run's `journal`.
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
        self.scenario = scenario = _with_latency(scenario) if realistic else scenario
        self.audit = Audit(scenario.walls)
        self.inspector = Inspector() if realistic else None
        self.steps = 0
        self.on_frame = on_frame
        faults = scenario.disturbances
        chance = random.Random(f"disturbances {seed}")
        queues = [
            ArrivalQueue(flow, k, seed, scenario.step) for k, flow in enumerate(scenario.flows)
        ]
        self.managers = managers = Managers(
            scenario=scenario, lockstep=not realistic, seed=seed, chance=chance, journal=journal
        )
        self.tally = tally = Tally(scenario, queues, managers.leader)
        self.population = Population(
            scenario=scenario,
            realistic=realistic,
            managers=managers,
            queues=queues,
            tally=tally,
            chance=chance,
        )
        self._director = EventPlayer(scenario, managers, self.population, tally)
        self._dwell = max((robot.dwell for robot in scenario.robots), default=0.0)
        outages = [(o.at, o.duration) for o in (*faults.stops, *faults.blackouts)]
        outages += [(event.at, event.duration) for event in scenario.events]
        ends = [at + (duration if duration < math.inf else 0) for at, duration in outages]
        self._active_at = max([0.0, *ends, *(robot.at for robot in scenario.robots)])

    @property
    def now(self) -> float:
        return self.steps * self.scenario.step

    @property
    def manager(self) -> Manager:
        return self.managers.leader

    @property
    def bodies(self) -> dict[str, Vehicle]:
        return self.population.vehicles

    @property
    def operator(self) -> SimulatedOperator:
        return self._director.operator

    @property
    def finished(self) -> int:
        return self.tally.finished

    @property
    def deadlock(self) -> list[str] | None:
        if self.manager.deadlock:
            return list(self.manager.deadlock)
        return sorted(self.tally.under_way) or None if self._has_stood_for(_GIVE_UP) else None

    @property
    def faults(self) -> dict[str, str]:
        robots = self.manager.safety.robots
        return {name: fault for name, robot in robots.items() if (fault := fault_of(robot))}

    @property
    def over(self) -> bool:
        """Whether everybody has finished, or will get no further, and no event is to come."""
        event_player = self._director
        if event_player.busy:
            return False
        if self.population.complete and not (self.tally.under_way or event_player.waiting):
            return True
        at_fault = self._has_stood_for(_GIVE_UP_AT_FAULT) and bool(self.faults)
        return at_fault or bool(self.deadlock) or self._has_stood_for(_GIVE_UP)

    def run(self, duration: float | None = None, on_step: Callable[[], object] = tuple) -> Summary:
        """Run until it is `over`, or until `duration` [s]."""
        duration = time_limit(self.scenario, duration)
        with frozen_heap():
            while True:
                self.step()
                on_step()
                if self.over or self.now > duration + 1e-9:
                    return self.summary()

    def do(self, event: Event) -> None:
        """Carry out an event now, whatever its time."""
        self._director.carry_out(event, self.now)

    def step(self) -> None:
        now = self.now
        vehicles = self.population.vehicles
        managers = self.managers
        self.population.bring_arrivals(now)
        self._director.step(now)
        states = [state for vehicle in vehicles.values() if (state := vehicle.sense(now))]
        self._director.operator.pass_on(states, now)
        for command in managers.step(states, self.steps):
            if vehicle := vehicles.get(command.robot):
                vehicle.receive(command, now)
        if leader := managers.in_charge:
            self.tally.missions.follow(leader)
        on_floor = {name: vehicle for name, vehicle in vehicles.items() if vehicle.on_floor}
        self.population.clutter.step()
        self._record(on_floor)
        stops = self.scenario.disturbances.stops
        stuck = {o.robot for o in stops if o.at <= now + 1e-9 < o.at + o.duration}
        for name, vehicle in vehicles.items():
            vehicle.advance(now, name in stuck)
        if now > self._active_at and any(vehicle.speed for vehicle in on_floor.values()):
            self._active_at = now
        self.population.see_off(now)
        self.steps += 1

    def summary(self) -> Summary:
        end = self.now - self.scenario.step
        tally = self.tally
        collisions = self.audit.collisions
        delays = tally.delays(end)
        broken = self.inspector.check.broken if self.inspector else []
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
            starved=list(self.manager.starved),
            broken_bounds=[f"at {bound.time:.2f} s, {bound.cause}" for bound in broken],
        ).with_missions(tally.missions.all, tally.under_way.keys() | tally.taken_off)

    def _has_stood_for(self, time: float) -> bool:
        return self.now > self._active_at + self._dwell + time

    def _record(self, on_floor: dict[str, Vehicle]) -> None:
        shapes = {name: (v.robot.course.model.footprint, v.pose) for name, v in on_floor.items()}
        in_hand = self._director.operator.in_hand
        for name in self._director.operator.lifted:
            del shapes[name]
        things = self.population.clutter.bodies
        self.audit.observe(self.now, shapes, lambda n, share: on_floor[n].between(share), things)
        if self.inspector:
            released = {name: own for name, own in on_floor.items() if name not in in_hand}
            self.inspector.inspect(self.now, self.managers.in_charge, released)
        if self.on_frame:
            self.on_frame([self._sample(name, vehicle) for name, vehicle in on_floor.items()])

    def _sample(self, name: str, vehicle: Vehicle) -> Sample:
        now = self.now
        manager = self.manager
        known = name in manager.safety.robots and manager in self.managers.alive
        status = describe(manager, name, now) if known else None
        permitted = vehicle.running and vehicle.follower.permit(now + vehicle.offset)
        return Sample(
            now,
            name,
            vehicle.robot.course.model.name,
            *vehicle.pose,
            vehicle.distance,
            vehicle.speed,
            "accelerate" if permitted else "brake",
            *((status.waits_for, status.reason) if status else ("", "")),
        )


def _with_latency(scenario: Scenario) -> Scenario:
    """With the allowances of the ROS nodes, and permits that outlast the link's least delay too."""
    scenario, step = with_allowances(scenario)[0], scenario.step
    check_corners(scenario)
    each_way = math.ceil(scenario.disturbances.delay[0] / step - 1e-9)
    least = (LIFETIME_STEPS + 2 * each_way) * step
    return replace(scenario, command_lifetime=max(scenario.command_lifetime, least))
