"""The watchdog node: stops a base whose controller has died or frozen. Run it on the robot."""

import sys
import time

from rclpy.node import Node

from ..driving.allowances import WATCHDOG_PERIOD, WATCHDOG_TIMEOUT
from ..driving.dead_man import DeadMan
from ..driving.pose import Velocity
from .cmd_vel import VelocityPublisher, subscribe_velocity
from .diagnostics import WARN, Diagnostics, Finding, check
from .heartbeat import Heartbeat
from .parameters import BaseParameters
from .runtime import Part, declare, now, run


class Watchdog(Part):
    def __init__(self) -> None:
        self.node = node = Node("watchdog")
        stamped = declare(node, BaseParameters).stamped
        self._dead_man = DeadMan()
        self._heard = time.monotonic()
        self._base = VelocityPublisher(node, stamped)
        self._heartbeat = Heartbeat(node)
        subscribe_velocity(node, "cmd_vel", stamped, self._hear)
        node.create_timer(WATCHDOG_PERIOD, self._look)
        Diagnostics(node, self._examine)

    def at_rest(self) -> bool:
        """It outlasts the controller's braking, in case that is cut short."""
        return not self._dead_man.armed or time.monotonic() - self._heard > WATCHDOG_TIMEOUT

    def close(self) -> None:
        self._base.stop_for_good()

    def _hear(self, velocity: Velocity, stamp: int) -> None:
        if self._base.has_sent(stamp):
            return
        self._heard = time.monotonic()
        self._heartbeat.hear(stamp)
        self._dead_man.hear(velocity, now(self.node))

    def _look(self) -> None:
        tripped = self._dead_man.trips(now(self.node))
        if self._dead_man.take_stop():
            self._base.publish(Velocity())
        if tripped:
            self.node.get_logger().error("cmd_vel has ceased while the robot moved: stopping it")
        if self._reaches_base():  # From this timer, so that a watchdog whose clock stands is mute.
            self._heartbeat.beat()

    def _reaches_base(self) -> bool:
        return self._base.listeners > 1  # It is one of them itself.

    def _examine(self) -> list[Finding]:
        return [check("base", WARN, "" if self._reaches_base() else "none listens to cmd_vel")]


def main() -> int:
    return run(lambda: [Watchdog()])


if __name__ == "__main__":
    sys.exit(main())
