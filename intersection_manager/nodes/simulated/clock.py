"""`/clock` in lockstep: the controllers and the manager take turns, as they do in `simulate`."""

import time
from collections.abc import Callable
from functools import partial

from rclpy.node import Node
from rosgraph_msgs.msg import Clock

from ...deployment.parameters import RobotsParameters
from ...protocol.timing import control_period
from ...simulation.lockstep import Lockstep
from .. import qos
from ..manager import NAME
from ..messages import write_time
from ..runtime import steady_timer

MANAGER_CLOCK = "manager_clock"
"""A manager whose `/clock` is remapped to this steps alone: no controller wakes up beside it."""

MANAGER_PATIENCE = 0.5
"""How long [s] of real time an observed manager is waited for, once, when it falls silent."""


class LockstepClock:
    """It ticks once a control period. Half a period before each step it stops for any manager.

    That comes as soon as the controllers have answered, so the manager has the rest of the period
    in real time. It is waited for beyond that only if somebody calls `note_command`.
    """

    def __init__(
        self, node: Node, step: float, parameters: RobotsParameters, advance: Callable[[int], None]
    ) -> None:
        """`advance` is given the time [ns] of each tick, before that is published."""
        self.paused = False
        self.on_tick: Callable[[], None] = lambda: None
        """Called once the controllers have answered, before the next tick."""
        period = control_period(step)
        # Rounded up, so that a timer of the same period fires at every tick.
        self._period = int(period * 1e9) + 1
        self._ticks, self._ticks_a_step = 0, round(step / period)
        self._halfway = self._due = False
        self._early: set[str] = set()
        """Controllers that answered at the half stop: their timers may skip the tick after it."""
        self._managed = partial(node.count_publishers, node.resolve_topic_name(f"{NAME}/status"))
        self._advance = advance
        self._controllers = Lockstep(parameters.patience)
        self._manager = Lockstep(min(parameters.patience, MANAGER_PATIENCE))
        self._everybodys = node.create_publisher(Clock, "/clock", qos.LATEST)
        self._managers = node.create_publisher(Clock, MANAGER_CLOCK, qos.LATEST)
        steady_timer(node, period / parameters.speed, self._fall_due)

    def note_answer(self, robot: str) -> None:
        """Its controller has dealt with the latest tick."""
        self._controllers.answer(robot)
        if self._halfway:
            self._early.add(robot)
        self._go_on()

    def note_command(self, robot: str) -> None:
        """The manager has sent it a command."""
        self.await_command(robot)
        self._go_on()

    def await_command(self, robot: str) -> None:
        """Wait for the manager at the next step, as if it had commanded this robot at the last."""
        self._manager.answer(robot)

    def _fall_due(self) -> None:
        if self._due:  # Nodes hear the clock best-effort, and may have missed it.
            self._publish()
        self._due = not self.paused
        self._go_on()

    def _go_on(self) -> None:
        real_time = time.monotonic()
        if self.paused or not self._controllers.is_over(real_time):
            return
        if not self._halfway and (self._ticks + 1) % self._ticks_a_step == 0 and self._managed():
            self._halfway = True
            self._manager.begin_round(real_time)
            self._publish()
        if self._due and (not self._halfway or self._manager.is_over(real_time)):
            self.on_tick()
            self._ticks = self._ticks + 1
            self._halfway = False
            self._due = False
            self._controllers.begin_round(real_time, self._early, self._period / 1e9)
            self._early = set()
            self._advance(self._ticks * self._period)
            self._publish()

    def _publish(self) -> None:
        nanoseconds = self._ticks * self._period + self._halfway * (self._period // 2 + 1)
        apart = self._halfway and self._managers.get_subscription_count()
        (self._managers if apart else self._everybodys).publish(
            Clock(clock=write_time(nanoseconds))
        )
