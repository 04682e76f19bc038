"""What is asked of a first scenario, and its text."""

import json
import math
import pathlib
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, field, fields
from functools import cached_property

from ...errors import InputError
from ...geometry.model import Footprint, Model
from .chosen_model import chosen_model

_STEPS = (0.2, 0.1, 0.05)
_STRIDE = 0.6
"""How far a robot may drive in a step, in its own clearances."""
_WIDTH = 100


@dataclass(frozen=True)
class DraftOptions:
    """None leaves the choice to suit the map. `model` names a ready one, or a file."""

    robots: int | None = None
    missions: int | None = None
    seed: int = 0
    level: str | None = None
    graph: str | None = None
    model: str | None = None
    keepout: str | pathlib.Path | None = None
    """The YAML file of a keep-out mask, for an occupancy map."""

    @cached_property
    def chosen(self) -> list[Model]:
        return [chosen_model(self.model)] if self.model else []

    def models(self, otherwise: Iterable[Model]) -> list[Model]:
        return self.chosen or list(otherwise)


@dataclass
class Draft:
    """A scenario: a line that sums it up, its one model, and the `lines` of YAML that follow."""

    summary: str
    model: Model
    lines: list[str]
    notes: list[str] = field(default_factory=list)
    """Choices that the user should hear of."""
    endless: bool = False
    companions: dict[pathlib.Path, str] = field(default_factory=dict)
    """The text of other files that the scenario names, to be written with it."""

    @property
    def text(self) -> str:
        stride = _STRIDE * self.model.clearance
        step = next((s for s in _STEPS if s * self.model.max_speed <= stride), _STEPS[-1])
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


def too_many(wanted: int, most: int, model: Model, why: str) -> InputError:
    return InputError(
        f"has room for at most {counted(most, 'robot')} ({model.name}), not {wanted}: {why}"
    )


def counted(count: int, what: str) -> str:
    return f"{count} {what}{'s' * (count != 1)}"


def as_text(name: str) -> str:
    """Quoted, so that no YAML reader takes it for a number, a flag or syntax."""
    return json.dumps(name, ensure_ascii=False)


def name_list(lead: str, names: Iterable[str]) -> list[str]:
    """`lead`, then the names as a list that wraps under its first item."""
    lines = [f"{lead}["]
    for k, name in enumerate(map(as_text, names)):
        lines[-1] += "," if k else ""
        if k and len(lines[-1]) + len(name) + 2 > _WIDTH:
            lines.append(" " * len(lead))
        lines[-1] += f" {name}" if k else name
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
    return f"polygon: [{', '.join(f'[{_number(x)}, {_number(y)}]' for x, y in footprint.outline)}]"


def _number(value: float) -> str:
    return ".inf" if value == math.inf else f"{value:.12g}"
