"""Stands in for one robot's Nav2 navigator. Import it only where `nav2_msgs` is installed."""

from typing import Any

from lifecycle_msgs.msg import State
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateToPose
from rclpy.clock import Clock
from rclpy.duration import Duration
from rclpy.node import Node

from ...fleet.action_goals import Ending, with_warning
from ...fleet.manager import Manager
from ...missions.mission import Mission
from ..messages import write_pose
from .journal_keeper import JournalKeeper
from .mission_server import MissionServer
from .pose_goals import ERROR_CODES, TreeError, error_code, navigation
from .pose_orders import PoseOrders

_CONSTANTS = {
    name: getattr(NavigateToPose.Result, name)
    for name in ERROR_CODES
    if hasattr(NavigateToPose.Result, name)
}


class Navigator(MissionServer):
    """`navigate_to_pose`, and the service by which Nav2's clients ask whether it is up."""

    def __init__(
        self, node: Node, robot: str, orders: PoseOrders, manager: Manager, journal: JournalKeeper
    ) -> None:
        action = _NavigateToPose(robot, orders, manager, node.get_clock())
        super().__init__(node, f"{robot}/navigate_to_pose", action, manager, journal)
        self._state = node.create_service(GetState, f"{robot}/bt_navigator/get_state", _active)

    def close(self) -> None:
        super().close()
        self._node.destroy_service(self._state)


def _active(_request: Any, response: Any) -> Any:
    response.current_state = State(id=State.PRIMARY_STATE_ACTIVE, label="active")
    return response


class _NavigateToPose:
    kind = NavigateToPose

    def __init__(self, robot: str, orders: PoseOrders, manager: Manager, clock: Clock) -> None:
        self._clock = clock
        self._robot = robot
        self._orders = orders
        self._manager = manager

    def robot(self, request: Any) -> str:
        return self._robot

    async def send(self, request: Any) -> Mission:
        if request.behavior_tree:
            raise TreeError(
                "the traffic manager runs no behaviour trees; leave behavior_tree empty"
            )
        return await self._orders.send(self._robot, request.pose)

    def feedback(self, mission: Mission, now: float, unstored: str) -> Any:
        pose, elapsed, time_remaining, distance = navigation(self._manager, mission, now)
        feedback = NavigateToPose.Feedback(
            navigation_time=Duration(seconds=elapsed).to_msg(),
            estimated_time_remaining=Duration(seconds=time_remaining).to_msg(),
            distance_remaining=float(distance),
        )
        header = feedback.current_pose.header
        current = feedback.current_pose.pose
        header.frame_id, header.stamp = self._orders.site_frame, self._clock.now().to_msg()
        write_pose(pose, current.position, current.orientation)
        return feedback

    def result(self, ending: Ending) -> Any:
        code = error_code(ending, self._manager.scenario.walls, _CONSTANTS)
        message = with_warning(ending.reason if code else "", ending.unstored)
        return NavigateToPose.Result(error_code=code, error_msg=message)
