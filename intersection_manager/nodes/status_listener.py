"""Listens to a running manager's status, and commands nothing."""

import time

from ..errors import InputError
from . import qos
from .client import ManagerClient
from .manager import NAME
from .messages import FleetStatus
from .runtime import Runtime


class StatusListener(ManagerClient):
    """A client that keeps the manager's latest status."""

    def __init__(self, runtime: Runtime, namespace: str, timeout: float) -> None:
        super().__init__(runtime, namespace, timeout)
        self.latest: FleetStatus | None = None
        self._heard_at = time.monotonic()
        subscription = self.node.create_subscription(
            FleetStatus, f"{NAME}/status", self._on_status, qos.STATUS
        )
        self._topic = subscription.topic_name

    @property
    def silence(self) -> float:
        """The real time [s] since the latest status."""
        return time.monotonic() - self._heard_at

    def first(self) -> FleetStatus:
        """Wait for the first status and return it. Raises an `InputError` if none comes."""
        if self.until(lambda: self.latest is not None):
            return self.latest
        if self.node.count_publishers(self._topic):
            raise InputError(
                f"a manager offers {self._topic}, but has said nothing for {self._timeout:g} s: "
                "it is a standby, is frozen, or uses simulated time and /clock stands still"
            )
        raise self._no_manager_error(self._topic)

    def wait(self, duration: float) -> None:
        """Listen for `duration` [s]."""
        self.until(lambda: False, duration)

    def _on_status(self, status: FleetStatus) -> None:
        self.latest = status
        self._heard_at = time.monotonic()
