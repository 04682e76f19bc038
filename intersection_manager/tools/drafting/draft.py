"""The options of `init`, and the text of the scenario that it drafts."""

import json
import math
import pathlib
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property

from ...errors import InputError
from ...geometry.model import Footprint, Model
from .chosen_model import read_chosen_model

_STEPS = (0.2, 0.1, 0.05)
"""The periods [s] that a draft may give the manager. The longest that suits is taken."""
_LONGEST_STRIDE = 0.6
"""A robot may drive this far in one step, in its own clearances."""
_LINE_WIDTH = 100


@dataclass(frozen=True)
class DraftOptions:
    """The options of `init`. Where one is None, the choice is made to suit the map."""

    robots: int | None = None
    missions: int | None = None
    seed: int = 0
    level: str | None = None
    graph: str | None = None
    model: str | None = None
    """The name of a ready model, or of a file with models."""
    keepout: str | pathlib.Path | None = None
    """The YAML file of a keep-out mask, for an occupancy map."""

    @cached_property
    def chosen_model(self) -> Model | None:
        """The model that `model` names. Raises `InputError` if it cannot be read."""
        return read_chosen_model(self.model) if self.model else None


@dataclass
class Draft:
    """A scenario that is yet to be written. All of its robots have the same `model`."""

    summary: str
    """One line that sums the scenario up."""
    model: Model
    lines: list[str]
    """The lines of YAML that follow the model."""
    notes: list[str] = field(default_factory=list)
    """Choices that the user should hear of."""
    endless: bool = False
    """Robots drive for ever, so a simulation needs a duration."""
    companions: dict[pathlib.Path, str] = field(default_factory=dict)
    """The text of other files that the scenario names, to be written with it."""

    @property
    def text(self) -> str:
        """The content of the scenario file."""
        stride = _LONGEST_STRIDE * self.model.clearance
        short_enough = [step for step in _STEPS if step * self.model.max_speed <= stride]
        step = max(short_enough, default=min(_STEPS))
        lines = [
            f"# {self.summary}.",
            "# Written by `intersection-manager init`. Units are SI.",
            "version: 1",
            f"step: {step}  # The planner's period. A shorter one lets robots follow more closely.",
            "",
            "# Safety rests on footprint, braking and margin: put in your own robots' figures.",
            "models:",
            *_model_lines(self.model),
            "",
            *self.lines,
        ]
        return "\n".join(lines) + "\n"


def too_many_robots(wanted: int, most: int, model: Model, why: str) -> InputError:
    """Return the error for a map that cannot hold as many robots as `--robots` asks for."""
    return InputError(
        f"the map has room for at most {counted(most, 'robot')} ({model.name}), not {wanted}: {why}"
    )


def counted(count: int, noun: str) -> str:
    """Return, for example, "1 robot" or "2 robots"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def yaml_string(name: str) -> str:
    """Quote a name, so that no YAML reader takes it for a number, a flag or syntax."""
    return json.dumps(name, ensure_ascii=False)


def yaml_list(prefix: str, names: Iterable[str]) -> list[str]:
    """Return the lines of `prefix` and a list of the names, which wraps under its first item."""
    lines = [f"{prefix}["]
    for index, name in enumerate(map(yaml_string, names)):
        if index > 0:
            lines[-1] += ","
            if len(lines[-1]) + len(name) + 2 > _LINE_WIDTH:
                lines.append(" " * len(prefix))
            lines[-1] += " "
        lines[-1] += name
    lines[-1] += "]"
    return lines


def _model_lines(model: Model) -> list[str]:
    lines = [f"  {model.name}:", f"    footprint: {{{_shape(model.footprint)}}}"]
    for key in fields(Model):
        value = getattr(model, key.name)
        if isinstance(value, float) and (key.default is MISSING or value != key.default):
            lines.append(f"    {key.name}: {_number(value)}")
    return lines


def _shape(footprint: Footprint) -> str:
    x, y = footprint.outline[0]
    if not footprint.swing_radius:
        return f"radius: {_number(footprint.radius)}"
    if footprint == Footprint.rectangle(2 * abs(x), 2 * abs(y)):
        return f"length: {_number(2 * x)}, width: {_number(2 * y)}"
    vertices = ", ".join(f"[{_number(x)}, {_number(y)}]" for x, y in footprint.outline)
    return f"polygon: [{vertices}]"


def _number(value: float) -> str:
    return ".inf" if value == math.inf else f"{value:.12g}"
