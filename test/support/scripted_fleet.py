"""A safety core alone, with robots whose reports a test writes by hand."""

import math

import numpy as np
from sites import course

from intersection_manager.geometry.conflict_map import ConflictMap
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.protocol.messages import Phase, State
from intersection_manager.safety.core import Role, SafetyCore
from intersection_manager.safety.view import PolicyLimits, Timing

STEP = 0.1
LIFETIME = 0.4
MANAGER_ID = 7
MODEL = Model("disc", Footprint.disc(0.25), 1.0, 1.0, 1.0, margin=0.05)


class ScriptedFleet:
    """The robots stand on parallel lanes. Each report answers the last command to its robot."""

    def __init__(self, *names):
        lanes = {name: course((0, 5 * n), (20, 5 * n), model=MODEL) for n, name in enumerate(names)}
        timing = Timing(step=STEP, lifetime=LIFETIME, skew=LIFETIME)
        self.core = SafetyCore(ConflictMap(lanes.values()), timing, MANAGER_ID)
        self.now = 0.0
        self.commands = {}
        self.manual = set()
        self._sessions = dict.fromkeys(names, 1)
        for name, lane in lanes.items():
            self.core.add(name, lane, 0.0, late=False)

    def report(self, name, **changes):
        robot = self.core.robots[name]
        command = self.commands.get(name)
        x, y, yaw = robot.course.pose(changes.get("s", 0.0))
        state = State(
            robot=name,
            session=self._sessions[name],
            stamp=self.now,
            phase=Phase.DRIVING,
            s=0.0,
            speed=0.0,
            acceleration=0.0,
            permitted=0.0,
            x=x,
            y=y,
            yaw=yaw,
            manager=command.manager if command else 0,
            sequence=command.sequence if command else 0,
            in_touch=command is not None,
            has_pose=True,
            fingerprint=robot.fingerprint,
        )
        self.core.receive(state._replace(**changes), self.now)

    def restart(self, name):
        """The new controller has heard no command yet."""
        self._sessions[name] += 1
        self.commands.pop(name, None)

    def step(self, *silent, **changes_by_robot):
        """All but the `silent` robots report, and the core answers them."""
        self.now += STEP
        for name in self.core.robots:
            if name not in silent:
                self.report(name, **changes_by_robot.get(name, {}))
        self.core.begin_step(self.now, stopped=False, held=self.manual, manual=self.manual)
        permits = None
        if self.core.requests:
            size = self.core.requests.view.bounds.size
            no_limit = np.full(size, math.inf)
            permits = self.core.permit(PolicyLimits(no_limit, -no_limit, no_limit))
        self.core.records.update(self.now)
        for command in self.core.commands(permits, revision=0, withheld=frozenset()):
            if command.robot not in silent:
                self.commands[command.robot] = command

    def run(self, duration, *silent, **changes_by_robot):
        for _ in range(round(duration / STEP)):
            self.step(*silent, **changes_by_robot)

    def start(self):
        """Call the roll, and give every robot bounds, a claim to its whole lane and a permit."""
        self.core.call_roll("the test begins")
        self.run(3 * STEP)
        assert self.core.role is Role.IN_CHARGE
        for name in self.core.robots:
            self.place(name)
        self.step()
        assert all(command.accelerate for command in self.commands.values())
        return self

    def place(self, name):
        requests = self.core.requests
        requests.attempt(lambda: requests.claim(requests.place(name), math.inf))
