"""Stands in for one robot's Nav2 navigator. Import this only where `nav2_msgs` is installed."""

from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from rclpy.clock import Clock
from rclpy.duration import Duration
from rclpy.node import Node

from ...deployment.nav2_goals import ERROR_CODES, TreeError, error_code, navigation_feedback
from ...fleet.action_goals import GoalResult, with_warning
from ...fleet.service import FleetService
from ...fleet.snapshots import MissionSnapshot
from ..messages import write_pose
from .journal_keeper import JournalKeeper
from .mission_server import MissionServer
from .pose_orders import PoseOrders

_OWN_ERROR_CODES = {
    name: getattr(NavigateToPose.Result, name)
    for name in ERROR_CODES
    if hasattr(NavigateToPose.Result, name)
}


class Navigator(MissionServer):
    """Serves `navigate_to_pose`, and the service by which Nav2's clients ask whether that is up."""

    def __init__(
        self,
        node: Node,
        robot: str,
        orders: PoseOrders,
        service: FleetService,
        journal: JournalKeeper,
    ) -> None:
        action = _NavigateToPoseAction(robot, orders, service, node.get_clock())
        super().__init__(node, f"{robot}/navigate_to_pose", action, service, journal)
        self._get_state = node.create_service(
            GetState, f"{robot}/bt_navigator/get_state", _answer_active
        )

    def close(self) -> None:
        super().close()
        self._node.destroy_service(self._get_state)


def _answer_active(_request: Any, response: Any) -> Any:
    response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
    return response


class _NavigateToPoseAction:
    action_type = NavigateToPose

    def __init__(self, robot: str, orders: PoseOrders, service: FleetService, clock: Clock) -> None:
        self._robot = robot
        self._orders = orders
        self._service = service
        self._clock = clock

    def robot(self, request: Any) -> str:
        return self._robot

    async def send(self, request: Any) -> MissionSnapshot:
        if request.behavior_tree:
            raise TreeError(
                "the traffic manager runs no behaviour trees; leave behavior_tree empty"
            )
        return await self._orders.send(self._robot, request.pose)

    def feedback(self, mission: MissionSnapshot, now: float, unstored: str) -> Any:
        feedback = navigation_feedback(self._service, mission, now)
        message = NavigateToPose.Feedback(
            navigation_time=Duration(seconds=feedback.elapsed).to_msg(),
            estimated_time_remaining=Duration(seconds=feedback.time_remaining).to_msg(),
            distance_remaining=float(feedback.distance_remaining),
        )
        current = message.current_pose
        current.header.frame_id = self._orders.site_frame
        current.header.stamp = self._clock.now().to_msg()
        write_pose(feedback.pose, current.pose.position, current.pose.orientation)
        return message

    def result(self, result: GoalResult) -> Any:
        code = error_code(result, self._service.scenario.walls, _OWN_ERROR_CODES)
        text = with_warning(result.reason if code else "", result.unstored)
        return NavigateToPose.Result(error_code=code, error_msg=text)
