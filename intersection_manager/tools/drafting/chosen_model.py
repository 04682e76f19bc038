"""The model that the user names for a first scenario: a ready one, or their own from a file."""

import os
import re
from dataclasses import replace
from pathlib import Path

import yaml

from ...errors import InputError
from ...geometry.model import Model
from ...input_files import read_text
from ...site import limits
from ...site.io.documents import parse_yaml
from ...site.io.models import read_models
from .vehicles import TURTLEBOTS


def read_chosen_model(name: str) -> Model:
    """Return the ready model of this name, or else the largest model in the file of this name.

    Lanes that are drawn for the largest model fit the others too.
    """
    if name in TURTLEBOTS:
        return TURTLEBOTS[name]
    if not os.path.lexists(name):
        ready = " or ".join(TURTLEBOTS)
        raise InputError(f"--model: {name!r} is neither a file nor a ready model, {ready}")
    models = read_models(parse_yaml(read_text(Path(name), limits.SCENARIO_BYTES), name))
    if not models:
        raise InputError(
            f"{name}: the file has no 'models'; give what 'measure' prints, or a scenario"
        )
    model = max(models.values(), key=lambda model: model.clearance)
    return model if _needs_no_quotes(model.name) else replace(model, name="own")


def _needs_no_quotes(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII)) and yaml.safe_load(name) == name
