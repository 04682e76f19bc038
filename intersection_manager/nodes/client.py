"""What the commands that talk to a running manager share."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from ..deployment.no_manager import NoManager
from ..errors import InputError
from .runtime import Component, Runtime, running

Self = TypeVar("Self", bound="Client")


class Client(Component):
    """`patience` is how long [s] the manager may take to appear, and to answer."""

    def __init__(self, runtime: Runtime, namespace: str, patience: float) -> None:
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
        self._patience = patience

    @classmethod
    @contextmanager
    def connected(cls: type[Self], namespace: str, patience: float) -> Iterator[Self]:
        with running(["--ros-args", "--disable-external-lib-logs"]) as runtime:
            client = cls(runtime, namespace, patience)
            runtime.add(client)
            yield client

    def until(self, condition: Callable[[], bool], patience: float | None = None) -> bool:
        """Whether it came true in time. Raises `KeyboardInterrupt` once there has been a signal."""
        deadline = time.monotonic() + (self._patience if patience is None else patience)
        self._runtime.spin(lambda: condition() or time.monotonic() >= deadline)
        if self._runtime.interrupted:
            raise KeyboardInterrupt
        return condition()

    def _absence(self, name: str) -> NoManager:
        where = f"{self.node.resolve_topic_name(name)} in ROS domain"
        return NoManager(
            f"no manager has answered on {where} {self.node.context.get_domain_id()} "
            f"for {self._patience:g} s"
        )
