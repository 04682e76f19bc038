"""The command line. Exit status: 0 fine, 1 collision, deadlock or fault, 2 bad input."""

import math
import os
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

from ..controller.localisation.localiser import POSE_TIMEOUT
from ..deployment.parameters import POSE_SOURCES
from ..errors import InputError
from ..input_files import recording_inputs
from ..site import limits
from ..site.io.models import READY_MODELS
from ..site.scenario import POLICIES
from .exit_status import BAD_INPUT, BROKEN_PIPE, INTERRUPTED

_ANGLE_ROUNDING = 1e-3
"""A full turn may be given as 6.284 [rad]."""


class _Order(NamedTuple):
    """A command that only calls one service of the manager, and its positional arguments."""

    purpose: str
    arguments: tuple[str, ...] = ()


_ROBOT = ("robot",)
_LANE = ("start", "end")
_ORDERS = {
    "cancel": _Order("end a robot's missions", _ROBOT),
    "stop": _Order("have every robot brake and stay; this is no emergency stop"),
    "resume": _Order("end a stop and clear all faults, or clear one robot's fault"),
    "hold": _Order("have one robot brake and stay", _ROBOT),
    "manual": _Order("hold a robot, and hand it to a joystick", _ROBOT),
    "release": _Order("end hold or manual", _ROBOT),
    "add": _Order("take on a robot that has been added to the scenario file", _ROBOT),
    "remove": _Order("free the space of a robot that is off the floor", _ROBOT),
    "close-lane": _Order("keep missions off the lane between two places", _LANE),
    "open-lane": _Order("let missions use a closed lane again", _LANE),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command in `argv`, by default the process's own, and return its exit status."""
    arguments = _parser().parse_args(argv)
    try:
        # A command's module is imported on demand, since only some need ROS or matplotlib.
        module = "order" if arguments.command in _ORDERS else arguments.command
        with recording_inputs():
            status: int = import_module(f".{module}", __package__).run(arguments)
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough, as with `| head`. Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return status


def _parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="intersection-manager",
        description="Coordinate robots on paths and lanes, with no collision and no deadlock.",
        epilog="Exit status: 0 fine, 1 collision, deadlock or fault, 2 bad input.",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")

    demo = command("demo", "run simulated robots over real ROS 2")
    demo.add_argument("scenario", nargs="?", help="default: the bundled lab")
    _add_run_options(demo)
    demo.add_argument(
        "--keep-running", action="store_true", help="wait for goals and orders, until Ctrl-C"
    )

    simulate = command("simulate", "run a scenario without ROS, as fast as it goes")
    simulate.add_argument("scenario")
    _add_run_options(simulate)
    simulate.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    simulate.add_argument("--policy", choices=POLICIES, help="default: the scenario's")
    simulate.add_argument(
        "--realistic", action="store_true", help="run what the ROS nodes run, and check the bounds"
    )

    check = command("check", "say whether a scenario can run")
    check.add_argument("scenario")
    check.add_argument("--plot", metavar="F.png", help="draw the site with its conflict zones")
    _add_verbose_option(check)

    _add_init_options(command("init", "write a first scenario for a map or a waypoint file"))

    replay = command("replay", "turn a trace into a page for the browser, or an animation")
    replay.add_argument("scenario")
    replay.add_argument("trace")
    replay.add_argument("-o", "--output", required=True, metavar="F.html", help="or F.gif")
    for flag, name, default in [("--from", "start", -math.inf), ("--to", "end", math.inf)]:
        replay.add_argument(
            flag, dest=name, type=float, default=default, metavar="S", help=f"{name} at this time"
        )

    _add_status_options(command("status", "show what each robot of a running manager is doing"))
    _add_send_options(command("send", "send a robot of a running manager to a place or a point"))
    for name, (purpose, positionals) in _ORDERS.items():
        order = command(name, purpose)
        for positional in positionals:
            order.add_argument(positional)
        if name == "resume":
            order.add_argument("robot", nargs="?", help="default: the whole fleet")
        _add_fleet_options(order)
    _add_offline_options(command("offline", "go on without a robot that is switched off"))
    _add_measure_options(command("measure", "drive one robot through short runs; print its model"))
    return parser


def _add_run_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=_seconds, metavar="S", help="end after S simulated seconds"
    )
    parser.add_argument(
        "--trace", metavar="F.csv", help="write every robot's true state, each step"
    )
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    _add_verbose_option(parser)


def _add_verbose_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--verbose", action="store_true", help="list what is added to the models for real control"
    )


