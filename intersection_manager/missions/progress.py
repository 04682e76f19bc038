"""How far a robot has got with its missions, in the form in which that outlives a manager."""

import zlib
from collections import deque
from functools import lru_cache
from typing import NamedTuple

from ..geometry.path import Path
from ..protocol import fingerprints
from ..site.robot import Goal
from .mission import Mission, Outcome
from .mission_queue import MissionQueue

OPEN = "o"
LETTERS = {"d": Outcome.DONE, "c": Outcome.CANCELLED, "r": Outcome.REFUSED, OPEN: Outcome.OPEN}

_LETTER_OF = {outcome: letter for letter, outcome in LETTERS.items()}


class Progress(NamedTuple):
    identity: int
    """Of the robot's model, way and goals, and the step. It tells that the file has been edited."""
    outcomes: str = ""
    """One of `LETTERS` for each of the scenario's goals, up to the last that has ended."""
    goal: Goal | None = None
    """Of the open mission that it was sent on."""
    path_odometer: float | None = None
    dwell_until: float = 0.0
    stays: bool = False
    has_left_own_course: bool = False
    places: tuple[str, ...] | None = None
    """Of the scenario's goals. This and `way` are None in a journal of version 1."""
    path_fingerprint: int | None = None
    """A fingerprint of where its home or its path lies."""


def initial_progress(mission_queue: MissionQueue) -> Progress:
    robot = mission_queue.robot
    return Progress(
        identity=mission_queue.track.fingerprint ^ goals_checksum(robot.goals),
        stays=robot.stay,
        places=_places(robot.goals),
        path_fingerprint=fingerprints.of_points(robot.course.path),
    )


def progress_of(mission_queue: MissionQueue) -> Progress:
    outcomes = "".join(_LETTER_OF[mission.outcome] for mission in mission_queue.goals)
    progress = initial_progress(mission_queue)._replace(
        outcomes=outcomes.rstrip(OPEN),
        dwell_until=mission_queue.dwell_until,
        stays=mission_queue.stays,
        has_left_own_course=mission_queue.has_left_own_course,
    )
    if (mission := mission_queue.mission) and mission not in mission_queue.goals:
        return progress._replace(goal=mission.as_goal, path_odometer=mission.path_odometer)
    return progress


def restore(mission_queue: MissionQueue, progress: Progress) -> None:
    """The mission that it was sent on comes first, and then the goals that are still open."""
    for mission, letter in zip(
        mission_queue.goals, progress.outcomes.ljust(len(mission_queue.goals), OPEN), strict=False
    ):
        outcome = LETTERS[letter]
        if outcome is not mission.outcome:
            unserved = outcome in (Outcome.CANCELLED, Outcome.REFUSED)
            mission.outcome = outcome
            mission.reason = "under an earlier manager" if unserved else ""
    missions = deque(mission for mission in mission_queue.goals if mission.outcome is Outcome.OPEN)
    if progress.goal is not None:
        # A standby may have been sent the same mission, and owe a result for it.
        sent = _sent_already(mission_queue, progress.goal) or Mission.to(
            mission_queue.name, progress.goal
        )
        sent.goal, sent.path_odometer = progress.goal.target, progress.path_odometer
        missions.appendleft(sent)
    mission_queue.missions = missions
    mission_queue.dwell_until, mission_queue.stays, mission_queue.has_left_own_course = (
        progress.dwell_until,
        progress.stays,
        progress.has_left_own_course,
    )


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


def _places(goals: tuple[Goal, ...]) -> tuple[str, ...]:
    return tuple(str(goal.target) for goal in goals)


def _sent_already(mission_queue: MissionQueue, goal: Goal) -> Mission | None:
    first = mission_queue.mission
    if first is None or first in mission_queue.goals or first.outcome is not Outcome.OPEN:
        return None
    if (first.yaw, first.timeout, first.stay) != (goal.yaw, goal.timeout, goal.stay):
        return None
    if isinstance(first.goal, Path) and isinstance(goal.target, Path):
        return first if (first.goal.points[-1] == goal.target.points[-1]).all() else None
    return first if first.goal == goal.target else None
