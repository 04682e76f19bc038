"""Random kinds of robot."""

import cmath
import math

from .floor import points

_WEAK_BRAKES = 0.15
"""The share of models that take several seconds to stop."""


def draw_models(chance, floor):
    users = [*floor.robots, *floor.scenario.get("flows", [])]
    return {name: _draw_model(chance, floor) for name in sorted({user["model"] for user in users})}


def _draw_model(chance, floor):
    size, speed = chance.uniform(*floor.sizes), chance.uniform(*floor.speeds)
    agility = max(speed / 1.5, 1)
    braking = chance.uniform(0.8, 2.5) * agility
    if chance.random() < _WEAK_BRAKES and not floor.is_large:
        braking = speed / chance.uniform(2, 4)
    model = {
        "footprint": _draw_footprint(chance, chance.choice(floor.shapes), size),
        "max_speed": speed,
        "max_acceleration": chance.uniform(0.8, 2.5) * agility,
        "braking": braking,
        "hardest_braking": braking * chance.choice([1, 1, 1.3, math.inf, math.inf]),
        "margin": chance.uniform(0.1, 0.16),
        "max_yaw_rate": chance.uniform(0.8, 2.5),
        "actuator_lag": chance.choice([0, 0, 0.05, 0.1]),
    }
    degree = chance.choice([1, 2, 2, 2, 2, 3])
    if degree == 1:
        model |= dict.fromkeys(("max_acceleration", "braking", "hardest_braking"), math.inf)
    if degree == 3:
        model["max_jerk"] = chance.uniform(4, 12)
    if chance.random() < floor.car_share:
        model["min_turn_radius"] = chance.uniform(0.2, 0.5)
        model["max_lateral_acceleration"] = chance.uniform(0.8, 2)
    return model


def _draw_footprint(chance, shape, size):
    width = size * chance.uniform(0.4, 0.8)
    if shape == "disc":
        return {"radius": 0.6 * size}
    if shape == "long":
        return {"length": 2 * size, "width": width}
    if shape == "five-sided":
        corners = [cmath.rect(size * chance.uniform(0.5, 1), k * math.tau / 5) for k in range(5)]
        return {"polygon": points(corners)}
    # The axle is near one end, as on a fork-lift, and may be to one side.
    front, back = chance.sample([size, size * chance.uniform(0.1, 0.5)], 2)
    left = width * chance.choice([0.5, chance.uniform(0.2, 0.8)])
    right = width - left
    return {"polygon": [[front, left], [-back, left], [-back, -right], [front, -right]]}
