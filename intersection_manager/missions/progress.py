"""How far a robot has got with its missions, in the form in which the journal keeps that."""

import zlib
from collections import deque
from functools import lru_cache
from typing import NamedTuple

from ..geometry.path import Path
from ..protocol import fingerprints
from ..site.robot import Goal
from .mission import Mission, Outcome, RefusalCode
from .mission_queue import MissionQueue

OPEN = "o"
LETTERS = {"d": Outcome.DONE, "c": Outcome.CANCELLED, "r": Outcome.REFUSED, OPEN: Outcome.OPEN}
"""The letter by which the journal stores each outcome."""

_LETTER_OF = {outcome: letter for letter, outcome in LETTERS.items()}


class Progress(NamedTuple):
    """What outlives a manager of one robot's `MissionQueue`."""

    identity: int
    """A hash of the robot's model, course and goals, and of the step. An edit changes it."""
    outcomes: str = ""
    """One of `LETTERS` for each of the scenario's goals, up to the last that has ended."""
    goal: Goal | None = None
    """The goal of the open mission on which the robot was sent at run time."""
    path_odometer: float | None = None
    dwell_until: float = 0.0
    stays: bool = False
    has_left_own_course: bool = False
    places: tuple[str, ...] | None = None
    """The places of the scenario's goals, or None in a journal of version 1."""
    path_fingerprint: int | None = None
    """A hash of where the robot's home or fixed path lies, or None in a journal of version 1."""


def initial_progress(queue: MissionQueue) -> Progress:
    """The progress of a robot that has done nothing yet."""
    robot = queue.robot
    return Progress(
        identity=queue.track.fingerprint ^ goals_checksum(robot.goals),
        stays=robot.stay,
        places=tuple(str(goal.target) for goal in robot.goals),
        path_fingerprint=fingerprints.of_points(robot.course.path),
    )


def progress_of(queue: MissionQueue) -> Progress:
    outcomes = "".join(_LETTER_OF[mission.outcome] for mission in queue.goals)
    progress = initial_progress(queue)._replace(
        outcomes=outcomes.rstrip(OPEN),
        dwell_until=queue.dwell_until,
        stays=queue.stays,
        has_left_own_course=queue.has_left_own_course,
    )
    mission = queue.mission
    if mission and mission not in queue.goals:
        return progress._replace(goal=mission.as_goal, path_odometer=mission.path_odometer)
    return progress


def restore(queue: MissionQueue, progress: Progress) -> None:
    """Put stored progress into a queue. A mission that was sent comes before the open goals."""
    letters = progress.outcomes.ljust(len(queue.goals), OPEN)
    for mission, letter in zip(queue.goals, letters, strict=False):
        if mission.outcome is not LETTERS[letter]:
            _restore_outcome(mission, LETTERS[letter])
    missions = deque(mission for mission in queue.goals if mission.outcome is Outcome.OPEN)
    if progress.goal is not None:
        # A standby may have been sent the same mission, and then owes its client a result.
        sent = _same_open_mission(queue, progress.goal) or Mission.to(queue.name, progress.goal)
        sent.goal = progress.goal.target
        sent.path_odometer = progress.path_odometer
        missions.appendleft(sent)
    queue.missions = missions
    queue.dwell_until = progress.dwell_until
    queue.stays = progress.stays
    queue.has_left_own_course = progress.has_left_own_course


@lru_cache(maxsize=4096)
def goals_checksum(goals: tuple[Goal, ...]) -> int:
    """Stored journals hold this number, so the text that it is taken of must never change."""
    texts = [
        f"Goal(target={goal.target!r}, yaw={goal.yaw!r}, "
        f"timeout={goal.timeout!r}, stay={goal.stay!r})"
        for goal in goals
    ]
    ending = ",)" if len(texts) == 1 else ")"
    return zlib.crc32(("(" + ", ".join(texts) + ending).encode())


def _restore_outcome(mission: Mission, outcome: Outcome) -> None:
    was_given_up = outcome in (Outcome.CANCELLED, Outcome.REFUSED)
    mission.outcome = outcome
    mission.reason = "under an earlier manager" if was_given_up else ""
    mission.refusal_code = RefusalCode.UNKNOWN if outcome is Outcome.REFUSED else None


def _same_open_mission(queue: MissionQueue, goal: Goal) -> Mission | None:
    """The queue's first mission, if it was sent to the same goal. Paths are told by their ends."""
    first = queue.mission
    if first is None or first in queue.goals or first.outcome is not Outcome.OPEN:
        return None
    if (first.yaw, first.timeout, first.stay) != (goal.yaw, goal.timeout, goal.stay):
        return None
    if isinstance(first.goal, Path) and isinstance(goal.target, Path):
        return first if (first.goal.points[-1] == goal.target.points[-1]).all() else None
    return first if first.goal == goal.target else None
