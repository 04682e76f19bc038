"""Two long carts that cross, with real controllers, and the ways in which their manager changes."""

import math

from sites import course, do, site, step_until

from intersection_manager.geometry.model import Footprint, Model
from intersection_manager.simulation.simulator import Simulator
from intersection_manager.site.event import Event
from intersection_manager.site.robot import Robot

CART = Model("cart", Footprint.rectangle(0.7, 0.45), 1.2, 0.8, 0.8, margin=0.1, max_yaw_rate=1.0)

CHANGES = ["restart", "shutdown", "take-over", "power cut"]


def crossing(*more, freezing=""):
    """`a` drives east and `b` north, 4 m from the origin. The robots in `freezing` have fixes."""
    a = Robot("a", course((-4, 0), (4, 0), model=CART, stays=True))
    b = Robot("b", course((0, -4), (0, 4), model=CART, stays=True))
    events = tuple(Event(0.0, "freeze_pose", name, duration=0.0) for name in freezing)
    return Simulator(site(a, b, *more, events=events), realistic=True)


def pass_time(simulator, duration):
    end = simulator.now + duration
    step_until(simulator, lambda: simulator.now >= end)


def drive_until(simulator, name, distance):
    step_until(simulator, lambda: simulator.bodies[name].distance >= distance)


def change_manager(simulator, how):
    if how == "take-over":
        do(simulator, "start_standby")
        simulator.step()
    duration = math.inf if how == "take-over" else 1.0
    do(simulator, "restart_manager", duration=duration, orderly=how == "shutdown")
    for name in simulator.bodies if how == "power cut" else ():
        do(simulator, "restart_controller", name, duration=0.5)


def assert_safe(simulator):
    summary = simulator.summary()
    assert (summary.collisions, summary.broken_bounds) == (0, [])
