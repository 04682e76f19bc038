"""The operator's ROS services. Each turns its request into an order."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.parameter_service import ParameterService
from rclpy.service import Service
from std_srvs.srv import Trigger

from ...errors import InputError
from ...fleet import orders
from ...fleet.action_goals import UNSTORED, place_or_point
from ...fleet.service import FleetService
from ...fleet.status import is_silent
from ...site.robot import Robot
from ..messages import NamedLane, NamedRobot, Offline
from ..runtime import steady_now
from .journal_keeper import JournalKeeper

_SUPERSEDED = "another manager has just taken over, and may not have this order; give it again"


class _Offer(NamedTuple):
    service_type: Any
    order: Callable[[Any], orders.Order]
    """This makes the order from a request."""
    answer: str
    """The message of success, in which `{0}` is the request."""


def _offers(load_robot: Callable[[str], Robot]) -> dict[str, _Offer]:
    """The services, by their names."""
    return {
        "stop": _Offer(Trigger, lambda _: orders.StopFleet(), "the fleet is stopping"),
        "resume": _Offer(Trigger, lambda _: orders.ResumeFleet(), "the fleet resumes"),
        "resume_robot": _for_robot(orders.ResumeRobot, "resumes"),
        "manual": _for_robot(
            orders.HandToJoystick,
            "stops, and is the joystick's once the status says so, until release",
        ),
        "hold": _for_robot(orders.HoldRobot, "is held"),
        "release": _for_robot(orders.ReleaseRobot, "is released"),
        "cancel": _for_robot(
            orders.CancelMissions, "has no mission now, and stops where it is in nobody's way"
        ),
        "add": _for_robot(lambda name: orders.AddRobot(load_robot(name)), "is added"),
        "remove": _for_robot(orders.RemoveRobot, "is removed"),
        "offline": _Offer(Offline, _offline_order, "{0.name} is offline"),
        "close_lane": _for_lane(orders.CloseLane, "is closed"),
        "open_lane": _for_lane(orders.OpenLane, "is open"),
    }


def _for_robot(order: Callable[[str], orders.Order], answer: str) -> _Offer:
    return _Offer(NamedRobot, lambda request: order(request.name), "{0.name} " + answer)


def _for_lane(order: Callable[[str, str], orders.Order], answer: str) -> _Offer:
    lane = "the lane between {0.start} and {0.end} "
    return _Offer(NamedLane, lambda request: order(request.start, request.end), lane + answer)


def _offline_order(request: Any) -> orders.Order:
    point = (request.x, request.y) if request.has_point else None
    where = place_or_point(request.place, point, "the position")
    return orders.DeclareOffline(request.name, where or None)


class OperatorServices:
    """Each order takes effect at once, and is answered when the journal on disk holds it.

    A standby has no services at all, or a client might find those first and never get an answer.
    """

    def __init__(
        self,
        node: Node,
        service: FleetService,
        journal: JournalKeeper,
        load_robot: Callable[[str], Robot],
    ) -> None:
        self._node = node
        self._fleet = service
        self._journal = journal
        self._offers = _offers(load_robot)
        self._ros_services: list[Service] = []
        self._unanswered = 0

    def update(self) -> None:
        """Offer the services while this manager answers users, and withdraw them otherwise."""
        if self._fleet.answers_users:
            if not self._ros_services:
                self._offer_all()
        elif not self._unanswered:
            while self._ros_services:
                self._node.destroy_service(self._ros_services.pop())

    def _offer_all(self) -> None:
        others = list(self._node.services)
        for name, offer in self._offers.items():
            self._offer(name, offer)
        # These come last: a client's `Echo` takes their answer as proof of having found all.
        ParameterService(self._node)
        self._ros_services = [service for service in self._node.services if service not in others]

    def _offer(self, name: str, offer: _Offer) -> None:
        async def serve(request: Any, response: Any) -> Any:
            self._unanswered += 1
            try:
                response.message = await self._carry_out(offer, request)
                response.success = True
            except InputError as error:
                response.message = str(error)
                response.success = False
            finally:
                self._unanswered -= 1
            self._node.get_logger().info(f"{name}: {response.message}")
            return response

        group = ReentrantCallbackGroup()
        self._node.create_service(offer.service_type, f"~/{name}", serve, callback_group=group)

    async def _carry_out(self, offer: _Offer, request: Any) -> str:
        if not self._fleet.answers_users:
            raise InputError(_SUPERSEDED)
        order = offer.order(request)
        self._fleet.submit(order)
        answer = offer.answer.format(request)
        if isinstance(order, orders.DeclareOffline):
            answer += self._offline_details(order.robot)
        self._journal.store()
        edition = self._journal.edition
        problem = await self._journal.store_and_wait()
        # An order such as `remove` may let another manager take charge before the disk is done.
        if not self._fleet.answers_users and not self._journal.was_taken_over(edition):
            raise InputError(_SUPERSEDED)
        return f"{answer}, but {UNSTORED}{problem}" if problem else answer

    def _offline_details(self, robot: str) -> str:
        status = self._fleet.robot_status(robot, steady_now(self._node))
        details = f", and an obstacle at ({status.x:.1f}, {status.y:.1f}) until it reports"
        if is_silent(status.link_age, self._fleet.scenario.command_lifetime):
            return details
        return (
            f"{details}; it has reported just now, so it goes on unless it is off (hold stops it)"
        )
