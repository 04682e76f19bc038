"""Lets commands find the demos that this user runs on this computer. No ROS."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from .loopback import DOMAINS


@contextmanager
def known_as_demo(domain: int) -> Iterator[None]:
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sign:
        sign.bind(_address(domain))
        yield


def running_demos() -> list[int]:
    """Their ROS domains."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as probe:
        return sorted(domain for domain in DOMAINS if probe.connect_ex(_address(domain)) == 0)


def _address(domain: int) -> str:
    """An abstract one: unlike a file, it goes with its process, even one that is killed."""
    return f"\0intersection_manager-demo-{os.getuid()}-{domain}"
