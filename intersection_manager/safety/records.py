"""What the core knows of a robot that the next manager has to know too. The journal stores it."""

from dataclasses import dataclass
from enum import Enum

from .areas import Space


class Presence(Enum):
    """Whether the fleet goes on without a robot. `robot_states` has the transitions."""

    PRESENT = "present"
    SILENT = "silent"
    """The robot has fallen silent. It gets no permit until a witness has heard that it is back."""
    OFFLINE = "offline"
    """An operator has said that the robot is switched off. It too needs a witness to come back."""


@dataclass(frozen=True)
class Record:
    """One robot's entry in the journal."""

    space: Space | None = None
    """All the floor that the robot may be on, or None if it is under way or that is unknown."""
    fault: str = ""
    presence: Presence = Presence.PRESENT
    frozen_session: int | None = None
    """The controller's session, if that controller has found its source of poses frozen."""
    trusted_session: int | None = None
    """The controller's session, if its pose is believed although its source shows no life."""


NO_RECORD = Record()
