"""An action server whose goals are missions."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from ...errors import InputError
from ...fleet.action_goals import GoalResult
from ...fleet.mission_watcher import WatchedMission
from ...fleet.orders import CancelMissions
from ...fleet.service import FleetService
from ...fleet.snapshots import MissionSnapshot
from ...missions.mission import Outcome
from .journal_keeper import JournalKeeper

_RESULT_DELIVERY_TIME = 0.5
"""A server outlives its last result by this long [s], so that the result reaches its client."""

_SUPERSEDED = "another manager is in charge"


class MissionAction(Protocol):
    """Translates the messages of one type of action."""

    action_type: Any

    def robot(self, request: Any) -> str:
        """The name of the robot that a request is for."""

    async def send(self, request: Any) -> MissionSnapshot:
        """Submit the request as a mission, or raise an `InputError`."""

    def feedback(self, mission: MissionSnapshot, now: float, unstored: str) -> Any:
        """The feedback message. `unstored` says why the disk may lack the mission, or is empty."""

    def result(self, result: GoalResult) -> Any:
        """The result message."""


class _OpenGoal(NamedTuple):
    handle: Any
    result: Future


class MissionServer:
    """Serves one action without holding up the manager's steps.

    Every goal is accepted, since a rejection cannot carry a reason.
    """

    def __init__(
        self,
        node: Node,
        name: str,
        action: MissionAction,
        service: FleetService,
        journal: JournalKeeper,
    ) -> None:
        self._node = node
        self._name = name
        self._action = action
        self._service = service
        self._journal = journal
        self._open_goals: dict[WatchedMission, _OpenGoal] = {}
        self._accepted: dict[int, WatchedMission | InputError] = {}
        """For the `id` of each request yet to be executed, its mission or why it has none."""
        self._unanswered = 0
        self._abandoned_because = ""
        self._results_delivered_at = 0.0
        self._server = ActionServer(
            node,
            action.action_type,
            name,
            self._execute,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    @property
    def at_rest(self) -> bool:
        """Whether every client has had its result."""
        return not self._unanswered and time.monotonic() >= self._results_delivered_at

    def update(self) -> None:
        """Pass on requests to cancel, and answer the goals whose missions have ended."""
        for watched, goal in list(self._open_goals.items()):
            if watched.latest.is_pursued and goal.handle.is_cancel_requested:
                self._service.submit(CancelMissions(watched.latest.robot))
            if result := self._result_of(watched.latest):
                del self._open_goals[watched]
                goal.result.set_result(result)

    def publish_feedback(self, now: float) -> None:
        for watched, goal in self._open_goals.items():
            if watched.latest.is_pursued:
                feedback = self._action.feedback(watched.latest, now, self._journal.problem)
                goal.handle.publish_feedback(feedback)

    def abandon(self, reason: str) -> None:
        """End every goal, and refuse those to come. The missions stay in the journal."""
        self._abandoned_because = reason
        self.update()

    def close(self) -> None:
        self._server.destroy()

    def _unavailability(self) -> str:
        """Why this server serves no goals, or empty."""
        if self._abandoned_because:
            return self._abandoned_because
        return "" if self._service.answers_users else _SUPERSEDED

    def _result_of(self, mission: MissionSnapshot) -> GoalResult | None:
        """The result of a mission's goal, or None while that is open."""
        if mission.outcome is not Outcome.OPEN:
            return GoalResult(outcome=mission.outcome, reason=mission.reason, source=mission)
        reason = self._unavailability()
        if not reason and mission.is_pursued:
            return None
        return GoalResult(outcome=Outcome.CANCELLED, reason=reason or _SUPERSEDED, source=mission)

    async def _accept(self, request: Any) -> GoalResponse:
        with self._answering():
            try:
                if reason := self._unavailability():
                    raise InputError(reason)
                mission = await self._action.send(request)
            except InputError as error:
                self._accepted[id(request)] = error
            else:
                self._accepted[id(request)] = self._service.watch(mission)
                await self._journal.store_mission(mission.robot)
        return GoalResponse.ACCEPT

    async def _execute(self, handle: Any) -> Any:
        with self._answering():
            result = await self._wait_for_result(handle)
            unstored = await self._journal.store_and_wait()
        if isinstance(result.source, MissionSnapshot):
            result = result._replace(unstored=unstored)
        if result.outcome is Outcome.DONE:
            handle.succeed()
        elif result.outcome is Outcome.CANCELLED and handle.is_cancel_requested:
            handle.canceled()
        else:  # A replaced goal is aborted too: ROS keeps "canceled" for the client's own request.
            handle.abort()
        self._log(self._action.robot(handle.request), result)
        return self._action.result(result)

    async def _wait_for_result(self, handle: Any) -> GoalResult:
        accepted = self._accepted.pop(id(handle.request))
        if isinstance(accepted, InputError):
            return GoalResult(outcome=Outcome.REFUSED, reason=str(accepted), source=accepted)
        result = self._result_of(accepted.latest)
        if result is None:
            goal = _OpenGoal(handle=handle, result=Future())
            self._open_goals[accepted] = goal
            result = await goal.result
        return result

    def _log(self, robot: str, result: GoalResult) -> None:
        line = f"{self._name.rpartition('/')[2]} for {robot!r}: {result.outcome.value}"
        self._node.get_logger().info(f"{line}: {result.reason}" if result.reason else line)

    @contextmanager
    def _answering(self) -> Iterator[None]:
        self._unanswered += 1
        try:
            yield
        finally:
            self._unanswered -= 1
            self._results_delivered_at = time.monotonic() + _RESULT_DELIVERY_TIME
