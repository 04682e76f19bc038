"""Fits a robot's stored progress to a scenario that has been edited since."""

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
    """Stored progress as it applies to today's scenario."""

    progress: Progress
    losses: list[str]
    """A sentence for each thing that could not be kept."""


class _MigratedOutcomes(NamedTuple):
    letters: str
    doubt: str = ""
    """A sentence that says what had to be guessed, or empty."""


def migrate_progress(
    stored: Progress, queue: MissionQueue, executor: MissionExecutor
) -> MigratedProgress:
    """Keep as much of the stored progress as still makes sense for the queue's robot."""
    initial = initial_progress(queue)
    progress = stored
    losses = []
    if stored.goal is not None:  # The map may have been edited, which the identity does not show.
        try:
            progress = progress._replace(goal=executor.validate_goal(queue.robot, stored.goal))
        except InputError as error:
            losses.append(f"{queue.name} cannot keep its mission {_describe(stored.goal)}: {error}")
            progress = progress._replace(goal=None, path_odometer=None)
    if stored.identity == initial.identity:
        return MigratedProgress(progress=progress, losses=losses)

    if stored.places is None:
        outcomes = _migrate_version_1_outcomes(stored, queue)
    else:
        outcomes = _migrate_outcomes(
            queue.name, stored.outcomes, stored.places, initial.places or ()
        )
    if outcomes.doubt:
        losses.append(outcomes.doubt)
    progress = progress._replace(outcomes=outcomes.letters)
    has_moved = stored.path_fingerprint not in (None, initial.path_fingerprint)
    has_new_fixed_path = has_moved and not queue.robot.course.is_mission_route
    if has_new_fixed_path and progress.goal is None:  # The robot has yet to drive the new path.
        progress = progress._replace(has_left_own_course=False)
    if not progress.has_left_own_course:
        progress = progress._replace(stays=initial.stays)
    return MigratedProgress(progress=progress, losses=losses)


def _migrate_outcomes(
    name: str, letters: str, old: Sequence[str], new: Sequence[str]
) -> _MigratedOutcomes:
    """Turn the outcomes of the `old` list of places into those of the `new` list."""
    if old == new or not letters:
        return _MigratedOutcomes(letters)
    letters = letters.ljust(len(old), OPEN)
    from_the_start = _match_outcomes(letters, old, new)
    from_the_end = _match_outcomes(letters[::-1], old[::-1], new[::-1])
    if from_the_end.count(OPEN) <= from_the_start.count(OPEN):
        return _MigratedOutcomes(from_the_start)
    # Places repeat, so it may be the goals that had ended that were deleted.
    ended = len(new) - from_the_start.count(OPEN)
    doubt = f"{name} is taken to have ended {ended} of its edited goals"
    return _MigratedOutcomes(from_the_start, doubt=doubt)


def _match_outcomes(letters: str, old: Sequence[str], new: Sequence[str]) -> str:
    """Let the goals of a longest common subsequence keep their outcomes. The rest are open.

    Of several such sequences this takes the earliest, which `difflib` does not.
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
            matched[j] = letters[i]
            i += 1
            j += 1
        elif lengths[i + 1, j] >= lengths[i, j + 1]:
            i += 1
        else:
            j += 1
    return "".join(matched)


def _migrate_version_1_outcomes(stored: Progress, queue: MissionQueue) -> _MigratedOutcomes:
    """A journal of version 1 has no list of places, but only a checksum of the goals."""
    goals = queue.robot.goals
    ended = len(stored.outcomes)
    if not (ended and goals):
        return _MigratedOutcomes("")
    checksum = stored.identity ^ queue.track.fingerprint
    if checksum >> _CHECKSUM_BITS:  # The robot was edited, so the checksum cannot be recovered.
        doubt = f"{queue.name} is taken to have ended its first {ended} goals"
        return _MigratedOutcomes(stored.outcomes, doubt=doubt)
    if any(goals_checksum(goals[:length]) == checksum for length in range(ended, len(goals))):
        return _MigratedOutcomes(stored.outcomes)  # Goals have only been added at the end.
    doubt = f"the goals of {queue.name} have changed and start over, though it had ended {ended}"
    return _MigratedOutcomes("", doubt=doubt)


def _describe(goal: Goal) -> str:
    if isinstance(goal.target, Path):
        return "along a path"
    return f"to {goal.target if isinstance(goal.target, str) else point_name(goal.target)}"
