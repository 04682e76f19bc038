"""How SUMO's traffic light is run, and how its vehicles drive.

No one program is best everywhere, so there are several, and the best at each density counts.
"""

from dataclasses import dataclass, field
from itertools import product

from ..layouts import DISC
from .programs import Attributes

VEHICLE = {
    "id": DISC.name,
    "length": 2 * DISC.footprint.radius,
    "width": 2 * DISC.footprint.radius,
    "maxSpeed": DISC.max_speed,
    "accel": DISC.max_acceleration,
    "decel": DISC.braking,
    "emergencyDecel": DISC.hardest_braking,
    "sigma": 0,
    "speedFactor": 1,
    "speedDev": 0,
}

_CLOSE = {"tau": 0.1, "minGap": 0.1}


@dataclass(frozen=True)
class Setting:
    junction_type: str
    driver: Attributes
    netconvert: Attributes = field(default_factory=dict)
    light: Attributes = field(default_factory=dict)


def _light(driver: Attributes, yellow: int, longest: int, gap: float) -> Setting:
    timing = {"yellow.time": yellow, "min-dur": 1, "max-dur": longest}
    program = {"default-type": "actuated", "layout": "opposites", **timing}
    options = {f"tls.{key}": value for key, value in program.items()}
    return Setting("traffic_light", driver, options, {"max-gap": gap, "detector-gap": 1})


UNHINDERED = Setting("unregulated", _CLOSE)


def lights_for(reaction: float, gap: float, stops_dead: bool) -> list[Setting]:
    """For vehicles that follow as real controllers do: `reaction` [s] and `gap` [m] behind."""
    driver = {"tau": round(reaction, 6), "minGap": round(gap, 6)}
    if stops_dead:  # It is what a follower expects of its leader.
        driver["apparentDecel"] = 1000
    between = reaction + stops_dead * DISC.max_speed / (2 * DISC.braking)
    return [
        _light(driver, yellow, longest, gap=round(between + slack, 6))
        for yellow, longest, slack in product((1, 2), (10, 20, 40), (0.2, 0.7))
    ]
