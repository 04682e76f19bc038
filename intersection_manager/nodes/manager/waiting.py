"""Lets a service or an action wait without holding up the manager's steps."""

import time
from collections.abc import Callable

from rclpy.node import Node
from rclpy.task import Future

from ..runtime import steady_timer

_POLL = 0.01


class Waiting:
    """Whoever awaits it needs a reentrant callback group, or the steps would wait too."""

    def __init__(self, node: Node) -> None:
        self._waits: list[tuple[Callable[[], bool], float, Future]] = []
        self._timer = steady_timer(node, _POLL, self._look)
        self._timer.cancel()

    async def until(self, condition: Callable[[], bool], patience: float) -> bool:
        """Whether the condition has come true within `patience` [s] of real time."""
        if not condition():
            over = Future()
            self._waits.append((condition, time.monotonic() + patience, over))
            if self._timer.is_canceled():
                self._timer.reset()
            await over
        return condition()

    def _look(self) -> None:
        for condition, deadline, over in self._waits:
            if condition() or time.monotonic() >= deadline:
                over.set_result(None)
        self._waits = [wait for wait in self._waits if not wait[2].done()]
        if not self._waits:
            self._timer.cancel()
