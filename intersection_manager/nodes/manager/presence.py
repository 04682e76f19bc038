"""The topic `~/presence`, on which managers agree which of them answers users."""

import time

from rclpy.node import Node
from std_msgs.msg import String

from ...fleet.election import Bid, Rank
from ...fleet.service import FleetService
from .. import qos
from ..runtime import steady_now

PRESENCE_PERIOD = 0.25
"""A manager repeats its bid this often [s], in real time."""


class PeerPresence:
    """Carries the election's bids. A message is a rank and a term, as in `in_charge 4294967303`."""

    def __init__(self, node: Node, service: FleetService) -> None:
        self._node = node
        self._service = service
        self._published_bid: Bid | None = None
        self._publisher = node.create_publisher(String, "~/presence", qos.PRESENCE)
        node.create_subscription(String, "~/presence", self._hear, qos.PRESENCE)

    def hold_election(self, repeat_bid: bool) -> None:
        """Publish this manager's bid if it has changed, or with `repeat_bid` in any case."""
        bid = self._service.hold_election(steady_now(self._node), time.monotonic())
        if repeat_bid or bid != self._published_bid:
            self._published_bid = bid
            self._publisher.publish(String(data=f"{bid.rank.name.lower()} {bid.term}"))

    def _hear(self, message: String) -> None:
        rank, _, term = message.data.partition(" ")
        try:
            bid = Bid(rank=Rank[rank.upper()], term=int(term))
        except (KeyError, ValueError):
            self._node.get_logger().error(
                f"ignored a message on {self._publisher.topic_name}: it is no rank and term",
                throttle_duration_sec=5,
            )
        else:
            self._service.hear_bid(bid, time.monotonic())
