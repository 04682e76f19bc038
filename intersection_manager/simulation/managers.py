"""The managers of a simulation: their processes, their disks and their links."""

import math
import random
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

from ..fleet.journal import Journal, read_journal, write_journal
from ..fleet.manager import Manager
from ..protocol.messages import Command, State
from ..protocol.terms import MANAGER_IDS
from ..protocol.timing import control_period
from ..safety.requests import Requests
from ..site.robot import Robot
from ..site.scenario import Scenario
from .link import RadioLink
from .summary import StepTimes

_LEAD = 0.4
"""The share of a control period that is left for each way, beside the manager's own work."""


@dataclass(eq=False)
class Computer:
    uplink: RadioLink[State]
    downlink: RadioLink[Command]
    manager: Manager | None = None
    starts_at: float = math.inf
    disk: Journal | None = None
    published: Journal | None = None
    """What its manager offers to the others, for as long as it lives."""
    heard: dict["Computer", Journal] = field(default_factory=dict)
    cut_until: float = -math.inf
    cut_from: frozenset[str] | None = None
    """The robots that it cannot reach until then; None is all. Nor does it reach other managers."""
    requests: Requests | None = None


class Managers:
    def __init__(
        self,
        scenario: Scenario,
        lockstep: bool,
        seed: int,
        chance: random.Random,
        journal: Journal | None = None,
    ) -> None:
        """`journal` is what the first manager finds on its disk."""
        self.step_times = StepTimes()
        self.passing: dict[str, Robot] = {}
        """The robots of flows, which are in no file."""
        self.left: set[str] = set()
        self._scenario = scenario
        self._chance = chance
        self._lead = 0.0 if lockstep else _LEAD * control_period(scenario.step)
        self._identities = random.Random(f"managers {seed}")
        self._computers: list[Computer] = []
        self._calls: deque[Callable[[list[Manager]], object]] = deque()
        self.start_standby(math.inf)
        identity = self._identities.randrange(MANAGER_IDS)
        self.leader = Manager(scenario, lockstep=lockstep, journal=journal, identity=identity)
        """The last to have taken charge; if that has died, the last to have started since."""
        self._computers[0].manager = self.leader
        self._computers[0].disk = journal

    @property
    def alive(self) -> list[Manager]:
        return [computer.manager for computer in self._computers if computer.manager]

    @property
    def in_charge(self) -> Manager | None:
        leader = self.leader
        return leader if leader.coordinator and leader in self.alive else None

    @property
    def busy(self) -> bool:
        """Whether a manager has yet to start, or to answer a call."""
        starting = any(computer.starts_at < math.inf for computer in self._computers)
        return starting or bool(self._calls and self.alive)

    def call(self, service: Callable[[list[Manager]], object]) -> None:
        """As over ROS, a call waits for a manager, and then reaches all that there are."""
        self._calls.append(service)
        self._answer_calls()

    def start_standby(self, at: float) -> None:
        link = self._scenario.disturbances, self._scenario.step, self._chance, self._lead
        self._computers.append(
            Computer(RadioLink[State](*link), RadioLink[Command](*link), starts_at=at)
        )

    def restart(self, number: int | None, at: float, orderly: bool = False) -> None:
        """End a manager, by default the leader; a new one starts on its computer `at` then."""
        computers = self._computers
        leading = next((c for c in computers if c.manager is self.leader), computers[0])
        computer = leading if number is None else computers[number]
        self._store(computer)
        if orderly and computer.manager:
            computer.disk = computer.manager.close() or computer.disk
        computer.manager = None
        computer.published = None
        computer.starts_at = at
        computer.heard.clear()

    def partition(self, number: int, robots: Collection[str], until: float) -> None:
        computer = self._computers[number]
        computer.cut_until, computer.cut_from = until, frozenset(robots) or None

    def add_passing(self, robot: Robot) -> None:
        self.passing[robot.name] = robot
        for manager in self.alive:
            manager.add(robot, transient=True)

    def see_off(self, name: str) -> None:
        if not self.passing.pop(name, None):
            self.left.add(name)
        for manager in self.alive:
            if name in manager.roster.robots:
                manager.forget(name)

    def start_due(self, now: float) -> None:
        for computer in self._computers:
            if computer.starts_at <= now + 1e-9:
                self._start(computer)
        self._answer_calls()

    def step(self, states: list[State], steps: int) -> list[Command]:
        """Carry the states to every manager, and return the commands that arrive."""
        now = steps * self._scenario.step
        commands = []
        for computer in self._computers:
            cut = now < computer.cut_until
            manager = computer.manager
            sent = []
            only = computer.cut_from
            arrived = computer.uplink.transmit(states, steps)
            if manager:
                heard = [s for s in arrived if only and s.robot not in only] if cut else arrived
                sent = self._run(computer, manager, heard, now)
            due = computer.downlink.transmit(sent, steps)
            commands += [c for c in due if only and c.robot not in only] if cut else due
        if len(self._computers) > 1:
            self._share_journals(now)
        return commands

    def _run(
        self, computer: Computer, manager: Manager, states: list[State], now: float
    ) -> list[Command]:
        started = time.perf_counter()
        for state in states:
            manager.receive(state, now)
        commands = manager.step(now)
        self.step_times.add(time.perf_counter() - started)
        if (requests := manager.safety.requests) and requests is not computer.requests:
            self.leader = manager
            computer.requests = requests
        return commands

    def _start(self, computer: Computer) -> None:
        journal = computer.disk and read_journal(write_journal(computer.disk), "journal")
        identity = self._identities.randrange(MANAGER_IDS)
        manager = Manager(self._scenario, journal=journal, identity=identity)
        for name in sorted(self.left & manager.roster.robots.keys()):
            manager.forget(name)
        for robot in self.passing.values():
            manager.add(robot, transient=True)
        if self.leader not in self.alive:
            self.leader = manager
        computer.manager = manager
        computer.starts_at = math.inf

    def _answer_calls(self) -> None:
        while self._calls and (alive := self.alive):
            self._calls.popleft()(alive)

    def _store(self, computer: Computer) -> None:
        if computer.manager and (journal := computer.manager.take_journal()):
            computer.disk = computer.published = journal

    def _share_journals(self, now: float) -> None:
        for computer in self._computers:
            self._store(computer)
        blackouts = self._scenario.disturbances.blackouts
        if any(o.robot is None and o.at <= now < o.at + o.duration for o in blackouts):
            return
        connected = [c for c in self._computers if c.manager and now >= c.cut_until]
        for computer in connected:
            for other in connected:
                journal = other.published
                if computer.manager and journal and computer.heard.get(other) is not journal:
                    computer.heard[other] = journal
                    computer.manager.hear_journal(journal)
