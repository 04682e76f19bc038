"""A fleet's status as lines of text."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from ..fleet.status import RobotStatus
from ..protocol.messages import Phase
from ..tools.report.closures import describe_closures
from .terminal import printable

_HEADINGS = ("ROBOT", "PROGRESS", "SPEED", "COMMAND", "LINK", "WAITS FOR", "WHY")
_ALIGNMENT = "<>><><<"
_PHASES_WITHOUT_PROGRESS = {
    Phase.LOCATING: "locating",
    Phase.OUTSIDE: "outside",
    Phase.ENTERING: "entering",
    Phase.ARRIVED: "arrived",
    Phase.LEFT: "left",
}


def headlines(status: Any) -> Iterator[str]:
    """Yield the lines in which a `FleetStatus` describes the fleet as a whole."""
    outcomes = Counter(mission.outcome for mission in status.missions)
    facts = [f"robots: {len(status.robots)}", f"late steps: {status.late_steps} of {status.steps}"]
    if outcomes:
        facts.append(
            "missions: " + ", ".join(f"{count} {name}" for name, count in outcomes.items())
        )
    yield printable("   ".join(facts))
    if status.doubt:
        yield printable(f"STOPPED until resume, since {status.doubt}")
    elif status.stopped:
        yield "STOPPED by the operator"
    if closed := describe_closures((lane.start, lane.end) for lane in status.closed_lanes):
        yield printable(closed)
    yield from map(printable, status.refused_poses)
    if status.deadlock:
        yield printable(f"DEADLOCK: {' -> '.join(status.deadlock)}")
    if notice := status.notice.removeprefix(status.doubt).removeprefix("; "):
        yield printable(f"roll call: {notice}")


def table(robots: Sequence[RobotStatus]) -> list[str]:
    """Return the headings, and a line for each robot."""
    rows = [_HEADINGS, *(tuple(map(printable, _cells(robot))) for robot in robots)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(
        f"{{:{alignment}{width}}}" for alignment, width in zip(_ALIGNMENT, widths, strict=True)
    )
    return [layout.format(*row).rstrip() for row in rows]


def screenful(top: list[str], robots: Sequence[RobotStatus], columns: int, lines: int) -> list[str]:
    """Return `top` and the table, cut to a terminal in a way that keeps the robots in trouble."""
    room = lines - len(top) - 1
    rest = []
    if len(robots) > room:
        room = max(room - 1, 0)
        rest = [f"and {len(robots) - room} more; --once lists them all"]
        robots = sorted(robots, key=_trouble_first)[:room]
    return [line[:columns] for line in (*top, *table(robots), *rest)][:lines]


def _trouble_first(robot: RobotStatus) -> int:
    """Return a key that sorts robots with a fault first, and then those that are held up."""
    is_held_up = robot.reason and not robot.reason.endswith("has arrived")
    if robot.fault:
        return 0 if is_held_up else 1
    return 2 if is_held_up else 3


def _cells(robot: RobotStatus) -> tuple[str, ...]:
    length = f" / {robot.length:.1f}" if math.isfinite(robot.length) else ""
    return (
        robot.robot,
        _PHASES_WITHOUT_PROGRESS.get(robot.phase, f"{robot.s:.1f}{length} m"),
        f"{robot.speed:.2f} m/s",
        "accelerate" if robot.accelerate else "brake",
        f"{robot.link_age:.2f} s" if math.isfinite(robot.link_age) else "never",
        robot.waits_for,
        robot.reason.removeprefix(f"{robot.robot} "),
    )
