"""A scenario, once it has been read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError, Refusal
from ..geometry.arrays import Point
from ..geometry.course import Course
from ..geometry.model import Model
from ..geometry.path import Path
from ..geometry.walls import Walls
from .robot import Goal, Robot

POLICIES = ("scheduled", "order_of_entry", "first_come")
"""The names of the policies; the first is the default."""


@dataclass(frozen=True)
class Flow:
    """Random arrivals, `rate` a second, that enter at full speed and leave at the end."""

    course: Course
    rate: float
    weight: float = 1.0


@dataclass(frozen=True)
class Outage:
    """A stop or a blackout. A blackout with no robot cuts off the manager."""

    robot: str | None
    at: float
    duration: float


@dataclass(frozen=True)
class Disturbances:
    """What the simulator does to the robots and their links."""

    delay: tuple[float, float] = (0.0, 0.0)
    loss: float = 0.0
    duplication: float = 0.0
    """The share of messages that arrive twice."""
    clock_offset: float = 0.0
    """Bound [s] on how far each robot's clock is from the manager's."""
    position_noise: float = 0.0
    stops: tuple[Outage, ...] = ()
    blackouts: tuple[Outage, ...] = ()
    lateral_noise: float = 0.0
    heading_noise: float = 0.0
    """Bounds [m, rad] on the rest of a pose's error. Robots on rails have neither."""
    fix_distance: float | None = None
    fix_angle: float = 0.2
    """A fix comes after this far [m] or this turn [rad]. With no distance, odometry is the pose."""
    fix_noise: float = 0.0
    fix_heading_noise: float = 0.0
    """Standard deviations [m along each axis, rad] of a fix."""
    odometry_drift: float = 0.0
    """Bound on odometry's relative error in distance and in turns, and on its veer [rad/m]."""
    missed_ticks: float = 0.0
    """The chance that a controller misses a tick, unless it has just missed one."""


@dataclass(frozen=True)
class Event:
    """Something that the simulator does at time `at`; docs/scenarios.md says what each takes."""

    at: float
    do: str
    robot: str = ""
    goal: Goal | None = None
    duration: float = 0.0
    manager: int | None = None
    """Managers are numbered from 0, in the order in which they first start."""
    robots: tuple[str, ...] = ()
    lane: tuple[str, str] | None = None
    pose: tuple[float, float, float] | None = None
    """Where a robot or an obstacle is put down, or by how much a joystick moves a robot."""
    radius: float = 0.0
    orderly: bool = False
    """A manager that restarts is shut down, and not killed."""
    where: str | Point | None = None
    """The place or point at which a robot that is offline stands."""


@dataclass(frozen=True)
class Scenario:
    """Everything that the manager, the controllers and the simulator are told."""

    step: float
    command_lifetime: float
    models: Mapping[str, Model] = field(default_factory=dict)
    paths: Mapping[str, Path] = field(default_factory=dict)
    robots: tuple[Robot, ...] = ()
    flows: tuple[Flow, ...] = ()
    priorities: tuple[tuple[str, str], ...] = ()
    policy: str = POLICIES[0]
    disturbances: Disturbances = Disturbances()
    lanes: Any = None
    """The map, as a `networkx.DiGraph` of places (`x`, `y`) and lanes (`path`), or None."""
    file: str = "scenario"
    lines: Mapping[str, int] = field(default_factory=dict)
    """The line of the file on which each robot is declared."""
    events: tuple[Event, ...] = ()
    walls: Walls | None = None
    """The occupancy map, if it has one."""

    @property
    def courses(self) -> list[Course]:
        """Of the robots and then of the flows, each once."""
        of_robots = (robot.course for robot in self.robots)
        return list(dict.fromkeys([*of_robots, *(flow.course for flow in self.flows)]))

    @property
    def lane_paths(self) -> list[Path]:
        """Of the map's lanes, if it has a map."""
        return [] if self.lanes is None else [path for *_, path in self.lanes.edges(data="path")]

    @property
    def endless(self) -> bool:
        """Whether there is no time by which everybody has finished."""
        return bool(self.flows) or any(robot.course.path.closed for robot in self.robots)

    def explain(self, refusal: Refusal) -> InputError:
        """The refusal as an error that points at the last of its robots in the file."""
        lines = [self.lines[robot] for robot in refusal.robots if robot in self.lines]
        place = f"{self.file}:{max(lines)}" if lines else self.file
        return InputError(f"{place}: {refusal}")
