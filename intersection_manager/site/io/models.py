"""Reads the `models` of a scenario, and defines the ready ones."""

import math
from dataclasses import MISSING, fields

import shapely

from ...geometry.model import Footprint, Model
from .. import limits
from .entry import Entry

# Braking, margin and lag are cautious choices that have not been measured on hardware.
READY_MODELS = {
    model.name: model
    for model in (
        Model(
            "turtlebot3_burger",
            Footprint.disc(0.124),
            max_speed=0.22,
            max_acceleration=0.5,
            braking=0.5,
            margin=0.05,
            max_yaw_rate=2.84,
            actuator_lag=0.1,
        ),
        Model(
            "turtlebot4",
            Footprint.disc(0.19),
            max_speed=0.306,
            max_acceleration=0.9,
            braking=0.6,
            margin=0.08,
            max_yaw_rate=1.9,
            actuator_lag=0.15,
        ),
    )
}

_RATES = (
    "max_acceleration",
    "braking",
    "hardest_braking",
    "max_jerk",
    "max_lateral_acceleration",
    "max_yaw_rate",
)
_RANGES = {
    "max_speed": limits.SPEED,
    **dict.fromkeys(_RATES, limits.RATE),
    "margin": (0.0, limits.BODY[1]),
    "actuator_lag": limits.LAG,
    "min_turn_radius": (0.0, 1_000.0),
}
_DEFAULTS = {field.name: field.default for field in fields(Model) if field.default is not MISSING}
_FEWEST_VERTICES = 3


def read_models(root: Entry) -> dict[str, Model]:
    """Return the declared models, and the ready ones that a robot or a flow uses."""
    models: dict[str, Model] = {}
    for name, entry in root.get("models").named(limits.MODELS).items():
        models[name] = _read_model(name, entry, READY_MODELS | models)
    available = READY_MODELS | models
    for user in (*root.get("robots").items(limits.ROBOTS), *root.get("flows").items(limits.FLOWS)):
        if "model" in user:
            name = user["model"].choice("model", available)
            models[name] = available[name]
    return models


def read_model_graphs(root: Entry) -> dict[str, Entry]:
    """Return the `graph` of each declared model that has one, of its own or from its `base`."""
    graphs: dict[str, Entry] = {}
    for name, entry in root.get("models").named(limits.MODELS).items():
        if "graph" in entry:
            graphs[name] = entry["graph"]
        elif "base" in entry and entry["base"].name() in graphs:
            graphs[name] = graphs[entry["base"].name()]
    return graphs


def _read_model(name: str, entry: Entry, bases: dict[str, Model]) -> Model:
    entry.allow("base", "footprint", "graph", *_RANGES)
    # A base is a ready model, or one that is declared further up.
    base = bases[entry["base"].choice("model", bases)] if "base" in entry else None
    if base and "footprint" not in entry:
        footprint = base.footprint
    else:
        footprint = _read_footprint(entry["footprint"])
    defaults = vars(base) if base else _DEFAULTS
    numbers = {}
    for key, bounds in _RANGES.items():
        if key in entry or key not in defaults:
            numbers[key] = entry[key].number(*bounds, or_infinite=key in _RATES)
        else:
            numbers[key] = defaults[key]
    model = Model(name, footprint, **numbers)
    if model.hardest_braking < model.braking:
        raise entry.get("hardest_braking").error(
            f"must be at least braking ({model.braking:g}), not {model.hardest_braking:g}"
        )
    if math.isfinite(model.max_jerk) and math.inf in (model.max_acceleration, model.braking):
        raise entry.get("max_jerk").error("needs a finite max_acceleration and braking")
    return model


def _read_footprint(entry: Entry) -> Footprint:
    keys = ("radius", "length", "width", "polygon")
    entry.allow(*keys)
    match [key for key in keys if key in entry]:
        case ["radius"]:
            return Footprint.disc(entry["radius"].number(*limits.BODY))
        case ["length", "width"]:
            length, width = (entry[key].number(*limits.BODY) for key in ("length", "width"))
            return Footprint.rectangle(length, width)
        case ["polygon"]:
            return _read_polygon(entry["polygon"])
    raise entry.error("give either radius, or length and width, or polygon")


def _read_polygon(entry: Entry) -> Footprint:
    given = [item.point(limits.BODY[1]) for item in entry.items(limits.OUTLINE_VERTICES)]
    following = given[1:] + given[:1]
    points = [point for point, after in zip(given, following, strict=True) if point != after]
    if len(points) < _FEWEST_VERTICES:
        raise entry.error("a polygon needs at least 3 different points")
    polygon = shapely.Polygon(points)
    if polygon.convex_hull.area < limits.BODY[0] ** 2:
        raise entry.error("the polygon has no area")
    if not polygon.is_valid:
        raise entry.error("the polygon crosses or touches itself; list its points in order")
    return Footprint.polygon(points)
