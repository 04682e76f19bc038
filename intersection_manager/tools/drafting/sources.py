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
from .convoy import draft_convoy, model_for_track, track_path
from .draft import Draft, DraftOptions, yaml_list, yaml_string
from .missions import draft_missions, largest_region, suitable_model
from .occupancy import draft_on_walls
from .traffic import draft_traffic, long_loop, through_routes
from .vehicles import car_for

_MAP_SUFFIXES = {".yaml", ".yml", ".json", ".geojson", ".xml"}
_MAP_CONTENT = re.compile(r"\A\s*[<{]|^(levels|features):", re.M)


def draft_scenario(file: pathlib.Path, folder: pathlib.Path, options: DraftOptions) -> Draft:
    """Draft a scenario for a map or a waypoint file. It is to be saved in `folder`."""
    _ = options.chosen_model  # The model is read first, so that its errors do not name the map.
    if is_occupancy_map(file):
        return _from_occupancy(file, folder, options)
    source = f"file: {_relative_name(folder, file)}"
    text = read_text(file, limits.MAP_BYTES)
    if options.keepout:
        raise InputError(f"{file}: --keepout goes with an occupancy map, and this is not one")
    may_be_map = file.suffix.lower() in _MAP_SUFFIXES or _MAP_CONTENT.search(text)
    if may_be_map and not is_waypoint_list(text):
        return _from_map(file, source, options)
    return _from_waypoints(file, source, options)


def _from_waypoints(file: pathlib.Path, source: str, options: DraftOptions) -> Draft:
    points = read_waypoints(file)
    with _naming_in_errors(file):
        if options.level or options.graph:
            raise InputError(
                "a waypoint file has no levels or graphs to choose from; "
                "leave out --level and --graph"
            )
        path = track_path(points)
        if not 0 < path.length <= limits.PATH_LENGTH:
            raise InputError(
                f"the track is {path.length:,.0f} m long; it must be more than 0 and at most "
                f"{limits.PATH_LENGTH:,.0f} m"
            )
        model = options.chosen_model or model_for_track(path)
        return _note_unused_missions(draft_convoy(path, [f"    {source}"], model, options), options)


def _relative_name(folder: pathlib.Path, file: pathlib.Path) -> str:
    # The folders are resolved, since `..` leads out of where a linked folder really is.
    relative = os.path.relpath(file.parent.resolve() / file.name, folder.resolve())
    return yaml_string(pathlib.Path(relative).as_posix())


def _from_occupancy(file: pathlib.Path, folder: pathlib.Path, options: DraftOptions) -> Draft:
    keepout = pathlib.Path(options.keepout) if options.keepout else None
    walls = read_occupancy(file, keepout)
    with _naming_in_errors(file):
        draft, lanes_text = draft_on_walls(walls, options)
    lanes_file = folder / f"{file.stem}.lanes.geojson"
    draft.companions[lanes_file] = lanes_text
    occupancy = ["occupancy:", f"  file: {_relative_name(folder, file)}"]
    if keepout:
        occupancy.append(f"  keepout: {_relative_name(folder, keepout)}")
    draft.lines[:0] = [
        *occupancy,
        "",
        "# Drawn for the model above, and yours to edit. `check` names lanes too near a wall.",
        "map:",
        f"  file: {yaml_string(lanes_file.name)}",
        "",
    ]
    return draft


def _from_map(file: pathlib.Path, source: str, options: DraftOptions) -> Draft:
    lanes, level, graph = read_largest_map(file, options.level, options.graph)
    with _naming_in_errors(file):
        draft = _from_lanes(lanes, options)
    keys = [source]
    choice_notes = []
    for key, name, asked in (("level", level, options.level), ("graph", graph, options.graph)):
        if name is not None:
            keys.append(f"{key}: {yaml_string(name)}")
            if asked is None:
                choice_notes.append(
                    f"the map has several {key}s, and the largest, {quoted(name)}, is used; "
                    f"--{key} chooses another"
                )
    draft.lines[:0] = ["map:", *(f"  {key}" for key in keys), ""]
    draft.notes[:0] = choice_notes
    draft.notes += lanes.graph["dropped"]
    return draft


def _from_lanes(lanes: nx.DiGraph, options: DraftOptions) -> Draft:
    region = largest_region(lanes)
    is_road = lanes.graph["road"]
    if region and not is_road:
        draft = draft_missions(region, options)
        if len(region) < len(lanes):
            draft.notes.append(
                f"homes and goals lie among the {len(region)} of {len(lanes)} places "
                "that can all reach one another"
            )
        return draft
    if routes := through_routes(lanes, random.Random(options.seed)):
        if is_road:
            roads = [path_through(lanes, route) for route in routes]
            model = options.chosen_model or car_for(roads)
            return _note_unused_missions(draft_traffic(routes, model, options), options)
        draft = draft_traffic(routes, suitable_model(lanes, options), options)
        draft.notes.append("no lane leads back, so the robots drive through and leave")
    elif region:
        loop = long_loop(region)
        lap = path_through(lanes, loop + loop[:1])
        model = options.chosen_model or car_for([lap])
        draft = draft_convoy(
            Path(lap.points, closed=True), yaml_list("    via: ", loop), model, options
        )
        draft.notes.append("no road leads in and out again, so the robots go round a loop")
    else:
        raise InputError("every lane of the map starts and ends at the same point")
    return _note_unused_missions(draft, options)


def _note_unused_missions(draft: Draft, options: DraftOptions) -> Draft:
    if options.missions:
        draft.notes.append("--missions is left out, since these robots keep to fixed paths")
    return draft


@contextmanager
def _naming_in_errors(file: pathlib.Path) -> Iterator[None]:
    """Put the name of the file before any `InputError` that is raised within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
