"""The managers of a simulation, with their computers, disks and radio links."""

import math
import random
import time
from collections import deque
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple, TypeVar

from ..errors import InputError
from ..fleet.events import FleetEvent, OrderAccepted, TermBegan
from ..fleet.journal import Journal, read_journal, write_journal
from ..fleet.orders import AddRobot, ForgetRobot, Order
from ..fleet.service import FleetService
from ..protocol.messages import Command, State
from ..protocol.terms import MANAGER_IDS
from ..protocol.timing import control_period
from ..site.robot import Robot
from ..site.scenario import Scenario
from .link import RadioLink
from .rounding import ROUNDING
from .summary import StepTimes

_LINK_SHARE = 0.4
"""This share of a control period is left for each way, beside the manager's own work."""

_Message = TypeVar("_Message", State, Command)
_AnswerCallback = Callable[[FleetService, OrderAccepted | InputError], None]


class _PendingOrder(NamedTuple):
    order: Order
    on_answer: _AnswerCallback | None


@dataclass(eq=False)
class _Computer:
    """A computer on which one manager after another runs."""

    uplink: RadioLink[State]
    downlink: RadioLink[Command]
    service: FleetService | None = None
    starts_at: float = math.inf
    """When [s] its next manager starts."""
    disk: Journal | None = None
    published: Journal | None = None
    """The journal that its manager offers to the others, for as long as that lives."""
    heard: dict["_Computer", Journal] = field(default_factory=dict)
    cut_until: float = -math.inf
    """Until then [s] it reaches no other manager, and none of the robots `cut_from`."""
    cut_from: frozenset[str] | None = None
    """None stands for all robots."""

    def reachable(self, messages: list[_Message], now: float) -> list[_Message]:
        """Drop the messages from or to the robots that a partition cuts off."""
        if now >= self.cut_until:
            return messages
        if self.cut_from is None:
            return []
        return [message for message in messages if message.robot not in self.cut_from]


