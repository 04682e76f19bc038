"""The operator's services."""

from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter_service import ParameterService
from rclpy.service import Service
from std_srvs.srv import Trigger

from ...errors import InputError
from ...fleet.action_goals import UNSTORED, place_or_point
from ...fleet.manager import Manager
from ...fleet.status import describe_offline
from ..messages import NamedLane, NamedRobot, Offline
from ..runtime import steady_now
from .journal_keeper import JournalKeeper

_SUPERSEDED = "another manager has just taken over, and may not have this order; give it again"
_MANUAL = "{0.name} stops, and is the joystick's once the status says so, until release"
_CANCELLED = "{0.name} has no mission now, and stops where it is in nobody's way"
_CLOSED = "the lane between {0.start} and {0.end} is closed"
_OPEN = "the lane between {0.start} and {0.end} is open"


class Services:
    """Each order takes effect at once, and is answered when the journal holds it.

    A standby has no services at all, or a client might find those first and never get an answer.
    """

    def __init__(
        self, node: Node, manager: Manager, journal: JournalKeeper, add: Callable[[str], None]
    ) -> None:
        self._node = node
        self._manager = manager
        self._journal = journal
        self._add = add
        self._services: list[Service] = []
        self._unanswered = 0

    def follow(self) -> None:
        """Offer the services or withdraw them, as this manager's part has changed."""
        if not self._journal.following:
            if not self._services:
                self._offer_all()
        elif not self._unanswered:
            while self._services:
                self._node.destroy_service(self._services.pop())

    def _offer_all(self) -> None:
        manager = self._manager
        offer = self._offer
        before = list(self._node.services)
        offer(Trigger, "stop", lambda _: manager.stop(), "the fleet is stopping")
        offer(Trigger, "resume", lambda _: manager.resume(), "the fleet resumes")
        offer(NamedRobot, "resume_robot", lambda r: manager.resume(r.name), "{0.name} resumes")
        offer(NamedRobot, "manual", lambda r: manager.manual(r.name), _MANUAL)
        offer(NamedRobot, "hold", lambda r: manager.hold(r.name), "{0.name} is held")
        offer(NamedRobot, "release", lambda r: manager.release(r.name), "{0.name} is released")
        offer(NamedRobot, "cancel", lambda r: manager.cancel(r.name), _CANCELLED)
        offer(NamedRobot, "add", lambda r: self._add(r.name), "{0.name} is added")
        offer(NamedRobot, "remove", lambda r: manager.remove(r.name), "{0.name} is removed")
        offer(Offline, "offline", self._take_offline)
        offer(NamedLane, "close_lane", lambda r: manager.close_lane(r.start, r.end), _CLOSED)
        offer(NamedLane, "open_lane", lambda r: manager.open_lane(r.start, r.end), _OPEN)
        # Last, since a client's `Echo` takes an answer from one as proof that it has found all.
        ParameterService(self._node)
        self._services = [service for service in self._node.services if service not in before]

    def _take_offline(self, request: Any) -> str:
        point = (request.x, request.y) if request.has_point else None
        where = place_or_point(request.place, point, "the position")
        self._manager.offline(request.name, where or None)
        return describe_offline(self._manager, request.name, steady_now(self._node))

    def _offer(self, kind: Any, name: str, act: Callable[[Any], object], done: str = "") -> None:
        """A service that calls `act` with the request.

        It answers `done`, or with none what `act` returns, or the `InputError`.
        """

        async def serve(request: Any, response: Any) -> Any:
            self._unanswered += 1
            try:
                message = await self._carry_out(lambda: act(request), done.format(request))
                success = True
            except InputError as error:
                success = False
                message = str(error)
            finally:
                self._unanswered -= 1
            self._node.get_logger().info(f"{name}: {message}")
            response.success = success
            response.message = message
            return response

        self._node.create_service(kind, f"~/{name}", serve, callback_group=ReentrantCallbackGroup())

    async def _carry_out(self, act: Callable[[], object], done: str) -> str:
        if self._journal.following:
            raise InputError(_SUPERSEDED)
        answer = act()
        done = done or str(answer)
        self._journal.keep()
        edition = self._journal.edition
        problem = await self._journal.kept()
        # An order such as `remove` may let another manager take charge before the disk is done.
        if self._journal.following and not self._journal.was_taken_over(edition):
            raise InputError(_SUPERSEDED)
        return f"{done}, but {UNSTORED}{problem}" if problem else done
