"""Each robot's `goal_pose` topic. A topic has no answer, so refusals are shown elsewhere."""

from collections.abc import Set
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ...errors import InputError
from ...fleet.mission_watcher import WatchedMission
from ...fleet.service import FleetService
from ...missions.mission import Outcome
from ...tools.report.live import Label
from .. import qos
from ..inbox import Inbox
from ..runtime import steady_now
from .journal_keeper import JournalKeeper
from .markers import write_marker
from .pose_orders import PoseOrders

_REFUSAL_LIFETIME = 10
_TEXT_HEIGHT = 0.25
"""A refusal stands in the live picture for this long [s], and in letters this high [m]."""


class _Refusal(NamedTuple):
    text: str
    older_missions: frozenset[str]
    """The ids of the robot's open missions at the time. Any other mission ends the refusal."""


class GoalTopics:
    """Turns each pose on a robot's `goal_pose` into a mission."""

    def __init__(
        self, node: Node, service: FleetService, journal: JournalKeeper, orders: PoseOrders
    ) -> None:
        self._node = node
        self._service = service
        self._journal = journal
        self._orders = orders
        self._inboxes: dict[str, Inbox] = {}
        self._missions: dict[str, WatchedMission] = {}
        self._refusals: dict[str, _Refusal] = {}
        self._markers = node.create_publisher(MarkerArray, "~/markers", qos.STATUS)

    @property
    def refusals(self) -> list[str]:
        """A sentence for each robot whose latest goal was refused."""
        return [refusal.text for refusal in self._refusals.values()]

    def listen_for(self, robots: Set[str]) -> None:
        """Listen for the goals of these robots, and of no others."""
        for robot in self._inboxes.keys() - robots:
            self._node.destroy_subscription(self._inboxes.pop(robot).subscription)
            self._missions.pop(robot, None)
            self._refusals.pop(robot, None)
        for robot in robots - self._inboxes.keys():
            self._inboxes[robot] = Inbox(self._node, PoseStamped, f"{robot}/goal_pose", qos.LATEST)

    def read(self) -> None:
        """See what has become of the earlier goals, and take up new ones."""
        for robot, refusal in list(self._refusals.items()):
            if self._service.open_mission_ids(robot) - refusal.older_missions:
                del self._refusals[robot]
        for robot, watched in list(self._missions.items()):
            if watched.latest.outcome is not Outcome.OPEN:
                del self._missions[robot]
            if watched.latest.outcome is Outcome.REFUSED:
                self._refuse(robot, watched.latest.reason)
        for robot, inbox in self._inboxes.items():
            for message, _ in inbox.take():
                self._node.executor.create_task(self._send, robot, message)

    async def _send(self, robot: str, message: PoseStamped) -> None:
        self._refusals.pop(robot, None)
        try:
            mission = await self._orders.send(robot, message)
        except InputError as error:
            self._refuse(robot, str(error))
        else:
            self._missions[robot] = self._service.watch(mission)
            await self._journal.store_mission(robot)

    def _refuse(self, robot: str, reason: str) -> None:
        text = f"the goal_pose of {robot} was refused: {reason}"
        self._node.get_logger().warning(text)
        if robot in self._inboxes and robot in self._service.robots:
            self._refusals[robot] = _Refusal(text, self._service.open_mission_ids(robot))
            self._draw(robot, text)

    def _draw(self, robot: str, text: str) -> None:
        status = self._service.robot_status(robot, steady_now(self._node))
        below = status.x, status.y - 2 * _TEXT_HEIGHT
        label = Label(layer="names", colour="collision", at=below, text=text, size=_TEXT_HEIGHT)
        marker_id = list(self._inboxes).index(robot)
        marker = write_marker(label, marker_id, self._orders.site_frame, _REFUSAL_LIFETIME)
        marker.ns = "refusals"
        self._markers.publish(MarkerArray(markers=[marker]))
