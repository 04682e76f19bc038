"""Reads waypoints in YAML or JSON: plain lists, those of Nav2's panel, and ROS messages."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ....geometry.arrays import Floats, Point
from ... import limits
from ...spelling import listed
from ..degrees import PROJECT_FIRST
from ..documents import is_json, parse_json, parse_yaml_stream
from ..entry import Entry

_LIST_KEYS = ("waypoints", "poses", "points", "goals", "path", "route")
_WRAPPER_KEYS = ("pose", "position", "point", "translation")
_GAP = r"\s*(?:#.*\n\s*)*"
_KEY = r"""["']?\w[\w -]*["']?:"""
_NAMED_LIST = re.compile(
    rf"""(?:^|[{{,"'])[ \t]*(?:{"|".join(_LIST_KEYS + _WRAPPER_KEYS)})["']? *:{_GAP}"""
    rf"(?:-\s|[\[{{]|'<sequence|x:|{_KEY}{_GAP}(?:-\s|[\[{{]|{_KEY}))",
    re.I | re.M,
)
_BARE_LIST = re.compile(rf"{_GAP}(?:---{_GAP})?(?:\[\s*[\[{{]|-\s+(?:-\s|[\[{{]|{_KEY}\s))")
_TABLE_ROW = re.compile(r"^[-+]?[\d.]+[,;| \t]+[-+]?[\d.]", re.M)
"""A row of numbers marks a table, even below a title such as `Waypoints: [m]`."""
_OTHER_KIND = re.compile(
    r'^(?:levels|features|image|paths|robots|flows):|"(?:levels|features)"\s*:', re.M
)
_HEAD_LENGTH = 20_000
"""A list must begin within this many characters."""
# `ros2 topic echo` prints these lines among its messages.
_ECHO_CHATTER = re.compile(
    r"^(?:WARNING: .*|A message was lost!!!|\ttotal count.*?(?=---|$)|\^C$)", re.M
)
_REPLAN_TOLERANCE = 0.5
"""A plan that is made again strays by at most this distance [m]."""


class _Track(NamedTuple):
    """The points of one message, and the entry of their list."""

    entry: Entry
    points: Floats


def is_waypoint_list(text: str) -> bool:
    """Recognise a list without parsing, since the text may be a large map, or a table."""
    head = text[:_HEAD_LENGTH]
    is_list = _NAMED_LIST.search(head) or _BARE_LIST.match(head)
    return bool(is_list) and not _TABLE_ROW.search(head) and not _OTHER_KIND.search(text)


def read_waypoint_list(text: str, file: str) -> Floats:
    """Return the points [m] of one list, or of a stream of messages with a path or a pose each."""
    if is_json(text, file):
        messages = [parse_json(text, file)]
    else:
        messages = parse_yaml_stream(_ECHO_CHATTER.sub("", text), file)
    lists = [_only_list(message) for message in messages]
    if not any(lists):
        return _read_points(messages)
    tracks = [_Track(entry, _read_points(_waypoints(entry))) for entry in lists if entry]
    return _longest_track([track for track in tracks if len(track.points)] or tracks[:1])


def _by_lower_case_key(entry: Entry) -> dict[str, Entry]:
    """Return the entries of a mapping by their keys in lower case. Anything else has none."""
    mapping = entry.node.value if isinstance(entry.node.value, dict) else {}
    return {key.lower(): entry.get(key) for key in mapping}


def _only_list(message: Entry) -> Entry | None:
    if isinstance(message.node.value, list):
        return message
    found = list(_find_lists(message))
    if len(found) > 1:
        names = listed([entry.keys for entry in found])
        raise found[1].error(f"there are several lists of waypoints, {names}; keep one")
    return found[0] if found else None


def _find_lists(entry: Entry) -> Iterator[Entry]:
    """Yield the lists of waypoints at any depth, such as below `ros__parameters`."""
    for key, value in _by_lower_case_key(entry).items():
        content = value.node.value
        if isinstance(content, str) and content.startswith("<sequence"):
            raise value.error("the poses were left out; dump the topic again without --no-arr")
        if inner := list(_find_lists(value)):
            yield from inner
        elif key in _LIST_KEYS and isinstance(content, list | dict):
            yield value


def _waypoints(entry: Entry) -> list[Entry]:
    if isinstance(entry.node.value, list):
        return entry.items(limits.PATH_POINTS)
    named = entry.named(limits.PATH_POINTS)
    names = list(named)
    # A program that sorts its keys has put waypoint10 before waypoint2.
    if names == sorted(names) and len({name.rstrip("0123456789") for name in names}) == 1:
        names.sort(key=len)
    return [named[name] for name in names]


def _read_points(waypoints: list[Entry]) -> Floats:
    frames: dict[str, None] = {}
    for waypoint in waypoints:
        keys = _by_lower_case_key(waypoint)
        frame = (_by_lower_case_key(keys["header"]) if "header" in keys else keys).get("frame_id")
        if frame and frame.node.value:
            frames[frame.name().lstrip("/")] = None
            if len(frames) > 1:
                raise frame.error(f"the waypoints are in different frames, {listed(frames)}")
    return np.array([_read_point(waypoint) for waypoint in waypoints]).reshape(-1, 2)


def _read_point(entry: Entry) -> Point:
    if entry.node.value == "...":
        raise entry.error("the list was cut short; dump the topic again with --full-length")
    keys = _by_lower_case_key(entry)
    if not keys:
        x, y, *_ = entry.row("[x, y, ...] or {x: ..., y: ...} for each waypoint", 2)
        return x.coordinate(), y.coordinate()
    if "x" in keys and "y" in keys:
        return keys["x"].coordinate(), keys["y"].coordinate()
    for key in _WRAPPER_KEYS:
        if key in keys:
            return _read_point(keys[key])
    if "lat" in keys or "latitude" in keys:
        raise entry.error(PROJECT_FIRST)
    # A waypoint may stand under a name of its own, as in `- dock: [1, 2]`.
    first, *others = keys.values()
    if not others and not isinstance(first.node.value, str):
        return _read_point(first)
    raise entry.error(f"expected x and y, a pose or a position, found {listed(keys)}")


def _longest_track(tracks: list[_Track]) -> Floats:
    """Return the longest track. It holds them all, since a plan shrinks and a recording grows."""
    whole, longest = max(tracks, key=lambda track: np.hypot(*np.diff(track.points, axis=0).T).sum())
    if not len(longest):
        raise whole.error("no waypoints are given; the list is empty")
    way = shapely.LineString([*longest, longest[-1]])
    shapely.prepare(way)
    for entry, points in tracks:
        if (
            entry is not whole
            and not shapely.dwithin(way, shapely.points(points), _REPLAN_TOLERANCE).all()
        ):
            raise entry.error(
                f"this path goes another way than the one on line {whole.node.line}; "
                "keep one message, or dump the topic again with --once"
            )
    return longest
