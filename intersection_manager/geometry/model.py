"""A kind of robot: its outline and what it can do."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from .arrays import Point

INSTANT = 1e9
"""This rate [m/s²] stands in for an infinite one, so that one formula serves every model."""


@dataclass(frozen=True)
class Footprint:
    """A body is all the points within `radius` [m] of the polygon `outline`.

    The outline's origin is the point that follows the path, and its x axis points ahead.
    """

    outline: tuple[Point, ...]
    radius: float = 0.0

    @classmethod
    def disc(cls, radius: float) -> "Footprint":
        return cls(((0.0, 0.0),), radius)

    @classmethod
    def rectangle(cls, length: float, width: float) -> "Footprint":
        x, y = length / 2, width / 2
        return cls(((x, y), (-x, y), (-x, -y), (x, -y)))

    @classmethod
    def polygon(cls, points: Iterable[Point]) -> "Footprint":
        return cls(tuple((float(x), float(y)) for x, y in points))

    @cached_property
    def swing_radius(self) -> float:
        """How far [m] the outline moves for each radian of turning. It is zero for a disc."""
        return max(math.hypot(x, y) for x, y in self.outline)

    @cached_property
    def circumradius(self) -> float:
        """The radius [m] of the circle that the body sweeps when it turns on the spot."""
        return self.swing_radius + self.radius


@dataclass(frozen=True)
class Model:
    """The limits of a kind of robot, in SI units. An infinite limit does not bind."""

    name: str
    footprint: Footprint
    max_speed: float
    max_acceleration: float
    braking: float
    """The deceleration that the robot can always achieve."""
    hardest_braking: float = math.inf
    """The greatest deceleration that it can ever have."""
    margin: float = 0.0
    """A bound on how far any point of the body is from where the path and `s` put it."""
    max_jerk: float = math.inf
    max_lateral_acceleration: float = math.inf
    max_yaw_rate: float = math.inf
    actuator_lag: float = 0.0
    """A bound on the time from a velocity command to the wheels."""
    min_turn_radius: float = 0.0
    """This is above zero for car-like steering, which cannot turn on the spot."""
    watchdog_latency: float = 0.0
    """The part of `actuator_lag` for which a base keeps its velocity once its controller dies."""

    def __hash__(self) -> int:
        return hash(self.name)  # Models key the caches, and this is far quicker than all fields.

    def grown(self, share: float) -> "Model":
        """Return the model with a margin that is larger by this share of the clearance."""
        return replace(self, margin=self.margin + share * self.clearance)

    @cached_property
    def finite_acceleration(self) -> float:
        return min(self.max_acceleration, INSTANT)

    @cached_property
    def finite_braking(self) -> float:
        return min(self.braking, INSTANT)

    @cached_property
    def clearance(self) -> float:
        """The radius [m] that holds the body and its margin at any heading."""
        return self.footprint.circumradius + self.margin

    @cached_property
    def needs_heading(self) -> bool:
        """Whether the heading matters to others. It does not for a disc that turns on the spot."""
        return bool(self.footprint.swing_radius or self.min_turn_radius)

    @cached_property
    def pivot_rate(self) -> float:
        """The yaw rate [rad/s] on the spot. With no stated limit, the rim moves at `max_speed`."""
        if math.isfinite(self.max_yaw_rate):
            return self.max_yaw_rate
        return self.max_speed / self.footprint.circumradius
