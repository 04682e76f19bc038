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
_NO_PROGRESS = {
    Phase.LOCATING: "locating",
    Phase.OUTSIDE: "outside",
    Phase.ENTERING: "entering",
    Phase.ARRIVED: "arrived",
    Phase.LEFT: "left",
}


def headlines(status: Any) -> Iterator[str]:
    """What a `FleetStatus` says of the fleet as a whole."""
    outcomes = Counter(mission.outcome for mission in status.missions)
    facts = [f"robots: {len(status.robots)}", f"late steps: {status.late_steps} of {status.steps}"]
    if outcomes:
        facts.append("missions: " + ", ".join(f"{n} {name}" for name, n in outcomes.items()))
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
    """The headings, and a line for each robot."""
    rows = [_HEADINGS, *(tuple(map(printable, _cells(robot))) for robot in robots)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(f"{{:{a}{width}}}" for a, width in zip(_ALIGNMENT, widths, strict=True))
    return [layout.format(*row).rstrip() for row in rows]


def screenful(top: list[str], robots: Sequence[RobotStatus], columns: int, lines: int) -> list[str]:
    """`top` and the table, cut to a terminal. If not all fit, those in trouble come first."""
    room = lines - len(top) - 1
    rest = []
    if len(robots) > room:
        room = max(room - 1, 0)
        rest = [f"and {len(robots) - room} more; --once lists them all"]
        robots = sorted(robots, key=_calm)[:room]
    return [line[:columns] for line in (*top, *table(robots), *rest)][:lines]


def _calm(robot: RobotStatus) -> tuple[bool, bool]:
    return not robot.fault, not robot.reason or robot.reason.endswith("has arrived")


def _cells(robot: RobotStatus) -> tuple[str, ...]:
    length = f" / {robot.length:.1f}" if math.isfinite(robot.length) else ""
    return (
        robot.robot,
        _NO_PROGRESS.get(robot.phase, f"{robot.s:.1f}{length} m"),
        f"{robot.speed:.2f} m/s",
        "accelerate" if robot.accelerate else "brake",
        f"{robot.link_age:.2f} s" if math.isfinite(robot.link_age) else "never",
        robot.waits_for,
        robot.reason.removeprefix(f"{robot.robot} "),
    )
