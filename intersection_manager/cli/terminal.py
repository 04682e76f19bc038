"""Text on its way between the terminal and a running manager."""

import sys

from ..errors import InputError


def printable(text: str) -> str:
    """Names and faults come over the network, and must not be able to steer the terminal."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def answer(fleet: str, message: str, status: int) -> int:
    """Print the manager's `message`, with the `fleet` if there can be a doubt."""
    line = f"{message} [{fleet}]" if fleet else message
    print(printable(line), file=sys.stderr if status else None)
    return status


def sendable(name: str) -> str:
    """Bytes that are no UTF-8 reach Python as surrogates, on which ROS's messages crash."""
    if any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError(f"'{printable(name)}' is not UTF-8 text")
    return name
