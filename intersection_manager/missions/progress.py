"""How far a robot has got with its missions, in the form in which that outlives a manager."""

import zlib
from collections import deque
from functools import lru_cache
from typing import NamedTuple

from ..geometry.path import Path
from ..site.scenario import Goal
from .mission import Agent, Mission, Outcome

LETTERS = {"d": Outcome.DONE, "c": Outcome.CANCELLED, "r": Outcome.REFUSED}


class Progress(NamedTuple):
    identity: int
    """Of the robot's model, way and goals. If the file has changed them, the rest is void."""
    outcomes: str = ""
    """One of `LETTERS` for each of the scenario's goals that has ended."""
    goal: Goal | None = None
    """Of the open mission that it was sent on."""
    set_out: float | None = None
    free_at: float = 0.0
    stays: bool = False
    roams: bool = False


def beginning(agent: Agent) -> Progress:
    identity = agent.tracked.fingerprint ^ _checksum(agent.robot.goals)
    return Progress(identity, stays=agent.robot.stay)


def progress_of(agent: Agent) -> Progress:
    ended = "".join(g.outcome.value[0] for g in agent.goals if g.outcome is not Outcome.OPEN)
    identity = beginning(agent).identity
    progress = Progress(identity, ended, None, None, agent.free_at, agent.stays, agent.roams)
    if agent.missions and len(ended) == len(agent.goals):
        return progress._replace(goal=agent.missions[0].wish, set_out=agent.missions[0].set_out)
    return progress


def restore(agent: Agent, progress: Progress) -> None:
    for k, goal in enumerate(agent.goals):
        outcome = LETTERS[progress.outcomes[k]] if k < len(progress.outcomes) else Outcome.OPEN
        if outcome is not goal.outcome:
            unserved = outcome in (Outcome.CANCELLED, Outcome.REFUSED)
            goal.outcome, goal.reason = outcome, "under an earlier manager" * unserved
    if progress.goal is None:
        agent.missions = deque(goal for goal in agent.goals if goal.outcome is Outcome.OPEN)
    else:
        if not _is_sent(agent, progress.goal):  # A standby may have been sent it, and owe a result.
            agent.missions = deque([Mission.to(agent.name, progress.goal)])
        agent.missions[0].goal, agent.missions[0].set_out = progress.goal.target, progress.set_out
    agent.free_at, agent.stays, agent.roams = progress.free_at, progress.stays, progress.roams


@lru_cache(maxsize=4096)
def _checksum(goals: tuple[Goal, ...]) -> int:
    """Stored journals hold this number, so the text that it is taken of must never change."""
    texts = [
        f"Goal(target={goal.target!r}, yaw={goal.yaw!r}, "
        f"timeout={goal.timeout!r}, stay={goal.stay!r})"
        for goal in goals
    ]
    ending = ",)" if len(texts) == 1 else ")"
    return zlib.crc32(("(" + ", ".join(texts) + ending).encode())


def _is_sent(agent: Agent, goal: Goal) -> bool:
    first = agent.mission
    if first is None or first.outcome is not Outcome.OPEN or first.wish[1:] != goal[1:]:
        return False
    if isinstance(first.goal, Path) and isinstance(goal.target, Path):
        return bool((first.goal.points[-1] == goal.target.points[-1]).all())
    return first.goal == goal.target
