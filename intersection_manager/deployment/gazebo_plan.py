"""The files that `gazebo.launch.py` generates, and the processes that it starts."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ..site.scenario import Scenario
from ..tools.gazebo.bridge import BridgedRobot, bridge_configuration
from ..tools.gazebo.world import check_for_gazebo, world_file
from .names import join
from .parameters import Parameters, parameter
from .plans import SIMULATED, LaunchPlan, fleet_arguments, fleet_processes, share_in_fleet
from .processes import Process, controllers
from .settings import TOP, Arguments, Scope, Settings


@dataclass(frozen=True)
class GazeboParameters(Parameters):
    """The launch arguments that are for Gazebo itself."""

    gui: bool = parameter("Open Gazebo's window; otherwise run its server alone.", default=True)
    speed: float = parameter("The most simulated seconds per real one.", default=1.0)


class GazeboFiles(NamedTuple):
    """The files that were generated for a launch, and the arguments that start Gazebo on them."""

    world: Path
    bridge_configuration: Path
    gz_args: str
    """The arguments of `gz sim`. They are quoted, since ros_gz_sim passes them through a shell."""


def gazebo(given: Arguments, scope: Scope = TOP) -> list[Process]:
    """Return the processes of a physical fleet, set to follow Gazebo's time."""
    settings, *_ = _resolve(given, scope)
    return fleet_processes(settings)


def generate(given: Arguments, folder: Path, scope: Scope = TOP) -> GazeboFiles:
    """Write the world and the bridge's configuration into `folder`."""
    settings, scenario, parameters = _resolve(given, scope)
    robots = map(_bridged, controllers(fleet_processes(settings)))
    world = folder / "world.sdf"
    bridge = folder / "bridge.yaml"
    world.write_text(world_file(scenario, parameters.speed), encoding="utf-8")
    bridge.write_text(bridge_configuration(robots), encoding="utf-8")
    server_only = [] if parameters.gui else ["-s"]
    gz_args = shlex.join(["-r", *server_only, str(world)])
    return GazeboFiles(world=world, bridge_configuration=bridge, gz_args=gz_args)


def _resolve(given: Arguments, scope: Scope) -> tuple[Settings, Scenario, GazeboParameters]:
    settings = Settings(given, scope, SIMULATED)
    scenario = share_in_fleet(settings)
    check_for_gazebo(scenario)
    settings.force("use_sim_time", value=True, reason="Gazebo stamps its odometry by /clock")
    return settings, scenario, settings.read(GazeboParameters, join(settings.namespace, "gazebo"))


def _bridged(controller: Process) -> BridgedRobot:
    topics = dict(controller.remappings)
    parameters = controller.parameters
    contacts = join(controller.namespace or "", "contacts")
    return BridgedRobot(
        name=parameters["robot"],
        cmd_vel=topics["cmd_vel"],
        odom=topics["odom"],
        contacts=contacts,
        stamped=parameters["stamped"],
    )


GAZEBO = LaunchPlan(
    arguments=fleet_arguments(GazeboParameters, defaults=SIMULATED | {"use_sim_time": "true"}),
    processes=gazebo,
)
