"""Putting a journal's missions and closures into a dispatcher, whose site may have been edited.

Each function returns a sentence for each thing that could not be kept.
"""

from collections.abc import Iterable, Mapping

from ..missions.edits import carry_over
from ..missions.executor import Dispatcher
from ..missions.progress import Progress, beginning, restore
from ..site.scenario import Robot


def restore_missions(
    dispatcher: Dispatcher, robots: Iterable[Robot], progress: Mapping[str, Progress]
) -> list[str]:
    losses = []
    for robot in robots:
        if robot.name in progress or robot.name in dispatcher.agents:
            agent = dispatcher.enrol(robot)
            carried = carry_over(progress.get(robot.name, beginning(agent)), agent, dispatcher)
            restore(agent, carried.progress)
            losses += carried.losses
    dispatcher.start_afresh()
    return losses


def restore_closures(dispatcher: Dispatcher, lanes: frozenset[tuple[str, str]]) -> list[str]:
    dispatcher.closed = dispatcher.on_the_map(lanes)
    gone = sorted(lanes - dispatcher.closed)
    return [f"the closed lane between {a} and {b} is no longer on the map" for a, b in gone]
