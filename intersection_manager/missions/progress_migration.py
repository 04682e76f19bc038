"""Carrying a robot's stored progress over to a scenario that has been edited since."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..geometry.path import Path
from ..planning.roadmap.target import point_name
from ..site.robot import Goal
from .executor import MissionExecutor
from .mission_queue import MissionQueue
from .progress import OPEN, Progress, goals_checksum, initial_progress

_CHECKSUM_BITS = 32


class MigratedProgress(NamedTuple):
    progress: Progress
    losses: list[str]
    """A sentence for each thing that could not be kept."""


def migrate_progress(
    stored: Progress, mission_queue: MissionQueue, executor: MissionExecutor
) -> MigratedProgress:
    fresh = initial_progress(mission_queue)
    progress = stored
    losses = []
    if stored.goal is not None:  # The map may have been edited, which no identity shows.
        try:
            progress = progress._replace(
                goal=executor.validate_goal(mission_queue.robot, stored.goal)
            )
        except InputError as error:
            losses.append(
                f"{mission_queue.name} cannot keep its mission {_errand(stored.goal)}: {error}"
            )
            progress = progress._replace(goal=None, path_odometer=None)
    if stored.identity == fresh.identity:
        return MigratedProgress(progress, losses)

    if stored.places is not None:
        outcomes, loss = _outcomes(
            mission_queue.name, stored.outcomes, stored.places, fresh.places or ()
        )
    else:
        outcomes, loss = _outcomes_of_version_1(stored, mission_queue)
    if loss:
        losses.append(loss)
    progress = progress._replace(outcomes=outcomes)
    has_new_path = (
        stored.path_fingerprint not in (None, fresh.path_fingerprint)
        and not mission_queue.robot.course.is_mission_route
    )
    if has_new_path and progress.goal is None:  # It has yet to drive the new one.
        progress = progress._replace(has_left_own_course=False)
    if not progress.has_left_own_course:
        progress = progress._replace(stays=fresh.stays)
    return MigratedProgress(progress, losses)


def _outcomes(name: str, outcomes: str, old: Sequence[str], new: Sequence[str]) -> tuple[str, str]:
    """The outcomes of the `new` list of places, and what is in doubt."""
    if old == new or not outcomes:
        return outcomes, ""
    outcomes = outcomes.ljust(len(old), OPEN)
    from_the_start = _matched(outcomes, old, new)
    from_the_end = _matched(outcomes[::-1], old[::-1], new[::-1])
    if from_the_end.count(OPEN) <= from_the_start.count(OPEN):
        return from_the_start, ""
    # Places repeat, so it may be the goals that had ended that were deleted.
    ended = len(new) - from_the_start.count(OPEN)
    return from_the_start, f"{name} is taken to have ended {ended} of its edited goals"


def _matched(outcomes: str, old: Sequence[str], new: Sequence[str]) -> str:
    """The goals of a longest common subsequence keep their outcomes, and the rest are open.

    Of several such sequences it takes the earliest, which `difflib` does not.
    """
    # Entry [i, j] is the length of a longest common subsequence of old[i:] and new[j:].
    lengths = np.zeros((len(old) + 1, len(new) + 1), np.min_scalar_type(len(old) + 1))
    places = np.array(new, dtype=str)
    for i in reversed(range(len(old))):
        best = np.where(places == old[i], lengths[i + 1, 1:] + 1, lengths[i + 1, :-1])
        lengths[i, :-1] = np.maximum.accumulate(best[::-1])[::-1]
    matched = [OPEN] * len(new)
    i = 0
    j = 0
    while i < len(old) and j < len(new):
        if old[i] == new[j]:
            matched[j] = outcomes[i]
            i, j = i + 1, j + 1
        elif lengths[i + 1, j] >= lengths[i, j + 1]:
            i += 1
        else:
            j += 1
    return "".join(matched)


def _outcomes_of_version_1(stored: Progress, mission_queue: MissionQueue) -> tuple[str, str]:
    """The outcomes, and what is in doubt. Such a journal has only a checksum of the goals."""
    name = mission_queue.name
    goals = mission_queue.robot.goals
    count = len(stored.outcomes)
    if not (count and goals):
        return "", ""
    checksum = stored.identity ^ mission_queue.track.fingerprint
    if checksum >> _CHECKSUM_BITS:  # The robot was edited, so the checksum cannot be told apart.
        return stored.outcomes, f"{name} is taken to have ended its first {count} goals"
    if any(goals_checksum(goals[:length]) == checksum for length in range(count, len(goals))):
        return stored.outcomes, ""  # Goals have only been added at the end.
    return "", f"the goals of {name} have changed and start over, though it had ended {count}"


def _errand(goal: Goal) -> str:
    if isinstance(goal.target, Path):
        return "along a path"
    return f"to {goal.target if isinstance(goal.target, str) else point_name(goal.target)}"
