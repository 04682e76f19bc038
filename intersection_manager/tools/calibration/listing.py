"""What a measurement says to its user, before and after."""

import math
import textwrap

import yaml

from .findings import GRIP, Findings
from .plan import CalibrationPlan

_WIDTH = 80
_KEYS = ("max_speed", "max_yaw_rate", "max_acceleration", "braking", "actuator_lag", "margin")


def announcement(plan: CalibrationPlan) -> str:
    border = plan.border
    back = "reversing" if plan.reverse else "turning round"
    return textwrap.fill(
        f"The robot will make {len(plan.speeds)} runs at up to {plan.max_speed:g} m/s, straight "
        f"ahead and back by {back}, and stop hard after each. It needs a free floor of "
        f"{plan.length + 2 * border:g} m by {2 * border:g} m: from the middle of its axle, "
        f"{plan.length + border:g} m ahead, and {border:g} m behind and to either side. It sees no "
        "obstacles. Ctrl-C stops it; but if this process is killed or its link is lost, a base "
        "such as a TurtleBot3 drives on. Keep an emergency stop within reach.",
        _WIDTH,
    )


def listing(findings: Findings, plan: CalibrationPlan, localised: bool) -> str:
    """YAML for a scenario file, with comments on what was seen and what was not."""
    model = findings.model
    lines = ["models:", f"  {_quoted(model.name)}:", f"    footprint: {{radius: {plan.radius:g}}}"]
    values = {key: getattr(model, key) for key in _KEYS}
    lines += [f"    {key}: {value:g}" for key, value in values.items() if math.isfinite(value)]
    for title, notes in (
        ("Seen:", _seen(findings, plan, localised)),
        ("Not measured:", _unseen(plan, localised)),
    ):
        lines.append(f"# {title}")
        for note in notes:
            lines += textwrap.wrap(note, _WIDTH, initial_indent="# - ", subsequent_indent="#   ")
    return "\n".join(lines)


def _seen(findings: Findings, plan: CalibrationPlan, localised: bool) -> list[str]:
    model = findings.model
    notes = [
        f"The longest stop took {findings.longest_stop:.3f} m.",
        f"It kept within {findings.tracking_error:.3f} m of a straight line.",
    ]
    if localised:
        notes.append(f"Pose and odometry differed by up to {findings.localisation_error:.3f} m.")
    if model.max_speed < plan.max_speed:
        notes.append(f"It did not reach {plan.max_speed:g} m/s.")
    if model.braking == GRIP:
        notes.append(f"Its wheels stop harder, but no tyre is trusted with over {GRIP:g} m/s^2.")
    elif not findings.sharp:
        notes.append("Braking could hardly be told from lag, so both are very cautious.")
    return notes


def _unseen(plan: CalibrationPlan, localised: bool) -> list[str]:
    return [
        "footprint: it is the --radius that you gave.",
        "margin: add any error of the pose that stays the same, as a shifted map's does."
        if localised
        else "margin: ADD 1.5 TIMES THE LOCALISATION ERROR, or measure with --pose-source.",
        "margin: tracking in bends, and the rest of the site.",
        "braking: skidding that odometry does not show, other floors and other loads.",
        "max_yaw_rate, and a car's min_turn_radius."
        if plan.reverse
        else "braking and actuator_lag in reverse: use --reverse if it is to back up.",
        "actuator_lag: with base_stops, add the base's time-out less 0.2 s.",
        "hardest_braking: left out, which is always safe.",
    ]


def _quoted(name: str) -> str:
    return yaml.safe_dump([name], default_flow_style=True, width=math.inf).strip()[1:-1]
