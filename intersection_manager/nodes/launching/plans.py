"""Which processes each launch file starts, and with what parameters. No ROS."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ...errors import InputError
from ..parameters import (
    BaseParameters,
    ControllerParameters,
    ManagerParameters,
    Parameters,
    RobotsParameters,
)
from ..scenario import load_fleet, robot_named

Declared = TypeVar("Declared", bound=Parameters)
Arguments = Mapping[str, str]

AFRESH = {"state_folder": ""}
"""For robots that begin on their starts with every launch: no journal is stored or read."""


class Process(NamedTuple):
    executable: str
    parameters: dict[str, Any]
    namespace: str | None = None


class Argument(NamedTuple):
    """A launch argument. One with no `default` is required."""

    name: str
    default: str | None
    description: str


class Plan(NamedTuple):
    arguments: list[Argument]
    processes: Callable[[Arguments], list[Process]]


def manager(given: Arguments) -> list[Process]:
    parameters = read_parameters(ManagerParameters, given)
    load_fleet(parameters.scenario, simulated=parameters.simulated)
    return [_process("manager", parameters, given)]


def controller(given: Arguments) -> list[Process]:
    parameters = read_parameters(ControllerParameters, given)
    scenario = load_fleet(parameters.scenario, simulated=parameters.simulated)
    return _on_robot(robot_named(scenario, parameters.robot).name, parameters, given)


def fleet(given: Arguments) -> list[Process]:
    parameters = read_parameters(ControllerParameters, given)
    processes = [_process("manager", read_parameters(ManagerParameters, given), given)]
    for robot in load_fleet(parameters.scenario, simulated=parameters.simulated).robots:
        processes += _on_robot(robot.name, parameters, given)
    return processes


def simulation(given: Arguments) -> list[Process]:
    robots = read_parameters(RobotsParameters, given)
    others = {**given, "simulated": "true", "use_sim_time": str(robots.lockstep)}
    return [Process("robots", asdict(robots)), *fleet(others | AFRESH)]


def is_set(switch: str, given: Arguments) -> bool:
    value = _parse(given.get(switch, "false"), bool)
    if not isinstance(value, bool):
        raise InputError(f"{switch} must be true or false, not {value!r}")
    return value


def _on_robot(name: str, parameters: ControllerParameters, given: Arguments) -> list[Process]:
    return [
        _process("controller", replace(parameters, robot=name), given, name),
        _process("watchdog", BaseParameters(parameters.stamped), given, name),
    ]


def _process(
    executable: str, parameters: Parameters, given: Arguments, namespace: str | None = None
) -> Process:
    sim_time = is_set("use_sim_time", given)
    return Process(executable, asdict(parameters) | {"use_sim_time": sim_time}, namespace)


def read_parameters(kind: type[Declared], given: Arguments) -> Declared:
    values = {
        f.name: _parse(given[f.name], type(f.default)) for f in fields(kind) if f.name in given
    }
    # A shell does not expand the tilde in scenario:=~/lab.yaml.
    values["scenario"] = str(Path(given["scenario"]).expanduser().absolute())
    return kind(**values)


def _parse(text: str, kind: type) -> Any:
    """The value that `text` stands for, or else the text itself, for `Parameters` to refuse."""
    if kind is bool:
        return {"true": True, "false": False}.get(text.lower(), text)
    try:
        return kind(text)
    except ValueError:
        return text


def launch_arguments(kind: type[Parameters], *omitted: str) -> list[Argument]:
    return [
        Argument(f.name, str(f.default).lower() or None, f.metadata["description"])
        for f in fields(kind)
        if f.name not in omitted
    ]


_SIM_TIME = Argument("use_sim_time", "false", "Follow `/clock` instead of the system's time.")

RVIZ = Argument("rviz", "false", "Also open RViz, on the live picture.")

MANAGER = Plan([*launch_arguments(ManagerParameters), _SIM_TIME, RVIZ], manager)
CONTROLLER = Plan([*launch_arguments(ControllerParameters), _SIM_TIME], controller)
FLEET = Plan(
    [
        *launch_arguments(ControllerParameters, "robot", "simulated"),
        *launch_arguments(ManagerParameters, "scenario", "simulated", "site_frame"),
        _SIM_TIME,
        RVIZ,
    ],
    fleet,
)
SIMULATION = Plan([*launch_arguments(RobotsParameters), RVIZ], simulation)
