"""The base of the command line's nodes, which talk to a running manager."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from ..errors import InputError, NoManager
from .runtime import Component, Runtime, running

Self = TypeVar("Self", bound="ManagerClient")


class ManagerClient(Component):
    """A client node. The manager may take `timeout` [s] to appear, and as long to answer."""

    def __init__(self, runtime: Runtime, namespace: str, timeout: float) -> None:
        try:
            validate_namespace("/" + namespace.strip("/"))
        except InvalidNamespaceException:
            raise InputError(f"'{namespace}' is not a ROS namespace") from None
        self.node = Node(
            f"command_line_{os.getpid()}",
            namespace=namespace.strip("/"),
            start_parameter_services=False,
        )
        self._runtime = runtime
        self._timeout = timeout

    @classmethod
    @contextmanager
    def connected(cls: type[Self], namespace: str, timeout: float) -> Iterator[Self]:
        """Start ROS and yield a client, for as long as the context lasts."""
        with running(["--ros-args", "--disable-external-lib-logs"]) as runtime:
            client = cls(runtime, namespace, timeout)
            runtime.add(client)
            yield client

    def until(self, condition: Callable[[], bool], timeout: float | None = None) -> bool:
        """Spin until the condition holds, and return whether it did in time.

        Raises `KeyboardInterrupt` once there has been a signal.
        """
        deadline = time.monotonic() + (self._timeout if timeout is None else timeout)
        self._runtime.spin(lambda: condition() or time.monotonic() >= deadline)
        if self._runtime.interrupted:
            raise KeyboardInterrupt
        return condition()

    def _no_manager_error(self, name: str) -> NoManager:
        where = f"{self.node.resolve_topic_name(name)} in ROS domain"
        return NoManager(
            f"no manager has answered on {where} {self.node.context.get_domain_id()} "
            f"for {self._timeout:g} s"
        )
