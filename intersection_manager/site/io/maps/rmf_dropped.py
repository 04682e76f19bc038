"""Finds what an Open-RMF file says about the lanes in use, and a lane graph leaves out."""

from collections.abc import Iterator
from contextlib import suppress

import shapely

from ....errors import InputError
from ..entry import Entry
from .builder import read_point
from .dropped import dropped_lines
from .rmf_rows import read_ends, read_parameters

DOORS = "doors are ignored, so robots do not wait for them to open"
LIFTS = "lifts are ignored, so robots neither call nor ride them"
DOCKS = "docking manoeuvres are ignored, so robots just drive the lane"
_LOADS = "dispensers and ingestors are ignored, so robots do not wait for a load"


def rmf_dropped(root: Entry, level: Entry, lanes: list[Entry], places: list[Entry]) -> list[str]:
    """Return the remarks for a level, of which `lanes` and `places` are the rows in use."""
    given = [read_parameters(row) for row in (*places, *lanes)]

    def values(*keys: str) -> list[object]:
        return [row[key].node.value for key in keys for row in given if key in row]

    lifts = root.get("lifts").node.value
    return dropped_lines(
        {
            DOORS: [*values("door_name"), *_doors_across(level, lanes)],
            LIFTS: [
                *values("lift", "demo_mock_lift_name"),
                *(lifts if isinstance(lifts, dict) else ()),
            ],
            DOCKS: values("dock_name", "undock_name"),
            _LOADS: values("pickup_dispenser", "dropoff_ingestor"),
        }
    )


def _doors_across(level: Entry, lanes: list[Entry]) -> Iterator[object]:
    """Yield the names of the doors that lanes cross. Only a building draws its doors apart."""
    doors = level.get("doors")
    if not isinstance(doors.node.value, list):
        return
    vertices = level["vertices"].items()

    def line(row: Entry) -> shapely.LineString:
        return shapely.LineString([read_point(vertices[end]) for end in read_ends(row, vertices)])

    driven = shapely.STRtree([line(lane) for lane in lanes])
    for number, door in enumerate(doors.items()):
        with suppress(InputError):
            if len(driven.query(line(door), predicate="intersects")):
                yield read_parameters(door).get("name").node.value or f"doors[{number}]"
