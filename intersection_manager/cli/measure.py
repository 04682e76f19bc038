"""`measure`: drive one robot through short runs, and print its model."""

import sys
from argparse import Namespace

from ..deployment.parameters import ControllerParameters
from ..errors import InputError
from ..nodes.interfaces import load_interfaces
from ..site import limits
from ..tools.calibration.drive import CalibrationDrive
from ..tools.calibration.evaluation import evaluate
from ..tools.calibration.listing import announcement, listing
from ..tools.calibration.plan import CalibrationPlan, default_length
from .exit_status import REFUSED


def run(arguments: Namespace) -> int:
    name = arguments.name
    if not (name.strip() and name.isprintable() and len(name) <= limits.NAME_LENGTH):
        raise InputError(f"--name must be 1 to {limits.NAME_LENGTH} printable characters")
    plan = CalibrationPlan(
        radius=arguments.radius,
        max_speed=arguments.max_speed,
        length=arguments.length or default_length(arguments.max_speed),
        max_yaw_rate=arguments.max_yaw_rate,
        reverse=arguments.reverse,
    )
    parameters = ControllerParameters(
        stamped=not arguments.unstamped,
        pose_source=arguments.pose_source,
        pose_topic=arguments.pose_topic,
        pose_timeout=arguments.pose_timeout,
        site_frame=arguments.site_frame,
    )
    load_interfaces()
    from ..nodes.measuring import RobotConnection, measure  # Only now is ROS known to be there.

    connection = RobotConnection(
        namespace=arguments.namespace,
        cmd_vel=arguments.cmd_vel_topic,
        odom=arguments.odom_topic,
        parameters=parameters,
        use_sim_time=arguments.use_sim_time,
    )
    connection.ros_arguments()  # This refuses bad names before anybody clears a floor.
    print(announcement(plan), file=sys.stderr)
    if not (arguments.yes or _user_confirms()):
        print("Nothing was driven.", file=sys.stderr)
        return REFUSED
    result = evaluate(measure(plan, connection, _report_run), name)
    print(listing(result, plan, localised=not arguments.pose_source.startswith("odom")))
    return 0


def _user_confirms() -> bool:
    print("Is that floor free? [y/N] ", end="", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline()):
        raise InputError("no answer came: if the floor is free, give --yes")
    return answer.strip().lower() in ("y", "yes")


def _report_run(drive: CalibrationDrive) -> None:
    runs = drive.runs
    planned = drive.plan.speeds
    print(f"run {len(runs)} of {len(planned)} at {runs[-1].speed:.2f} m/s", file=sys.stderr)
