"""Wakes an executor that sleeps through one of its timers.

ROS passes the time until the next timer to DDS, which waits on a C++ condition variable. Where
Fast DDS was built for glibc before 2.30, as in the ROS wheels, that wait ends at a time of the
system clock. If that clock is set back meanwhile, even a steady timer is late by the whole step.
"""

import math
import time
from contextlib import suppress
from threading import Thread

from rclpy.exceptions import InvalidHandle
from rclpy.executors import Executor

_GRACE = 0.01
"""The waker looks this long [s] after a timer is due whether the timer has been called."""


class ExecutorWaker:
    """A thread that wakes the executor whenever a timer is overdue.

    It looks at least every `longest_sleep` [s], and wakes an executor with no timer that often.
    """

    def __init__(self, executor: Executor, longest_sleep: float) -> None:
        self._executor = executor
        self._longest_sleep = longest_sleep
        self._closed = False
        self._thread = Thread(target=self._watch, name="alarm", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed = True
        self._thread.join()

    def _watch(self) -> None:
        while not self._closed:
            delay = self._until_next_timer()
            if not 0 < delay <= self._longest_sleep:
                self._executor.wake()
            # `Event.wait` would not do, since it too follows the system clock before Python 3.11.
            time.sleep(min(max(delay, 0.0) + _GRACE, self._longest_sleep))

    def _until_next_timer(self) -> float:
        """Return the time [s] until the next timer is due, which is negative if one is overdue."""
        soonest = math.inf
        for node in self._executor.get_nodes():
            for timer in list(node.timers):
                with suppress(InvalidHandle):  # The timer has just been destroyed.
                    nanoseconds = timer.time_until_next_call()
                    if nanoseconds is not None:
                        soonest = min(soonest, nanoseconds / 1e9)
        return soonest
