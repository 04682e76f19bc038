"""What `gazebo.launch.py` generates and starts. No ROS."""

import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from ...gazebo.bridge import bridge_configuration
from ...gazebo.world import check_for_gazebo, world_file
from ..parameters import BaseParameters, parameter
from ..scenario import load_fleet
from .plans import AFRESH, RVIZ, Arguments, Plan, Process, fleet, launch_arguments, read_parameters


@dataclass(frozen=True)
class GazeboParameters(BaseParameters):
    scenario: str = parameter("", "The scenario file; the same for every node.")
    gui: bool = parameter(True, "Open Gazebo's window; otherwise run its server alone.")
    speed: float = parameter(1.0, "The most simulated seconds per real one.")


class Generated(NamedTuple):
    world: Path
    bridge_configuration: Path
    gz_args: str
    """For `gz sim`, quoted: ros_gz_sim passes them through a shell."""


def generate(given: Arguments, folder: Path) -> Generated:
    """Write the world and the bridge's configuration into `folder`."""
    parameters = read_parameters(GazeboParameters, given)
    scenario = load_fleet(parameters.scenario, simulated=True)
    world, bridge = folder / "world.sdf", folder / "bridge.yaml"
    world.write_text(world_file(scenario, parameters.speed), encoding="utf-8")
    bridge.write_text(bridge_configuration(scenario, stamped=parameters.stamped), encoding="utf-8")
    server_only = [] if parameters.gui else ["-s"]
    return Generated(world, bridge, shlex.join(["-r", *server_only, str(world)]))


def gazebo(given: Arguments) -> list[Process]:
    """The nodes of a physical fleet, on Gazebo's time."""
    check_for_gazebo(load_fleet(read_parameters(GazeboParameters, given).scenario, simulated=True))
    return fleet({**given, **AFRESH, "use_sim_time": "true"})


GAZEBO = Plan([*launch_arguments(GazeboParameters), RVIZ], gazebo)
