"""`offline`: tell a running manager that a robot is switched off, and where it stands."""

from argparse import Namespace

from ..errors import InputError
from .exit_status import REFUSED
from .fleet import chosen_fleet
from .send import read_target
from .terminal import print_answer, sendable


def run(arguments: Namespace) -> int:
    robot = sendable(arguments.robot)
    where = read_target(arguments.where, "the position", advice="") if arguments.where else None
    if where == "":  # The service would read it as no place at all.
        raise InputError("the name of the place is empty")
    with chosen_fleet(arguments.demo, harmless=False) as fleet:
        from ..nodes.operator_client import OperatorClient  # Only now is ROS known to be there.

        with OperatorClient.connected(arguments.namespace, arguments.timeout) as client:
            done, message = client.offline(robot, where)
    return print_answer(fleet, message, 0 if done else REFUSED)
