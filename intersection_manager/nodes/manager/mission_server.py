"""One action server whose goals are missions."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future

from ...errors import InputError
from ...fleet.action_goals import Ending, open_missions
from ...fleet.manager import Manager
from ...missions.mission import Mission, Outcome
from .journal_keeper import JournalKeeper

_FAREWELL = 0.5
"""How long [s] a server outlives a result, for it to reach its client."""

_SUPERSEDED = "another manager is in charge"


class Action(Protocol):
    """What the messages of one action mean."""

    kind: Any

    def robot(self, request: Any) -> str: ...

    async def send(self, request: Any) -> Mission:
        """Raises an `InputError` if the request cannot become a mission."""

    def feedback(self, mission: Mission, now: float, unstored: str) -> Any:
        """`unstored` says why the journal on disk may not hold the mission, or is empty."""

    def result(self, ending: Ending) -> Any: ...


class _Goal(NamedTuple):
    handle: Any
    ended: Future


class MissionServer:
    """Every goal is accepted, since a rejection cannot carry a reason. None holds up the steps."""

    def __init__(
        self, node: Node, name: str, action: Action, manager: Manager, journal: JournalKeeper
    ) -> None:
        self._node = node
        self._name = name
        self._action = action
        self._manager = manager
        self._journal = journal
        self._goals: dict[Mission, _Goal] = {}
        self._taken: dict[int, Mission | InputError] = {}
        """For the `id` of each request that is being accepted, its mission or why it has none."""
        self._unanswered = 0
        self._closed = ""
        self._quiet_at = 0.0
        self._server = ActionServer(
            node,
            action.kind,
            name,
            self._serve,
            callback_group=ReentrantCallbackGroup(),
            goal_callback=self._accept,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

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

    def report(self, now: float) -> None:
        for mission, goal in self._goals.items():
            if self._is_pursued(mission):
                feedback = self._action.feedback(mission, now, self._journal.problem)
                goal.handle.publish_feedback(feedback)

    def abandon(self, reason: str) -> None:
        """End every goal, and refuse those to come. The missions stay in the journal."""
        self._closed = reason
        self.follow()

    def close(self) -> None:
        self._server.destroy()

    def _is_pursued(self, mission: Mission) -> bool:
        """Another manager's journal replaces a mission without ending it."""
        return mission in open_missions(self._manager, mission.robot)

    def _ending(self, mission: Mission) -> Ending | None:
        if mission.outcome is not Outcome.OPEN:
            return Ending(mission.outcome, mission.reason, mission)
        if self._closed or self._journal.following or not self._is_pursued(mission):
            return Ending(Outcome.CANCELLED, self._closed or _SUPERSEDED, mission)
        return None

    async def _accept(self, request: Any) -> GoalResponse:
        with self._answering():
            try:
                if self._closed or self._journal.following:
                    raise InputError(self._closed or _SUPERSEDED)
                mission = self._taken[id(request)] = await self._action.send(request)
            except InputError as error:
                self._taken[id(request)] = error
            else:
                await self._journal.keep_mission(mission.robot)
        return GoalResponse.ACCEPT

    async def _serve(self, handle: Any) -> Any:
        with self._answering():
            ending = await self._run(handle)
            unstored = await self._journal.kept()
        if isinstance(ending.source, Mission):
            ending = ending._replace(unstored=unstored)
        outcome = ending.outcome
        reason = ending.reason
        if outcome is Outcome.DONE:
            handle.succeed()
        elif outcome is Outcome.CANCELLED and handle.is_cancel_requested:
            handle.canceled()
        else:  # Also one that is replaced: ROS keeps "canceled" for the client's own request.
            handle.abort()
        robot = self._action.robot(handle.request)
        line = f"{self._name.rpartition('/')[2]} for {robot!r}: {outcome.value}"
        self._node.get_logger().info(f"{line}: {reason}" if reason else line)
        return self._action.result(ending)

    async def _run(self, handle: Any) -> Ending:
        mission = self._taken.pop(id(handle.request))
        if isinstance(mission, InputError):
            return Ending(Outcome.REFUSED, str(mission), mission)
        if not (ending := self._ending(mission)):
            goal = self._goals[mission] = _Goal(handle, Future())
            ending = await goal.ended
        return ending

    @contextmanager
    def _answering(self) -> Iterator[None]:
        self._unanswered += 1
        try:
            yield
        finally:
            self._unanswered -= 1
            self._quiet_at = time.monotonic() + _FAREWELL
