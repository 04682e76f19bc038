"""Starts node processes that can reach no real robot, and that end with their parent."""

import ctypes
import os
import random
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from ..errors import InputError
from .distribution import require_supported_ros

DOMAINS: tuple[int, ...] = (*range(215, 232), *range(80, 102))
"""These ROS domains are seldom chosen, and their ports lie outside Linux's ephemeral range."""

_NETWORK_VARIABLES = (
    "CYCLONEDDS_URI",
    "FASTDDS_BUILTIN_TRANSPORTS",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS2_EASY_MODE",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "ROS_SECURITY_ENABLE",
    "ROS_STATIC_PEERS",
)
"""Any of these could lead DDS beyond the loopback interface, so they are unset."""

_PR_SET_PDEATHSIG = 1


@contextmanager
def private_domain() -> Iterator[int]:
    """Make this process and its children use DDS on loopback, in a free domain; yield that."""
    with socket.socket(type=socket.SOCK_DGRAM) as reservation:
        domain = _reserve_domain(reservation)
        with on_loopback(domain):
            yield domain


@contextmanager
def on_loopback(domain: int) -> Iterator[None]:
    """Make this process and its children use DDS on loopback, in `domain`."""
    require_supported_ros()  # An older release would ignore the discovery range.
    saved = dict(os.environ)
    for name in _NETWORK_VARIABLES:
        os.environ.pop(name, None)
    if "zenoh" in os.environ.get("RMW_IMPLEMENTATION", ""):  # Its router may lead anywhere.
        del os.environ["RMW_IMPLEMENTATION"]
    os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(saved)


def _reserve_domain(reservation: socket.socket) -> int:
    for domain in random.sample(DOMAINS, len(DOMAINS)):
        first_port = 7400 + 250 * domain
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        with suppress(OSError):
            # DDS takes the first port, or one of those from the tenth on; never the ninth.
            for port in (first_port, *range(first_port + 10, first_port + 74)):
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", port))
            reservation.bind(("127.0.0.1", first_port + 9))
            return domain
    raise InputError("found no ROS domain that is free on this machine's loopback interface")


def ros_arguments(parameters: Mapping[str, object]) -> list[str]:
    """Return the arguments that set `parameters`. Text is quoted, since ROS reads it as YAML."""
    arguments = ["--ros-args"]
    for name, value in parameters.items():
        if isinstance(value, str):
            text = "'" + value.replace("'", "''") + "'"
        else:
            text = str(value).lower()
        arguments += ["-p", f"{name}:={text}"]
    return arguments


def start_node(
    node: str, arguments: Sequence[str], output: IO[str] | None = None
) -> "subprocess.Popen[bytes]":
    """Start an executable of `nodes`. Ctrl-C does not reach it; the death of its parent does."""
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(
        [sys.executable, "-m", f"intersection_manager.nodes.{node}", *arguments],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        cwd=Path(__file__).parents[2],  # The node then runs this very code, installed or not.
        stdin=subprocess.DEVNULL,
        stdout=output or sys.__stderr__,
        stderr=output,
        start_new_session=True,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
    )


def end_nodes(processes: Sequence["subprocess.Popen[bytes]"], timeout: float = 10.0) -> None:
    """Ask each process to end, and kill any that has not ended after `timeout` [s]."""
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)
    for process in processes:
        try:
            process.wait(timeout)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