class Managers:
    """Starts, steps and ends the managers. `journal` is what the first one finds on its disk."""

    def __init__(
        self,
        scenario: Scenario,
        lockstep: bool,
        seed: int,
        rng: random.Random,
        journal: Journal | None = None,
    ) -> None:
        self.step_times = StepTimes()
        self.departed: set[str] = set()
        """The scenario's robots that have left the floor at the end of their paths."""
        self._flow_robots: dict[str, Robot] = {}
        """A new manager has to be told of these, since they are in no file."""
        self._scenario = scenario
        self._rng = rng
        self._link_lead = 0.0 if lockstep else _LINK_SHARE * control_period(scenario.step)
        self._identities = random.Random(f"managers {seed}")
        self._computers: list[_Computer] = []
        self._pending_orders: deque[_PendingOrder] = deque()
        self._subscribers: list[Callable[[FleetService, FleetEvent], None]] = []
        self.start_standby(math.inf)
        self._computers[0].disk = journal
        identity = self._identities.randrange(MANAGER_IDS)
        self.leader = FleetService(scenario, lockstep=lockstep, journal=journal, identity=identity)
        """The last manager to take charge, or if that has died, the next one to start."""
        self.install(0, self.leader)

    @property
    def alive(self) -> list[FleetService]:
        return [computer.service for computer in self._computers if computer.service]

    @property
    def in_charge(self) -> FleetService | None:
        """The leader, if it is alive and in charge."""
        return self.leader if self.leader.is_in_charge and self.leader in self.alive else None

    @property
    def busy(self) -> bool:
        """Whether a manager has yet to start, or to answer an order."""
        is_starting = any(computer.starts_at < math.inf for computer in self._computers)
        return is_starting or bool(self._pending_orders and self.alive)

    def subscribe(self, subscriber: Callable[[FleetService, FleetEvent], None]) -> None:
        """Pass on the events of all managers, including those that start later."""
        self._subscribers.append(subscriber)

    def submit(self, order: Order, on_answer: _AnswerCallback | None = None) -> None:
        """Give an order to every manager, once there is one. `on_answer` gets the leader's."""
        self._pending_orders.append(_PendingOrder(order, on_answer))
        self._deliver_orders()

    def install(self, number: int, service: FleetService) -> None:
        """Run a manager on the computer with this number."""
        self._computers[number].service = service
        self._computers[number].starts_at = math.inf
        service.subscribe(partial(self._hear, service))
        if self.leader not in self.alive:
            self.leader = service

    def start_standby(self, at: float) -> None:
        """Add a computer, whose manager starts at the time `at` [s]."""
        link = self._scenario.disturbances, self._scenario.step, self._rng, self._link_lead
        self._computers.append(
            _Computer(
                uplink=RadioLink[State](*link), downlink=RadioLink[Command](*link), starts_at=at
            )
        )

    def restart(self, number: int | None, at: float, orderly: bool = False) -> None:
        """End a manager, by default the leader. A new one starts there at the time `at` [s]."""
        if number is None:
            services = [computer.service for computer in self._computers]
            number = services.index(self.leader) if self.leader in services else 0
        computer = self._computers[number]
        self._store_journal(computer)
        if orderly and computer.service:
            computer.disk = computer.service.close() or computer.disk
        computer.service = None
        computer.published = None
        computer.starts_at = at
        computer.heard.clear()

    def has_one_in_touch(self, now: float) -> bool:
        """Whether some manager is alive, and no partition cuts it off from the others."""
        return any(computer.service and now >= computer.cut_until for computer in self._computers)

    def partition(self, number: int, robots: Collection[str], until: float) -> None:
        """Cut a computer off from the other managers and from these robots, by default all."""
        computer = self._computers[number]
        computer.cut_until = until
        computer.cut_from = frozenset(robots) or None

    def add_flow_robot(self, robot: Robot) -> None:
        self._flow_robots[robot.name] = robot
        for service in self.alive:
            service.submit(AddRobot(robot, transient=True))

    def forget(self, name: str) -> None:
        """Tell the present and all later managers that a robot has left the floor."""
        if not self._flow_robots.pop(name, None):
            self.departed.add(name)
        for service in self.alive:
            if name in service.robots:
                service.submit(ForgetRobot(name))

    def start_due(self, now: float) -> None:
        """Start the managers whose time has come, and give them the orders that have waited."""
        for number, computer in enumerate(self._computers):
            if computer.starts_at <= now + ROUNDING:
                self.install(number, self._new_service(computer.disk))
        self._deliver_orders()

    def step(self, states: list[State], steps: int) -> list[Command]:
        """Carry the states to every manager, and return the commands that reach the robots."""
        now = steps * self._scenario.step
        commands = []
        for computer in self._computers:
            heard = computer.reachable(computer.uplink.transmit(states, steps), now)
            sent = self._timed_step(computer.service, heard, now) if computer.service else []
            commands += computer.reachable(computer.downlink.transmit(sent, steps), now)
        if len(self._computers) > 1:
            self._share_journals(now)
        return commands

    def _timed_step(self, service: FleetService, states: list[State], now: float) -> list[Command]:
        started = time.perf_counter()
        for state in states:
            service.receive(state, now)
        commands = service.step(now)
        self.step_times.add(time.perf_counter() - started)
        return commands

    def _hear(self, service: FleetService, event: FleetEvent) -> None:
        if isinstance(event, TermBegan):
            self.leader = service
        for subscriber in self._subscribers:
            subscriber(service, event)

    def _new_service(self, disk: Journal | None) -> FleetService:
        # The journal goes through its text, as it does on a real disk.
        journal = read_journal(write_journal(disk), "journal") if disk else None
        identity = self._identities.randrange(MANAGER_IDS)
        service = FleetService(self._scenario, journal=journal, identity=identity)
        for name in sorted(self.departed & service.robots.keys()):
            service.submit(ForgetRobot(name))
        for robot in self._flow_robots.values():
            service.submit(AddRobot(robot, transient=True))
        return service

    def _deliver_orders(self) -> None:
        while self._pending_orders and self.alive:
            order, on_answer = self._pending_orders.popleft()
            answers = {service: _answer(service, order) for service in self.alive}
            if on_answer:
                service = self.leader if self.leader in answers else self.alive[0]
                on_answer(service, answers[service])

    def _store_journal(self, computer: _Computer) -> None:
        journal = computer.service.take_journal() if computer.service else None
        if journal:
            computer.disk = journal
            computer.published = journal

    def _share_journals(self, now: float) -> None:
        for computer in self._computers:
            self._store_journal(computer)
        for blackout in self._scenario.disturbances.blackouts:
            if blackout.robot is None and blackout.at <= now < blackout.at + blackout.duration:
                return
        connected = [computer for computer in self._computers if now >= computer.cut_until]
        for listener in connected:
            for sender in connected:
                journal = sender.published
                if listener.service and journal and listener.heard.get(sender) is not journal:
                    listener.heard[sender] = journal
                    listener.service.hear_journal(journal)


def _answer(service: FleetService, order: Order) -> OrderAccepted | InputError:
    """A refusal does not end the run, since the order's robot may have left or been removed."""
    try:
        return service.submit(order)
    except InputError as error:
        return error
