"""Reads the `paths` of a scenario."""

import pathlib
from typing import NamedTuple

from ...geometry.arrays import Floats
from ...geometry.path import Path, SpeedLimit
from .. import limits
from ..tracks import smooth_track
from .entry import Entry
from .places import PlaceResolver
from .waypoints import read_waypoints

_SOURCES = ("points", "file", "via")


class _TrackKey(NamedTuple):
    """A waypoint file is read once as an open track, and once as a closed one."""

    file: pathlib.Path
    closed: bool


def read_paths(section: Entry, places: PlaceResolver) -> dict[str, Path]:
    """Return the paths by name."""
    paths = {}
    tracks: dict[_TrackKey, Floats] = {}
    point_count = 0
    for name, entry in section.named(limits.PATHS).items():
        paths[name] = _read_path(name, entry, places, tracks)
        point_count += len(paths[name].points)
        if point_count > limits.TOTAL_POINTS:
            raise entry.error(f"the paths have more than {limits.TOTAL_POINTS:,} points in all")
    return paths


def _read_path(
    name: str, entry: Entry, places: PlaceResolver, tracks: dict[_TrackKey, Floats]
) -> Path:
    entry.allow(*_SOURCES, "closed", "speed_limits")
    given = [key for key in _SOURCES if key in entry]
    if len(given) != 1:
        raise entry.error("give exactly one of points, file and via")
    source = entry[given[0]]
    closed = entry.get("closed", default=False).flag()
    if "points" in entry:
        points = [item.point() for item in source.items(limits.PATH_POINTS)]
        shape = Path(points or [(0, 0)], closed=closed)
    elif "file" in entry:
        key = _TrackKey(file=source.file_name(), closed=closed)
        if key not in tracks:
            with source.blamed():
                tracks[key] = smooth_track(read_waypoints(key.file, refuse_times=False), closed)
        shape = Path(tracks[key], closed=closed)
    else:
        shape = places.path(source, closed)
    if shape.length == 0:
        raise source.error("the path is empty: it needs at least 2 different points")
    if shape.length > limits.PATH_LENGTH:
        raise source.error(
            f"the path is {shape.length:,.0f} m long; the limit is {limits.PATH_LENGTH:,.0f} m"
        )
    stated = entry.get("speed_limits").items(limits.SPEED_LIMITS)
    speed_limits = [*shape.speed_limits, *(_read_limit(item, shape.length) for item in stated)]
    return Path(shape.points, closed=closed, speed_limits=speed_limits, name=name)


def _read_limit(entry: Entry, length: float) -> SpeedLimit:
    entry.allow("from", "to", "speed")
    start = entry.get("from", 0).number(0, limits.PATH_LENGTH)
    end = entry.get("to", length).number(0, limits.COORDINATE, or_infinite=True)
    if start >= length:
        raise entry["from"].error(f"{start:g} m is beyond the path, which is {length:g} m long")
    if end <= start:
        raise entry["to"].error(f"must be more than 'from' ({start:g}), not {end:g}")
    return SpeedLimit(start, min(end, length), speed=entry["speed"].number(*limits.SPEED))
