"""Gives a running manager orders and missions."""

from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatus
from rclpy.action import ActionClient
from rclpy.task import Future
from std_srvs.srv import Trigger

from ..errors import InputError
from ..geometry.arrays import Point
from ..site.robot import Goal
from .client import ManagerClient
from .manager import NAME
from .messages import GoToPlace, NamedLane, NamedRobot, Offline, fill
from .reply_probe import ReplyProbe

_SHORTEST_ANSWER_TIMEOUT = 5.0
"""An answer may wait this long [s] for the manager's disk, however short the user's timeout is."""

_URGENT_SERVICES = ("stop", "hold")
"""These are also called before an answer is sure to get back. Calling them twice does no harm."""


class OperatorClient(ManagerClient):
    """Calls the manager's services, and its `go_to_place` action."""

    _goal_future: Any = None
    """The future handle of the goal that Ctrl-C cancels."""
    _cancel_future: Future | None = None

    def order(self, service: str, *names: str) -> tuple[bool, str]:
        """Call a service, and return whether it succeeded and its message.

        The `names` are none, or a robot's, or those of the two places at the ends of a lane.
        """
        kind = (Trigger, NamedRobot, NamedLane)[len(names)]
        fields = dict(zip(kind.Request.get_fields_and_field_types(), names, strict=True))
        return self._call(service, kind, kind.Request(**fields))

    def offline(self, robot: str, where: str | Point | None) -> tuple[bool, str]:
        """Report a robot as switched off at a place, at a point, or else where it was last seen."""
        fields = {} if where is None else _write_target(where)
        return self._call("offline", Offline, fill(Offline.Request, name=robot, **fields))

    def _call(self, service: str, kind: Any, request: Any) -> tuple[bool, str]:
        client = self.node.create_client(kind, f"{NAME}/{service}")
        probe = ReplyProbe(self.node)
        self._find(service, client.service_is_ready)
        if service in _URGENT_SERVICES:
            client.call_async(request)
            self._await(probe.is_answered)
        else:
            self._find(service, probe.is_answered, self._answer_timeout)
        answer = self._answer(client.call_async(request))
        return answer.success, answer.message

    def send(self, robot: str, goal: Goal, on_feedback: Callable[[Any], bool]) -> Any | None:
        """Send a mission and return its result, or return None once `on_feedback` returns False."""
        client = ActionClient(self.node, GoToPlace, f"{NAME}/go_to_place")
        probe = ReplyProbe(self.node)
        self._find("go_to_place", client.server_is_ready)
        self._find("go_to_place", probe.is_answered, self._answer_timeout)
        feedback: list[Any] = []
        self._goal_future = client.send_goal_async(_write_goal(robot, goal), feedback.append)
        result = self._answer(self._goal_future).get_result_async()
        while not result.done():
            if not self.until(lambda: bool(feedback) or result.done(), self._answer_timeout):
                self._goal_future = None
                raise InputError(
                    f"the manager has said nothing for {self._answer_timeout:g} s; "
                    f"the mission of {robot} goes on when it or another is back"
                )
            if feedback and not on_feedback(feedback.pop().feedback):
                break
            feedback.clear()
        self._goal_future = None
        if not result.done():
            return None
        if result.result().status == GoalStatus.STATUS_UNKNOWN:
            raise InputError(
                f"the mission of {robot} has ended, but the manager no longer knows how; "
                "see intersection-manager status"
            )
        return result.result().result

    def wind_down(self) -> None:
        if self._goal_future is not None:  # The manager's acceptance may still be on its way.
            self._goal_future.add_done_callback(self._cancel)

    def at_rest(self) -> bool:
        return self._goal_future is None or self.cancelled

    @property
    def cancelled(self) -> bool:
        """Whether the manager has confirmed that Ctrl-C has ended the mission."""
        return self._cancel_future is not None and bool(self._cancel_future.done())

    @property
    def _answer_timeout(self) -> float:
        return max(self._timeout, _SHORTEST_ANSWER_TIMEOUT)

    def _find(self, name: str, is_ready: Callable[[], bool], timeout: float | None = None) -> None:
        if not self.until(is_ready, timeout):
            raise self._no_manager_error(f"{NAME}/{name}")

    def _cancel(self, accepted: Future) -> None:
        self._cancel_future = accepted.result().cancel_goal_async()

    def _answer(self, future: Future) -> Any:
        self._await(future.done)
        return future.result()

    def _await(self, is_answered: Callable[[], bool]) -> None:
        if not self.until(is_answered, self._answer_timeout):
            self._goal_future = None
            raise InputError(
                f"the manager has not answered for {self._answer_timeout:g} s, and may or may not "
                "have acted; see intersection-manager status"
            )


def _write_target(target: object) -> dict[str, Any]:
    if isinstance(target, tuple):
        return {"has_point": True, "x": target[0], "y": target[1]}
    return {"place": target}


def _write_goal(robot: str, goal: Goal) -> Any:
    fields = _write_target(goal.target)
    if goal.yaw is not None:
        fields |= {"has_yaw": True, "yaw": goal.yaw}
    return fill(GoToPlace.Goal, robot=robot, timeout=goal.timeout or 0, stay=goal.stay, **fields)
