"""The watchdog node: stops a base whose controller has died or frozen. Run it on the robot."""

import sys
import time
from typing import Any

from rclpy.node import Node

from ..controller.watchdog.cmd_vel_gate import Activity
from ..controller.watchdog.command_timeout import CommandTimeout
from ..controller.watchdog.source import WatchdogSource
from ..deployment.parameters import BaseParameters
from ..geometry.pose import Velocity
from ..protocol.timing import WATCHDOG_PERIOD, WATCHDOG_TIMEOUT
from . import heartbeat, pulse, qos
from .cmd_vel import VelocityPublisher, subscribe_velocity
from .diagnostics import WARN, Diagnostics, Finding, check
from .messages import VehicleState
from .runtime import Component, control_timer, declare, run, steady_now

_ROUNDING = 1e-6
"""Slack [s], so that the look which falls on the deadline is not a hair too early."""


class Watchdog(Component):
    def __init__(self) -> None:
        self.node = node = Node("watchdog")
        stamped = declare(node, BaseParameters).stamped
        self._dead_man = CommandTimeout()
        self._ward = WatchdogSource()
        self._heard = time.monotonic()
        self._base = VelocityPublisher(node, stamped)
        self._heartbeat = heartbeat.Heartbeat(node)
        subscribe_velocity(node, "cmd_vel", stamped, self._on_command)
        pulse.subscribe_pulse(node, pulse.TOPIC, self._base.outlet, self._on_pulse)
        node.create_subscription(VehicleState, "vehicle_state", self._on_state, qos.LINK, raw=True)
        self._looks = control_timer(node, WATCHDOG_PERIOD, self._look)
        # On the same clock, so that a watchdog whose clock stands is mute.
        control_timer(node, heartbeat.PERIOD / 2, self._beat)
        Diagnostics(node, self._examine)

    def at_rest(self) -> bool:
        """It outlasts the controller's braking, in case that is cut short."""
        return not self._dead_man.armed or time.monotonic() - self._heard > WATCHDOG_TIMEOUT

    def close(self) -> None:
        if self._ward.activity is not Activity.QUIET:  # Or else a joystick may have the robot.
            self._base.send_final_stop()

    def _on_command(self, velocity: Velocity, stamp: int) -> None:
        if self._ward.activity is None and not self._base.has_sent(stamp):
            self._guard(any(velocity), stamp)

    def _on_pulse(self, activity: Activity, stamp: int) -> None:
        self._ward.hear_pulse(activity, time.monotonic())
        self._guard(activity is Activity.MOVING, stamp)

    def _on_state(self, _serialised: bytes, info: Any) -> None:
        # DDS stamps by the system clock, which may have been set since the last pulse.
        unread_for = max(time.time() - info["received_timestamp"] / 1e9, 0.0)
        self._ward.hear_report(time.monotonic() - unread_for)

    def _guard(self, moving: bool, stamp: int) -> None:
        self._heard = time.monotonic()
        self._heartbeat.hear(stamp)
        self._dead_man.note(moving, steady_now(self.node))
        if moving:  # The timeout is a whole number of looks: counted from here, one falls on it.
            self._looks.reset()
            self._look()

    def _look(self) -> None:
        tripped = self._dead_man.trips(steady_now(self.node) + _ROUNDING)
        if self._dead_man.take_stop():
            self._base.publish(Velocity())
        if tripped:
            self.node.get_logger().error("cmd_vel has ceased while the robot moved: stopping it")

    def _beat(self) -> None:
        if self._reaches_base():
            self._heartbeat.beat()

    def _reaches_base(self) -> bool:
        return self._base.listeners > 1  # It is one of them itself.

    def _examine(self) -> list[Finding]:
        return [check("base", WARN, "" if self._reaches_base() else "none listens to cmd_vel")]


def main() -> int:
    return run(lambda: [Watchdog()])


if __name__ == "__main__":
    sys.exit(main())
