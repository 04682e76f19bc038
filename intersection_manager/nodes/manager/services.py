"""The operator's services."""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from std_srvs.srv import Trigger

from ...errors import InputError
from ...management.manager import Manager
from ..messages import NamedLane, NamedRobot
from .journal_keeper import DISK_PATIENCE, JournalKeeper
from .waiting import Waiting

_DEFERENCE = DISK_PATIENCE + 1.0
"""How long [s] a standby holds back its answer: a client takes the first that comes."""

_STANDBY = "this manager stood by; call again unless the one in charge has answered"
_MANUAL = "{0.name} stops, and is the joystick's once the status says so, until release"
_CANCELLED = "{0.name} has no mission now, and stops where it is in nobody's way"
_CLOSED = "the lane between {0.start} and {0.end} is closed"
_OPEN = "the lane between {0.start} and {0.end} is open"


class Services:
    """Each order takes effect at once, and is answered when the journal holds it."""

    def __init__(
        self, node: Node, manager: Manager, journal: JournalKeeper, add: Callable[[str], None]
    ) -> None:
        self._node = node
        self._journal = journal
        self._waiting = Waiting(node)
        offer = self._offer
        offer(Trigger, "stop", lambda _: manager.stop(), "the fleet is stopping")
        offer(Trigger, "resume", lambda _: manager.resume(), "the fleet resumes")
        offer(NamedRobot, "resume_robot", lambda r: manager.resume(r.name), "{0.name} resumes")
        offer(NamedRobot, "manual", lambda r: manager.manual(r.name), _MANUAL)
        offer(NamedRobot, "hold", lambda r: manager.hold(r.name), "{0.name} is held")
        offer(NamedRobot, "release", lambda r: manager.release(r.name), "{0.name} is released")
        offer(NamedRobot, "cancel", lambda r: manager.cancel(r.name), _CANCELLED)
        offer(NamedRobot, "add", lambda r: add(r.name), "{0.name} is added")
        offer(NamedRobot, "remove", lambda r: manager.remove(r.name), "{0.name} is removed")
        offer(NamedLane, "close_lane", lambda r: manager.close_lane(r.start, r.end), _CLOSED)
        offer(NamedLane, "open_lane", lambda r: manager.open_lane(r.start, r.end), _OPEN)

    def _offer(self, kind: Any, name: str, act: Callable[[Any], object], done: str) -> None:
        """A service that calls `act` with the request, and answers `done` or the `InputError`."""

        async def serve(request: Any, response: Any) -> Any:
            try:
                act(request)
                success, message = True, done.format(request)
            except InputError as error:
                success, message = False, str(error)
            if not await self._may_answer():
                success, message = False, _STANDBY
            elif success and (problem := await self._journal.kept()):
                message += f", but a restart may forget that: {problem}"
            self._node.get_logger().info(f"{name}: {message}")
            response.success, response.message = success, message
            return response

        self._node.create_service(kind, f"~/{name}", serve, callback_group=ReentrantCallbackGroup())

    async def _may_answer(self) -> bool:
        """A standby may only if the other manager goes, and no journal has undone the order."""
        journal, heard = self._journal, self._journal.heard

        def is_alone() -> bool:
            return not journal.following and journal.heard is heard

        return await self._waiting.until(is_alone, _DEFERENCE)
