"""Offers every way to send a robot on a mission, while this manager answers users."""

from collections.abc import Callable, Iterator
from importlib.util import find_spec

from rclpy.node import Node

from ...deployment.parameters import ManagerParameters
from ...fleet.service import FleetService
from ..diagnostics import WARN, Finding, check
from .goal_topics import GoalTopics
from .journal_keeper import JournalKeeper
from .mission_server import MissionServer
from .own_actions import FollowPathAction, GoToPlaceAction
from .pose_orders import PoseOrders

_NAV2_GOAL_SERVICE = "navigate_to_pose/_action/send_goal"


class MissionActions:
    """The action servers and goal topics. Call `update` once a step, and `report` for feedback.

    A standby withdraws its servers, because ROS mixes up the answers of two that share a name.
    """

    def __init__(
        self,
        node: Node,
        service: FleetService,
        journal: JournalKeeper,
        parameters: ManagerParameters,
    ) -> None:
        self._node = node
        self._service = service
        self._journal = journal
        self._parameters = parameters
        self._pose_orders = PoseOrders(node, service, parameters.site_frame)
        self.goal_topics = GoalTopics(node, service, journal, self._pose_orders)
        self._new_navigator = self._navigator_factory() if parameters.navigate_to_pose else None
        self._own_servers: list[MissionServer] = []
        self._navigators: dict[str, MissionServer] = {}
        self._is_abandoned = False
        self._update_offers()

    @property
    def at_rest(self) -> bool:
        """Whether every client has had its result."""
        return all(server.at_rest for server in self._servers())

    def update(self) -> None:
        """Answer the goals that have ended, and offer or withdraw servers as needed."""
        for server in self._servers():
            server.update()
        if not self._is_abandoned:
            self._update_offers()

    def report(self, now: float) -> None:
        """Publish the feedback of every goal, and read the goal topics."""
        for server in self._servers():
            server.publish_feedback(now)
        self.goal_topics.read()

    def abandon(self, reason: str) -> None:
        """End every goal, and refuse those to come. The missions stay in the journal."""
        self._is_abandoned = True
        self.goal_topics.listen_for(set())
        for server in self._servers():
            server.abandon(reason)

    def examine(self) -> Iterator[Finding]:
        yield check("goal_pose", WARN, "; ".join(self.goal_topics.refusals))
        problem = ""
        if contested := [robot for robot in self._navigators if self._has_other_navigator(robot)]:
            problem = (
                f"another node answers it too, for {', '.join(contested)}; "
                "if that is Nav2's bt_navigator, end it"
            )
        yield check("navigate_to_pose", WARN, problem)

    def _has_other_navigator(self, robot: str) -> bool:
        name = self._node.resolve_service_name(f"{robot}/{_NAV2_GOAL_SERVICE}")
        return bool(self._node.count_services(name) > 1)

    def _servers(self) -> list[MissionServer]:
        return [*self._own_servers, *self._navigators.values()]

    def _update_offers(self) -> None:
        robots = set()
        if self._service.answers_users:
            robots = {name for name, robot in self._service.robots.items() if robot.course.stays}
        self.goal_topics.listen_for(robots if self._parameters.goal_pose else set())
        self._update_own_servers()
        if self._new_navigator:
            for robot in robots - self._navigators.keys():
                self._navigators[robot] = self._new_navigator(robot)
            for robot in self._navigators.keys() - robots:
                if self._navigators[robot].at_rest:
                    self._navigators.pop(robot).close()

    def _update_own_servers(self) -> None:
        if not self._service.answers_users:
            while self._own_servers and self._own_servers[-1].at_rest:
                self._own_servers.pop().close()
        elif not self._own_servers:
            site_frame = self._parameters.site_frame
            actions = {
                "~/go_to_place": GoToPlaceAction(self._service, site_frame),
                "~/follow_path": FollowPathAction(self._service, site_frame),
            }
            self._own_servers = [
                MissionServer(self._node, name, action, self._service, self._journal)
                for name, action in actions.items()
            ]

    def _navigator_factory(self) -> Callable[[str], MissionServer] | None:
        if find_spec("nav2_msgs") is None:
            self._node.get_logger().debug(
                "To send goals through navigate_to_pose, install nav2_msgs."
            )
            return None
        from .navigator import Navigator

        return lambda robot: Navigator(
            self._node, robot, self._pose_orders, self._service, self._journal
        )