def _add_init_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("map", help="a Nav2 map.yaml or route graph, an Open-RMF map, a SUMO network or waypoints")
    add("-o", "--output", metavar="SCENARIO", help="default: site.yaml")
    add("--keepout", metavar="MASK", help="a Nav2 keep-out mask for an occupancy map, as its YAML")
    add(
        "--robots",
        type=_count_between(1, limits.ROBOTS),
        metavar="N",
        help="default: to suit the map",
    )
    add(
        "--missions",
        type=_count_between(0, 100_000),
        metavar="M",
        help="in all; default: 5 a robot",
    )
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--level", help="default: the one with the most lanes")
    add("--graph", help="default: the one with the most lanes")
    add("--model", help=f"{', '.join(READY_MODELS)} or a file of models; default: to suit the map")
    add("--force", action="store_true", help="replace SCENARIO if it exists")


def _add_status_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--once", action="store_true", help="print one table; the default off a terminal"
    )
    _add_fleet_options(parser)


def _add_send_options(parser: ArgumentParser) -> None:
    _allow_negative_numbers(parser)
    parser.epilog = "Exit status: 0 there, 1 refused, 2 bad input or no manager, 3 cancelled."
    add = parser.add_argument
    add("robot")
    add("target", nargs="+", metavar="PLACE | X Y", help="a place, or a point in the site's frame")
    add("--yaw", type=_radians, metavar="RAD", help="the heading to turn to there")
    add("--within", type=_seconds, metavar="S", help="give up if it is not there by then")
    add("--stay", action="store_true", help="it is not sent aside until its next mission")
    add("--no-wait", action="store_true", help="return once the manager has the mission")
    _add_fleet_options(parser)


def _add_offline_options(parser: ArgumentParser) -> None:
    _allow_negative_numbers(parser)
    add = parser.add_argument
    add("robot")
    add("where", nargs="*", default=[], metavar="PLACE | X Y", help="default: as last seen")
    _add_fleet_options(parser)


def _allow_negative_numbers(parser: ArgumentParser) -> None:
    # Before Python 3.14, argparse takes -1e-3 and -1. for options.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def _add_fleet_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--demo", action=BooleanOptionalAction, help="the demo on this computer, or not that")
    add("--namespace", default="/", metavar="NS", help="the manager's; default: /")
    add("--timeout", type=_seconds, default=10.0, metavar="S", help="to find it; default: 10")


def _add_measure_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    radius = _number_between(*limits.BODY, "m")
    length = _number_between(0.1, 100.0, "m")
    speed = _number_between(0.1, 10.0, "m/s")
    yaw_rate = _number_between(0.2, 10.0, "rad/s")
    add("--radius", type=radius, required=True, metavar="M", help="of the body, about its axle")
    add("--max-speed", type=speed, required=True, metavar="M/S", help="of the fastest runs")
    add("--max-yaw-rate", type=yaw_rate, default=1.0, metavar="RAD/S", help="default: 1")
    add("--length", type=length, metavar="M", help="of the lane; default: 5 s at full speed")
    add("--reverse", action="store_true", help="back along the lane, instead of turning round")
    add("--namespace", default="/", metavar="NS", help="the robot's; default: /")
    add("--unstamped", action="store_true", help="send Twist, not TwistStamped")
    add("--cmd-vel-topic", default="cmd_vel", metavar="TOPIC", help="default: cmd_vel")
    add("--odom-topic", default="odom", metavar="TOPIC", help="default: odom")
    add("--pose-source", choices=POSE_SOURCES, default="odom", help="as the controller's")
    add("--pose-topic", default="pose", metavar="TOPIC", help="default: pose")
    timeout = _number_between(0.05, 0.5, "s")
    add("--pose-timeout", type=timeout, default=POSE_TIMEOUT, metavar="S", help="default: 0.2")
    add("--site-frame", default="map", metavar="FRAME", help="default: map")
    add("--use-sim-time", action="store_true", help="follow /clock")
    add("--name", default="measured", help="of the model; default: measured")
    add("-y", "--yes", action="store_true", help="the floor is free: do not ask")


def _number_between(least: float, most: float, unit: str) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not least <= _number_or_nan(text) <= most:
            raise ArgumentTypeError(f"'{text}' is not a number from {least:g} to {most:g} {unit}")
        return float(text)

    return number


def _count_between(least: int, most: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise ArgumentTypeError(f"'{text}' is not a whole number from {least} to {most:,}")
        return int(text)

    return count


def _seconds(text: str) -> float:
    if not 0 < _number_or_nan(text) < math.inf:
        raise ArgumentTypeError(f"'{text}' is not a positive number of seconds")
    return float(text)


def _radians(text: str) -> float:
    if not abs(_number_or_nan(text)) <= math.tau + _ANGLE_ROUNDING:
        raise ArgumentTypeError(f"'{text}' is not an angle in radians, of at most a full turn")
    return float(text)


def _number_or_nan(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
