"""Tells what kind of file a scenario is to be drafted from, and which fleet suits it."""

import os
import pathlib
import random
import re
from collections.abc import Iterator
from contextlib import contextmanager

import networkx as nx

from ...errors import InputError
from ...geometry.path import Path
from ...input_files import read_text
from ...site import limits
from ...site.io.maps import read_largest_map
from ...site.io.maps.occupancy import is_occupancy_map, read_occupancy
from ...site.io.waypoints import is_waypoint_list, read_waypoints
from ...site.lane_graph import path_through
from ...site.spelling import quoted
from .convoy import draft_convoy, model_for, track_of
from .draft import Draft, DraftOptions, as_text, name_list
from .missions import draft_missions, largest_region, suitable_rooms
from .occupancy import draft_on_walls
from .traffic import draft_traffic, long_loop, through_routes
from .vehicles import car_for

_MAP_SUFFIXES = {".yaml", ".yml", ".json", ".geojson", ".xml"}
_MAP_CONTENT = re.compile(r"\A\s*[<{]|^(levels|features):", re.M)


def draft_scenario(file: pathlib.Path, folder: pathlib.Path, wishes: DraftOptions) -> Draft:
    """A scenario for a map or waypoint file, to be saved in `folder`."""
    _ = wishes.chosen  # Now, so that the map is not blamed for a bad model.
    if is_occupancy_map(file):
        return _from_occupancy(file, folder, wishes)
    source = f"file: {_name_from(folder, file)}"
    text = read_text(file, limits.MAP_BYTES)
    if wishes.keepout:
        raise InputError(f"{file}: --keepout goes with an occupancy map, and this is not one")
    may_be_map = file.suffix.lower() in _MAP_SUFFIXES or _MAP_CONTENT.search(text)
    if may_be_map and not is_waypoint_list(text):
        return _from_map(file, source, wishes)
    points = read_waypoints(file)
    with _blaming(file):
        if wishes.level or wishes.graph:
            raise InputError("a waypoint file has no levels or graphs to choose from")
        path = track_of(points)
        if not 0 < path.length <= limits.PATH_LENGTH:
            raise InputError(
                f"the track is {path.length:,.0f} m long; it must be more than 0 and at most "
                f"{limits.PATH_LENGTH:,.0f} m"
            )
        (model,) = wishes.models([model_for(path)])
        return _without_missions(draft_convoy(path, [f"    {source}"], model, wishes), wishes)


def _name_from(folder: pathlib.Path, file: pathlib.Path) -> str:
    # Resolved, since `..` leads out of where a linked folder really is.
    relative = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
    return as_text(pathlib.Path(relative).as_posix())


def _from_occupancy(file: pathlib.Path, folder: pathlib.Path, wishes: DraftOptions) -> Draft:
    keepout = pathlib.Path(wishes.keepout) if wishes.keepout else None
    walls = read_occupancy(file, keepout)
    with _blaming(file):
        draft, lanes = draft_on_walls(walls, wishes)
    graph = folder / f"{file.stem}.lanes.geojson"
    draft.companions[graph] = lanes
    draft.lines[:0] = [
        "occupancy:",
        f"  file: {_name_from(folder, file)}",
        *([f"  keepout: {_name_from(folder, keepout)}"] if keepout else []),
        "",
        "# Drawn for the model above, and yours to edit. `check` names lanes too near a wall.",
        "map:",
        f"  file: {as_text(graph.name)}",
        "",
    ]
    return draft


def _from_map(file: pathlib.Path, source: str, wishes: DraftOptions) -> Draft:
    lanes, level, graph = read_largest_map(file, wishes.level, wishes.graph)
    with _blaming(file):
        draft = _from_lanes(lanes, wishes)
    keys = [source]
    taken = []
    for key, name, asked in (("level", level, wishes.level), ("graph", graph, wishes.graph)):
        if name is not None:
            keys.append(f"{key}: {as_text(name)}")
            if asked is None:
                taken.append(f"of several {key}s, took the largest, {quoted(name)} (see --{key})")
    draft.lines[:0] = ["map:", *(f"  {key}" for key in keys), ""]
    draft.notes[:0] = taken
    draft.notes += lanes.graph["dropped"]
    return draft


def _from_lanes(lanes: nx.DiGraph, wishes: DraftOptions) -> Draft:
    region = largest_region(lanes)
    is_road = lanes.graph["road"]
    if region and not is_road:
        draft = draft_missions(region, wishes)
        if len(region) < len(lanes):
            draft.notes.append(
                f"used the {len(region)} of {len(lanes)} places that can all reach one another"
            )
        return draft
    if routes := through_routes(lanes, random.Random(wishes.seed)):
        if is_road:
            (model,) = wishes.models([car_for([path_through(lanes, route) for route in routes])])
            return _without_missions(draft_traffic(routes, model, wishes), wishes)
        draft = draft_traffic(routes, suitable_rooms(lanes, wishes)[0].model, wishes)
        draft.notes.append("no lane leads back, so the robots drive through and leave")
    elif region:
        loop = long_loop(region)
        lap = path_through(lanes, loop + loop[:1])
        (model,) = wishes.models([car_for([lap])])
        draft = draft_convoy(
            Path(lap.points, closed=True), name_list("    via: ", loop), model, wishes
        )
        draft.notes.append("no road leads in and out again, so the robots go round a loop")
    else:
        raise InputError("its lanes have no length")
    return _without_missions(draft, wishes)


def _without_missions(draft: Draft, wishes: DraftOptions) -> Draft:
    if wishes.missions:
        draft.notes.append("--missions is left out: these robots keep to fixed paths")
    return draft


@contextmanager
def _blaming(file: pathlib.Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
