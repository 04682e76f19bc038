"""The watchdog node stops a base whose controller has died or frozen. Run it on the robot.

The package `controller.watchdog` explains how it works.
"""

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
"""This slack [s] keeps the check that falls on the deadline from being a hair too early."""


class Watchdog(Component):
    """Guards the `cmd_vel` of its namespace."""

    def __init__(self) -> None:
        node = Node("watchdog")
        self.node = node
        stamped = declare(node, BaseParameters).stamped
        self._timeout = CommandTimeout()
        self._source = WatchdogSource()
        self._last_heard = time.monotonic()
        self._base = VelocityPublisher(node, stamped)
        self._heartbeat = heartbeat.Heartbeat(node)
        subscribe_velocity(node, "cmd_vel", stamped, self._on_command)
        pulse.subscribe_pulse(node, pulse.TOPIC, self._base.topic_and_type, self._on_pulse)
        node.create_subscription(VehicleState, "vehicle_state", self._on_state, qos.LINK, raw=True)
        self._check_timer = control_timer(node, WATCHDOG_PERIOD, self._check)
        # Heartbeats run on the same clock as the checks, so they cease if that clock stands.
        control_timer(node, heartbeat.PERIOD / 2, self._beat)
        Diagnostics(node, self._examine)

    def at_rest(self) -> bool:
        """At shutdown, wait for the controller's braking to end, in case that is cut short."""
        return not self._timeout.armed or time.monotonic() - self._last_heard > WATCHDOG_TIMEOUT

    def close(self) -> None:
        if self._source.activity is not Activity.QUIET:  # If quiet, a joystick may drive.
            self._base.send_final_stop()

    def _on_command(self, velocity: Velocity, stamp: int) -> None:
        if self._source.activity is None and not self._base.has_sent(stamp):
            self._guard(any(velocity), stamp)

    def _on_pulse(self, activity: Activity, stamp: int) -> None:
        self._source.hear_pulse(activity, time.monotonic())
        self._guard(activity is Activity.MOVING, stamp)

    def _on_state(self, _serialised: bytes, info: Any) -> None:
        # DDS stamps by the system clock, which may have been set since the last pulse.
        unread_for = max(time.time() - info["received_timestamp"] / 1e9, 0.0)
        self._source.hear_report(time.monotonic() - unread_for)

    def _guard(self, moving: bool, stamp: int) -> None:
        self._last_heard = time.monotonic()
        self._heartbeat.hear(stamp)
        self._timeout.note_command(moving, steady_now(self.node))
        if moving:
            # The timeout is a whole number of periods. Counted from here, a check falls on it.
            self._check_timer.reset()
            self._check()

    def _check(self) -> None:
        tripped = self._timeout.trips(steady_now(self.node) + _ROUNDING)
        if self._timeout.take_stop():
            self._base.publish(Velocity())
        if tripped:
            self.node.get_logger().error("cmd_vel has ceased while the robot moved: stopping it")

    def _beat(self) -> None:
        if self._reaches_base():
            self._heartbeat.beat()

    def _reaches_base(self) -> bool:
        return self._base.listeners > 1  # The watchdog itself is one of the listeners.

    def _examine(self) -> list[Finding]:
        return [check("base", WARN, "" if self._reaches_base() else "none listens to cmd_vel")]


def main() -> int:
    return run(lambda: [Watchdog()])


if __name__ == "__main__":
    sys.exit(main())
