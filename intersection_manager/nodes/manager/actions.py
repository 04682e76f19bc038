"""Offers every way to send a robot on a mission, while this manager answers users."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec

from rclpy.node import Node

from ...deployment.parameters import ManagerParameters
from ...fleet.manager import Manager
from ..diagnostics import WARN, Finding, check
from .goal_topics import GoalTopics
from .journal_keeper import JournalKeeper
from .mission_server import MissionServer
from .own_actions import FollowPathAction, GoToPlaceAction
from .pose_orders import PoseOrders

_GOALS = "navigate_to_pose/_action/send_goal"
_RIVAL = "another node answers it too, for {}; if that is Nav2's bt_navigator, end it"


class MissionActions:
    """Call `follow` once a step, and `report` as often as feedback is wanted.

    A standby withdraws its servers: ROS mixes up the answers of two that have one name.
    """

    def __init__(
        self, node: Node, manager: Manager, journal: JournalKeeper, parameters: ManagerParameters
    ) -> None:
        self._node = node
        self._manager = manager
        self._journal = journal
        self._parameters = parameters
        self._orders = PoseOrders(node, manager, journal, parameters.site_frame)
        self.topics = GoalTopics(node, manager, journal, self._orders)
        self._navigator = self._find_navigator() if parameters.navigate_to_pose else None
        self._own: list[MissionServer] = []
        self._navigators: dict[str, MissionServer] = {}
        self._closed = False
        self._match()

    @property
    def at_rest(self) -> bool:
        """Every client has had its result."""
        return all(server.at_rest for server in self._servers())

    def follow(self) -> None:
        for server in self._servers():
            server.follow()
        if not self._closed:
            self._match()

    def report(self, now: float) -> None:
        for server in self._servers():
            server.report(now)
        self.topics.read()

    def abandon(self, reason: str) -> None:
        """End every goal, and refuse those to come. The missions stay in the journal."""
        self._closed = True
        self.topics.match([])
        for server in self._servers():
            server.abandon(reason)

    def examine(self) -> Iterator[Finding]:
        yield check("goal_pose", WARN, "; ".join(self.topics.refusals))
        count = self._node.count_services
        twice = [
            robot
            for robot in self._navigators
            if count(self._node.resolve_service_name(f"{robot}/{_GOALS}")) > 1
        ]
        yield check("navigate_to_pose", WARN, _RIVAL.format(", ".join(twice)) * bool(twice))

    def _servers(self) -> list[MissionServer]:
        return [*self._own, *self._navigators.values()]

    def _match(self) -> None:
        """Operators and journals both change the roster."""
        answers = not self._journal.following
        roster = self._manager.roster.robots
        robots = {name for name in roster if roster[name].course.stays} if answers else set()
        self.topics.match(robots if self._parameters.goal_pose else ())
        if answers:
            self._own = self._own or self._offer_own()
        while not answers and self._own and self._own[-1].at_rest:
            self._own.pop().close()
        if self._navigator:
            for robot in robots - self._navigators.keys():
                self._navigators[robot] = self._navigator(robot)
            for robot in self._navigators.keys() - robots:
                if self._navigators[robot].at_rest:
                    self._navigators.pop(robot).close()

    def _offer_own(self) -> list[MissionServer]:
        manager = self._manager
        frame = self._parameters.site_frame
        return [
            MissionServer(
                node=self._node,
                name=f"~/{name}",
                action=action,
                manager=manager,
                journal=self._journal,
            )
            for name, action in (
                ("go_to_place", GoToPlaceAction(manager, frame)),
                ("follow_path", FollowPathAction(manager, frame)),
            )
        ]

    def _find_navigator(self) -> Callable[[str], MissionServer] | None:
        if find_spec("nav2_msgs") is None:
            self._node.get_logger().debug(
                "To send goals through navigate_to_pose, install nav2_msgs."
            )
            return None
        from .navigator import Navigator

        return lambda robot: Navigator(
            self._node, robot, self._orders, self._manager, self._journal
        )
