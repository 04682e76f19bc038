"""`measure`: drive one robot through short runs, and print its model."""

import sys
from argparse import Namespace

from ..deployment.parameters import ControllerParameters
from ..errors import InputError
from ..nodes.interfaces import load_interfaces
from ..site import limits
from ..tools.calibration.findings import evaluate
from ..tools.calibration.listing import announcement, listing
from ..tools.calibration.plan import CalibrationPlan, default_length
from ..tools.calibration.survey import Survey


def run(arguments: Namespace) -> int:
    name = arguments.name
    speed = arguments.max_speed
    if not (name.strip() and name.isprintable() and len(name) <= limits.NAME_LENGTH):
        raise InputError(f"--name must be 1 to {limits.NAME_LENGTH} printable characters")
    length = arguments.length or default_length(speed)
    plan = CalibrationPlan(
        radius=arguments.radius,
        max_speed=speed,
        length=length,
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
    from ..nodes.measuring import Wiring, measure  # Only now is ROS known to be there.

    topics = arguments.namespace, arguments.cmd_vel_topic, arguments.odom_topic
    wiring = Wiring(*topics, parameters, arguments.use_sim_time)
    wiring.ros_arguments()  # Refuses bad names before anybody clears a floor.
    print(announcement(plan), file=sys.stderr)
    if not (arguments.yes or _agrees()):
        print("Nothing was driven.", file=sys.stderr)
        return 1
    findings = evaluate(measure(plan, wiring, _report), name)
    print(listing(findings, plan, localised=not arguments.pose_source.startswith("odom")))
    return 0


def _agrees() -> bool:
    print("Is that floor free? [y/N] ", end="", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline()):
        raise InputError("no answer came: if the floor is free, give --yes")
    return answer.strip().lower() in ("y", "yes")


def _report(survey: Survey) -> None:
    runs = survey.runs
    planned = survey.plan.speeds
    print(f"run {len(runs)} of {len(planned)} at {runs[-1].speed:.2f} m/s", file=sys.stderr)
