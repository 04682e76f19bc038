"""What the core knows of a robot that the next manager has to know too. The journal stores it."""

from dataclasses import dataclass
from enum import Enum

from .areas import Space


class Presence(Enum):
    PRESENT = "present"
    SILENT = "silent"
    """It has fallen silent. It gets no permit until another robot has heard that it is back."""
    OFFLINE = "offline"
    """Likewise, and an operator has said that it is switched off."""


@dataclass(frozen=True)
class Record:
    space: Space | None = None
    """All the floor that it may be on, or None if it is under way or that is not known."""
    fault: str = ""
    presence: Presence = Presence.PRESENT
    frozen_session: int | None = None
    """The session of its controller, if that has found its source of poses frozen."""
    trusted_session: int | None = None
    """The session of its controller, if its pose is believed although its source shows no life."""


NO_RECORD = Record()
