"""A whole fleet and its manager, step by step, with no ROS."""

import math
import random
import time
from collections import deque
from collections.abc import Callable
from itertools import count

from ..management.heap import frozen_heap
from ..management.manager import Manager
from ..management.status import describe
from ..safety.messages import Command, Phase, State
from ..site.scenario import Robot, Scenario
from .arrivals import Queue
from .audit import Audit
from .body import Body
from .link import Link
from .summary import StepTimes, Summary
from .tally import Tally
from .trace import Sample

_ENDLESS_DURATION = 600.0
"""How long [s] a scenario with flows or closed paths runs, unless told."""

_GIVE_UP = 600.0
"""If nothing has moved for this long [s], and nothing is due, the robots left count as stuck."""


def time_limit(scenario: Scenario, duration: float | None) -> float:
    """How long [s] a run lasts at most, given what was asked for."""
    if duration is not None:
        return duration
    return _ENDLESS_DURATION if scenario.endless else math.inf


class Simulator:
    """`on_frame` is given the true state of the robots on the floor at every step."""

    def __init__(
        self,
        scenario: Scenario,
        seed: int = 0,
        on_frame: Callable[[list[Sample]], None] | None = None,
    ) -> None:
        self.scenario = scenario
        self.manager = Manager(scenario, lockstep=True)
        self.bodies: dict[str, Body] = {}
        self.audit = Audit()
        self.steps = 0
        self.step_times = StepTimes()
        self.on_frame = on_frame
        step, faults = scenario.step, scenario.disturbances
        self._chance = random.Random(f"disturbances {seed}")
        self._uplink = Link[State](faults, step, self._chance)
        self._downlink = Link[Command](faults, step, self._chance)
        self._to_come = deque(sorted(scenario.robots, key=lambda robot: robot.at))
        self._queues = [Queue(flow, k, seed, step) for k, flow in enumerate(scenario.flows)]
        self._numbers = count(1)
        self._tally = Tally(scenario, self._queues)
        self._give_up = _GIVE_UP + max((robot.dwell for robot in scenario.robots), default=0.0)
        events = [
            o.at + (o.duration if o.duration < math.inf else 0)
            for o in (*faults.stops, *faults.blackouts)
        ]
        self._active_at = max([0.0, *events, *(robot.at for robot in scenario.robots)])

    @property
    def now(self) -> float:
        return self.steps * self.scenario.step

    @property
    def finished(self) -> int:
        return self._tally.finished

    @property
    def deadlock(self) -> list[str] | None:
        if self.manager.deadlock:
            return list(self.manager.deadlock)
        return (
            sorted(self._tally.under_way) or None
            if self.now > self._active_at + self._give_up
            else None
        )

    def run(self, duration: float | None = None, on_step: Callable[[], object] = tuple) -> Summary:
        """Run until everybody has finished, a deadlock, or `duration` [s]."""
        duration = time_limit(self.scenario, duration)
        with frozen_heap():
            while True:
                self.step()
                on_step()
                done = not (self._tally.under_way or self._to_come or self._queues)
                if done or self.deadlock or self.now > duration + 1e-9:
                    return self._summary()

    def step(self) -> None:
        now, manager, faults = self.now, self.manager, self.scenario.disturbances
        self._bring_arrivals()
        noise, uniform = faults.position_noise, self._chance.uniform
        sent = [
            b.sense(now, uniform(-noise, noise) if noise else 0.0) for b in self.bodies.values()
        ]
        states = self._uplink.carry(sent, self.steps)

        started = time.perf_counter()
        for state in states:
            manager.receive(state, now)
        commands = manager.step(now)
        self.step_times.add(time.perf_counter() - started)

        for command in self._downlink.carry(commands, self.steps):
            if body := self.bodies.get(command.robot):
                body.pilot.receive(command, now + body.offset)
        on_floor = {name: body for name, body in self.bodies.items() if body.on_floor}
        self._record(on_floor)
        stuck = {o.robot for o in faults.stops if o.at <= now + 1e-9 < o.at + o.duration}
        for name, body in on_floor.items():
            body.advance(now, name in stuck)
        if now > self._active_at and any(body.speed for body in on_floor.values()):
            self._active_at = now
        self._see_off()
        self.steps += 1

    def _bring_arrivals(self) -> None:
        while self._to_come and self._to_come[0].at <= self.now + 1e-9:
            self._add(self._to_come.popleft())
        for queue in self._queues:
            queue.fill(self.now)
            first = self.bodies.get(queue.first or "")
            if queue.waiting and (first is None or first.pilot.phase >= Phase.DRIVING):
                course, at = queue.flow.course, queue.waiting.popleft()
                names = (f"{course.path.name}-{number}" for number in self._numbers)
                queue.first = next(name for name in names if name not in self.manager.records)
                robot = Robot(queue.first, course, 0.0, queue.speed, at, queue.flow.weight)
                self.manager.add(robot)
                self.manager.records[robot.name].asked = at
                self._add(robot)
            if record := self.manager.records.get(queue.first or ""):
                record.followers = len(queue.waiting)

    def _add(self, robot: Robot) -> None:
        spread = self.scenario.disturbances.clock_offset
        offset = self._chance.uniform(-spread, spread)
        self.bodies[robot.name] = Body(robot, self.scenario.step, self.manager.term, offset)
        self._tally.add(self.bodies[robot.name])

    def _record(self, on_floor: dict[str, Body]) -> None:
        shapes = {name: (b.course.model.footprint, b.pose) for name, b in on_floor.items()}
        self.audit.observe(self.now, shapes, lambda name, share: on_floor[name].between(share))
        if self.on_frame:
            self.on_frame([self._sample(name, body) for name, body in on_floor.items()])

    def _sample(self, name: str, body: Body) -> Sample:
        record, now = self.manager.records.get(name), self.now
        status = describe(self.manager, record, now) if record else None
        return Sample(
            now,
            name,
            body.course.model.name,
            *body.pose,
            body.earlier_routes + body.s,
            body.speed,
            "accelerate" if body.pilot.permit(now + body.offset) else "brake",
            *((status.waits_for, status.reason) if status else ("", "")),
        )

    def _see_off(self) -> None:
        for body in [body for body in self.bodies.values() if body.pilot.phase > Phase.DRIVING]:
            self._tally.at_end(body, self.manager, self.now)
            record = self.manager.records.get(name := body.robot.name)
            if record and record.phase is Phase.LEFT:
                self.manager.remove(name)
                del self.bodies[name]

    def _summary(self) -> Summary:
        end, tally, collisions = self.now - self.scenario.step, self._tally, self.audit.collisions
        delays = tally.delays(self.manager, end)
        return Summary(
            robots=tally.arrived + tally.queued,
            finished=tally.finished,
            collisions=len(collisions),
            deadlock=self.deadlock,
            mean_delay_percent=round(delays.mean_percent, 3),
            max_delay_s=round(delays.longest, 3),
            plan_ms=self.step_times.percentiles(),
            duration_s=round(end, 6),
            waiting_outside=tally.waiting_outside(),
            first_collision=collisions[0] if collisions else None,
            faults={name: r.fault for name, r in self.manager.records.items() if r.fault},
        ).with_missions(self.manager.missions, tally.under_way)
