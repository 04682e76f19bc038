"""`stop`, `hold`, `close-lane` and the like: each calls one service of a running manager."""

from argparse import Namespace

from .exit_status import REFUSED
from .fleet import chosen_fleet
from .terminal import print_answer, sendable


def run(arguments: Namespace) -> int:
    given = (getattr(arguments, key, None) for key in ("robot", "start", "end"))
    names = [sendable(name) for name in given if name is not None]
    service = arguments.command.replace("-", "_")
    if service == "resume" and names:
        service = "resume_robot"
    with chosen_fleet(arguments.demo, harmless=service in ("stop", "hold")) as fleet:
        from ..nodes.operator_client import OperatorClient  # Only now is ROS known to be there.

        with OperatorClient.connected(arguments.namespace, arguments.timeout) as client:
            done, message = client.order(service, *names)
    return print_answer(fleet, message, 0 if done else REFUSED)
