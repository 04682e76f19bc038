"""The operator's services."""

from collections.abc import Callable
from typing import Any

from rclpy.node import Node
from std_srvs.srv import Trigger

from ...errors import InputError
from ...management.manager import Manager
from ..messages import NamedRobot


def offer_services(
    node: Node, manager: Manager, add: Callable[[str], None], remove: Callable[[str], None]
) -> None:
    offer(node, Trigger, "stop", lambda _: manager.stop(), "the fleet is stopping")
    offer(node, Trigger, "resume", lambda _: manager.resume(), "the fleet resumes")
    offer(node, NamedRobot, "hold", lambda r: manager.hold(r.name), "{0.name} is held")
    offer(node, NamedRobot, "release", lambda r: manager.release(r.name), "{0.name} is released")
    offer(node, NamedRobot, "add", lambda r: add(r.name), "{0.name} is added")
    offer(node, NamedRobot, "remove", lambda r: remove(r.name), "{0.name} is removed")


def offer(node: Node, kind: Any, name: str, act: Callable[[Any], object], done: str) -> None:
    """A service that calls `act` with the request, and answers `done` or the `InputError`."""

    def serve(request: Any, response: Any) -> Any:
        try:
            act(request)
            response.success, response.message = True, done.format(request)
        except InputError as error:
            response.success, response.message = False, str(error)
        node.get_logger().info(f"{name}: {response.message}")
        return response

    node.create_service(kind, f"~/{name}", serve)
