"""Says which arguments each launch file takes, and which processes it starts."""

from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import NamedTuple

from ..errors import InputError
from ..site.scenario import Scenario
from .names import enter, join
from .parameters import (
    ControllerParameters,
    FleetParameters,
    ManagerParameters,
    Parameters,
    RobotsParameters,
)
from .processes import (
    BaseTopics,
    Process,
    RosParameters,
    bases_process,
    check_topics_apart,
    manager_process,
    node_name,
    robot_processes,
)
from .scenario import OFFICE, load_fleet, robot_named
from .settings import TOP, Arguments, Scope, Settings

SIMULATED = {"scenario": str(OFFICE), "state_folder": ""}
"""The defaults for simulated robots. They begin on their starts each time, and need no journal."""

_SHARED = {"scenario": str, "simulated": bool, "use_sim_time": bool}
"""The parameters on which all nodes must agree."""


class Argument(NamedTuple):
    """A launch argument. Its `default` is only shown: it must not override a parameter file."""

    name: str
    default: str
    description: str


class LaunchPlan(NamedTuple):
    """The arguments of a launch file, and the function that turns their values into processes."""

    arguments: list[Argument]
    processes: Callable[[Arguments, Scope], list[Process]]


def manager(given: Arguments, scope: Scope = TOP) -> list[Process]:
    """Return the process of `manager.launch.py`, for the `given` arguments."""
    settings = Settings(given, scope)
    node = node_name(settings.namespace, "manager")
    _share(settings, [node], [_any_controller(settings)])
    _load(settings, node)
    return [manager_process(settings)]


def controller(given: Arguments, scope: Scope = TOP) -> list[Process]:
    """Return the processes of `controller.launch.py`: one robot's controller and watchdog."""
    settings = Settings(given, scope)
    named = settings.read(ControllerParameters, node_name(settings.namespace, "controller")).robot
    robot = named or settings.namespace.rpartition("/")[2]
    if not robot:
        raise InputError(
            "no robot is given: set robot:=NAME, or launch it in the robot's namespace"
        )
    namespace = enter(settings.namespace, robot)
    nodes = _nodes_of_robot(namespace)
    _share(settings, nodes, [node_name(namespace.rpartition("/")[0], "manager")])
    scenario = _load(settings, nodes[0], walls=False)  # A robot need not have the occupancy map.
    return robot_processes(settings, namespace, robot_named(scenario, robot).name)


def fleet(given: Arguments, scope: Scope = TOP) -> list[Process]:
    """Return the processes of `fleet.launch.py`: the manager, the controllers and the watchdogs."""
    settings = Settings(given, scope)
    share_in_fleet(settings)
    return fleet_processes(settings)


def simulation(given: Arguments, scope: Scope = TOP) -> list[Process]:
    """Return the processes of `simulation.launch.py`: the simulated bases, and a whole fleet."""
    settings = Settings(given, scope, SIMULATED)
    node = node_name(settings.namespace, "robots")
    scenario = share_in_fleet(settings, node)
    settings.force("simulated", value=True, reason="the robots are")
    on_robots = [
        _nodes_of_robot(join(settings.namespace, robot.name))[0] for robot in scenario.robots
    ]
    settings.share("stamped", bool, [node, *on_robots])  # One node simulates all their bases.
    bases = settings.read(RobotsParameters, node)
    sim_time = settings.switch("use_sim_time")
    if sim_time is False and not settings.find("lockstep", node):
        bases = replace(bases, lockstep=False)
    if bases.lockstep:
        settings.force("use_sim_time", value=True, reason="lockstep needs it")
    others = fleet_processes(settings)
    return [bases_process(settings, bases, others), *others]


def share_in_fleet(settings: Settings, *others: str) -> Scenario:
    """Share the parameters on which a fleet and the `others` must agree. Return the scenario."""
    nodes = [node_name(settings.namespace, "manager"), *others]
    _share(settings, nodes, [_any_controller(settings)])
    scenario = load_fleet(settings.read(FleetParameters, nodes[0]).scenario, simulated=True)
    for robot in scenario.robots:  # Only the scenario tells which nodes there are.
        nodes += _nodes_of_robot(join(settings.namespace, robot.name))
    _share(settings, nodes)
    return scenario


def fleet_processes(settings: Settings) -> list[Process]:
    processes = [manager_process(settings)]
    for robot in _load(settings, node_name(settings.namespace, "manager")).robots:
        processes += robot_processes(settings, join(settings.namespace, robot.name), robot.name)
    check_topics_apart(processes)
    return processes


def _share(settings: Settings, nodes: Sequence[str], or_else: Sequence[str] = ()) -> None:
    for name, kind in _SHARED.items():
        if not settings.share(name, kind, nodes):
            settings.share(name, kind, or_else)
    settings.switch("use_sim_time")  # This refuses a value that is neither true nor false.


def _load(settings: Settings, node: str, walls: bool = True) -> Scenario:
    parameters = settings.read(FleetParameters, node)
    return load_fleet(parameters.scenario, simulated=parameters.simulated, walls=walls)


def _nodes_of_robot(namespace: str) -> list[str]:
    return [node_name(namespace, executable) for executable in ("controller", "watchdog")]


def _any_controller(settings: Settings) -> str:
    return join(settings.namespace, "*", "controller")


def launch_arguments(
    *kinds: type[Parameters], omitted: Sequence[str] = (), defaults: Arguments | None = None
) -> list[Argument]:
    """Return an argument for each parameter of `kinds`, and those that every launch file has."""
    hidden = {*omitted, "start_type_description_service"}
    arguments = {}
    for kind in (*kinds, RosParameters):
        for field in fields(kind):
            if field.name in hidden:
                continue
            default = str(field.default)
            if isinstance(field.default, bool):
                default = default.lower()
            arguments[field.name] = Argument(
                name=field.name,
                default=(defaults or {}).get(field.name, default),
                description=field.metadata["description"],
            )
    return [*arguments.values(), _PARAMS_FILE, _NAMESPACE]


def fleet_arguments(*others: type[Parameters], defaults: Arguments | None = None) -> list[Argument]:
    """Return the arguments of a launch file that starts a whole fleet."""
    kinds = ManagerParameters, ControllerParameters, BaseTopics, *others
    return [*launch_arguments(*kinds, omitted=("robot", "simulated"), defaults=defaults), RVIZ]


_PARAMS_FILE = Argument(
    name="params_file", default="", description="A ROS parameter file. Arguments override it."
)
_NAMESPACE = Argument(
    name="namespace",
    default="",
    description="Where the nodes go; each robot has its own within it.",
)
RVIZ = Argument(name="rviz", default="false", description="Also open RViz, on the live picture.")

MANAGER = LaunchPlan(arguments=[*launch_arguments(ManagerParameters), RVIZ], processes=manager)
CONTROLLER = LaunchPlan(
    arguments=launch_arguments(ControllerParameters, BaseTopics), processes=controller
)
FLEET = LaunchPlan(arguments=fleet_arguments(), processes=fleet)
SIMULATION = LaunchPlan(
    arguments=fleet_arguments(RobotsParameters, defaults=SIMULATED | {"use_sim_time": "true"}),
    processes=simulation,
)
