"""Carrying a robot's stored progress over to a scenario that has been edited since."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from ..errors import InputError
from ..geometry.path import Path
from ..site.scenario import Goal
from .dispatcher import Dispatcher
from .mission import Agent
from .progress import OPEN, Progress, beginning, goals_checksum
from .roadmap.target import point_name

_CHECKSUM_BITS = 32


class Carried(NamedTuple):
    progress: Progress
    losses: list[str]
    """A sentence for each thing that could not be kept."""


def carry_over(stored: Progress, agent: Agent, dispatcher: Dispatcher) -> Carried:
    fresh = beginning(agent)
    progress, losses = stored, []
    if stored.goal is not None:  # The map may have been edited, which no identity shows.
        try:
            progress = progress._replace(goal=dispatcher.vet(agent.robot, stored.goal))
        except InputError as error:
            losses.append(f"{agent.name} cannot keep its mission {_errand(stored.goal)}: {error}")
            progress = progress._replace(goal=None, set_out=None)
    if stored.identity == fresh.identity:
        return Carried(progress, losses)

    if stored.places is not None:
        outcomes = _matched_outcomes(stored.outcomes, stored.places, fresh.places or ())
    else:
        outcomes, loss = _outcomes_of_version_1(stored, agent)
        losses += [loss] if loss else []
    progress = progress._replace(outcomes=outcomes)
    has_new_path = stored.way not in (None, fresh.way) and not agent.robot.course.routed
    if has_new_path and progress.goal is None:  # It has yet to drive the new one.
        progress = progress._replace(roams=False)
    if not progress.roams:
        progress = progress._replace(stays=fresh.stays)
    return Carried(progress, losses)


def _matched_outcomes(outcomes: str, old_places: Sequence[str], new_places: Sequence[str]) -> str:
    """Goals that are in both lists keep their outcomes. Those that are new are open."""
    old = outcomes.ljust(len(old_places), OPEN)
    new = [OPEN] * len(new_places)
    matcher = SequenceMatcher(a=old_places, b=new_places, autojunk=False)
    for old_start, new_start, count in matcher.get_matching_blocks():
        new[new_start : new_start + count] = old[old_start : old_start + count]
    return "".join(new)


def _outcomes_of_version_1(stored: Progress, agent: Agent) -> tuple[str, str]:
    """The outcomes, and what is in doubt. Such a journal has only a checksum of the goals."""
    name, goals, count = agent.name, agent.robot.goals, len(stored.outcomes)
    if not (count and goals):
        return "", ""
    checksum = stored.identity ^ agent.tracked.fingerprint
    if checksum >> _CHECKSUM_BITS:  # The robot was edited, so the checksum cannot be told apart.
        return stored.outcomes, f"{name} is taken to have ended its first {count} goals"
    if any(goals_checksum(goals[:length]) == checksum for length in range(count, len(goals))):
        return stored.outcomes, ""  # Goals have only been added at the end.
    return "", f"the goals of {name} have changed and start over, though it had ended {count}"


def _errand(goal: Goal) -> str:
    if isinstance(goal.target, Path):
        return "along a path"
    return f"to {goal.target if isinstance(goal.target, str) else point_name(goal.target)}"
