"""Lets commands find the demos that this user runs on this computer."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from .loopback import DOMAINS


@contextmanager
def known_as_demo(domain: int) -> Iterator[None]:
    """Make `running_demos` list this ROS domain while the context lasts."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as marker:
        marker.bind(_address(domain))
        yield


def running_demos() -> list[int]:
    """Return the ROS domains of the demos that are running."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        return sorted(domain for domain in DOMAINS if probe.connect_ex(_address(domain)) == 0)


def _address(domain: int) -> str:
    """Return an abstract socket address. Unlike a file, it vanishes with a killed process."""
    return f"\0intersection_manager-demo-{os.getuid()}-{domain}"
