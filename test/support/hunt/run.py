"""A case as it runs: one simulator, or two in turn if the site is edited."""

import math
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

from intersection_manager.fleet.journal import read_journal, write_journal
from intersection_manager.fleet.orders import Order
from intersection_manager.fleet.service import FleetService
from intersection_manager.missions.mission import Mission
from intersection_manager.site.event import Event


class AcceptedOrder(NamedTuple):
    """An order that a manager has accepted."""

    order: Order
    mission: Mission | None
    """The manager's own record of the new mission, if the order has made one."""


class Run:
    """Step it while it is `listening` to what goes in and out of the managers."""

    def __init__(self, case, **options):
        self.case = case
        self.simulator = case.simulator(**options)
        self.edited = False
        self.orders = []
        """Those of the last step. An order comes once for each manager that it has reached."""
        self.permitted = set()
        """The robots to which the manager in charge has given a permit in the last step."""
        self.shut_down = False
        """Whether a manager has been shut down in an orderly way."""
        self._options = options
        self._journal = None
        self._commands = {}
        self._began = 0.0
        self._is_editing = False

    @property
    def now(self):
        """By the times of the case's events. Those that follow an edit count from that."""
        return self._began + self.simulator.now

    @property
    def leader(self):
        """The `Manager` that is in charge, for white-box checks, or None."""
        service = self.simulator.managers.in_charge
        return service and service.manager_for_tests

    @contextmanager
    def listening(self):
        listeners = {"submit": self._note_order, "step": self._note_commands}
        listeners |= dict.fromkeys(("take_journal", "close"), self._note_journal)
        with ExitStack() as stack:
            for name, listener in listeners.items():
                stack.enter_context(_overheard(name, listener))
            yield self

    def step(self):
        self.orders, self._commands = [], {}
        if self.case.edit and not self.edited:
            self._work_on_edit()
        self.simulator.step()
        commands = self._commands.get(self.simulator.managers.in_charge, ())
        self.permitted = {command.robot for command in commands if command.accelerate}

    def _note_order(self, name, service, accepted):
        queues = service.manager_for_tests.executor.mission_queues
        mission = accepted.mission and queues[accepted.mission.robot].mission
        self.orders.append(AcceptedOrder(accepted.order, mission))

    def _note_commands(self, name, service, commands):
        self._commands[service] = commands

    def _note_journal(self, name, service, journal):
        self._journal = journal or self._journal
        self.shut_down |= name == "close"

    def _work_on_edit(self):
        simulator, edit = self.simulator, self.case.edit
        if self._is_editing:
            if not any(vehicle.speed for vehicle in simulator.bodies.values()):
                self._start_anew()
        elif self.now >= edit.at and simulator.managers.alive and not self._is_carrying():
            self._is_editing = True
            simulator.do(Event(0, "restart_manager", duration=math.inf, orderly=edit.orderly))
            for name in simulator.bodies:
                simulator.do(Event(0, "restart_controller", name, duration=math.inf))

    def _is_carrying(self):
        return bool(self.simulator.operator.in_hand)

    def _start_anew(self):
        poses = {name: vehicle.pose for name, vehicle in self.simulator.bodies.items()}
        journal = self._journal and read_journal(write_journal(self._journal), "journal")
        options = self._options | {"realistic": True, "journal": journal}
        self.simulator = self.case.simulator(edited=True, **options)
        for name, pose in poses.items():
            self.simulator.bodies[name].carry(pose)
        self.edited, self._began = True, self.case.edit.at


def _overheard(name, listener):
    """A patch that changes nothing, and tells `listener` of each call that a manager answers."""
    method = getattr(FleetService, name)

    def overhear(service, *arguments, **keywords):
        answer = method(service, *arguments, **keywords)
        listener(name, service, answer)
        return answer

    return mock.patch.object(FleetService, name, overhear)
