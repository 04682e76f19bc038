"""How SUMO's junctions are run, and how its vehicles drive.

No one setting is best everywhere, and the bold ones sometimes collide. So each control has
several, and is judged by its best at each layout and density.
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
_NEAR = {"tau": 0.1, "minGap": 0.25}
_CAREFUL = {"tau": 0.2, "minGap": 0.5}
_PUSHY = {"impatience": 1, "jmTimegapMinor": 0}
"""Takes any gap for which the vehicle with the right of way can still brake."""


@dataclass(frozen=True)
class Setting:
    junction_type: str
    controller: Attributes
    netconvert: Attributes = field(default_factory=dict)
    light: Attributes = field(default_factory=dict)


def _light(
    controller: Attributes, yellow: int, longest: int, phases: str = "opposites", gap: float = 0.5
) -> Setting:
    timing = {"yellow.time": yellow, "min-dur": 1, "max-dur": longest}
    program = {"default-type": "actuated", "layout": phases, **timing}
    options = {f"tls.{key}": value for key, value in program.items()}
    return Setting("traffic_light", controller, options, {"max-gap": gap, "detector-gap": 1})


UNHINDERED = Setting("unregulated", _CLOSE)

CONTROLS: dict[str, tuple[Setting, ...]] = {
    "actuated light": (
        _light(_CLOSE, yellow=1, longest=10),
        _light(_NEAR, yellow=1, longest=10),
        _light(_CLOSE, yellow=2, longest=12),
        _light(_NEAR, yellow=2, longest=6),
        _light(_NEAR, yellow=1, longest=20, phases="incoming"),
        _light(_CAREFUL, yellow=2, longest=12),
    ),
    "priority road": tuple(
        Setting("priority", controller)
        for controller in (_NEAR | _PUSHY, _CAREFUL | _PUSHY, _CAREFUL)
    ),
    "all-way stop": tuple(
        Setting("allway_stop", controller) for controller in (_CLOSE, _NEAR, _CAREFUL)
    ),
    "zip merge": tuple(Setting("zipper", controller) for controller in (_CLOSE, _NEAR, _CAREFUL)),
}


def lights_for(reaction: float, gap: float, stops_dead: bool) -> list[Setting]:
    """For vehicles that follow as real controllers do: `reaction` [s] and `gap` [m] behind."""
    controller = {"tau": round(reaction, 6), "minGap": round(gap, 6)}
    if stops_dead:  # It is what a follower expects of its leader.
        controller["apparentDecel"] = 1000
    between = reaction + stops_dead * DISC.max_speed / (2 * DISC.braking)
    return [
        _light(controller, yellow, longest, gap=round(between + slack, 6))
        for yellow, longest, slack in product((1, 2), (10, 20, 40), (0.2, 0.7))
    ]


def controls_for(layout: str) -> list[str]:
    """Lights gridlock a ring this small, and zip merging gridlocks streets that cross."""
    unfit = "actuated light" if layout == "roundabout" else "zip merge"
    return [control for control in CONTROLS if control != unfit]
