"""Listens to a running manager's status, and commands nothing."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rclpy.exceptions import InvalidNamespaceException
from rclpy.node import Node
from rclpy.validate_namespace import validate_namespace

from ..errors import InputError
from . import qos
from .manager.node import NAME
from .messages import FleetStatus
from .runtime import Part, Runtime, running


class StatusListener(Part):
    def __init__(self, runtime: Runtime, namespace: str) -> None:
        try:
            validate_namespace("/" + namespace.strip("/"))
        except InvalidNamespaceException:
            raise InputError(f"'{namespace}' is not a ROS namespace") from None
        self.node = Node(f"status_{os.getpid()}", namespace=namespace.strip("/"))
        self.latest: FleetStatus | None = None
        self._heard = time.monotonic()
        self._runtime = runtime
        subscription = self.node.create_subscription(
            FleetStatus, f"{NAME}/status", self._hear, qos.STATUS
        )
        self._topic = subscription.topic_name

    @property
    def silence(self) -> float:
        """Real time [s] since the latest status."""
        return time.monotonic() - self._heard

    def first(self, patience: float) -> FleetStatus:
        """Raises an `InputError` if no status comes within `patience` [s]."""
        self._runtime.spin(lambda: self.latest is not None or self.silence > patience)
        self.wait(0.0)
        if self.latest is not None:
            return self.latest
        if self.node.count_publishers(self._topic):
            raise InputError(
                f"a manager offers {self._topic}, but has said nothing for {patience:g} s: "
                "it is frozen, or uses simulated time and /clock stands still"
            )
        domain = self.node.context.get_domain_id()
        raise InputError(
            f"no manager has answered on {self._topic} in ROS domain {domain} for {patience:g} s: "
            "start one, or check ROS_DOMAIN_ID and --namespace"
        )

    def wait(self, duration: float) -> None:
        """Listen for `duration` [s]. Raises `KeyboardInterrupt` once there has been a signal."""
        end = time.monotonic() + duration
        self._runtime.spin(lambda: time.monotonic() >= end)
        if self._runtime.interrupted:
            raise KeyboardInterrupt

    def _hear(self, status: FleetStatus) -> None:
        self.latest, self._heard = status, time.monotonic()


@contextmanager
def listening(namespace: str) -> Iterator[StatusListener]:
    with running(["--ros-args", "--disable-external-lib-logs"]) as runtime:
        listener = StatusListener(runtime, namespace)
        runtime.add(listener)
        yield listener
