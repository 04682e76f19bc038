"""Putting a journal's missions and closures into a dispatcher, whose site may have been edited.

Each function returns a sentence for each thing that could not be kept.
"""

from collections.abc import Iterable, Mapping

from ..missions.executor import MissionExecutor
from ..missions.progress import Progress, initial_progress, restore
from ..missions.progress_migration import migrate_progress
from ..site.robot import Robot


def restore_missions(
    executor: MissionExecutor, robots: Iterable[Robot], progress: Mapping[str, Progress]
) -> list[str]:
    losses = []
    for robot in robots:
        if robot.name in progress or robot.name in executor.mission_queues:
            mission_queue = executor.register(robot)
            carried = migrate_progress(
                progress.get(robot.name, initial_progress(mission_queue)), mission_queue, executor
            )
            restore(mission_queue, carried.progress)
            losses += carried.losses
    executor.drop_all_plans()
    return losses


def restore_closures(executor: MissionExecutor, lanes: frozenset[tuple[str, str]]) -> list[str]:
    executor.closed = executor.on_the_map(lanes)
    gone = sorted(lanes - executor.closed)
    return [f"the closed lane between {a} and {b} is no longer on the map" for a, b in gone]
