"""Giving a journal's missions and closed lanes to the executor, whose site may have been edited.

Each function returns a sentence for each thing that could not be kept.
"""

from collections.abc import Iterable, Mapping

from ..missions.executor import MissionExecutor
from ..missions.progress import Progress, initial_progress, restore
from ..missions.progress_migration import migrate_progress
from ..site.robot import Robot
from .operator_state import LaneKey


def restore_missions(
    executor: MissionExecutor, robots: Iterable[Robot], progress: Mapping[str, Progress]
) -> list[str]:
    """Set each robot's missions to its stored progress. A robot that has none starts over."""
    losses = []
    for robot in robots:
        if robot.name in progress or robot.name in executor.mission_queues:
            queue = executor.register(robot)
            stored = progress.get(robot.name, initial_progress(queue))
            carried = migrate_progress(stored, queue, executor)
            restore(queue, carried.progress)
            losses += carried.losses
    executor.drop_all_plans()
    return losses


def restore_closures(executor: MissionExecutor, lanes: frozenset[LaneKey]) -> list[str]:
    """Close these lanes, as far as the map still has them, and open all others."""
    executor.closed_lanes = executor.existing_lanes(lanes)
    return [
        f"the closed lane between {start} and {end} is no longer on the map"
        for start, end in sorted(lanes - executor.closed_lanes)
    ]
