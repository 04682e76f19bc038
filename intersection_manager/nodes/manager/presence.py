"""`~/presence`, on which managers agree which of them answers users."""

import time

from rclpy.node import Node
from std_msgs.msg import String

from ...fleet.election import Bid, Election, Rank
from ...fleet.manager import Manager
from .. import qos
from ..runtime import steady_now

PERIOD = 0.25
"""How often [s] a manager tells the others of itself, in real time."""


class PeerPresence:
    """A message is a manager's rank and its term, as in `in_charge 4294967303`."""

    def __init__(self, node: Node, manager: Manager) -> None:
        self.election = Election()
        self._node = node
        self._manager = manager
        self._told: Bid | None = None
        self._publisher = node.create_publisher(String, "~/presence", qos.PRESENCE)
        node.create_subscription(String, "~/presence", self._hear, qos.PRESENCE)

    def update(self, repeat: bool = False) -> None:
        """Hold the election. The others are told of any change, or with `repeat` in any case."""
        situation = self._manager.standby.situation(steady_now(self._node))
        bid = self.election.update(situation, time.monotonic())
        if repeat or bid != self._told:
            self._told = bid
            self._publisher.publish(String(data=f"{bid.rank.name.lower()} {bid.term}"))

    def _hear(self, message: String) -> None:
        rank, _, term = message.data.partition(" ")
        try:
            bid = Bid(Rank[rank.upper()], int(term))
        except (KeyError, ValueError):
            self._node.get_logger().error(
                f"ignored a message on {self._publisher.topic_name}: it is no rank and term",
                throttle_duration_sec=5,
            )
        else:
            self.election.hear(bid, time.monotonic())
