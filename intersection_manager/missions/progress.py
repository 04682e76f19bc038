"""How far a robot has got with its missions, in the form in which that outlives a manager."""

import zlib
from collections import deque
from typing import NamedTuple

from ..geometry.path import Path
from ..safety.routes import Route, mission_course
from ..site.routing import Router
from .mission import Agent, Mission, Move, Outcome

LETTERS = {"d": Outcome.DONE, "c": Outcome.CANCELLED, "r": Outcome.REFUSED}


class Progress(NamedTuple):
    identity: int
    """Of the robot's model, way and goals. If the file has changed them, the rest is void."""
    outcomes: str = ""
    """One of `LETTERS` for each of the scenario's goals that has ended."""
    goal: str | Path | None = None
    """Of the open mission that it was sent on."""
    yaw: float | None = None
    route: Path | None = None
    route_start: float = 0.0
    under_way: bool = False
    """It has yet to get to the end of that route."""
    serves: bool = False
    """That route ends its first open mission."""
    free_at: float = 0.0


def identity(agent: Agent) -> int:
    return agent.tracked.fingerprint ^ zlib.crc32(repr(agent.robot.goals).encode())


def progress_of(agent: Agent) -> Progress:
    ended = (goal.outcome.value[0] for goal in agent.goals if goal.outcome is not Outcome.OPEN)
    progress = Progress(identity(agent), "".join(ended), free_at=agent.free_at)
    first = agent.missions[0] if agent.missions else None
    if first and len(progress.outcomes) == len(agent.goals):
        progress = progress._replace(goal=first.goal, yaw=first.yaw)
    if agent.route:
        serves = bool(first and agent.move and agent.move.mission is first)
        route, start = agent.route.course.path, agent.route.start
        progress = progress._replace(route=route, route_start=start)
        progress = progress._replace(under_way=agent.move is not None, serves=serves)
    return progress


def restore(agent: Agent, progress: Progress, router: Router) -> None:
    for k, goal in enumerate(agent.goals):
        outcome = LETTERS[progress.outcomes[k]] if k < len(progress.outcomes) else Outcome.OPEN
        if outcome is not goal.outcome:
            unserved = outcome in (Outcome.CANCELLED, Outcome.REFUSED)
            goal.outcome, goal.reason = outcome, "under an earlier manager" * unserved
    if progress.goal is None:
        agent.missions = deque(goal for goal in agent.goals if goal.outcome is Outcome.OPEN)
    elif not _is_sent(agent, progress):  # A standby may have been sent it too, and owe a result.
        agent.missions = deque([Mission(agent.name, progress.goal, yaw=progress.yaw)])
    agent.route, agent.move, agent.free_at = None, None, progress.free_at
    if progress.route is not None:
        model = agent.robot.course.model
        course = mission_course(progress.route, model)
        places = [place for _, place in router.places_along(progress.route, model.margin / 4)]
        mission = agent.missions[0] if progress.serves and agent.missions else None
        agent.route = Route.of(course, progress.route_start)
        if progress.under_way:
            agent.move = Move(agent, course, places * (len(places) > 1), mission)


def _is_sent(agent: Agent, progress: Progress) -> bool:
    first = agent.missions[0] if agent.missions else None
    if first is None or first.outcome is not Outcome.OPEN or first.yaw != progress.yaw:
        return False
    if isinstance(first.goal, Path) and isinstance(progress.goal, Path):
        return bool((first.goal.points[-1] == progress.goal.points[-1]).all())
    return first.goal == progress.goal
