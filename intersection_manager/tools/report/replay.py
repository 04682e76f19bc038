"""The replay page: one HTML file that holds its code and its data."""

import re
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from ...geometry.arrays import Floats
from ...geometry.kinematics import stop_estimate
from ...geometry.model import Model
from ...geometry.walls import Walls
from ...site.scenario import Scenario
from .closures import closures
from .collisions import find_collisions
from .floor import FloorPlan, rings
from .obstacles import obstacles
from .packing import pack
from .palette import COLOURS
from .patches import patches
from .pose_table import PoseTable
from .shapes import nose, outline
from .trace import Trace

_IMPORT = re.compile(r'^import .* from "\./(.+)";\n', re.MULTILINE)
_BRAKING_TABLE_SIZE = 65


def replay_page(scenario: Scenario, trace: Trace) -> str:
    """Return the HTML of the page."""
    colours = "".join(f"--{name}: {colour}; " for name, colour in COLOURS.items())
    parts = {
        "style": f"<style>\n:root {{ {colours}}}\n{_source('style.css')}</style>",
        "data": f'<script type="text/plain" id="data">{_data(scenario, trace)}</script>',
        "script": f'<script type="module">\n{_bundle("main.js", set())}</script>',
    }
    return re.sub(r"<!-- (\w+) -->", lambda slot: parts[slot[1]], _source("index.html"))


def _source(name: str) -> str:
    return (files(__package__) / "page" / name).read_text(encoding="utf-8")


def _bundle(name: str, included: set[str]) -> str:
    """Return a script with its imports inlined. All share one scope, so names must not repeat."""
    if name in included:
        return ""
    included.add(name)
    return _IMPORT.sub(lambda statement: _bundle(statement[1], included), _source(name))


def _data(scenario: Scenario, trace: Trace) -> str:
    floor = FloorPlan.of(scenario)
    tracks = trace.tracks
    rows = np.concatenate([track.rows for track in tracks])
    # A canvas draws in single precision, which is too coarse for map coordinates.
    origin = floor.bounds.mean(axis=0)
    start, end = trace.span
    models = list(dict.fromkeys(track.model for track in tracks))
    paths = dict.fromkeys(track.planned for track in tracks if track.planned)
    path_numbers = {table: number for number, table in enumerate(paths)}

    def span(since: float, until: float) -> tuple[float, float]:
        return since - start, min(until, end + 1) - start  # JSON has no infinity.

    collisions = find_collisions(trace, scenario.walls)
    facts = {
        "title": Path(scenario.file).name,
        "colours": COLOURS,
        "start": start,
        "duration": end - start,
        "step": scenario.step,
        "floor": _floor(floor, origin),
        "closures": [
            {"span": span(since, until), "strokes": _rounded(strokes - origin)}
            for since, until, strokes in closures(scenario)
            if since <= end and until > start
        ],
        "obstacles": [
            {"span": span(since, until), "disc": [*_rounded(centre - origin), radius]}
            for since, until, centre, radius in obstacles(scenario, trace)
            if since <= end and until > start
        ],
        "models": [_model(model) for model in models],
        "ways": [_pose_table(table, origin) for table in paths],
        "robots": [
            {
                "name": track.name,
                "model": models.index(track.model),
                "way": path_numbers[track.planned] if track.planned else None,
                "rows": len(track.rows),
            }
            for track in tracks
        ],
        "names": trace.names,
        "reasons": trace.reasons,
        "tellsBlockers": trace.tells_blockers,
        "collisions": [{"t": t - start, "names": names} for t, names in collisions],
    }
    length_unit = min(0.001, *(model.footprint.circumradius / 100 for model in models))
    columns = {  # Each column has the unit to which it is rounded.
        "t": (rows["t"] - start, 0.0001),
        "x": (rows["x"] - origin[0], length_unit),
        "y": (rows["y"] - origin[1], length_unit),
        "s": (rows["s"], length_unit),
        "v": (rows["v"], length_unit),
        "yaw": (rows["yaw"], 0.002),
        "command": (rows["command"], 1),
        "waitsFor": (rows["waits_for"], 1),
        "reason": (rows["reason"], 1),
    }
    return pack(facts, columns)


def _floor(floor: FloorPlan, origin: Floats) -> dict[str, Any]:
    return {
        "bounds": _rounded(floor.bounds - origin),
        "grid": None if floor.walls is None else _grid(floor.walls, origin),
        "lanes": [
            {"points": _rounded(lane.points - origin), "width": lane.width, "oneWay": lane.one_way}
            for lane in floor.lanes
        ],
        "zones": [_rounded(ring - origin) for zone in floor.zones for ring in rings(zone)],
        "junctions": _rounded(np.reshape(floor.junctions, (-1, 2)) - origin),
        "places": [(name, *_rounded(point - origin)) for name, point in floor.places.items()],
    }


def _grid(walls: Walls, origin: Floats) -> dict[str, Any]:
    corner, right, up = walls.to_site([(0, 0), (1, 0), (0, 1)])
    return {
        "matrix": np.concatenate([right - corner, up - corner, corner - origin]).tolist(),
        "patches": {colour: boxes.tolist() for colour, boxes in patches(walls).items()},
    }


def _model(model: Model) -> dict[str, Any]:
    speeds = np.linspace(0, model.max_speed, _BRAKING_TABLE_SIZE).tolist()
    return {
        "name": model.name,
        "outline": _rounded(outline(model.footprint)),
        "nose": _rounded(nose(model.footprint)),
        "core": model.footprint.outline,
        "radius": model.footprint.radius,
        "reach": model.footprint.circumradius,
        "margin": model.margin,
        "maxSpeed": model.max_speed,
        "brakingDistances": [stop_estimate(model, speed) for speed in speeds],
    }


def _pose_table(table: PoseTable, origin: Floats) -> dict[str, Any]:
    columns = {"s": table.s, "x": table.x - origin[0], "y": table.y - origin[1], "yaw": table.yaw}
    return {name: _rounded(values) for name, values in columns.items()} | {"closed": table.closed}


def _rounded(values: Floats) -> Any:
    return np.round(values, 5).tolist()
