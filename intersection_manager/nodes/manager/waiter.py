"""Lets a service or an action wait without holding up the manager's steps."""

import time
from collections.abc import Callable
from typing import NamedTuple

from rclpy.node import Node
from rclpy.task import Future

from ..runtime import steady_timer

_POLLING_PERIOD = 0.01


class _Wait(NamedTuple):
    condition: Callable[[], bool]
    deadline: float
    over: Future


class Waiter:
    """A callback that awaits `until` needs a reentrant group, or the steps would wait too."""

    def __init__(self, node: Node) -> None:
        self._waits: list[_Wait] = []
        self._timer = steady_timer(node, _POLLING_PERIOD, self._poll)
        self._timer.cancel()

    async def until(self, condition: Callable[[], bool], timeout: float) -> bool:
        """Return whether the condition has come true within `timeout` [s] of real time."""
        if not condition():
            wait = _Wait(condition=condition, deadline=time.monotonic() + timeout, over=Future())
            self._waits.append(wait)
            if self._timer.is_canceled():
                self._timer.reset()
            await wait.over
        return condition()

    def _poll(self) -> None:
        for wait in self._waits:
            if wait.condition() or time.monotonic() >= wait.deadline:
                wait.over.set_result(None)
        self._waits = [wait for wait in self._waits if not wait.over.done()]
        if not self._waits:
            self._timer.cancel()
