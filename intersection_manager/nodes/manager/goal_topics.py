"""Each robot's `goal_pose`. A topic has no answer, so refusals are shown where people look."""

from collections.abc import Collection
from typing import NamedTuple

from geometry_msgs.msg import PoseStamped
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from ...errors import InputError
from ...fleet.action_goals import open_missions
from ...fleet.manager import Manager
from ...fleet.status import describe
from ...missions.mission import Mission, Outcome
from ...tools.report.live import Label
from .. import qos
from ..inbox import Inbox
from ..runtime import steady_now
from .journal_keeper import JournalKeeper
from .markers import write_marker
from .pose_orders import PoseOrders

_SHOWN, _TEXT_HEIGHT = 10, 0.25
"""How long [s] and how large [m] a refusal stands in the live picture."""


class _Refusal(NamedTuple):
    text: str
    missions: frozenset[Mission]
    """Those that the robot had then. Any other is newer, and ends the refusal."""


class GoalTopics:
    def __init__(
        self, node: Node, manager: Manager, journal: JournalKeeper, orders: PoseOrders
    ) -> None:
        self._journal = journal
        self._node = node
        self._manager = manager
        self._orders = orders
        self._inboxes: dict[str, Inbox] = {}
        self._missions: dict[str, Mission] = {}
        self._refusals: dict[str, _Refusal] = {}
        self._picture = node.create_publisher(MarkerArray, "~/markers", qos.STATUS)

    @property
    def refusals(self) -> list[str]:
        return [refusal.text for refusal in self._refusals.values()]

    def match(self, robots: Collection[str]) -> None:
        """Listen for these robots, and for no others."""
        for robot in self._inboxes.keys() - robots:
            self._node.destroy_subscription(self._inboxes.pop(robot).subscription)
            self._missions.pop(robot, None)
            self._refusals.pop(robot, None)
        for robot in robots - self._inboxes.keys():
            self._inboxes[robot] = Inbox(self._node, PoseStamped, f"{robot}/goal_pose", qos.LATEST)

    def read(self) -> None:
        """Take up new goals, and see what has become of the earlier ones."""
        for robot, refusal in list(self._refusals.items()):
            if not refusal.missions.issuperset(open_missions(self._manager, robot)):
                del self._refusals[robot]
        for robot, mission in list(self._missions.items()):
            if mission.outcome is not Outcome.OPEN:
                del self._missions[robot]
            if mission.outcome is Outcome.REFUSED:
                self._refuse(robot, mission.reason)
        for robot, inbox in self._inboxes.items():
            for message, _ in inbox.take():
                self._node.executor.create_task(self._send, robot, message)

    async def _send(self, robot: str, message: PoseStamped) -> None:
        self._refusals.pop(robot, None)
        try:
            self._missions[robot] = await self._orders.send(robot, message)
        except InputError as error:
            self._refuse(robot, str(error))
        else:
            await self._journal.keep_mission(robot)

    def _refuse(self, robot: str, reason: str) -> None:
        text = f"the goal_pose of {robot} was refused: {reason}"
        self._node.get_logger().warning(text)
        if robot in self._inboxes and robot in self._manager.roster.robots:
            self._refusals[robot] = _Refusal(text, frozenset(open_missions(self._manager, robot)))
            self._draw(robot, text)

    def _draw(self, robot: str, text: str) -> None:
        status = describe(self._manager, robot, steady_now(self._node))
        at = status.x, status.y - 2 * _TEXT_HEIGHT
        label = Label(layer="names", colour="collision", at=at, text=text, size=_TEXT_HEIGHT)
        number = list(self._inboxes).index(robot)
        marker = write_marker(label, number, self._orders.site_frame, _SHOWN)
        marker.ns = "refusals"
        self._picture.publish(MarkerArray(markers=[marker]))
