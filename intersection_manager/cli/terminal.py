"""Checks and prints text on its way between the terminal and a running manager."""

import sys
from collections.abc import Iterable

from ..errors import InputError


def printable(text: str) -> str:
    """Escape control characters, so that text from the network cannot steer the terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def print_answer(fleet: str, message: str, status: int) -> int:
    """Print a `message`, with the `fleet`'s title if it has one, and return the exit `status`."""
    line = f"{message} [{fleet}]" if fleet else message
    print(printable(line), file=sys.stderr if status else None)
    return status


def print_details(lines: Iterable[str], verbose: bool) -> None:
    """Print the lines that only `--verbose` shows, apart from the command's own output."""
    if verbose:
        for line in lines:
            print(line, file=sys.stderr)


def sendable(name: str) -> str:
    """Return the name, unless it has bytes that are not UTF-8.

    Such bytes reach Python as surrogates, on which ROS's messages crash.
    """
    if any("\ud800" <= letter <= "\udfff" for letter in name):
        raise InputError(f"'{printable(name)}' is not UTF-8 text")
    return name
