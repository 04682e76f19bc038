"""The texts that `measure` prints before and after it drives."""

import math
import textwrap

import yaml

from .evaluation import GRIP, CalibrationResult
from .plan import CalibrationPlan

_WIDTH = 80
_MODEL_KEYS = ("max_speed", "max_yaw_rate", "max_acceleration", "braking", "actuator_lag", "margin")


def announcement(plan: CalibrationPlan) -> str:
    """Return the warning that says what the robot will do, and how much floor it needs."""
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


def listing(result: CalibrationResult, plan: CalibrationPlan, localised: bool) -> str:
    """Return the model as YAML for a scenario file, with comments on what was and was not seen."""
    model = result.model
    lines = ["models:", f"  {_quoted(model.name)}:", f"    footprint: {{radius: {plan.radius:g}}}"]
    values = {key: getattr(model, key) for key in _MODEL_KEYS}
    lines += [f"    {key}: {value:g}" for key, value in values.items() if math.isfinite(value)]
    for title, notes in (
        ("Seen:", _seen(result, plan, localised)),
        ("Not measured:", _not_measured(plan, localised)),
    ):
        lines.append(f"# {title}")
        for note in notes:
            lines += textwrap.wrap(note, _WIDTH, initial_indent="# - ", subsequent_indent="#   ")
    return "\n".join(lines)


def _seen(result: CalibrationResult, plan: CalibrationPlan, localised: bool) -> list[str]:
    model = result.model
    notes = [
        f"The longest stop took {result.longest_stop:.3f} m.",
        f"It kept within {result.tracking_error:.3f} m of a straight line.",
    ]
    if localised:
        notes.append(f"Pose and odometry differed by up to {result.localisation_error:.3f} m.")
    if model.max_speed < plan.max_speed:
        notes.append(f"It did not reach {plan.max_speed:g} m/s.")
    if model.braking == GRIP:
        notes.append(f"Its wheels stop harder, but no tyre is trusted with over {GRIP:g} m/s^2.")
    elif not result.lag_is_distinct:
        notes.append("Braking could hardly be told from lag, so both are very cautious.")
    return notes


def _not_measured(plan: CalibrationPlan, localised: bool) -> list[str]:
    if localised:
        pose_error = (
            "margin: add any error of the pose that stays the same, as a shifted map's does."
        )
    else:
        pose_error = "margin: ADD 1.5 TIMES THE LOCALISATION ERROR, or measure with --pose-source."
    if plan.reverse:
        not_driven = "max_yaw_rate, and a car's min_turn_radius."
    else:
        not_driven = "braking and actuator_lag in reverse: use --reverse if it is to back up."
    return [
        "footprint: it is the --radius that you gave.",
        pose_error,
        "margin: tracking in bends, and the rest of the site.",
        "braking: skidding that odometry does not show, other floors and other loads.",
        not_driven,
        "actuator_lag: with base_stops, add the base's time-out less 0.2 s.",
        "hardest_braking: left out, which is always safe.",
    ]


def _quoted(name: str) -> str:
    return yaml.safe_dump([name], default_flow_style=True, width=math.inf).strip()[1:-1]
