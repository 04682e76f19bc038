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
from .client import Client
from .echo import Echo
from .manager import NAME
from .messages import GoToPlace, NamedLane, NamedRobot, Offline, fill

_LEAST_PATIENCE = 5.0
"""[s] An answer may wait for the manager's disk, however soon the manager was to be found."""

_URGENT = ("stop", "hold")
"""These are also sent before an answer is sure to get back. Twice does no harm."""


class OperatorClient(Client):
    _mission: Any = None
    """The future handle of the goal that Ctrl-C cancels."""
    _cancelling: Future | None = None

    def order(self, service: str, *names: str) -> tuple[bool, str]:
        """With no name, a robot's, or those of a lane's places. Whether it is done, and why not."""
        kind = (Trigger, NamedRobot, NamedLane)[len(names)]
        fields = dict(zip(kind.Request.get_fields_and_field_types(), names, strict=True))
        return self._call(service, kind, kind.Request(**fields))

    def offline(self, robot: str, where: str | Point | None) -> tuple[bool, str]:
        """The robot is switched off at a place, at a point, or else where it was last seen."""
        fields = {} if where is None else _write_target(where)
        return self._call("offline", Offline, fill(Offline.Request, name=robot, **fields))

    def _call(self, service: str, kind: Any, request: Any) -> tuple[bool, str]:
        client = self.node.create_client(kind, f"{NAME}/{service}")
        echo = Echo(self.node)
        self._find(service, client.service_is_ready)
        if service in _URGENT:
            client.call_async(request)
            self._await(echo.has_returned)
        else:
            self._find(service, echo.has_returned, self._silence)
        answer = self._answer(client.call_async(request))
        return answer.success, answer.message

    def send(self, robot: str, goal: Goal, watch: Callable[[Any], bool]) -> Any | None:
        """The mission's result; or none, once `watch` has been given feedback and returns false."""
        client = ActionClient(self.node, GoToPlace, f"{NAME}/go_to_place")
        echo = Echo(self.node)
        self._find("go_to_place", client.server_is_ready)
        self._find("go_to_place", echo.has_returned, self._silence)
        news: list[Any] = []
        self._mission = client.send_goal_async(_write_goal(robot, goal), news.append)
        result = self._answer(self._mission).get_result_async()
        while not result.done():
            if not self.until(lambda: bool(news) or result.done(), self._silence):
                self._mission = None
                raise InputError(
                    f"the manager has said nothing for {self._silence:g} s; "
                    f"the mission of {robot} goes on when it or another is back"
                )
            if news and not watch(news.pop().feedback):
                break
            news.clear()
        self._mission = None
        if not result.done():
            return None
        if result.result().status == GoalStatus.STATUS_UNKNOWN:
            raise InputError(
                f"the mission of {robot} has ended, but the manager no longer knows how; "
                "see intersection-manager status"
            )
        return result.result().result

    def wind_down(self) -> None:
        if self._mission is not None:  # Also if the manager's acceptance is still on its way.
            self._mission.add_done_callback(self._cancel)

    def at_rest(self) -> bool:
        return self._mission is None or self.cancelled

    @property
    def cancelled(self) -> bool:
        """The manager has confirmed that Ctrl-C has ended the mission."""
        return self._cancelling is not None and bool(self._cancelling.done())

    @property
    def _silence(self) -> float:
        return max(self._patience, _LEAST_PATIENCE)

    def _find(self, name: str, is_ready: Callable[[], bool], patience: float | None = None) -> None:
        if not self.until(is_ready, patience):
            raise self._absence(f"{NAME}/{name}")

    def _cancel(self, accepted: Future) -> None:
        self._cancelling = accepted.result().cancel_goal_async()

    def _answer(self, future: Future) -> Any:
        self._await(future.done)
        return future.result()

    def _await(self, is_answered: Callable[[], bool]) -> None:
        if not self.until(is_answered, self._silence):
            self._mission = None
            raise InputError(
                f"the manager has not answered for {self._silence:g} s, and may or may not "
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
