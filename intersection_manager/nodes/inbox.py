"""Subscriptions that are read when their owner is ready, rather than by the executor.

rclpy's executor rebuilds its wait set, with every subscription in it, each time that it wakes.
With a topic for each robot, that cost grows with the square of the fleet.
"""

from collections.abc import Iterator
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.node import Node
from rclpy.qos import QoSProfile


class _NeverExecuted(ReentrantCallbackGroup):  # type: ignore[misc]
    def can_execute(self, entity: object) -> bool:
        return False


class Inbox:
    """A subscription whose messages wait until `take` is called."""

    def __init__(
        self, node: Node, kind: Any, topic: str, profile: QoSProfile, raw: bool = False
    ) -> None:
        """Subscribe to `topic`. If `raw`, the messages are left serialised."""
        self.subscription = node.create_subscription(
            kind,
            topic,
            lambda _: None,
            profile,
            raw=raw,
            callback_group=_NeverExecuted(),
            event_callbacks=SubscriptionEventCallbacks(use_default_callbacks=False),
        )

    def take(self) -> Iterator[tuple[Any, dict[str, int]]]:
        """Yield the waiting messages, oldest first, each with DDS's time stamps [ns]."""
        subscription = self.subscription
        with subscription.handle:
            # The loop is bounded, or a sender faster than its reader would never let it end.
            for _ in range(subscription.qos_profile.depth):
                taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if taken is None:
                    return
                yield taken
