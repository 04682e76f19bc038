"""`stop`, `hold`, `close-lane` and the like: each calls one service of a running manager."""

import sys
from argparse import Namespace

from ..errors import InputError
from .fleet import chosen_fleet
from .status_table import as_text

REFUSED = 1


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
    return answer(fleet, message, 0 if done else REFUSED)


def answer(fleet: str, message: str, status: int) -> int:
    """Print the manager's `message`, with the `fleet` if there can be a doubt."""
    print(
        as_text(f"{message} [{fleet}]" if fleet else message), file=sys.stderr if status else None
    )
    return status


def sendable(name: str) -> str:
    """Bytes that are no UTF-8 reach Python as surrogates, on which ROS's messages crash."""
    if any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError(f"'{as_text(name)}' is not UTF-8 text")
    return name
