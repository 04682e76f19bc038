"""The process of each node, with all its parameters and topics settled. No ROS."""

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
"""Where a node is not named after its executable."""

BASE_TOPICS = ("cmd_vel", "odom")


@dataclass(frozen=True)
class BaseTopics(Parameters):
    """Given like parameters of the controller, and carried out by remapping."""

    cmd_vel_topic: str = parameter("cmd_vel", "Where the base listens, in the robot's namespace.")
    odom_topic: str = parameter("odom", "Where the base's odometry is, in the robot's namespace.")


@dataclass(frozen=True)
class RosParameters(Parameters):
    """Those that rclpy gives every node."""

    use_sim_time: bool = parameter(False, "Follow `/clock` instead of the system's time.")
    start_type_description_service: bool = parameter(True, "Offer `~/get_type_description`.")


class Process(NamedTuple):
    executable: str
    parameters: dict[str, Any]
    namespace: str | None = None
    """From the root, without the leading slash."""
    remappings: Sequence[Remapping] = ()


def node_name(namespace: str, executable: str) -> str:
    return join(namespace, NODE_NAMES.get(executable, executable))


def manager_process(settings: Settings) -> Process:
    parameters = settings.read(ManagerParameters, node_name(settings.namespace, "manager"))
    return _process(settings, settings.namespace, "manager", parameters)


def robot_processes(settings: Settings, namespace: str, robot: str) -> list[Process]:
    """A controller, and a watchdog that guards the very `cmd_vel` that it sends."""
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
    """Simulated bases on the topics of the controllers among `others`."""
    process = _process(settings, settings.namespace, "robots", parameters)
    if parameters.lockstep:  # They are the clock.
        process.parameters["use_sim_time"] = False
    moved = [
        (usual, topic)
        for controller in controllers(others)
        for name, topic in controller.remappings
        if topic != (usual := join(controller.namespace or "", name))
    ]
    return process._replace(remappings=moved)


def controllers(processes: Sequence[Process]) -> list[Process]:
    return [process for process in processes if process.executable == "controller"]


def check_topics_apart(processes: Sequence[Process]) -> None:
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
    if (entry := settings.find(f"{name}_topic", controller)) and entry.node.value:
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
    settings.check_sections(node, [*values, *(f.name for kind in also_known for f in fields(kind))])
    return Process(executable, values, namespace.lstrip("/") or None)
