"""Lets a client of `FleetService` keep up with particular missions."""

from dataclasses import dataclass
from weakref import WeakValueDictionary

from .events import FleetEvent, MissionEvent
from .snapshots import NO_MISSION_ID, MissionSnapshot


@dataclass(eq=False)
class WatchedMission:
    """Holds the latest snapshot of one mission, also after the service has forgotten it."""

    latest: MissionSnapshot


class MissionWatcher:
    """Updates each `WatchedMission` from the events, for as long as somebody keeps it."""

    def __init__(self) -> None:
        self._watched = WeakValueDictionary[str, WatchedMission]()

    def watch(self, mission: MissionSnapshot) -> WatchedMission:
        """Begin with a snapshot that has just been taken. Each id has one `WatchedMission`."""
        if mission.id == NO_MISSION_ID:
            return WatchedMission(mission)
        return self._watched.setdefault(mission.id, WatchedMission(mission))

    def hear(self, event: FleetEvent) -> None:
        if isinstance(event, MissionEvent) and (watched := self._watched.get(event.mission.id)):
            watched.latest = event.mission
