"""The manager as both the ROS node and the simulator run it: states in, commands out."""

import math
import random
from collections.abc import Iterable

from ..errors import InputError, Refusal
from ..geometry.conflict_map import ConflictMap
from ..geometry.path import Path
from ..missions.dispatcher import Dispatcher
from ..missions.mission import Mission
from ..ordering.admission import Entrant
from ..ordering.coordinator import Coordinator, Permits
from ..safety.messages import Command, Phase, State
from ..site.scenario import Robot, Scenario
from . import roll_call
from .danger import endangered
from .entries import let_in
from .record import Record
from .status import RobotStatus, describe

_ROUND = 1 << 32


class Manager:
    """Call `receive` for each state and `step` every period; `now` [s] is the manager's clock.

    It permits nothing until a roll call has told it where everybody is. With `lockstep`, as in
    the simulator, the robots are known to start as declared and report exactly on the steps.
    Raises an `InputError` for a scenario that cannot start safely.
    """

    def __init__(self, scenario: Scenario, *, lockstep: bool = False) -> None:
        self.scenario = scenario
        self.records = {r.name: Record(r, r.course, r.start) for r in scenario.robots}
        self.term = _ROUND + random.SystemRandom().randrange(_ROUND)
        self.stopped = False
        self.notice = ""
        """Why the roll call has not ended, if it has not."""
        self.endangered: dict[str, str] = {}
        """The robots that are stopped for another's fault, and whose."""
        courses = [*(r.course for r in scenario.robots), *(flow.course for flow in scenario.flows)]
        self.conflict_map = ConflictMap(dict.fromkeys(courses))
        self._skew = scenario.command_lifetime - (scenario.step if lockstep else 0)
        self._sequence = 0
        self._next_roll_call = -math.inf
        self.coordinator: Coordinator | None = None
        self._endless = [c for c in courses if c.path.closed] + [f.course for f in scenario.flows]
        self.dispatcher = Dispatcher(
            scenario.lanes, self.records, list(dict.fromkeys(self._endless))
        )
        self.missions = [
            m for r in self.records.values() if r.robot.home for m in self.dispatcher.enrol(r)
        ]
        """The missions to the scenario's goals."""
        declared = [roll_call.declared(r) for r in scenario.robots if r.at == 0]
        try:
            self._begin(declared, (r for r in scenario.robots if r.at > 0))
        except Refusal as refusal:
            raise scenario.explain(refusal) from None
        if not lockstep:
            self._end_term()

    @property
    def deadlock(self) -> tuple[str, ...] | None:
        return self.coordinator.wait_graph.deadlock if self.coordinator else None

    def receive(self, state: State, now: float) -> None:
        record = self.records.get(state.robot)
        if record is None:
            return
        if state.manager > self.term:  # Another manager has been at work.
            self._new_term(state.manager, forgive=False)
            for other in self.records.values():
                other.course, other.route_id = other.robot.course, 0
        if state.manager == self.term:
            record.forgive = False
        if record.accept(state, now) and state.phase is not Phase.LOCATING:
            record.follow(state, self.coordinator)

    def step(self, now: float) -> list[Command]:
        """A command for every robot that has been heard."""
        self._sequence += 1
        if self.coordinator is None:
            self._call_roll(now)
        permits = self._plan(self.coordinator, now) if self.coordinator else None
        lifetime = self.scenario.command_lifetime
        return [
            record.command(record.state, self.term, self._sequence, lifetime, permits)
            for record in self.records.values()
            if record.state is not None
        ]

    def status(self, now: float) -> list[RobotStatus]:
        return [describe(self, record, now) for record in self.records.values()]

    def send(self, name: str, goal: str | Path) -> Mission:
        """Send a robot to a place or along a path, in place of any missions that it has."""
        return self.dispatcher.submit(self.record(name), goal)

    def cancel(self, name: str) -> None:
        self.dispatcher.cancel(self.record(name).robot.name)

    def stop(self) -> None:
        """Stop everybody until `resume`."""
        self.stopped = True

    def resume(self) -> None:
        """End a `stop`. If any robot is at fault, forgive it and find everybody anew."""
        self.stopped = False
        if any(record.fault for record in self.records.values()):
            self._new_term(self.term, forgive=True)

    def hold(self, name: str) -> None:
        self.record(name).held = True

    def release(self, name: str) -> None:
        self.record(name).held = False

    def add(self, robot: Robot) -> None:
        """Take on a robot. It is let in when it has reported and there is room for it."""
        if robot.name in self.records:
            raise InputError(f"there already is a robot named '{robot.name}'")
        if self.coordinator:
            self.coordinator.admission.vet(robot.name, robot.course)
        self.records[robot.name] = Record(robot, robot.course, robot.start)
        if robot.home:
            self.missions += self.dispatcher.enrol(self.records[robot.name])

    def remove(self, name: str) -> None:
        """Free all of a robot's space. The operator vouches that it is off the floor."""
        self.record(name)
        self.dispatcher.remove(name)
        del self.records[name]
        if self.coordinator:
            self.coordinator.remove(name)

    def record(self, name: str) -> Record:
        if name not in self.records:
            raise InputError(f"no robot named '{name}' (there are: {', '.join(self.records)})")
        return self.records[name]

    def _plan(self, coordinator: Coordinator, now: float) -> Permits | None:
        self.endangered = endangered(self.records.values(), self.scenario.command_lifetime)
        fresh_since = now - self.scenario.command_lifetime
        asking = []
        for name, record in self.records.items():
            state = record.state
            free = (
                state is not None
                and state.manager == self.term
                and state.phase is not Phase.LOCATING
                and record.heard > fresh_since
                and not (self.stopped or record.held or record.fault or name in self.endangered)
            )
            if record.member is not None:
                coordinator.fleet.movable[record.member.slot] = free
            elif free and record.phase in roll_call.PRESENT:
                asking.append(record)
        if not let_in(coordinator, asking, now):
            # It stands where no space is kept for it: priorities have to be found anew.
            self._new_term(self.term, forgive=False)
            return None
        self.dispatcher.step(coordinator, now)
        return coordinator.step()

    def _call_roll(self, now: float) -> None:
        missing = roll_call.missing(self.records.values(), self.term)
        self.notice = missing or self.notice
        if missing or now < self._next_roll_call:
            return
        try:
            self._begin(*roll_call.answers(self.records.values()))
            self.notice = ""
        except Refusal as refusal:
            self.notice, self._next_roll_call = str(refusal), now + 1.0

    def _begin(self, present: list[Entrant], later: Iterable[Robot]) -> None:
        scenario = self.scenario
        coordinator = Coordinator(
            self.conflict_map,
            scenario.step,
            scenario.command_lifetime,
            self._skew,
            scenario.policy,
            scenario.priorities,
            self._endless,
        )
        for robot in later:
            coordinator.admission.vet(robot.name, robot.course)
            coordinator.late_arrivals.expected[robot.name] = robot.course, robot.start
        coordinator.admission.start(present)
        self.coordinator = coordinator
        for name, member in coordinator.fleet.members.items():
            record = self.records[name]
            record.member = member
            if record.state:
                coordinator.fleet.stamp[member.slot] = record.state.stamp

    def _new_term(self, above: int, forgive: bool) -> None:
        self.term = (above // _ROUND + 1) * _ROUND + self.term % _ROUND
        self._end_term(forgive)

    def _end_term(self, forgive: bool = False) -> None:
        self.coordinator = None
        self.dispatcher.start_afresh()
        for record in self.records.values():
            record.start_afresh(forgive)
