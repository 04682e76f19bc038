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

MANAGER_TIMEOUT = 0.5
"""A manager that falls silent is waited for once, for this long [s] of real time."""


class LockstepClock:
    """A clock that ticks once a control period, when every controller has answered the last tick.

    If there is a manager, the clock also makes a half tick before each step, at which the manager
    steps. The half tick comes as soon as the controllers have answered, so the manager has the
    rest of the period in real time. The clock waits longer only if somebody calls `note_command`.
    """

    def __init__(
        self, node: Node, step: float, parameters: RobotsParameters, advance: Callable[[int], None]
    ) -> None:
        """`advance` is given the time [ns] of each tick, before that is published."""
        self.paused = False
        self.on_tick: Callable[[], None] = lambda: None
        """This is called once the controllers have answered, before the next tick."""
        period = control_period(step)
        # The period is rounded up, so that a timer of the same period fires at every tick.
        self._period_ns = int(period * 1e9) + 1
        self._ticks = 0
        self._ticks_per_step = round(step / period)
        self._is_at_half_tick = False
        self._tick_is_due = False
        self._answered_early: set[str] = set()
        """The controllers that answered at the half tick. Their timers may skip the next tick."""
        self._count_managers = partial(
            node.count_publishers, node.resolve_topic_name(f"{NAME}/status")
        )
        self._advance = advance
        self._controllers = Lockstep(parameters.patience)
        self._manager = Lockstep(min(parameters.patience, MANAGER_TIMEOUT))
        self._common_publisher = node.create_publisher(Clock, "/clock", qos.LATEST)
        self._manager_publisher = node.create_publisher(Clock, MANAGER_CLOCK, qos.LATEST)
        steady_timer(node, period / parameters.speed, self._on_timer)

    def note_answer(self, robot: str) -> None:
        """Note that the robot's controller has dealt with the latest tick."""
        self._controllers.answer(robot)
        if self._is_at_half_tick:
            self._answered_early.add(robot)
        self._advance_if_ready()

    def note_command(self, robot: str) -> None:
        """Note that the manager has sent the robot a command."""
        self.await_command(robot)
        self._advance_if_ready()

    def await_command(self, robot: str) -> None:
        """Wait for the manager at the next step, as if it had commanded this robot at the last."""
        self._manager.answer(robot)

    def _on_timer(self) -> None:
        if self._tick_is_due:  # Nodes hear the clock best-effort, and may have missed it.
            self._publish()
        self._tick_is_due = not self.paused
        self._advance_if_ready()

    def _advance_if_ready(self) -> None:
        real_time = time.monotonic()
        if self.paused or not self._controllers.is_over(real_time):
            return
        next_tick_begins_step = (self._ticks + 1) % self._ticks_per_step == 0
        if not self._is_at_half_tick and next_tick_begins_step and self._count_managers():
            self._make_half_tick(real_time)
        awaits_manager = self._is_at_half_tick and not self._manager.is_over(real_time)
        if self._tick_is_due and not awaits_manager:
            self._make_tick(real_time)

    def _make_half_tick(self, real_time: float) -> None:
        self._is_at_half_tick = True
        self._manager.begin_round(real_time)
        self._publish()

    def _make_tick(self, real_time: float) -> None:
        self.on_tick()
        self._ticks += 1
        self._is_at_half_tick = False
        self._tick_is_due = False
        self._controllers.begin_round(
            real_time, excused=self._answered_early, grace=self._period_ns / 1e9
        )
        self._answered_early = set()
        self._advance(self._ticks * self._period_ns)
        self._publish()

    def _publish(self) -> None:
        nanoseconds = self._ticks * self._period_ns
        publisher = self._common_publisher
        if self._is_at_half_tick:
            nanoseconds += self._period_ns // 2 + 1
            if self._manager_publisher.get_subscription_count():
                publisher = self._manager_publisher
        publisher.publish(Clock(clock=write_time(nanoseconds)))
