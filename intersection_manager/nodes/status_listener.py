"""Listens to a running manager's status, and commands nothing."""

import time

from ..errors import InputError
from . import qos
from .client import Client
from .manager import NAME
from .messages import FleetStatus
from .runtime import Runtime


class StatusListener(Client):
    def __init__(self, runtime: Runtime, namespace: str, patience: float) -> None:
        super().__init__(runtime, namespace, patience)
        self.latest: FleetStatus | None = None
        self._heard = time.monotonic()
        subscription = self.node.create_subscription(
            FleetStatus, f"{NAME}/status", self._hear, qos.STATUS
        )
        self._topic = subscription.topic_name

    @property
    def silence(self) -> float:
        """Real time [s] since the latest status."""
        return time.monotonic() - self._heard

    def first(self) -> FleetStatus:
        """Raises an `InputError` if no status comes."""
        if self.until(lambda: self.latest is not None):
            return self.latest
        if self.node.count_publishers(self._topic):
            raise InputError(
                f"a manager offers {self._topic}, but has said nothing for {self._patience:g} s: "
                "it is a standby, is frozen, or uses simulated time and /clock stands still"
            )
        raise self._absence(self._topic)

    def wait(self, duration: float) -> None:
        """Listen for `duration` [s]."""
        self.until(lambda: False, duration)

    def _hear(self, status: FleetStatus) -> None:
        self.latest, self._heard = status, time.monotonic()
