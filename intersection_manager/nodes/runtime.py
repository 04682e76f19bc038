"""What every node process shares: start-up, parameters, and an orderly end."""

import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from typing import Any, TypeVar

import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from ..deployment.distribution import require_supported_ros
from ..deployment.parameters import Parameters
from ..deployment.transport import configure_dds
from ..errors import InputError
from ..fleet.heap import frozen_heap
from .executor_waker import ExecutorWaker

Declared = TypeVar("Declared", bound=Parameters)

_POLL_PERIOD = 0.1
"""A signal or a condition goes unnoticed for at most this long [s]."""

_LINGER_TIME = 0.7
"""Publishers outlive their last message by this long [s].

DDS drops what a subscriber has not read once the publisher is gone, and a base that misses its
last zero drives on.
"""

# Unlike the monotonic clock, this one goes on while the computer is suspended.
_UPTIME_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)
_BOOT_TIME = time.time() - time.clock_gettime(_UPTIME_CLOCK)


class Component:
    """One job of a ROS node. When the process ends, these methods are called in order."""

    node: Node

    def wind_down(self) -> None:
        """Start bringing robots to rest, since the process is about to end."""

    def at_rest(self) -> bool:
        """Return whether winding down is complete."""
        return True

    def close(self) -> None:
        """Publish whatever still has to be published. This is the last chance."""


class Runtime:
    """Spins the components of one process until a condition holds or a signal comes."""

    def __init__(self) -> None:
        self.interrupted = False
        self._components: list[Component] = []
        self._executor = SingleThreadedExecutor()
        self._waker = ExecutorWaker(self._executor, _POLL_PERIOD)

    def add(self, component: Component) -> None:
        self._components.append(component)
        self._executor.add_node(component.node)

    def spin(self, until: Callable[[], bool] = lambda: False) -> None:
        while not (self.interrupted or until()):
            self._executor.spin_once(timeout_sec=_POLL_PERIOD)

    def interrupt(self, *_: object) -> None:
        self.interrupted = True

    def end(self, timeout: float = 3.5) -> None:
        """Wind down for at most `timeout` [s], and close. `ros2 launch` waits only five seconds."""
        deadline = time.monotonic() + timeout
        try:
            for component in self._components:
                component.wind_down()
            while time.monotonic() < deadline and not all(
                component.at_rest() for component in self._components
            ):
                self._executor.spin_once(timeout_sec=_POLL_PERIOD)
        finally:
            for component in self._components:
                component.close()
            self._waker.close()
            if self.interrupted:
                time.sleep(_LINGER_TIME)
            for component in self._components:
                component.node.destroy_node()
            self._executor.shutdown(timeout_sec=0)  # A callback that still awaits never ends.


@contextmanager
def running(arguments: Sequence[str] | None = None) -> Iterator[Runtime]:
    """Start ROS with the command-line `arguments`, by default the process's own, and yield."""
    require_supported_ros()
    configure_dds()
    # rclpy's own handlers would shut ROS down before a robot could be told to stop.
    rclpy.init(args=arguments, signal_handler_options=SignalHandlerOptions.NO)
    runtime = Runtime()
    endings = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    handlers = {number: signal.signal(number, runtime.interrupt) for number in endings}
    try:
        yield runtime
    finally:
        runtime.end()
        rclpy.shutdown()
        for number, handler in handlers.items():
            # Once is enough: Ctrl-C comes from the terminal, and again from `ros2 launch`.
            signal.signal(number, signal.SIG_IGN if runtime.interrupted else handler)


def run(create: Callable[[], Sequence[Component]]) -> int:
    """Spin the components until a signal comes, and return the exit status of the process."""
    try:
        with running() as runtime:
            for component in create():
                runtime.add(component)
            with frozen_heap():
                runtime.spin()
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


def declare(node: Node, kind: type[Declared]) -> Declared:
    """Declare the parameters of `kind` on the node, and return their values."""
    values = {}
    for declared in fields(kind):
        descriptor = ParameterDescriptor(
            description=declared.metadata["description"],
            additional_constraints=", ".join(declared.metadata["choices"]),
            read_only=True,
            dynamic_typing=True,  # `kind` checks the types, and lets 1 stand for 1.0.
        )
        parameter = node.declare_parameter(declared.name, declared.default, descriptor)
        values[declared.name] = parameter.value
    return kind(**values)


def now(node: Node) -> float:
    """Return the node's ROS time [s], which may jump, to compare with the stamps of messages."""
    return float(node.get_clock().now().nanoseconds / 1e9)


def steady_now(node: Node) -> float:
    """Return `now` [s] without the steps that the system clock has made since the process began."""
    return now(node) if uses_sim_time(node) else _BOOT_TIME + time.clock_gettime(_UPTIME_CLOCK)


def control_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """Return a timer that follows simulated time if the node does, and otherwise real time.

    ROS's default timer follows the system clock, and sleeps for as long as that is set back.
    """
    if uses_sim_time(node):
        return node.create_timer(period, callback)
    return steady_timer(node, period, callback)


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Any:
    """Return a timer on real time, which runs even while simulated time stands still."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def postpone(timer: Timer, delay: float) -> None:
    """Shift the timer's next call, and so all later ones, by `delay` [s], which may be negative."""
    period = timer.timer_period_ns
    timer.timer_period_ns = max(timer.time_until_next_call() + round(delay * 1e9), 1)
    timer.reset()
    timer.timer_period_ns = period


def uses_sim_time(node: Node) -> bool:
    return bool(node.get_parameter("use_sim_time").value)
