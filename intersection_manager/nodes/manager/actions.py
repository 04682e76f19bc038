"""The actions that send a robot on a mission."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse
from rclpy.node import Node
from rclpy.task import Future

from ...errors import InputError
from ...geometry.path import Path
from ...management.manager import Manager
from ...missions.mission import Mission, Outcome
from ..messages import FollowPath, GoToPlace, fill
from .goals import check_frames, drivable_path, progress


class _Goal(NamedTuple):
    kind: Any
    handle: Any
    ended: Future


class MissionActions:
    """Call `follow` once a step, and `report` as often as feedback is wanted.

    Every goal is accepted, since a rejection cannot carry a reason. None holds up the executor.
    """

    def __init__(self, node: Node, manager: Manager, site_frame: str) -> None:
        self._node = node
        self._manager = manager
        self._site_frame = site_frame
        self._goals: dict[Mission, _Goal] = {}
        self._closed = ""
        self._offer(GoToPlace, "go_to_place", lambda request: request.place)
        self._offer(FollowPath, "follow_path", lambda request: self._read_path(request.path))

    def follow(self) -> None:
        """Pass on requests to cancel, and answer the goals whose missions have ended."""
        for mission, goal in list(self._goals.items()):
            if mission.outcome is Outcome.OPEN and goal.handle.is_cancel_requested:
                self._manager.cancel(mission.robot)
            if mission.outcome is not Outcome.OPEN:
                self._goals.pop(mission).ended.set_result((mission.outcome, mission.reason))

    def report(self, now: float) -> None:
        for mission, (kind, handle, _) in self._goals.items():
            if mission.outcome is Outcome.OPEN:
                feedback = progress(self._manager, mission, now)
                handle.publish_feedback(fill(kind.Feedback, **feedback._asdict()))

    def abandon(self, reason: str) -> bool:
        """End every goal, and refuse those to come. Returns whether there were any."""
        self.follow()
        goals, self._goals, self._closed = self._goals, {}, reason
        for goal in goals.values():
            goal.ended.set_result((Outcome.CANCELLED, reason))
        return bool(goals)

    def _offer(self, kind: Any, name: str, read: Callable[[Any], str | Path]) -> None:
        async def serve(handle: Any) -> Any:
            outcome, reason = await self._run(kind, handle, partial(read, handle.request))
            if outcome is Outcome.DONE:
                handle.succeed()
            elif outcome is Outcome.CANCELLED and handle.is_cancel_requested:
                handle.canceled()
            else:  # Also one that is replaced: ROS keeps "canceled" for the client's own request.
                handle.abort()
            line = f"{name} for {handle.request.robot!r}: {outcome.value}"
            self._node.get_logger().info(f"{line}: {reason}" if reason else line)
            return kind.Result(outcome=outcome.value, reason=reason)

        ActionServer(
            self._node, kind, f"~/{name}", serve, cancel_callback=lambda _: CancelResponse.ACCEPT
        )

    async def _run(
        self, kind: Any, handle: Any, read: Callable[[], str | Path]
    ) -> tuple[Outcome, str]:
        if self._closed:
            return Outcome.REFUSED, self._closed
        try:
            mission = self._manager.send(handle.request.robot, read())
        except InputError as error:
            return Outcome.REFUSED, str(error)
        goal = self._goals[mission] = _Goal(kind, handle, Future())
        ending: tuple[Outcome, str] = await goal.ended
        return ending

    def _read_path(self, path: Any) -> Path:
        frames = (pose.header.frame_id for pose in path.poses)
        check_frames(path.header.frame_id, frames, self._site_frame)
        return drivable_path([(p.pose.position.x, p.pose.position.y) for p in path.poses])
