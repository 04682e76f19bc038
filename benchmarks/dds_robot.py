"""One robot in real time: its controller, watchdog and manager, each in its own process."""

import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

from geometry_msgs.msg import TwistStamped

from intersection_manager.deployment.loopback import (
    end_nodes,
    private_domain,
    ros_arguments,
    start_node,
)
from intersection_manager.deployment.scenario import load_fleet
from intersection_manager.nodes import qos
from intersection_manager.nodes.inbox import Inbox
from intersection_manager.nodes.messages import VehicleState
from intersection_manager.nodes.runtime import running
from intersection_manager.nodes.simulated.bases import SimulatedBases
from intersection_manager.protocol.timing import control_period

from .dds_fleet import QUIET
from .processor import cpu_time

_PATIENCE = 60.0
"""How long [s] the robot may take to set off."""


class Figures(NamedTuple):
    controller: float
    """Its share of a core, as are the next two."""
    bare: float
    watchdog: float
    round_trips: list[float]
    """[s] From a report to the decision that uses its answer, by each state's `spare`."""


def measure(file: str, settling: float, duration: float) -> Figures:
    """Of `duration` [s] of driving, after `settling` [s] of it. The scenario has one robot."""
    scenario = load_fleet(file, simulated=False)
    name, step = scenario.robots[0].name, scenario.step
    common = ros_arguments({"scenario": file, "state_folder": "", "lockstep": False}) + QUIET
    own, other = ([*common, "-r", f"__ns:=/{space}"] for space in (name, "bare"))
    with private_domain(), running(common) as runtime:
        runtime.add(robots := SimulatedBases())
        states = Inbox(robots.node, VehicleState, f"{name}/vehicle_state", qos.LINK)
        # With a watchdog of its own, the bare node has listeners as the controller has.
        Inbox(robots.node, VehicleState, "bare/vehicle_state", qos.LINK)
        Inbox(robots.node, TwistStamped, "bare/cmd_vel", qos.SENSOR)
        bare = [sys.executable, "-m", f"{__package__}.bare_controller", name, str(step), *other]
        measured = [
            start_node("controller", own),
            subprocess.Popen(bare, cwd=Path(__file__).parents[1]),
            start_node("watchdog", own),
        ]
        rest = [start_node("watchdog", other), start_node("manager", common)]
        heard: list[VehicleState] = []

        def drive(duration: float, until_it_moves: bool = False) -> None:
            end = time.monotonic() + duration

            def over() -> bool:
                heard.extend(state for state, _ in states.take())
                return time.monotonic() > end or (until_it_moves and moves())

            heard.clear()
            runtime.spin(over)
            if not moves():
                raise RuntimeError(f"the robot stands: {heard[-1:]}")

        def moves() -> bool:
            return any(robots.bases[name].velocity)

        try:
            drive(_PATIENCE, until_it_moves=True)
            drive(settling)
            before = [cpu_time(process.pid) for process in measured]
            drive(duration)
            controller, yardstick, watchdog = (
                (cpu_time(process.pid) - earlier) / duration
                for process, earlier in zip(measured, before, strict=True)
            )
        finally:
            end_nodes([*measured, *rest])
    # `spare` is what a permit has left after the round trip and the step, plus one period.
    most = scenario.command_lifetime - step + control_period(step)
    return Figures(controller, yardstick, watchdog, [most - state.spare for state in heard])
