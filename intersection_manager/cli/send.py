"""`send`: send a robot of a running manager to a place or a point, and wait until it is there."""

import math
import sys
from argparse import Namespace
from collections.abc import Sequence
from itertools import count
from typing import Any

from tqdm import tqdm

from ..errors import InputError
from ..fleet.action_goals import UNSTORED, on_a_floor, split_warning
from ..geometry.arrays import Point
from ..site.robot import Goal
from .exit_status import CANCELLED, INTERRUPTED, REFUSED
from .fleet import chosen_fleet
from .terminal import print_answer, printable, sendable

_MOST_FEEDBACK_WITHOUT_WAITING = 5
"""`--no-wait` reads at most this many feedback messages, in case planning ends in a refusal."""


def run(arguments: Namespace) -> int:
    robot = sendable(arguments.robot)
    target = read_target(arguments.target)
    goal = Goal(target=target, yaw=arguments.yaw, timeout=arguments.within, stay=arguments.stay)
    where = target if isinstance(target, str) else "({:g}, {:g})".format(*target)
    with chosen_fleet(arguments.demo, harmless=False) as fleet:
        try:
            result, unstored = _send(arguments, goal, f"{robot} to {where}")
        except _Cancelled:
            return print_answer(
                fleet, f"the mission of {robot} to {where} is cancelled", INTERRUPTED
            )
    if result is None:
        return print_answer(fleet, f"{robot} has its mission to {where}{_warning(unstored)}", 0)
    reason, unstored = split_warning(result.reason)
    if result.outcome == "done":
        return print_answer(fleet, f"{robot} is at {where}{_warning(unstored)}", 0)
    cause = "" if reason == result.outcome else f": {reason}"
    message = f"the mission of {robot} to {where} was {result.outcome}{cause}{_warning(unstored)}"
    return print_answer(fleet, message, REFUSED if result.outcome == "refused" else CANCELLED)


def read_target(
    words: Sequence[str], what: str = "the goal", advice: str = ", and give a heading with --yaw"
) -> str | Point:
    """Return the place or the point [m] that the words name.

    One word is a place, even if it is a number, since maps number their places.
    """
    if len(words) == 1:
        return sendable(words[0])
    try:
        x, y = map(float, words)
    except ValueError:
        raise InputError(
            f"'{printable(' '.join(words))}' is neither one place nor the numbers X Y; "
            f"quote a name that has spaces{advice}"
        ) from None
    return on_a_floor((x, y), what)


class _Cancelled(Exception):
    """Ctrl-C has cancelled the mission, and the manager has confirmed that."""


def _warning(unstored: str) -> str:
    return f", but {UNSTORED}{unstored}" if unstored else ""


def _send(arguments: Namespace, goal: Goal, title: str) -> tuple[Any | None, str]:
    """Send the goal. Return the result if it was waited for, and why the mission is not stored.

    The second value is empty if the manager last said that the mission is stored.
    """
    from ..nodes.operator_client import OperatorClient  # Only now is ROS known to be there.

    feedback_count = count(1)
    client = None
    unstored = ""
    layout = "{percentage:3.0f}%|{bar:20}| [{elapsed}] {desc}"
    options: dict[str, Any] = {"bar_format": layout, "leave": False, "dynamic_ncols": True}
    with tqdm(total=1, disable=None, file=sys.stderr, **options) as bar:

        def on_feedback(feedback: Any) -> bool:
            """Show the feedback, and return whether to go on waiting."""
            nonlocal unstored
            warned = bool(unstored)
            reason, unstored = split_warning(feedback.reason)
            if unstored and not (warned or arguments.no_wait):  # The result may never come.
                line = f"{arguments.robot} has its mission{_warning(unstored)}"
                bar.write(printable(line), file=sys.stderr)
            texts = [title]
            if math.isfinite(feedback.distance_remaining):
                texts.append(f"{feedback.distance_remaining:.1f} m to go")
            if reason:
                texts.append(reason)
            bar.n = feedback.progress
            bar.set_description_str(printable("; ".join(texts)))
            if not arguments.no_wait:
                return True
            return not feedback.under_way and next(feedback_count) < _MOST_FEEDBACK_WITHOUT_WAITING

        try:
            with OperatorClient.connected(arguments.namespace, arguments.timeout) as client:
                result = client.send(arguments.robot, goal, on_feedback)
                return result, unstored
        except KeyboardInterrupt:
            if client and client.cancelled:
                raise _Cancelled from None
            raise
