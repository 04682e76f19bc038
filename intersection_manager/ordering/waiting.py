"""The reasons for which one robot waits for another."""

from enum import Enum
from typing import NamedTuple


class WaitReason(Enum):
    """Each value completes a sentence whose subject is the robot that is waited for."""

    PRIORITY = "has priority"
    FULL_EXIT = "leaves no room beyond the junction"
    TURN = "crosses first"
    ARRIVAL = "goes first and has yet to arrive"
    MISSION = "is in the way of its mission, or has to pass its goal first"
    OBSTACLE = "stands in its way"
    ENTRY = "is in the way of its entry"


class Wait(NamedTuple):
    """A robot stands because of `blocker`. Without one, it waits for its turn at a junction."""

    blocker: str | None
    reason: WaitReason
