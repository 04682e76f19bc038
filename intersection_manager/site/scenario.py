"""A scenario, once it has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, Refusal
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path
from ..geometry.walls import Walls
from .disturbances import Disturbances
from .event import Event
from .flow import Flow
from .robot import Robot

POLICIES = ("scheduled", "order_of_entry", "first_come")
"""The names of the policies; the first is the default."""


@dataclass(frozen=True)
class Scenario:
    """Everything that the manager, the controllers and the simulator are told."""

    step: float
    """The manager's period [s]."""
    command_lifetime: float
    """How long [s] a permit stays valid."""
    models: Mapping[str, Model] = field(default_factory=dict)
    paths: Mapping[str, Path] = field(default_factory=dict)
    robots: tuple[Robot, ...] = ()
    flows: tuple[Flow, ...] = ()
    priorities: tuple[tuple[str, str], ...] = ()
    """Pairs of robots' names, of which the first goes first."""
    policy: str = POLICIES[0]
    disturbances: Disturbances = field(default_factory=Disturbances)
    lanes: Any = None
    """The map's `networkx.DiGraph`, as `lane_graph.py` describes it, or None without a map."""
    file: str = "scenario"
    lines: Mapping[str, int] = field(default_factory=dict)
    """The line of the file on which each robot is declared."""
    events: tuple[Event, ...] = ()
    walls: Walls | None = None
    """The occupancy map, if the scenario has one."""

    @property
    def courses(self) -> list[Course]:
        """The courses of the robots and then those of the flows, each once."""
        of_robots = (robot.course for robot in self.robots)
        return list(dict.fromkeys([*of_robots, *(flow.course for flow in self.flows)]))

    @property
    def lane_paths(self) -> list[Path]:
        """The paths of the map's lanes. There are none without a map."""
        return [] if self.lanes is None else [path for *_, path in self.lanes.edges(data="path")]

    @property
    def endless(self) -> bool:
        """Whether robots drive for ever, in flows or round closed paths."""
        return bool(self.flows) or any(robot.course.path.closed for robot in self.robots)

    def explain(self, refusal: Refusal) -> InputError:
        """Turn a refusal into an error that gives the line of the last robot that it names."""
        lines = [self.lines[robot] for robot in refusal.robots if robot in self.lines]
        place = f"{self.file}:{max(lines)}" if lines else self.file
        return InputError(f"{place}: {refusal}")
