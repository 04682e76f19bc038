"""Plausible vehicles of every size, largest first. Their figures are typical, not measured."""

import math
from dataclasses import replace

from ...geometry.course import Course
from ...geometry.model import Footprint, Model
from ...geometry.path import Path
from ...site.io.models import READY_MODELS

CAR = Model(
    "car",
    Footprint.rectangle(4.5, 1.8),
    max_speed=13.9,
    max_acceleration=2.5,
    braking=4.5,
    margin=0.2,
    max_lateral_acceleration=3.0,
    min_turn_radius=4.0,
)
CARS = (
    CAR,
    Model(
        "car_1_to_10",
        Footprint.rectangle(0.55, 0.3),
        max_speed=2.0,
        max_acceleration=2.0,
        braking=3.0,
        margin=0.05,
        max_lateral_acceleration=3.0,
        min_turn_radius=0.75,
    ),
    Model(
        "car_1_to_18",
        Footprint.rectangle(0.22, 0.11),
        max_speed=1.0,
        max_acceleration=1.0,
        braking=2.0,
        margin=0.02,
        max_lateral_acceleration=2.0,
        min_turn_radius=0.3,
    ),
)

_CARRIER = Model(
    "carrier",
    Footprint.disc(0.3),
    max_speed=1.2,
    max_acceleration=0.8,
    braking=1.2,
    margin=0.1,
    max_yaw_rate=1.5,
)
AMCL_MARGIN = 0.15
"""This margin [m] is five times the noise of a fix, so a robot can set off on its first fix."""
TURTLEBOTS = {name: replace(model, margin=AMCL_MARGIN) for name, model in READY_MODELS.items()}
"""The ready models with that margin. Their own margins need a better pose than AMCL's."""
_LARGE_SITE = 40.0
"""From this extent [m] on, a TurtleBot takes minutes to get anywhere."""
_TOP_SPEED = 36.1
"""A car's speed [m/s] on a road that allows even more."""
_TURN_RADII = (4.0, 3.0, 2.0, 1.5, 1.0, 0.5)


def can_steer(car: Model, path: Path) -> bool:
    """Whether no bend of the path is tighter than the car's turning radius."""
    return Course(path, car).sharpest_bend * car.min_turn_radius <= 1


def car_for(roads: list[Path]) -> Model:
    """Return a car as fast as the roads allow, and as nimble as SUMO's tight turns demand."""
    fastest = max((limit.speed for road in roads for limit in road.speed_limits), default=math.inf)
    cars = [
        replace(CAR, max_speed=min(fastest, _TOP_SPEED), min_turn_radius=radius)
        for radius in _TURN_RADII
    ]
    return next((car for car in cars if all(can_steer(car, road) for road in roads)), cars[-1])


def wheeled_robots(extent: float) -> list[Model]:
    """Return robots that turn on the spot, the largest first, for a site `extent` [m] across."""
    small_robots = [
        TURTLEBOTS["turtlebot4"],
        TURTLEBOTS["turtlebot3_burger"],
        READY_MODELS["turtlebot3_burger"],
        *(_miniature(0.5**halvings) for halvings in range(1, 7)),
    ]
    return [_CARRIER, *small_robots] if extent >= _LARGE_SITE else small_robots


def _miniature(scale: float) -> Model:
    burger = READY_MODELS["turtlebot3_burger"]

    def scaled(value: float) -> float:
        return float(f"{value * scale:.2g}")

    return replace(
        burger,
        name="miniature",
        footprint=Footprint.disc(scaled(burger.footprint.radius)),
        max_speed=scaled(burger.max_speed),
        max_acceleration=scaled(burger.max_acceleration),
        braking=scaled(burger.braking),
        margin=scaled(burger.margin),
    )
