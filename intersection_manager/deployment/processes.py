"""Describes the process of each node, with all its parameters and topics settled."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple

from ..errors import InputError
from .names import Remapping, full_topic, join, remapped
from .parameters import (
    BaseParameters,
    ControllerParameters,
    ManagerParameters,
    Parameters,
    RobotsParameters,
    parameter,
)
from .settings import Settings

NODE_NAMES = {"manager": "intersection_manager"}
"""The nodes that are not named after their executables."""

BASE_TOPICS = ("cmd_vel", "odom")


@dataclass(frozen=True)
class BaseTopics(Parameters):
    """The base's topics. They are given like the controller's parameters, and become remappings."""

    cmd_vel_topic: str = parameter(
        "Where the base listens, in the robot's namespace.", default="cmd_vel"
    )
    odom_topic: str = parameter(
        "Where the base's odometry is, in the robot's namespace.", default="odom"
    )


@dataclass(frozen=True)
class RosParameters(Parameters):
    """The parameters that rclpy gives every node."""

    use_sim_time: bool = parameter("Follow `/clock` instead of the system's time.", default=False)
    start_type_description_service: bool = parameter(
        "Offer `~/get_type_description`.", default=True
    )


class Process(NamedTuple):
    """One node that a launch file starts."""

    executable: str
    parameters: dict[str, Any]
    namespace: str | None = None
    """The namespace from the root, without the leading slash."""
    remappings: Sequence[Remapping] = ()


def node_name(namespace: str, executable: str) -> str:
    return join(namespace, NODE_NAMES.get(executable, executable))


def manager_process(settings: Settings) -> Process:
    parameters = settings.read(ManagerParameters, node_name(settings.namespace, "manager"))
    return _process(settings, settings.namespace, "manager", parameters)


def robot_processes(settings: Settings, namespace: str, robot: str) -> list[Process]:
    """Return a robot's controller, and a watchdog that guards the same `cmd_vel`."""
    node = node_name(namespace, "controller")
    parameters = replace(settings.read(ControllerParameters, node), robot=robot)
    cmd_vel, odom = ((name, _base_topic(settings, node, name)) for name in BASE_TOPICS)
    controller = _process(settings, namespace, "controller", parameters, BaseTopics)
    watchdog = _process(settings, namespace, "watchdog", BaseParameters(parameters.stamped))
    return [
        controller._replace(remappings=[cmd_vel, odom]),
        watchdog._replace(remappings=[cmd_vel]),
    ]


def bases_process(
    settings: Settings, parameters: RobotsParameters, others: Sequence[Process]
) -> Process:
    """Return the simulated bases, remapped to the topics of the controllers among `others`."""
    process = _process(settings, settings.namespace, "robots", parameters)
    if parameters.lockstep:  # This node then publishes the clock itself.
        process.parameters["use_sim_time"] = False
    moved = []
    for controller in controllers(others):
        for name, topic in controller.remappings:
            usual = join(controller.namespace or "", name)
            if topic != usual:
                moved.append((usual, topic))
    return process._replace(remappings=moved)


def controllers(processes: Sequence[Process]) -> list[Process]:
    return [process for process in processes if process.executable == "controller"]


def check_topics_apart(processes: Sequence[Process]) -> None:
    """Raise an `InputError` if two robots would use the same `cmd_vel` or `odom`."""
    users: dict[str, str] = {}
    for controller in controllers(processes):
        robot = controller.parameters["robot"]
        for _, topic in controller.remappings:
            if users.setdefault(topic, robot) != robot:
                raise InputError(
                    f"{users[topic]} and {robot} would both use {topic}: "
                    "without the leading slash, a topic lies in each robot's own namespace"
                )


def _base_topic(settings: Settings, controller: str, name: str) -> str:
    entry = settings.find(f"{name}_topic", controller)
    if entry and entry.node.value:
        with entry.blamed():
            return full_topic(str(entry.node.value), controller)
    return remapped(name, controller, settings.scope.remappings)


def _process(
    settings: Settings,
    namespace: str,
    executable: str,
    parameters: Parameters,
    *also_known: type[Parameters],
) -> Process:
    node = node_name(namespace, executable)
    values = asdict(parameters) | asdict(settings.read(RosParameters, node))
    known = [*values, *(field.name for kind in also_known for field in fields(kind))]
    settings.check_sections(node, known)
    return Process(
        executable=executable, parameters=values, namespace=namespace.lstrip("/") or None
    )
