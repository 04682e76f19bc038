"""The actions that send a robot on a mission."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from ...errors import InputError
from ...geometry.path import Path
from ...management.manager import Manager
from ...missions.mission import Mission, Outcome
from ...site.scenario import Goal
from ..messages import FollowPath, GoToPlace, fill
from .goals import check_frames, drivable_path, progress
from .journal_keeper import JournalKeeper

_FAREWELL = 0.5
"""How long [s] the servers outlive a result, for it to reach its client."""

_SUPERSEDED = "another manager is in charge"


class _Goal(NamedTuple):
    kind: Any
    handle: Any
    ended: Future


class MissionActions:
    """Call `follow` once a step, and `report` as often as feedback is wanted.

    Every goal is accepted, since a rejection cannot carry a reason. None holds up the executor.
    A standby withdraws its servers: ROS mixes up the answers of two that have one name.
    """

    def __init__(
        self, node: Node, manager: Manager, journal: JournalKeeper, site_frame: str
    ) -> None:
        self._node = node
        self._manager = manager
        self._journal = journal
        self._site_frame = site_frame
        self._goals: dict[Mission, _Goal] = {}
        self._taken: dict[int, Mission | str] = {}
        """For the `id` of each request that is being accepted, its mission or why it has none."""
        self._unanswered = 0
        self._closed = ""
        self._quiet_at = 0.0
        self._servers = self._offer_all()

    @property
    def at_rest(self) -> bool:
        """Every client has had its result."""
        return not self._unanswered and time.monotonic() >= self._quiet_at

    def follow(self) -> None:
        """Pass on requests to cancel, and answer the goals whose missions have ended."""
        for mission, goal in list(self._goals.items()):
            if self._is_pursued(mission) and goal.handle.is_cancel_requested:
                self._manager.cancel(mission.robot)
            if ending := self._ending(mission):
                self._goals.pop(mission).ended.set_result(ending)
        if not self._journal.following:
            self._servers = self._servers or self._offer_all()
        while self._journal.following and self.at_rest and self._servers:
            self._servers.pop().destroy()

    def report(self, now: float) -> None:
        for mission, (kind, handle, _) in self._goals.items():
            if self._is_pursued(mission):
                feedback = progress(self._manager, mission, now)
                handle.publish_feedback(fill(kind.Feedback, **feedback._asdict()))

    def abandon(self, reason: str) -> None:
        """End every goal, and refuse those to come. The missions stay in the journal."""
        self._closed = reason
        self.follow()

    def _is_pursued(self, mission: Mission) -> bool:
        """Another manager's journal replaces a mission without ending it."""
        agent = self._manager.dispatcher.agents.get(mission.robot)
        return agent is not None and mission in agent.missions

    def _ending(self, mission: Mission) -> tuple[Outcome, str] | None:
        if mission.outcome is not Outcome.OPEN:
            return mission.outcome, mission.reason
        if self._closed or self._journal.following or not self._is_pursued(mission):
            return Outcome.CANCELLED, self._closed or _SUPERSEDED
        return None

    def _offer_all(self) -> list[ActionServer]:
        return [
            self._offer(GoToPlace, "go_to_place", self._go_to_place),
            self._offer(FollowPath, "follow_path", self._follow_path),
        ]

    def _offer(self, kind: Any, name: str, send: Callable[[Any], Mission]) -> ActionServer:
        async def accept(request: Any) -> GoalResponse:
            try:
                self._taken[id(request)] = self._closed or send(request)
            except InputError as error:
                self._taken[id(request)] = str(error)
            with self._answering():
                await self._journal.kept()
            return GoalResponse.ACCEPT

        async def serve(handle: Any) -> Any:
            with self._answering():
                outcome, reason = await self._run(kind, handle)
                await self._journal.kept()
            if outcome is Outcome.DONE:
                handle.succeed()
            elif outcome is Outcome.CANCELLED and handle.is_cancel_requested:
                handle.canceled()
            else:  # Also one that is replaced: ROS keeps "canceled" for the client's own request.
                handle.abort()
            line = f"{name} for {handle.request.robot!r}: {outcome.value}"
            self._node.get_logger().info(f"{line}: {reason}" if reason else line)
            return kind.Result(outcome=outcome.value, reason=reason)

        return ActionServer(
            self._node,
            kind,
            f"~/{name}",
            serve,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    @contextmanager
    def _answering(self) -> Iterator[None]:
        self._unanswered += 1
        try:
            yield
        finally:
            self._unanswered -= 1
            self._quiet_at = time.monotonic() + _FAREWELL

    async def _run(self, kind: Any, handle: Any) -> tuple[Outcome, str]:
        mission = self._taken.pop(id(handle.request))
        if isinstance(mission, str):
            return Outcome.REFUSED, mission
        if not (ending := self._ending(mission)):
            goal = self._goals[mission] = _Goal(kind, handle, Future())
            ending = await goal.ended
        return ending

    def _go_to_place(self, request: Any) -> Mission:
        yaw = request.yaw if request.has_yaw else None
        return self._send(request, request.place, yaw)

    def _follow_path(self, request: Any) -> Mission:
        path = request.path
        frames = (pose.header.frame_id for pose in path.poses)
        check_frames(path.header.frame_id, frames, self._site_frame)
        points = [(p.pose.position.x, p.pose.position.y) for p in path.poses]
        return self._send(request, drivable_path(points))

    def _send(self, request: Any, target: str | Path, yaw: float | None = None) -> Mission:
        goal = Goal(target, yaw, request.timeout or None, request.stay)
        return self._manager.send(request.robot, goal)
