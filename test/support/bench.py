"""One driver on one simulated base, with a manager that permits everything."""

import math
from collections import deque

from intersection_manager.controller.controller import Controller
from intersection_manager.controller.localisation.localiser import Localiser
from intersection_manager.geometry.course import Course
from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.geometry.path import Path
from intersection_manager.geometry.pose import Odometry, Pose, Velocity
from intersection_manager.protocol.messages import Command, Phase
from intersection_manager.simulation.simulated_base import SimulatedBase
from intersection_manager.site.allowances import with_allowances
from intersection_manager.site.robot import Robot
from intersection_manager.site.scenario import Scenario

BURGER = Model("burger", Footprint.disc(0.124), 0.22, 0.5, 0.5, margin=0.05, max_yaw_rate=2.84)
STRAIGHT = Path([(0, 0), (3, 0)])


class Bench:
    def __init__(self, path=STRAIGHT, model=BURGER, *, step=0.05, start=0.0, **course_options):
        robot = Robot("r", Course(path, model, **course_options), start)
        self.scenario, _ = with_allowances(Scenario(step, step, robots=(robot,)))
        self.robot = self.scenario.robots[0]
        self.model = self.robot.course.model
        self.base = SimulatedBase(model, Pose(*robot.course.pose(start)))
        self.now = 100.0
        self.hint = start
        self.stop_by = math.inf
        self.clear_fault = False
        self.sense = lambda odometry: odometry
        """What the driver is told, given the truth; None for nothing."""
        self.states = []
        self.restart()
        self.in_transit = deque([Velocity()] * round(model.actuator_lag / self.controller.period))

    def restart(self):
        self.controller = Controller(self.robot, self.scenario.step, 1, Localiser(Pose()))
        self.follower = self.controller.follower

    def tick(self):
        if odometry := self.sense(Odometry(self.now, self.base.pose, self.base.velocity)):
            self.controller.add_odometry(odometry)
        if state := self.controller.tick(self.now):
            self.states.append(state)
            if state.phase is not Phase.LOCATING:
                self.hint = state.s
            lapses = state.stamp + self.scenario.command_lifetime
            permit = Command("r", 1, 1, len(self.states), True, lapses, self.stop_by)
            permit = permit._replace(s=self.hint, on_floor=True, clear_fault=self.clear_fault)
            self.follower.receive(permit, self.now)
            self.clear_fault = False
        self.let_time_pass()

    def let_time_pass(self):
        """For a period, under the last command."""
        self.in_transit.append(self.controller.velocity)
        self.base.command = self.in_transit.popleft()
        self.base.advance(self.controller.period)
        self.now += self.controller.period

    def run(self, duration):
        for _ in range(round(duration / self.controller.period)):
            self.tick()
        return self

    def arrives(self, within=120.0):
        deadline = self.now + within
        while self.follower.phase not in (Phase.ARRIVED, Phase.LEFT) and self.now < deadline:
            self.tick()
            assert self.follower.fault == ""
        return self.now < deadline
